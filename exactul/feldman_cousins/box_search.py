"""``lep`` where the outcomes are too many to list.

Over a cell of signals the weights lie in a box, so every region lies between an inner and an outer
one. ``box_sum`` gives their probabilities if the channels are independent and a grid is fine
enough. Otherwise two planes serve, l·N ≤ h·n and h·N ≤ l·n, and the usual evaluators sum those.
The inner plane lacks n itself, which matters little where events are many.
"""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactul.arithmetic.bounds import ONE, Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.arithmetic.search import NOWHERE
from exactul.evaluators.box_sum import Box, Which, box_sum
from exactul.feldman_cousins.exclusion import Exclusion
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.planes import WeightBox, spread, weight_box
from exactul.feldman_cousins.sources import sources_at
from exactul.limits.values import value_bounds
from exactul.planning.stages import Effort
from exactul.regions.region import Plane, merged, whole_channels
from exactul.runtime.budget import OverBudget, at_most, spend

_MOST_GRID_STEPS = 1_500_000
"""For one sum on a grid. Beyond this the planes are tried."""

_MOST_FAILURES = 8
"""Of the planes to reach their tolerance. Looser bounds may do, but seldom for long."""


class Enclosing(NamedTuple):
    """The regions of a cell, to be summed within about ``tolerance`` of ``size``."""

    box: WeightBox
    tolerance: float
    size: Fraction


class BoxSums:
    """Its methods run inside ``working_at``."""

    def __init__(self, groups: Groups, effort: Effort) -> None:
        self.groups = groups
        self.effort = effort
        self._failures = 0
        self._finest_grid = 0.0
        """The least tolerance at which a grid may still be affordable."""

    def at_most(self, regions: Enclosing, signal: Fraction) -> Decimal:
        """The probability of ranking no higher than n is at most this."""
        return self._chance(regions, signal, "outer").high

    def at_least(self, regions: Enclosing, signal: Fraction) -> Decimal:
        return self._chance(regions, signal, "inner").low

    def upper_tail(self, regions: Enclosing) -> Bounds:
        """The probability with no signal of ranking no lower than n."""
        zero = Fraction(0)
        inner = self._on_a_grid(regions, zero, "inner", is_upper_tail=True)
        outer = inner and self._on_a_grid(regions, zero, "outer", is_upper_tail=True)
        if inner and outer:
            return Bounds(inner.low, outer.high)
        # The tail is what is left of 1, so the planes need that many more digits.
        finer = regions._replace(tolerance=regions.tolerance * float(regions.size))
        least = self._under_a_plane(finer, zero, "inner", is_strict=True).low
        most = self._under_a_plane(finer, zero, "outer").high
        return (1 - Bounds(least, most)).at_least(0)

    def _chance(self, regions: Enclosing, signal: Fraction, which: Which) -> Bounds:
        on_a_grid = self._on_a_grid(regions, signal, which)
        return on_a_grid or self._under_a_plane(regions, signal, which)

    def _on_a_grid(
        self, regions: Enclosing, signal: Fraction, which: Which, is_upper_tail: bool = False
    ) -> Bounds | None:
        sources = sources_at(self.groups, signal)
        if regions.tolerance <= self._finest_grid or not sources.are_independent:
            return None
        weights = regions.box.weights
        means = [sources.marginal(group) for group in range(len(weights))]
        lows = [Fraction(weight.low if weight else 0) for weight in weights]
        highs = [Fraction(weight.high if weight else 0) for weight in weights]
        box = Box(self.groups.counts, lows, highs)
        step = box.step_for(means, 3 * len(means) / regions.tolerance)
        depth = math.log(5 * len(means) / regions.tolerance) - logarithm(regions.size)
        try:
            with at_most(_MOST_GRID_STEPS):
                found = box_sum(box, means, which, step, depth, is_upper_tail)
        except OverBudget:
            spend(0)  # This raises it again if the whole budget is gone.
            self._finest_grid = regions.tolerance
            return None
        if weights[0] is None:  # The region has no event in the group with no background.
            only_it = [ONE, *[Bounds.at(0)] * (len(weights) - 1)]
            found *= (-sources.log_growth(only_it)).exp()
        return found

    def _under_a_plane(
        self, regions: Enclosing, signal: Fraction, which: Which, is_strict: bool = False
    ) -> Bounds:
        groups = self.groups
        weights, level = regions.box
        # Rounding each weight to a whole number moves the level by less than the events do.
        events = sum(groups.counts) + len(weights)
        pairs = zip(weights, groups.counts, strict=True)
        deviation = math.sqrt(sum(float(k.high) ** 2 * (n + 1) for k, n in pairs if k))
        scale = Fraction(10 * events / deviation / regions.tolerance)
        if which == "outer":
            top = math.floor(Fraction(level.high) * scale)
            wholes = [math.floor(Fraction(k.low) * scale) if k else top + 1 for k in weights]
        else:
            edge = Fraction(level.low) * scale
            top = math.ceil(edge) - 1 if is_strict else math.floor(edge)
            wholes = [math.ceil(Fraction(k.high) * scale) if k else top + 1 for k in weights]
        if top < 0:
            return Bounds.at(0)

        by_channel = [0] * len(groups.experiment.efficiencies)
        for whole, members in zip(wholes, groups.members, strict=True):
            for channel in members:
                by_channel[channel] = whole
        channels, totals = whole_channels(by_channel, groups.experiment)
        plane = Plane(merged(c for c in channels if 0 < c.weight <= top), top, totals)
        return self._within(regions.tolerance, plane, signal / groups.efficiency)

    def _within(self, tolerance: float, plane: Plane, rate: Fraction) -> Bounds:
        """Or as near to it as the evaluators come, until they have failed too often."""
        digits = 1 + math.ceil(-math.log10(tolerance))
        found = Bounds(Decimal(0), Decimal(1))
        try:
            for (found,) in value_bounds(plane, rate, digits, self.effort):
                if found.high - found.low <= found.low * Decimal(tolerance):
                    break
        except OverBudget:
            self._failures += 1
            if self._failures > _MOST_FAILURES:
                raise OverBudget from None  # Its estimate of the work is not for the whole search.
        return found


