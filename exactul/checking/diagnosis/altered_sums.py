"""The mistakes that no other question stands for: outcomes lost from the sum, and a grid."""

import math
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from itertools import accumulate, islice
from operator import mul
from typing import TypeAlias

from exactul.checking.judge import Result
from exactul.checking.questions import Vector, cumulative_at, numbers_of
from exactul.model.numbers import coprime_integers
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.planning.guess import log_poisson
from exactul.regions.ties import outcomes_within, tied_outcomes
from exactul.regions.walk import Outcome

Prediction: TypeAlias = float | str
"""A value, or a status."""
Chance: TypeAlias = Callable[[Outcome], float]
Losses: TypeAlias = Callable[[Vector, Chance], Iterable[float]]
"""Every amount that a mistake could take from the sum, in the same order at any rate."""

_MOST_OUTCOMES = 20_000
_MOST_IN_SUBSETS = 10
_MOST_GRID_STEPS = 1000
_LARGEST_SIGNAL = 1000
_CAPS = (10, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150, 170, 200, 256, 300, 500, 1000, 10**9)
BUDGET = 2_000_000
"""For each altered case. A diagnosis is not worth a wait."""
_STEP = 1e-6
_FLAT = 1e-10


def _losing(losses: Losses, keys: str, result: Result) -> Iterator[Prediction]:
    """Where the altered equation has its root: one secant step from the candidate's answer.

    An equation that is flat there fits every value alike, and so predicts none.
    """
    vector = result.vector
    answer = float(result.answer.value or 0)
    is_plain = "weights" in vector and not vector.keys() & set(UNCERTAINTY_KEYS)
    if not is_plain or "real-size" in vector["flags"] or result.key not in keys.split():
        return
    if vector["method"] == "pvalue":
        rate = float(Fraction(vector["rate"])) * (result.key == "clsb")
        truth = float(result.truth.value or 0)
        yield from (truth - lost for lost in losses(vector, _chances(vector, rate)))
    elif result.answer.kind == "empty":
        yield from ("empty" for excess in _excesses(result, losses, 0) if excess < 0)
    elif answer > 0:
        here, there = (_excesses(result, losses, answer * x) for x in (1, 1 + _STEP))
        for excess, further in zip(here, there, strict=True):
            if abs(excess - further) > _FLAT:
                yield answer * (1 + _STEP * excess / (excess - further))


def _excesses(result: Result, losses: Losses, rate: float) -> list[float]:
    """By what share the altered tail exceeds its target at ``rate``."""
    vector = result.vector
    within, at_zero = (cumulative_at(vector, at, BUDGET) for at in (rate, 0))
    tail = float(1 - Fraction(vector["confidence"])) / (2 if vector["method"] == "central" else 1)
    chance = _chances(vector, rate)
    if result.key == "lower":  # Its tail is the outcomes at or above the observed one.
        within = 1 - within + sum(map(chance, _ties(vector)))
    if vector["method"] != "cls":
        return [(within - lost) / tail - 1 for lost in losses(vector, chance)]
    both = zip(losses(vector, chance), losses(vector, _chances(vector, 0)), strict=True)
    return [(within - lost - tail * (at_zero - too)) / (tail * at_zero) for lost, too in both]


def _chances(vector: Vector, rate: float) -> Chance:
    lists = (numbers_of(vector, key) for key in ("efficiencies", "backgrounds", "weights"))
    rows = enumerate(zip(*lists, strict=True))
    means = {place: float(e) * rate + float(b) for place, (e, b, k) in rows if k}
    return lambda outcome: math.exp(sum(log_poisson(outcome[i], mean) for i, mean in means.items()))


def _ties(vector: Vector) -> list[Outcome]:
    """The observed outcome first."""
    weights = coprime_integers(numbers_of(vector, "weights"))
    counts = tuple(vector["counts"])
    return [counts, *islice(tied_outcomes(weights, counts, 20 * _MOST_OUTCOMES), _MOST_OUTCOMES)]


def _share_of_ties(share: float, vector: Vector, chance: Chance) -> list[float]:
    return [share * math.fsum(map(chance, _ties(vector)))]


