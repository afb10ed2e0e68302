"""The independent sources of the events in merged channels: a known one, and the gamma factors."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.count_terms import count_terms
from exactul.evaluators.likely_counts import Mean
from exactul.feldman_cousins.groups import Groups
from exactul.model.factors import variables_of
from exactul.regions.region import Gamma
from exactul.runtime.budget import spend


class Factor(NamedTuple):
    shape: Fraction
    means: dict[int, Fraction]
    """By group. None is 0."""


class Sources(NamedTuple):
    known: list[Fraction]
    factors: list[Factor]

    @property
    def are_independent(self) -> bool:
        """Whether the groups' counts are."""
        return all(len(factor.means) == 1 for factor in self.factors)

    def marginal(self, group: int) -> Mean:
        reaching = (factor for factor in self.factors if group in factor.means)
        gammas = tuple(Gamma(shape, means[group] / shape) for shape, means in reaching)
        return Mean(self.known[group], gammas)

    def log_growth(self, thinning: Sequence[Bounds] | None = None) -> Bounds:
        """−ln P(no events), if each event in group i is kept with the probability thinningᵢ."""
        kept = thinning or [ONE] * len(self.known)
        total = sum(map(Bounds.__mul__, kept, self.known), ZERO)
        for shape, means in self.factors:
            mean = sum((kept[group] * part for group, part in means.items()), ZERO)
            total += (1 + mean / shape).ln() * shape
        return total

    def least_chance_up_to(self, counts: Sequence[int]) -> Decimal:
        """A lower bound on the probability that no count is above these.

        All counts rise with the same independent variables, so by Harris's inequality it is at
        least the product of the channels' own probabilities.
        """
        precision = 30
        with working_at(precision):
            arithmetic = decimals(precision)
            product = Decimal("0.999")  # This covers up to 10²⁵ roundings, and the cut tails.
            for group, count in enumerate(counts):
                known, gammas = self.marginal(group)
                mean = arithmetic.ratio(known.numerator, known.denominator)
                terms = count_terms(mean, gammas, count, arithmetic)
                spend(len(terms) * (2 + 2 * len(gammas)) * arithmetic.cost)
                alone = Sources([known], [Factor(g.shape, {0: g.mean}) for g in gammas])
                product *= sum(terms) / alone.log_growth().exp().high
        return product


def sources_at(groups: Groups, signal: Fraction) -> Sources:
    known = groups.means(signal)
    factors = []
    rate = signal / groups.efficiency
    group_of = {channel: group for group, each in enumerate(groups.members) for channel in each}
    for shape, parts in variables_of(groups.experiment) if groups.experiment.is_uncertain else ():
        spend(100 * len(parts))
        means: dict[int, Fraction] = {}
        for channel, (efficiency, background) in parts.items():
            mean = efficiency * rate + background
            if mean and channel in group_of:
                group = group_of[channel]
                means[group] = means.get(group, 0) + mean
                known[group] -= mean
        if means:
            factors.append(Factor(shape, means))
    return Sources(known, factors)