def box_end(exclusion: Exclusion, effort: Effort) -> Iterator[Bounds]:
    """Ever tighter bounds on the highest accepted signal, as ``CellSearch.end`` finds them."""
    groups = exclusion.groups
    sums = BoxSums(groups, effort)

    def regions(low: Decimal, high: Decimal, width: Decimal) -> Enclosing:
        # Across the cell, the probability changes by about this share of itself.
        change = float(width / (spread(groups, high) + high / 2)) * float(1 - exclusion.tail)
        tolerance = min(change / 4, 0.03)
        return Enclosing(weight_box(groups, low, high), tolerance, exclusion.least_target)

    def rejects(low: Decimal, high: Decimal) -> bool:
        enclosing = regions(low, high, high - low)
        scale = sums.at_least(enclosing, Fraction(0)) if exclusion.is_cls else 1
        return sums.at_most(enclosing, Fraction(low)) <= exclusion.tail * Fraction(scale)

    def accepts(signal: Decimal, width: Decimal) -> bool:
        enclosing = regions(signal, signal, width)
        scale = sums.at_most(enclosing, Fraction(0)) if exclusion.is_cls else 1
        return sums.at_least(enclosing, Fraction(signal)) > exclusion.tail * Fraction(scale)

    accepted = Decimal(0)
    with working_at(MIN_PRECISION):
        cells = [(accepted, exclusion.far_end())]
    while cells:
        low, high = cells.pop()
        spend(3000)
        with working_at(2 * MIN_PRECISION):
            if high - low < high.scaleb(-14):  # Doubles can do no better.
                raise OverBudget
            if (low != accepted or not low) and rejects(low, high):
                continue
            if low != accepted and accepts(low, high - low):
                accepted = low
                cells = []
            middle = (low + high) / 2
        cells += [(low, middle), (middle, high)]
        yield Bounds(accepted, high)
    yield NOWHERE
