"""The term of the observed outcome alone, for regions that hold it but none of its ties."""

from collections.abc import Iterable
from dataclasses import dataclass

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.evaluators.count_terms import count_terms, roundings_per_count
from exactul.evaluators.interface import Evaluator, Expansion
from exactul.regions.region import Channel, Plane, Totals


def outcome_term(
    outcome: Iterable[tuple[Channel, int]],
    totals: Totals,
    signal: Real,
    arithmetic: Arithmetic[Real],
) -> Expansion[Real]:
    """For a signal that is not uncertain."""
    zero = arithmetic.zero
    value, slope, curve = arithmetic.one, zero, zero
    roundings = 2
    for channel, count in outcome:
        share = totals.share(channel, arithmetic)
        mean: Real = totals.mean(channel, signal, arithmetic)
        own: list[Real] = count_terms(mean, channel.gammas, count, arithmetic, may_cut=False)
        terms: list[Real] = [zero, zero]
        terms += own
        first, second = share * terms[-2], share * share * terms[-3] / 2
        curve = curve * terms[-1] + slope * first + value * second
        slope = slope * terms[-1] + value * first
        value *= terms[-1]
        roundings += roundings_per_count(channel.gammas) * count + 8
    return Expansion(value, slope, curve, arithmetic.error(value + slope + curve, roundings))


@dataclass(frozen=True)
class WithObserved:
    """Another evaluator, with the observed outcome added to its region."""

    base: Evaluator
    plane: Plane

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        base = self.base.expand(signal, arithmetic)
        term = outcome_term(self.plane.observed, self.plane.totals, signal, arithmetic)
        value, slope, curve = (a + b for a, b in zip(base[:3], term[:3], strict=True))
        error = base.error + term.error + arithmetic.error(value, 2)
        return Expansion(value, slope, curve, error, base.has_derivatives)
