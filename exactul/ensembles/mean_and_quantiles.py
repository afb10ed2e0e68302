"""The mean limit, its quantiles and the chance that it is empty, from every likely level."""

from decimal import Decimal
from fractions import Fraction
from itertools import compress
from operator import mul

from exactul.arithmetic.bounds import INFINITY, ZERO, Bounds
from exactul.arithmetic.precision import decimals, working_at, working_precision
from exactul.ensembles.ensemble import Ensemble, probability_up_to
from exactul.ensembles.levels.distribution import (
    ABOVE,
    BELOW,
    cumulatives,
    distribution,
    likely_caps,
    likely_levels,
    likely_top,
    rational_masses,
    sides_of,
    targets,
)
from exactul.ensembles.levels.limits import STEPS_PER_ROOT, LevelLimits, limit_at
from exactul.ensembles.levels.quantiles import (
    missing_probability,
    quantile_bounds,
    sifted_quantiles,
)
from exactul.evaluators.levels import Levels
from exactul.evaluators.recursion import panjer_size
from exactul.limits.ceiling import limit_ceiling
from exactul.limits.rational_values import rational_cumulative
from exactul.limits.values import signal_at
from exactul.planning.guess import first_guess
from exactul.regions.region import at_level
from exactul.runtime.budget import paced
from exactul.runtime.progress import track

_PASSES = 30
"""Over all the levels, in sifting out the five quantiles."""
_ZERO = Decimal(0)


class Summary:
    """For any rate up to ``highest_rate``, with tails followed to ``depth`` digits.

    The mean needs the limit of every level. Without it, far more levels can be taken.
    """

    def __init__(
        self,
        ensemble: Ensemble,
        highest_rate: Fraction,
        depth: int,
        budget: int,
        with_mean: bool = True,
    ) -> None:
        self.ensemble = ensemble
        self.depth = depth
        self.precision = working_precision(depth)
        plane = ensemble.real
        settings = ensemble.settings
        signal = float(signal_at(plane.totals, highest_rate))
        self.known: dict[int, Bounds] = {}
        self.limits = None
        self.budget = budget
        if with_mean or not plane.totals.efficiency:
            self.levels = likely_levels(plane, signal, depth, depth + 1, budget // STEPS_PER_ROOT)
        else:  # Levels far above the highest quantile can stay with the missing probability.
            most = budget // (_PASSES * (3 * panjer_size(plane)[1] + 20))
            top = likely_top(plane, signal, 3)
            tested = first_guess(
                at_level(plane, top), 1 - settings.confidence, settings.method == "cls"
            )
            self.levels = Levels(
                plane, likely_caps(plane, max(signal, tested), depth + 2), top, most
            )
        if with_mean and plane.totals.efficiency:
            self.limits = LevelLimits(ensemble.assumed, self.levels, settings, depth)
        self.last_empty, self.first_not_empty = self._empty_levels()

    def at(self, rate: Fraction, may_tie: bool = False) -> list[Bounds]:
        """The mean, the probability of an empty limit, and the ``QUANTILES``.

        With ``may_tie``, rational masses are summed exactly, in case they add up to a quantile.
        """
        plane = self.ensemble.real
        signal = signal_at(plane.totals, rate)
        empty = self._empty_probability(rate)
        if plane.totals.efficiency and not self.limits:
            return [
                Bounds.at(INFINITY),
                empty,
                *sifted_quantiles(self.ensemble, self.levels, rate, self.depth),
            ]
        masses = distribution(self.levels, plane, signal, self.precision).masses
        exact = rational_masses(self.levels, plane, signal) if may_tie else None
        with working_at(self.precision):
            negligible = Decimal(10) ** -(self.depth + 1) / len(masses)
        # Levels that are left out here join the missing probability, which is bounded below.
        kept = [mass > negligible for mass in masses]
        levels = list(compress(self.levels.values, kept))
        masses = list(compress(masses, kept))
        new = [level for level in levels if level not in self.known]
        self.known.update(
            (level, self._limit(level))
            for level in track(paced(new, self.budget), "limits", len(new))
        )
        limits = [self.known[level] for level in levels]
        with working_at(self.precision):
            missing = missing_probability(masses)
            # With no signal in sight, a high enough level is not empty, and so is unbounded.
            mean = Bounds.at(INFINITY)
            if self.limits:
                # Sums round down, which only the high end must allow for: once for each level, and
                # a few times for the products and the tail.
                rounding = 1 + decimals(self.precision).error(Decimal(1), len(masses) + 8)
                low = sum(map(mul, masses, (limit.low for limit in limits)), _ZERO)
                high = sum(map(mul, masses, (limit.high for limit in limits)), _ZERO) * rounding
                high += self._tail(rate, missing, sum(map(mul, levels, masses), _ZERO))
                mean = Bounds(low, high * rounding)
            exact_masses = exact and list(compress(exact, kept))
            return [mean, empty, *quantile_bounds(limits, masses, missing, exact_masses)]

    def _limit(self, level: int) -> Bounds:
        """The limit at a level, with an empty one as 0."""
        if self.limits:
            low, high = self.limits.at(level)
            if low <= 0 < high and self.ensemble.assumed.totals.parts:  # Perhaps just 0.
                low, high = limit_at(
                    self.ensemble.assumed, level, self.ensemble.settings, self.depth
                )
            return Bounds(max(low, _ZERO), max(high, _ZERO))
        not_empty = self.first_not_empty is not None and level >= self.first_not_empty
        empty = self.last_empty is not None and level <= self.last_empty
        return Bounds(INFINITY if not_empty else _ZERO, _ZERO if empty else INFINITY)

    def _tail(self, rate: Fraction, missing: Decimal, listed_level: Decimal) -> Decimal:
        """What the missing outcomes add to the mean is at most a·P(missing) + b·E[Z; missing]."""
        plane = self.ensemble.real
        offset, slope = limit_ceiling(plane, 1 - self.ensemble.settings.confidence)
        levels = (c.weight * (rate * c.efficiency + c.background) for c in plane.channels)
        mean_level = sum(levels, Fraction(0)) / plane.totals.denominator  # By (35).
        missing_level = mean_level - Fraction(listed_level)
        return Bounds.of(offset * Fraction(missing) + slope * missing_level, self.precision).high

    def _empty_levels(self) -> tuple[int | None, int | None]:
        """The highest level that is proved empty, and the lowest that is proved not to be."""
        plane = self.ensemble.assumed
        settings = self.ensemble.settings
        if settings.method == "cls" or not plane.totals.background:
            return None, 0
        values = cumulatives(self.levels, plane, Fraction(0), self.precision)
        sides = sides_of(values, targets(self.levels, plane, settings, self.precision))
        last_empty = None
        for level, side in zip(self.levels.values, sides, strict=True):
            if side == BELOW:
                last_empty = level
            elif side == ABOVE or 1 - settings.confidence == rational_cumulative(
                at_level(plane, level), Fraction(0), settings.effort.budget
            ):
                return last_empty, level
        return last_empty, None

    def _empty_probability(self, rate: Fraction) -> Bounds:
        if self.first_not_empty == 0:
            return ZERO
        return probability_up_to(
            self.ensemble, rate, self.last_empty, self.first_not_empty, self.depth
        )
