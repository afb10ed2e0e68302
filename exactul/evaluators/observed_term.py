"""The term of the observed outcome alone, for regions that hold it but none of its ties."""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from operator import mul

from exactul.arithmetic.precision import Arithmetic, Real, operation_cost
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import PASSES, Evaluator, Job, Offer, Sum
from exactul.evaluators.levels import Levels
from exactul.model.sizes import MAX_LISTED_OUTCOMES
from exactul.regions.region import Channel, Plane, Totals


def outcome_term(
    outcome: Collection[tuple[Channel, int]],
    totals: Totals,
    signal: Real,
    arithmetic: Arithmetic[Real],
) -> Sum[Real]:
    """The product (14), over the probability of no events."""
    if not totals.are_independent(channel for channel, _ in outcome):
        return _shared_term(outcome, totals, signal, arithmetic)
    value, roundings = arithmetic.one, 0
    for channel, count in outcome:
        terms, own = channel_terms(channel, totals, signal, count, arithmetic, may_cut=False)
        value *= terms[count]
        roundings += own + 1
    return Sum(value, arithmetic.error(value, roundings))


def _shared_term(
    outcome: Collection[tuple[Channel, int]],
    totals: Totals,
    signal: Real,
    arithmetic: Arithmetic[Real],
) -> Sum[Real]:
    """With these weights a level spells out its counts, so the highest is the outcome alone."""
    radix = 1 + sum(count for _, count in outcome)
    weights = [radix ** len(outcome) + radix**place for place in range(len(outcome))]
    channels, counts = zip(*outcome, strict=True)
    renamed = tuple(c._replace(weight=k) for c, k in zip(channels, weights, strict=True))
    plane = Plane(renamed, sum(map(mul, weights, counts)), totals)
    levels = Levels(plane, counts, plane.level, MAX_LISTED_OUTCOMES)
    terms, roundings = levels.terms(plane, Fraction(signal), arithmetic.one, arithmetic)
    return Sum(terms[-1], arithmetic.error(terms[-1], roundings))


@dataclass(frozen=True)
class WithObserved:
    """Another evaluator, with the observed outcome added to its region."""

    base: Evaluator
    plane: Plane

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        base = self.base.evaluate(signal, arithmetic)
        term = outcome_term(self.plane.observed, self.plane.totals, signal, arithmetic)
        value = base.value + term.value
        return Sum(value, base.error + term.error + arithmetic.error(abs(value) + base.error, 2))


def with_observed(offer: Offer, job: Job) -> Offer:
    events = sum(count for _, count in job.plane.observed)
    steps = 2 * PASSES * operation_cost(job.precision) * events
    return Offer(WithObserved(offer.evaluator, job.plane), offer.cost + steps)
