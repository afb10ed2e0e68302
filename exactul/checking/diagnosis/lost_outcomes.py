"""Mistakes in the sum: finding outcomes whose loss gives exactly the candidate's answer."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, groupby, islice
from operator import itemgetter, mul

from exactul.checking.judge import Result
from exactul.checking.questions import method_of, numbers_of
from exactul.limits.cumulative import Cumulative
from exactul.model.numbers import coprime_integers
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.planning.guess import log_poisson
from exactul.records.case import read_case
from exactul.regions.observed import region_of
from exactul.regions.ties import outcomes_within, tied_outcomes
from exactul.regions.walk import Outcome

STRICT = "< for ≤: the observed outcome and its ties were left out"
OBSERVED_BELOW = "> for ≥: the observed outcome and its ties were counted as lower"
TIES_LOST = "ties lost: outcomes with k·N = k·n were left out, as floating-point comparison does"
CUT_TAIL = "a tail is cut: the sum leaves out its highest counts or its smallest terms"
_MOST_TIES, _MOST_SUBSET_TIES, _MOST_OUTCOMES = 20_000, 12, 5000


class Sum:
    """The equation that a number solves. At a wrong answer, it is off by what was lost."""

    def __init__(self, result: Result, budget: int) -> None:
        vector, self.result = result.vector, result
        self.counts = tuple(vector["counts"])
        self.weights = numbers_of(vector, "weights")
        self.whole_weights = coprime_integers(self.weights)
        self.is_upper = result.key in ("upper", "clsb", "clb")
        by_key = {"p_value": 0, "clb": 0, "clsb": vector.get("rate")}
        rate = Fraction(by_key.get(result.key, result.answer.value) or 0)
        self.means, self.backgrounds = (self._means(at) for at in (rate, Fraction(0)))
        self.ties = [self.counts, *islice(self._ties(), _MOST_TIES)]
        confidence = Fraction(vector.get("confidence", 0))
        tail = (1 - confidence) / (2 if vector["method"] == "central" else 1)
        self.share_at_zero = float(tail) * (vector["method"] == "cls")
        if vector["method"] == "pvalue":
            self.lost = float((result.truth.value or 0) - (result.answer.value or 0))
            return
        case = read_case({**vector, "method": "classical"}, {"budget": budget})
        whole = Cumulative(case.observation, region_of(case.observation), case.settings.effort)
        found = Fraction(whole.value(rate, 20))
        if self.is_upper:
            self.lost = float(
                found - tail * (Fraction(whole.value(0, 20)) if self.share_at_zero else 1)
            )
        else:
            self.lost = float(1 - tail - found) + self.total(self.ties)

    @staticmethod
    def applies_to(result: Result) -> bool:
        vector, answer = result.vector, result.answer
        is_plain = "weights" in vector and not vector.keys() & set(UNCERTAINTY_KEYS)
        is_status = answer.kind == "empty" and method_of(vector) == "classical"
        is_number = answer.value is not None and answer.value >= 0
        is_listed = "real-size" not in vector["flags"] and result.key not in ("significance", "cls")
        return is_plain and is_listed and (is_status or is_number)

    def losses(self) -> Iterator[tuple[str, Sequence[float]]]:
        """Each cause, with every amount that it could take from the sum."""
        yield STRICT if self.is_upper else OBSERVED_BELOW, [self.total(self.ties)]
        yield TIES_LOST, [self.total(lost) for lost in self._lost_to_floats()]
        sums = [0.0]
        for chance in sorted(map(self.chance, self.ties), key=abs)[-_MOST_SUBSET_TIES:]:
            sums += [total + chance for total in sums]
        yield TIES_LOST, sums[1:]
        outcomes = list(
            islice(outcomes_within(self.whole_weights, self.counts), _MOST_OUTCOMES + 1)
        )
        if self.is_upper and len(outcomes) <= _MOST_OUTCOMES:
            chances = list(map(self.chance, outcomes))
            for remoteness in self._cuts():
                ranked = sorted(zip(map(remoteness, outcomes), chances, strict=True), reverse=True)
                steps = (sum(c for _, c in group) for _, group in groupby(ranked, itemgetter(0)))
                yield CUT_TAIL, list(accumulate(steps))

    def chance(self, outcome: Outcome) -> float:
        """What an outcome adds to the equation. In CLs it stands on both sides."""
        chance = math.exp(sum(self._logs(outcome, self.means)))
        if self.share_at_zero:
            chance -= self.share_at_zero * math.exp(sum(self._logs(outcome, self.backgrounds)))
        return chance

    def total(self, outcomes: Sequence[Outcome]) -> float:
        return math.fsum(map(self.chance, outcomes))

    def _means(self, rate: Fraction) -> list[float]:
        lists = (numbers_of(self.result.vector, key) for key in ("efficiencies", "backgrounds"))
        return [float(e * rate + b) for e, b in zip(*lists, strict=True)]

    def _ties(self) -> Iterator[Outcome]:
        return tied_outcomes(self.whole_weights, self.counts, 20 * _MOST_TIES)

    def _logs(self, outcome: Outcome, means: list[float]) -> list[float]:
        rows = zip(outcome, means, self.weights, strict=True)
        return [log_poisson(count, mean) for count, mean, weight in rows if weight]

    def _cuts(self) -> Iterator[Callable[[Outcome], float]]:
        """The ways in which code decides that an outcome is too remote to add."""
        kept = [i for i, weight in enumerate(self.weights) if weight]
        yield lambda outcome: max((outcome[i] for i in kept), default=0)
        yield lambda outcome: sum(outcome[i] for i in kept)
        yield lambda outcome: -sum(self._logs(outcome, self.means))
        yield lambda outcome: -min(self._logs(outcome, self.means), default=0)
        for floor in (0, 1):
            spreads = [math.sqrt(mean + floor) or 1.0 for mean in self.means]
            yield lambda outcome, spreads=spreads: max(  # type: ignore[misc]
                ((outcome[i] - self.means[i]) / spreads[i] for i in kept), default=0
            )

    def _lost_to_floats(self) -> Iterator[list[Outcome]]:
        """The ties that each usual way to compare in doubles drops."""
        weights = list(map(float, self.weights))
        products = list(map(mul, weights, self.counts))
        binary = list(map(Fraction, weights))
        exact = sum(map(mul, binary, self.counts))
        yield [tie for tie in self.ties if sum(map(mul, binary, tie)) > exact]
        for level in {[*accumulate(products)][-1], math.fsum(products), float(exact)}:
            for is_within in (_by_sum, _by_room, _by_quotient):
                yield [tie for tie in self.ties if not is_within(tie, weights, level)]


def _by_sum(outcome: Outcome, weights: list[float], level: float) -> bool:
    return bool([*accumulate(map(mul, weights, outcome))][-1] <= level)


def _by_room(outcome: Outcome, weights: list[float], room: float) -> bool:
    for count, weight in zip(outcome, weights, strict=True):
        room -= count * weight
    return room >= 0


def _by_quotient(outcome: Outcome, weights: list[float], level: float) -> bool:
    used = 0.0
    for count, weight in zip(outcome, weights, strict=True):
        if weight and count > max(0, math.floor((level - used) / weight)):
            return False
        used += count * weight
    return True
