"""Bounds on the mean limit, its quantiles and the chance that it is empty."""

from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, compress
from operator import mul

from exactul.arithmetic.bounds import INFINITY, Bounds, decimals, working_at
from exactul.arithmetic.rounding import settled_bounds
from exactul.ensembles.ensemble import Ensemble
from exactul.ensembles.level_distribution import likely_levels
from exactul.ensembles.level_limits import STEPS_PER_ROOT, LevelLimits
from exactul.limits.ceiling import limit_ceiling
from exactul.model.progress import track
from exactul.planning.advice import working_precision
from exactul.probability.cumulative_bounds import signal_at, value_bounds
from exactul.regions.observed import at_level

QUANTILES = tuple(map(Decimal, ("0.025", "0.16", "0.5", "0.84", "0.975")))
_ZERO = Decimal(0)


class Summary:
    """For any rate up to ``highest_rate``, with tails followed to ``depth`` digits."""

    def __init__(self, ensemble: Ensemble, highest_rate: Fraction, depth: int) -> None:
        self.ensemble, self.depth, self.precision = ensemble, depth, working_precision(depth)
        plane, settings = ensemble.real, ensemble.settings
        signal = float(signal_at(plane.totals, highest_rate))
        most = settings.effort.budget // STEPS_PER_ROOT
        self.levels = likely_levels(plane, signal, depth, depth + 1, most)
        self.known: dict[int, Bounds] = {}
        self.limits = None
        if plane.totals.efficiency:
            self.limits = LevelLimits(ensemble.assumed, self.levels, settings, depth)
        self.last_empty, self.first_not_empty = self._empty_levels()

    def at(self, rate: Fraction) -> list[Bounds]:
        """The mean, the probability of an empty limit, and the ``QUANTILES``."""
        plane = self.ensemble.real
        masses = self.levels.distribution(
            plane, signal_at(plane.totals, rate), self.precision
        ).masses
        with working_at(self.precision):
            negligible = Decimal(10) ** -(self.depth + 1) / len(masses)
        # Levels that are left out here join the missing probability, which is bounded below.
        kept = [mass > negligible for mass in masses]
        levels, masses = list(compress(self.levels.values, kept)), list(compress(masses, kept))
        new = [level for level in levels if level not in self.known]
        self.known.update((level, self._limit(level)) for level in track(new, "limits", len(new)))
        lows, highs = zip(*map(self.known.__getitem__, levels), strict=True) if levels else ((), ())
        empty = self._empty_probability(rate)
        with working_at(self.precision):
            rounding = decimals(self.precision).error(Decimal(1), len(masses) + 8)
            missing = 1 - sum(masses) + rounding
            low = sum(map(mul, masses, lows), _ZERO)
            high = sum(map(mul, masses, highs), _ZERO) * (1 + rounding)
            if self.limits:
                high += self._tail(rate, missing, sum(map(mul, levels, masses), _ZERO))
            mean = Bounds(low, high * (1 + rounding))
            # A quantile is least with the missing probability at 0, and greatest with it at ∞.
            least = _quantiles(lows, masses, missing + rounding)
            greatest = _quantiles(highs, masses, _ZERO)
        return [mean, empty, *map(Bounds, least, greatest)]

    def _limit(self, level: int) -> Bounds:
        """The limit at a level, with an empty one as 0."""
        if self.limits:
            low, high = self.limits.at(level)
            return Bounds(max(low, _ZERO), max(high, _ZERO))
        not_empty = self.first_not_empty is not None and level >= self.first_not_empty
        empty = self.last_empty is not None and level <= self.last_empty
        return Bounds(INFINITY if not_empty else _ZERO, _ZERO if empty else INFINITY)

    def _tail(self, rate: Fraction, missing: Decimal, listed_level: Decimal) -> Decimal:
        """What the missing outcomes add to the mean is at most a·P(missing) + b·E[Z; missing]."""
        plane = self.ensemble.real
        weights = [channel.weight for channel in plane.channels]
        denominator = plane.totals.denominator
        efficiencies = [Fraction(channel.efficiency, denominator) for channel in plane.channels]
        background = Fraction(plane.totals.background, denominator)
        target = 1 - self.ensemble.settings.confidence
        offset, slope = limit_ceiling(weights, efficiencies, background, target)
        mean_level = sum(c.weight * (c.efficiency * rate + c.background) for c in plane.channels)
        missing_level = Fraction(mean_level) / denominator - Fraction(listed_level)
        return Bounds.of(offset * Fraction(missing) + slope * missing_level, self.precision).high

    def _empty_levels(self) -> tuple[int | None, int | None]:
        """The highest level that is proved empty, and the lowest that is proved not to be."""
        plane, settings = self.ensemble.assumed, self.ensemble.settings
        if settings.method == "cls" or not plane.totals.background:
            return None, 0
        masses, unlisted = self.levels.distribution(plane, Fraction(0), self.precision)
        target = Bounds.of(1 - settings.confidence, self.precision)
        last_empty = None
        with working_at(self.precision):
            slack = unlisted + decimals(self.precision).error(Decimal(1), len(masses) + 2)
            for level, total in zip(self.levels.values, accumulate(masses), strict=True):
                if total > target.high:
                    return last_empty, level
                if total + slack < target.low:
                    last_empty = level
        return last_empty, None

    def _empty_probability(self, rate: Fraction) -> Bounds:
        """It can be tiny, so it is found as a cumulative, whose error is relative."""
        low = _ZERO if self.last_empty is None else self._cumulative(self.last_empty, rate).low
        if not self.first_not_empty:
            return Bounds(low, Decimal(self.first_not_empty is None))
        return Bounds(low, self._cumulative(self.first_not_empty - 1, rate).high)

    def _cumulative(self, level: int, rate: Fraction) -> Bounds:
        region = at_level(self.ensemble.real, level)
        bounds = value_bounds(region, rate, self.depth, self.ensemble.settings.effort)
        return settled_bounds(bounds, self.depth)


def _quantiles(values: Sequence[Decimal], masses: list[Decimal], at_zero: Decimal) -> list[Decimal]:
    order = sorted(range(len(values)), key=values.__getitem__)
    totals = list(accumulate(map(masses.__getitem__, order), initial=at_zero))
    rising = [_ZERO, *map(values.__getitem__, order), INFINITY]
    return [rising[bisect_left(totals, quantile)] for quantile in QUANTILES]