def _some_ties(vector: Vector, chance: Chance) -> Iterator[float]:
    """Any subset of a few ties. Of many, those that the usual comparisons of doubles lose."""
    chances = {tie: chance(tie) for tie in _ties(vector)}
    if len(chances) <= _MOST_IN_SUBSETS:
        sums = [0.0]
        for lost in chances.values():
            sums += [total + lost for total in sums]
        yield from sums
        return
    weights = list(map(float, numbers_of(vector, "weights")))
    yield 0
    for add in (_running_sum, math.fsum):
        level = add(map(mul, weights, vector["counts"]))
        for is_within in (_by_sum, _by_room, _by_quotient):
            yield sum(c for tie, c in chances.items() if not is_within(tie, weights, level))
    binary = list(map(Fraction, weights))
    exact = sum(map(mul, binary, vector["counts"]))
    yield sum(c for tie, c in chances.items() if sum(map(mul, binary, tie)) > exact)


def _running_sum(terms: Iterable[float]) -> float:
    return [*accumulate(terms)][-1]  # The builtin compensates for rounding from Python 3.12 on.


def _by_sum(outcome: Outcome, weights: list[float], level: float) -> bool:
    return _running_sum(map(mul, weights, outcome)) <= level


def _by_room(outcome: Outcome, weights: list[float], level: float) -> bool:
    return _running_sum([level, *(-used for used in map(mul, weights, outcome))]) >= 0


def _by_quotient(outcome: Outcome, weights: list[float], level: float) -> bool:
    rows = zip(outcome, weights, accumulate(map(mul, weights, outcome), initial=0.0), strict=False)
    return all(n <= max(0, math.floor((level - used) / k)) for n, k, used in rows if k)


def _highest_counts(vector: Vector, chance: Chance) -> Iterator[float]:
    """What a round cap on each count, or on their total, leaves out."""
    if "small" in vector["flags"]:
        weights = coprime_integers(numbers_of(vector, "weights"))
        chances = {o: chance(o) for o in outcomes_within(weights, vector["counts"])}
        for size in (max, sum):
            sizes = {o: size([*map(mul, o, map(bool, weights))]) for o in chances}
            for most in (cap - is_strict for cap in _CAPS for is_strict in (0, 1)):
                yield math.fsum(c for o, c in chances.items() if sizes[o] > most)


_WITHIN = "upper clsb clb"
_BEYOND = "lower p_value"
MISTAKES = {
    "< for ≤: the observed outcome and its ties were left out": partial(
        _losing, partial(_share_of_ties, 1), _WITHIN
    ),
    "> for ≥: the observed outcome and its ties were counted as lower": partial(
        _losing, partial(_share_of_ties, 1), _BEYOND
    ),
    "mid-p: the observed outcome and its ties were counted by half": partial(
        _losing, partial(_share_of_ties, 0.5), f"{_WITHIN} {_BEYOND}"
    ),
    "ties lost: outcomes with k·N = k·n were left out, as floating-point comparison does": partial(
        _losing, _some_ties, f"{_WITHIN} {_BEYOND}"
    ),
    "a tail is cut: the sum leaves out its highest counts": partial(
        _losing, _highest_counts, _WITHIN
    ),
}


def on_a_grid(step: Fraction, result: Result) -> Iterator[Prediction]:
    """The points beside the true end, on a grid of rates or of detected signals."""
    vector = result.vector
    truth = result.truth.value
    efficiency, background = (sum(numbers_of(vector, k)) for k in ("efficiencies", "backgrounds"))
    if not truth or "confidence" not in vector or not 0 < truth * efficiency < _LARGEST_SIGNAL:
        return
    inwards = -1 if result.key == "upper" else 1
    for spacing in {step, step / efficiency}:
        outside = inwards * math.floor(inwards * truth / spacing)
        points = (float((outside + inwards * i) * spacing) for i in range(_MOST_GRID_STEPS))
        yield from islice(points, 2)
        if vector.get("gap") and len(vector["counts"]) == 1:
            # A grid can step over Feldman and Cousins's last island of rates, and land far inside.
            means = {rate: rate * float(efficiency) + float(background) for rate in points}
            yield from islice((x for x in means if x > 0 and accepts(vector, means[x])), 1)


def accepts(vector: Vector, mean: float) -> bool:
    """Their construction for channels that merge into one, in doubles."""
    rows = zip(
        vector["counts"],
        numbers_of(vector, "backgrounds"),
        numbers_of(vector, "efficiencies"),
        strict=True,
    )
    seeing = [(count, float(own)) for count, own, efficiency in rows if efficiency]
    background = sum(own for _, own in seeing)

    def rank(n: int) -> float:
        return log_poisson(n, mean) - log_poisson(n, max(n, background))

    counts = range(round(mean + 12 * math.sqrt(mean)) + 40)
    observed = rank(sum(count for count, _ in seeing))
    ahead = sum(math.exp(log_poisson(n, mean)) for n in counts if rank(n) > observed)
    return ahead < Fraction(vector["confidence"])
