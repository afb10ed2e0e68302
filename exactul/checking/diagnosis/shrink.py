"""Simpler versions of a case, and the simplest that still fails in the same way."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from exactul.checking.judge import Result
from exactul.checking.questions import Vector, inputs_of, yield_key_of
from exactul.checking.vectors import vector_of
from exactul.model.numbers import show
from exactul.model.short_numbers import to_digits
from exactul.records.keys import PER_CHANNEL_KEYS
from exactul.runtime.errors import ExactulError, collected_warnings

_MOST_TRIES = 400
_WHOLE_INPUTS = {
    "Without the factors": ("factors",),
    "Without the signal errors": ("signal_errors",),
    "Without the signal's uncertainty": ("signal_uncertainty",),
    "Without the sidebands": ("off_counts", "off_scales"),
    "Without the backgrounds' uncertainties": ("background_uncertainties",),
}


def shrink(failure: Result, run: Callable[[Vector], Result]) -> Result:
    if "real-size" in failure.vector["flags"] or failure.answer.kind == "hang":
        return failure  # Each try would take seconds.
    cases = _simpler(failure.vector)
    for _ in range(_MOST_TRIES):
        if (case := next(cases, None)) is None:
            break
        result = tried(case, failure.vector, run)
        if result and result.answer.kind == "hang":
            break
        if result and result.verdict == "failed" and _symptom(result) == _symptom(failure):
            failure = result
            cases = _simpler(result.vector)
    return failure


def tried(case: Vector, origin: Vector, run: Callable[[Vector], Result]) -> Result | None:
    """None if the case is no valid one, or asks more of the candidate than ``origin`` did."""
    try:
        with collected_warnings() as warnings:
            vector = vector_of("shrunk", {**case, "digits": origin["digits"]})
    except ExactulError:
        return None
    vector["flags"] += ["sum-above-one"] * bool(warnings)
    is_harder = {"sum-above-one", "large"} & {*vector["flags"]} - {*origin["flags"]}
    return None if is_harder else run(vector)


def size_of(vector: Vector) -> tuple[int, int, int]:
    return len(vector["counts"]), sum(vector["counts"]), len(str(inputs_of(vector)))


def spread_of(results: Sequence[Result], count: int) -> list[Result]:
    """Some of every size, the simplest first."""
    ranked = sorted(results, key=lambda result: size_of(result.vector))
    return (
        [ranked[i * len(ranked) // count] for i in range(count)] if len(ranked) > count else ranked
    )


def removals(vector: Vector) -> Iterator[tuple[str, dict[str, Any]]]:
    """The case without each whole input that it has."""
    case = inputs_of(vector)
    yields = vector[yield_key_of(vector)]
    plain: dict[str, dict[str, Any]] = {
        **{phrase: dict.fromkeys(keys) for phrase, keys in _WHOLE_INPUTS.items()},
        "Without the backgrounds": {"backgrounds": ["0"] * len(yields)},
        "Without the events": {"counts": [0] * len(yields)},
        "With the efficiencies as weights": {"weights": case.get("weights") and yields},
        "At 90% confidence": {"confidence": case.get("confidence") and "9/10"},
    }
    for phrase, changes in plain.items():
        if any(case.get(key) != value for key, value in changes.items()):
            yield phrase, {**case, **changes}


def _symptom(result: Result) -> tuple[object, ...]:
    return result.key, result.answer.kind, result.too_low


def _simpler(vector: Vector) -> Iterator[dict[str, Any]]:
    """Each of these is strictly simpler, so shrinking ends."""
    yield from (case for _, case in removals(vector))
    case = inputs_of(vector)
    yields = yield_key_of(vector)
    size = len(vector["counts"])
    for length in sorted({size // 2, size // 8, 1} - {0, size}, reverse=True):
        yield from (_without_channels(case, start, length) for start in range(0, size, length))
    is_eff = case.get("weights") == case[yields]
    for key in ("signal_uncertainty", "rate"):
        yield from ({**case, key: number} for number in _shorter(case.get(key, 0)))
    for key in (
        key for key in PER_CHANNEL_KEYS if key in case and (key != "weights" or not is_eff)
    ):
        for index, old in enumerate(case[key]):
            for number in _shorter(old):
                values = [*case[key][:index], number, *case[key][index + 1 :]]
                yield {
                    **case,
                    key: values,
                    **({"weights": values} if is_eff and key == yields else {}),
                }


def _without_channels(case: Vector, start: int, length: int) -> dict[str, Any]:
    kept = {k: v[:start] + v[start + length :] for k, v in case.items() if k in PER_CHANNEL_KEYS}
    factors = [_without_channels(factor, start, length) for factor in case.get("factors", ())]
    return {**case, **kept, **({"factors": factors} if factors else {})}


def _shorter(number: int | str) -> list[int] | list[Fraction]:
    if isinstance(number, int):
        return sorted({0, number // 2, number - 1} - {-1, number})
    value = Fraction(number)
    rounded = (to_digits(value, figures) for figures in (1, 2, 3))
    choices = dict.fromkeys([Fraction(0), Fraction(1), Fraction(1, 2), Fraction(1, 10), *rounded])
    return [choice for choice in choices if len(show(choice)) < len(show(value))]
