"""The two ends of a range over a box of efficiencies, where its regions are too large to list.

``box_sum`` rounds R⁻ inwards and R⁺ outwards, to regions that are still closed downwards. So their
probabilities fall with the rate, and their roots still enclose every limit in the box.
"""

import math
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.arithmetic.search import Search
from exactul.evaluators.box_sum import MOST_DEPTH, Box, Which, box_sum
from exactul.evaluators.likely_counts import Mean, independent_means
from exactul.limits.settings import Settings
from exactul.model.experiment import Experiment
from exactul.model.numbers import over_common_denominator
from exactul.regions.walk import Outcome
from exactul.runtime.budget import OverBudget, at_most

_FINENESSES = (1000, 120, 15)
"""Steps of the grid in a standard deviation of the level, for each channel. The first that the
budget allows is used. It widens the range by about its inverse, in standard deviations."""
_SPARE_DEPTH = 16
"""The tails that are cut are this much less likely than the target, as −ln of the ratio."""
_NOISE = Decimal("1e-5")


def are_independent(experiment: Experiment) -> bool:
    """Whether the channels' counts are, as a convolution needs."""
    return independent_means(experiment, Fraction(1)) is not None


def convolved_ends(
    counts: Outcome, low: Experiment, high: Experiment, settings: Settings, guess: Decimal
) -> Bounds:
    """``low`` and ``high`` are the box's corners, and ``guess`` is about the limit."""
    box = Box(counts, low.efficiencies, high.efficiencies)
    channels = sum(map(bool, box.highs))
    means = _means(high, Fraction(guess))
    for fineness in _FINENESSES:
        step = max(box.step_for(means, fineness * channels), _exact_step(box))
        with suppress(OverBudget), at_most(settings.effort.budget), working_at(MIN_PRECISION):
            inner = _Region(box, "inner", high, step)
            outer = _Region(box, "outer", low, step)
            lowest = inner.root(_target(outer, settings), guess)
            highest = outer.root(_target(inner, settings), guess)
            return Bounds(lowest.low, highest.high)
    raise OverBudget


def _exact_step(box: Box) -> Fraction:
    """On this grid nothing is rounded."""
    numerators, denominator = over_common_denominator([*box.lows, *box.highs])
    return Fraction(math.gcd(*numerators), denominator)


def _means(experiment: Experiment, rate: Fraction) -> list[Mean]:
    means = independent_means(experiment, rate)
    assert means is not None
    return means


class _Region:
    """One of the two, at the corner whose efficiencies move its root outwards."""

    def __init__(self, box: Box, which: Which, corner: Experiment, step: Fraction) -> None:
        self._box = box
        self._which = which
        self._corner = corner
        self._step = step

    def chance(self, rate: Fraction, depth: float) -> Bounds:
        return box_sum(self._box, _means(self._corner, rate), self._which, self._step, depth)

    def chance_without_signal(self) -> Bounds:
        """To a few digits of itself, however small it is."""
        for depth in (2 * _SPARE_DEPTH, 8 * _SPARE_DEPTH, MOST_DEPTH):
            found = self.chance(Fraction(0), depth)
            if found.high - found.low < _NOISE * found.low:
                return found
        raise OverBudget

    def root(self, target: Bounds, guess: Decimal) -> Bounds:
        depth = _SPARE_DEPTH - logarithm(Fraction(target.low))
        # The search is in the signal, for which its steps are made.
        efficiency = sum(self._corner.efficiencies, Fraction(0))
        per_signal = Bounds.at(1 / efficiency).low

        def ratio(signal: Decimal) -> Bounds:
            rate = Fraction(signal) * Fraction(per_signal)
            return self.chance(rate, depth) / target

        return Search(guess / per_signal).narrow(ratio, _NOISE).at_least(0) * per_signal


def _target(other: _Region, settings: Settings) -> Bounds:
    """CLs divides by C(0), which one region bounds while the other bounds C(λ)."""
    target = Bounds.at(1 - settings.confidence)
    if settings.method == "cls":
        return target * other.chance_without_signal()
    return target
