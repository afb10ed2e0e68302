"""The term of the observed outcome alone, for regions that hold it but none of its ties."""

from collections.abc import Collection
from dataclasses import dataclass

from exactul.arithmetic.precision import Arithmetic, Real, operation_cost
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import PASSES, Evaluator, Job, Offer, Sum
from exactul.regions.region import Channel, Plane, Totals


def outcome_term(
    outcome: Collection[tuple[Channel, int]],
    totals: Totals,
    signal: Real,
    arithmetic: Arithmetic[Real],
) -> Sum[Real]:
    """The product (14), over the probability of no events."""
    assert totals.are_independent(channel for channel, _ in outcome)
    value, roundings = arithmetic.one, 0
    for channel, count in outcome:
        terms, own = channel_terms(channel, totals, signal, count, arithmetic, may_cut=False)
        value *= terms[count]
        roundings += own + 1
    return Sum(value, arithmetic.error(value, roundings))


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
