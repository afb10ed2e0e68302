"""Recognising code that is right for other weights than it was given.

Any weights that do not depend on the counts give coverage, so such code is different, not wrong.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache, partial
from itertools import product
from typing import Any, NamedTuple, TypeAlias

from exactul.checking.candidates.answer import Answer
from exactul.checking.diagnosis.altered_sums import BUDGET
from exactul.checking.diagnosis.shrink import spread_of, tried
from exactul.checking.judge import Result, Rules, judge
from exactul.checking.questions import Vector, inputs_of, numbers_of, quickly, yield_key_of
from exactul.model.numbers import coprime_integers
from exactul.model.short_numbers import to_digits
from exactul.records.case import Case, read_case
from exactul.records.exact_json import dumps, loads
from exactul.runtime.errors import ExactulError, collected_warnings

Reweighting: TypeAlias = Callable[[Vector], Sequence[Fraction | int]]
Run: TypeAlias = Callable[[Vector], Result]

_USUAL_SIZES = (1000, 100, 10, 10**4, 10**5, 10**6, 255, 256, 1024)
_RARE_SIZES = (*range(2, 10), 15, 16, 20, 25, 32, 50, 64, 128, 200, 500, 512, 4096, 65535, 65536)
"""What weights are scaled to. The rare ones are tried only where another ordering is expected."""
_SAMPLE = 3
_WITNESSES = 40
_MOST_CANDIDATES = 12
_ENOUGH_WITHOUT_PROBES = 3


class OtherOrdering(NamedTuple):
    description: str
    weights: Reweighting


def _whole_numbers(
    unit_of: Callable[[list[float]], float],
    size: int,
    whole: Callable[[float], int],
    least: int,
    vector: Vector,
) -> list[int]:
    """In doubles, as the code itself would."""
    weights = [float(weight) for weight in numbers_of(vector, "weights")]
    unit = unit_of(weights) or 1
    return [max(whole(size * weight / unit), least) if weight else 0 for weight in weights]


def _to_figures(figures: int, vector: Vector) -> list[Fraction]:
    return [to_digits(weight, figures) for weight in numbers_of(vector, "weights")]


def _orderings(sizes: Sequence[int]) -> Iterator[OtherOrdering]:
    """The plainer come first."""
    yield OtherOrdering(
        "weights ignored: the efficiencies were used", lambda v: numbers_of(v, "efficiencies")
    )
    yield OtherOrdering("weights ignored: all counts were added", lambda v: [1] * len(v["counts"]))
    yield OtherOrdering(
        "weights are cut to whole numbers", lambda v: list(map(int, numbers_of(v, "weights")))
    )
    ways: list[tuple[str, Callable[[float], int]]] = [
        ("rounded", round),
        ("rounded", lambda x: math.floor(x + 0.5)),
        ("rounded down", math.floor),
        ("rounded up", math.ceil),
    ]
    units: list[tuple[str, Callable[[list[float]], float]]] = [
        ("with the largest as", max),
        ("after multiplying by", lambda _: 1),
        ("with their sum as", sum),
    ]
    for (way, whole), size, (unit, unit_of), least in product(ways, sizes, units, (0, 1)):
        description = f"the weights are {way} to whole numbers, {unit} {size:,}"
        yield OtherOrdering(description, partial(_whole_numbers, unit_of, size, whole, least))
    for figures in range(1, 7):
        description = f"the weights are rounded to {figures} significant digit(s)"
        yield OtherOrdering(description, partial(_to_figures, figures))


def recognised_ordering(
    results: Sequence[Result], rules: Rules, run: Run | None, is_expected: bool = False
) -> OtherOrdering | None:
    """The one that gives most of the failing values, if nothing that the code does belies it."""
    weighted = [
        r for r in results if "weights" in r.vector and "real-size" not in r.vector["flags"]
    ]
    failures = [r for r in weighted if r.verdict == "failed" and r.answer.value]
    failures = [failure for failure in failures if len(failure.vector["counts"]) > 1]
    if rules.noise or not failures:
        return None
    sample = spread_of(failures, _SAMPLE)
    sizes = (*_USUAL_SIZES, *_RARE_SIZES) if is_expected else _USUAL_SIZES
    hits = {each: sum(gives(each, r, rules) for r in sample) for each in _orderings(sizes)}
    likely = sorted((each for each in hits if hits[each]), key=lambda each: -hits[each])
    witnesses = spread_of([r for r in weighted if r.verdict == "passed"], _WITNESSES)
    if likely and run:
        witnesses += _probes(sample[0].vector, run)
    unrefuted = (each for each in likely if all(gives(each, r, rules) for r in witnesses))
    counts = {}
    for ordering in unrefuted:
        counts[ordering] = sum(gives(ordering, failure, rules) for failure in failures)
        if counts[ordering] == len(failures) or len(counts) == _MOST_CANDIDATES:
            break
    best = max(counts, key=counts.__getitem__, default=None)
    if best is None or 2 * counts[best] < len(failures):
        return None  # Among so many orderings, one may give a few values by luck.
    return best if run or counts[best] >= _ENOUGH_WITHOUT_PROBES else None


def gives(ordering: OtherOrdering, result: Result, rules: Rules) -> bool:
    return rejudged(ordering, result, rules).verdict == "passed"


def rejudged(ordering: OtherOrdering, result: Result, rules: Rules) -> Result:
    """The same reply, held to the reference for the other weights. As it was, if there is none."""
    vector = result.vector
    if "weights" not in vector or result.verdict == "skipped":
        return result
    with suppress(ExactulError, OverflowError), collected_warnings():
        weights = coprime_integers([Fraction(weight) for weight in ordering.weights(vector)])
        if weights == coprime_integers(numbers_of(vector, "weights")):
            return result
        digits = vector["digits"] if rules.tolerance < 1e-14 else min(vector["digits"], 17)
        record = _record(dumps({**inputs_of(vector), "weights": weights, "digits": digits}))
        reply = Answer("several", parts={each.key: each.answer for each in result.numbers})
        return judge({**vector, **record}, reply if result.numbers[1:] else result.answer, rules)
    return result


@lru_cache(maxsize=4096)  # Many ways of rounding give the same weights.
def _record(inputs: str) -> Vector:
    return quickly(Case.solve, read_case(loads(inputs), {"budget": BUDGET})).to_json()


def _probes(failure: Vector, run: Run) -> list[Result]:
    """An ordering must hold for other counts too. And rounding makes a tie of a near one, which
    code that only loses ties does not."""
    case = inputs_of(failure)
    cases = []
    for channel in range(min(len(case["counts"]), 3)):
        for more in (1, 2):
            counts = [n + more * (place == channel) for place, n in enumerate(case["counts"])]
            cases.append({**case, "counts": counts})
    settings: dict[str, Any] = {
        key: case[key] for key in ("confidence", "method", "side", "rate") if key in case
    }
    for counts, second in (([2, 0], "0.300000006"), ([0, 4], "0.299999994")):
        weights = ["0.6", second]
        inputs = {"counts": counts, yield_key_of(failure): weights, "backgrounds": ["0.1", "0.1"]}
        cases.append({**settings, **inputs, "weights": weights})
    results = (tried(each, failure, run) for each in cases)
    return [r for r in results if r and r.answer.kind in ("finite", "empty", "unbounded")]
