"""The likely counts of independent channels, with their probabilities in doubles."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactul.arithmetic.float_functions import Array
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.count_terms import count_terms
from exactul.model.experiment import Experiment
from exactul.model.factors import mean_backgrounds, variables_of
from exactul.regions.region import Gamma
from exactul.runtime.budget import spend

_GUARD_DIGITS = 30
"""A term has under 10¹³ roundings, since the budget allows no more. These keep them below 10⁻¹⁶."""


class Mean(NamedTuple):
    """Of one channel's count: a part that is known, plus gamma variables of its own."""

    known: Fraction
    gammas: tuple[Gamma, ...] = ()

    @property
    def count_variance(self) -> Fraction:
        return self.known + sum(gamma.mean * (1 + gamma.scale) for gamma in self.gammas)


class LikelyCounts(NamedTuple):
    counts: range
    chances: Array
    """Each is within 2 roundings of a double of the truth."""
    left_out: float
    """The probability of all other counts is at most this, after 2 such roundings."""


def independent_means(experiment: Experiment, rate: Fraction) -> list[Mean] | None:
    """For each channel. None if a factor ties the counts of several together at this rate."""
    pairs = zip(experiment.efficiencies, mean_backgrounds(experiment), strict=True)
    means = [Mean(efficiency * rate + background) for efficiency, background in pairs]
    for shape, parts in variables_of(experiment):
        sizes = {place: signal * rate + background for place, (signal, background) in parts.items()}
        reached = [place for place, size in sizes.items() if size]
        if len(reached) > 1:
            return None
        for place in reached:
            known, gammas = means[place]
            gamma = Gamma(shape, sizes[place] / shape)
            means[place] = Mean(known - sizes[place], (*gammas, gamma))
    return means


def merged_mean(means: Sequence[Mean]) -> Mean:
    """Of the sum of these channels' counts."""
    known = sum((mean.known for mean in means), Fraction(0))
    return Mean(known, tuple(gamma for mean in means for gamma in mean.gammas))


def likely_counts(mean: Mean, depth: float) -> LikelyCounts:
    """The counts from the first to the last whose probability is about exp(−depth) or more."""
    precision = _GUARD_DIGITS + math.ceil(depth / math.log(10))
    with working_at(precision):
        arithmetic = decimals(precision)
        known = arithmetic.ratio(*mean.known.as_integer_ratio())
        terms = count_terms(known, mean.gammas, None, arithmetic)
        spend(len(terms) * (4 + 2 * len(mean.gammas)) * arithmetic.cost)
        # The terms beyond the last are under an ulp of this sum [derivations/product/tails.py].
        total = sum(terms, Decimal(0))
        least = min(total * Decimal(math.exp(-depth)), max(terms))
        likely = [count for count, term in enumerate(terms) if term >= least]
        counts = range(likely[0], likely[-1] + 1)
        others = sum([*terms[: counts.start], *terms[counts.stop :]], Decimal(0))
        chances = np.array([float(terms[count] / total) for count in counts])
        return LikelyCounts(counts, chances, float(others / total + arithmetic.ulp))
