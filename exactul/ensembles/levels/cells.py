"""Ensembles with too many levels to list, taken in cells that are cut finer where it matters.

A level's limit is below x exactly if its C(x) is below its target. C rises with the level, so the
values at a cell's two ends can decide all its levels at once. That holds for CLs too, whose limit
need not rise with the level.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate, pairwise

from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import working_at, working_precision
from exactul.ensembles.ensemble import Ensemble
from exactul.ensembles.levels.distribution import ABOVE, BELOW, IN_DOUBT, likeliest_masses, sides_of
from exactul.evaluators.fourier.choice import choose_window
from exactul.evaluators.fourier.sum import Fourier
from exactul.evaluators.growth import Growth
from exactul.evaluators.interface import Tolerance
from exactul.limits.values import signal_at
from exactul.regions.level_model import LevelModel
from exactul.regions.region import Channel, Plane, at_level
from exactul.regions.sources import sources_of
from exactul.runtime.budget import OverBudget, spend

_PARTS = 8
_MOST_CELLS = 400
_MOST_LISTED = 100_000
_RARER_DIGITS = 3
"""Levels this much rarer than the accuracy are not listed. Their sum is bounded all the same."""


class LevelCells:
    """Its probabilities are good to about ``accuracy`` decimals."""

    def __init__(self, ensemble: Ensemble, accuracy: float) -> None:
        self.ensemble = ensemble
        self.accuracy = accuracy
        self.target = 1 - ensemble.settings.confidence
        rarity = -logarithm(min(self.target, 1 - self.target)) / math.log(10)
        self._tolerance = Tolerance(accuracy + 0.5, "whole", rarity + 1.5)
        self.precision = working_precision(math.ceil(accuracy + rarity))
        self.unit = ensemble.real.unit
        self._known: dict[tuple[Plane, Fraction], dict[int, Bounds]] = {}
        digits = math.ceil(accuracy) + _RARER_DIGITS
        self._masses = cache(lambda of: likeliest_masses(of, digits, self.precision, _MOST_LISTED))
        self._listed = cache(self._listed_cumulative)

    def around(self, plane: Plane, rate: Fraction, probability: Fraction) -> tuple[int, int | None]:
        """A level whose cumulative is below ``probability``, and one where it is above."""
        low = -self.unit
        cuts = [0, *self._first_cuts(plane, rate)]
        high: int | None = None
        while True:
            earlier = low, high
            for cut, bounds in self._cumulative(plane, rate, cuts).items():
                if bounds.high < probability:
                    low = max(low, cut)
                if bounds.low > probability and (high is None or cut < high):
                    high = cut
            if high is None or (low, high) == earlier:
                return low, high
            cuts = self._split(low, high, 4 * _PARTS)

    def region_at(self, level: int) -> Plane:
        """With the likely outcome of that level, if there is one, so that it is summed apart."""
        assumed = self.ensemble.assumed
        masses = self._masses(self.ensemble.real)
        region = at_level(assumed, level)
        counts = Counter[Channel]()
        while level in masses and (
            lower := [c for c in region.channels if level - c.weight in masses]
        ):
            counts[lower[0]] += 1
            level -= lower[0].weight
        return region if level else replace(region, observed=(*counts.items(),))

    def chance_below(self, rate: Fraction, limit: Fraction) -> Iterator[Bounds]:
        """Ever tighter bounds on the probability of a limit below ``limit``, or an empty one."""
        real = self.ensemble.real
        assumed = self.ensemble.assumed
        is_cls = self.ensemble.settings.method == "cls"
        cuts = [-self.unit, 0]
        fresh = self._first_cuts(real, rate)
        while fresh and len(fresh) < _MOST_CELLS:
            cuts = sorted({*cuts, *fresh})
            true = self._cumulative(real, rate, cuts)
            tested = self._cumulative(assumed, limit, cuts)
            scales = dict.fromkeys(cuts, ONE)
            if is_cls:
                scales = self._cumulative(assumed, Fraction(0), cuts)
            spend(300 * len(cuts))
            with working_at(self.precision):
                fresh = []
                sides = []
                for before, last in pairwise(cuts):
                    # C and its target both rise with the level, so the cell's ends bound them. A
                    # cell of one level is just its last.
                    first = last if last - before == self.unit else before
                    values = Bounds(tested[first].low, tested[last].high)
                    line = Bounds(scales[first].low, scales[last].high) * self.target
                    sides += sides_of([values], [line])
                    mass = true[last].high - true[before].low
                    if sides[-1] == IN_DOUBT and mass > 10**-self.accuracy / 8:
                        fresh += self._split(before, last, _PARTS)
                # Above the last cut C is higher still, and the targets are at most 1 − α.
                sides.append(ABOVE if tested[cuts[-1]].low > self.target else IN_DOUBT)
                ends = [*(true[cut] for cut in cuts), ONE]
                below = _mass_of(BELOW, sides, ends)
                above = _mass_of(ABOVE, sides, ends)
                bounds = Bounds(below.low, (1 - above).high)
            yield bounds

    def _first_cuts(self, plane: Plane, rate: Fraction) -> list[int]:
        """From below the likely levels to above them."""
        sources = sources_of(plane.channels, plane.totals, signal_at(plane.totals, rate))
        scale = max((channel.weight for channel in plane.channels), default=1)
        model = LevelModel(sources, scale)
        depth = 2.3 * (self.accuracy + self._tolerance.tail_digits)
        tilts = [1.5**power / model.mean_and_spread()[1] for power in range(-24, 8)]
        low, high = (
            min((depth + model.log_moment(side * tilt)) / tilt for tilt in tilts)
            for side in (1, -1)
        )
        if not math.isfinite(high):
            raise OverBudget
        first, last = (math.floor(Fraction(x) * scale / self.unit) for x in (-low, high))
        return self._split(max(first - 1, -1) * self.unit, (last + 2) * self.unit, 5 * _PARTS)

    def _split(self, low: int, high: int, parts: int) -> list[int]:
        steps = (high - low) // self.unit
        return sorted({low + steps * part // parts * self.unit for part in range(parts)} - {low})

    def _listed_cumulative(self, plane: Plane) -> Callable[[int], Bounds] | None:
        """A small background has a few likely levels, which a Fourier sum would blur."""
        masses = self._masses(plane)
        levels = sorted(masses)
        with working_at(self.precision):
            sums = list(accumulate(map(masses.__getitem__, levels), initial=Decimal(0)))
            missing = (1 - Bounds.at(sums[-1])).high
            if missing > 10 ** (1 - self.accuracy):
                return None

        def cumulative(cut: int) -> Bounds:
            with working_at(self.precision):
                return Bounds.at(sums[bisect_right(levels, cut)]) + Bounds(Decimal(0), missing)

        return cumulative

    def _cumulative(self, plane: Plane, rate: Fraction, cuts: Iterable[int]) -> dict[int, Bounds]:
        """P(Z ≤ cut) for these cuts and for all earlier ones."""
        known = self._known.setdefault((plane, rate), {-self.unit: ZERO})
        new = [cut for cut in cuts if cut not in known]
        if new and not rate and (listed := self._listed(plane)):
            known.update((cut, listed(cut)) for cut in new)
        elif new:
            spend(3000 * len(new))
            with working_at(self.precision):
                signal = Bounds.at(signal_at(plane.totals, rate))
                fourier = Fourier(plane, partial(choose_window, self._tolerance))
                sums = [ONE] * len(new)
                if plane.channels:
                    sums = fourier.bounds_at(new, signal.low, self.precision)
                divisor = Growth.of(plane.totals).bounds(signal.low)
                error = signal - signal  # C changes no faster than the signal.
                for cut, bounds in zip(new, sums, strict=True):
                    series = bounds if cut else ONE  # Level 0 is the outcome of no events.
                    known[cut] = (series / divisor).widened(error).at_least(0)
        return known


def _mass_of(side: int, sides: list[int], ends: list[Bounds]) -> Bounds:
    """Of the cells on one side. Neighbours are joined, so that their errors do not add up."""
    total = ZERO
    start = 0
    for place, own in enumerate(sides):
        if own != side:
            start = place + 1
        elif sides[place + 1 : place + 2] != [side]:
            total += (ends[place + 1] - ends[start]).at_least(0)
    return total
