"""The term of the observed outcome alone, for regions that hold it but none of its ties."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from operator import mul

from exactul.arithmetic.precision import Arithmetic, Real, operation_cost
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import PASSES, Evaluator, Job, Offer, Sum
from exactul.evaluators.levels import Levels
from exactul.evaluators.recursion import panjer_size
from exactul.model.sizes import MAX_LISTED_OUTCOMES
from exactul.regions.estimates import bounded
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
    value = arithmetic.one
    roundings = 0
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
        # The sum of the values rounds once, and so does that of the errors.
        rounding = arithmetic.error(abs(value) + base.error, 2)
        return Sum(value, base.error + term.error + rounding)


def with_observed(offer: Offer, job: Job) -> Offer:
    plane = job.plane
    counts = [count for _, count in plane.observed]
    products = PASSES * sum(counts)
    if not plane.totals.are_independent(channel for channel, _ in plane.observed):
        lower_outcomes = bounded(math.prod(count + 1 for count in counts))
        _, per_outcome = panjer_size(plane)
        products = int(lower_outcomes) * per_outcome
    steps = 2 * operation_cost(job.precision) * products
    return Offer(WithObserved(offer.evaluator, plane), offer.cost + steps)
