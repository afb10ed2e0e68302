"""What an experiment can discover, before it is run.

A level's significance rises with the level. So the quantiles of the significance at a true rate are
the significances of the level's own quantiles. And if z is the greatest level that is not yet
significant, a rate is discovered with the probability 1 − C(λ) of the region Z ≤ z, which rises
with λ (18) and falls with z.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from statistics import NormalDist
from typing import NamedTuple

from exactul.arithmetic.bounds import INFINITY, ZERO, Bounds
from exactul.arithmetic.precision import context
from exactul.arithmetic.settling import settle_all
from exactul.ensembles.discovery_result import Discovery
from exactul.ensembles.ensemble import Ensemble
from exactul.ensembles.threshold import Rising, Threshold, tightening
from exactul.limits.fixed_places import numbers_in_places
from exactul.limits.p_value import excess_bounds
from exactul.limits.rational_values import rational_cumulative
from exactul.limits.solver import limit_bounds
from exactul.limits.values import value_bounds
from exactul.model.factors import mean_backgrounds, variables_of
from exactul.model.numbers import coprime_integers
from exactul.regions.levels import next_level
from exactul.regions.region import at_level
from exactul.runtime.budget import OverBudget, at_most, metered

USUAL_DIGITS = 6
_QUANTILES = (Fraction(1, 2), Fraction(16, 100), Fraction(84, 100))
_UNASKED_SHARE = 1 / 10
"""Of the budget, for each number whose digits nobody named."""
_NO_SIGNAL = Fraction(0)


class Goal(NamedTuple):
    rate: Fraction | None
    significance: Fraction
    power: Fraction


def discovery_of(ensemble: Ensemble, goal: Goal) -> Discovery:
    search = _Search(ensemble, goal)
    with ensemble.refusing():
        rate_needed = _settled(search.rate_bounds, ensemble, search.is_rate_needed)
        quantiles = [] if goal.rate is None else list(_QUANTILES)
        significances = [_settled(search.significance_at(q), ensemble) for q in quantiles]
        with metered(ensemble.settings.effort.budget):
            least_level = search.least_level()
    median = significances[0] if significances else None
    band = significances[1:]
    return Discovery(
        goal.rate,
        goal.significance,
        goal.power,
        median,
        (band[0], band[1]) if band else None,
        rate_needed,
        least_level,
        ensemble,
    )


def _settled(
    rounds: Callable[[int], Bounds],
    ensemble: Ensemble,
    is_exactly: Callable[[int, Fraction], bool] | None = None,
) -> Decimal:
    """``rounds`` gives bounds that agree to about so many digits."""
    settings = ensemble.settings
    budget = settings.effort.budget

    def solve(digits: int | None) -> list[Decimal]:
        bounds = ([rounds(each)] for each in _accuracies(digits))
        with metered(budget), at_most(budget * (2 if digits else _UNASKED_SHARE)):
            return settle_all(bounds, digits, is_exactly, USUAL_DIGITS).values

    if settings.places is None:
        return solve(settings.digits)[0]
    (number,) = numbers_in_places(solve, settings.places)
    assert number is not None
    return number


def _accuracies(digits: int | None) -> Iterator[int]:
    if digits is None:
        yield from (2, 4, 5)
    accuracy = (digits or USUAL_DIGITS) + 1
    for step in range(1, 12):
        yield accuracy
        accuracy += step
    raise OverBudget


class _Search:
    def __init__(self, ensemble: Ensemble, goal: Goal) -> None:
        self._ensemble = ensemble
        self._plane = ensemble.real
        self._effort = ensemble.settings.effort
        self._goal = goal
        self._weights = coprime_integers(ensemble.weights)
        rising = Rising(self._significances, float, lambda _: False)
        self._quiet = Threshold(rising, goal.significance, *self._moments(_NO_SIGNAL))
        """Its levels are those of regions, beyond which an outcome is significant."""
        self._significance = cache(self._significance_beyond)

    def rate_bounds(self, digits: int) -> Bounds:
        first, last = self._quiet_levels(digits)
        ends = {level: self._root(level, digits) for level in {first, last}}
        return Bounds(ends[first].low, ends[last].high)

    def is_rate_needed(self, _: int, rate: Fraction) -> bool:
        """With uncertain inputs the root can be rational."""
        first, last = self._quiet_levels(1)
        if first != last or not self._plane.totals.parts:
            return False
        region = at_level(self._plane, first)
        return rational_cumulative(region, rate, self._effort.budget) == 1 - self._goal.power

    def significance_at(self, quantile: Fraction) -> Callable[[int], Bounds]:
        rate = self._goal.rate
        assert rate is not None

        def chances(level: int, digits: int) -> Iterator[Bounds]:
            region = at_level(self._plane, level)
            return (each for (each,) in value_bounds(region, rate, digits, self._effort))

        def is_the_quantile(level: int) -> bool:
            if not self._plane.totals.parts:
                return False
            region = at_level(self._plane, level)
            return rational_cumulative(region, rate, self._effort.budget) == quantile

        rising = Rising(chances, _gaussian_quantile, is_the_quantile)
        threshold = Threshold(rising, quantile, *self._moments(rate))

        def bounds(digits: int) -> Bounds:
            threshold.narrowed(1)  # Rough probes are cheap, and bring it most of the way.
            below, reached = threshold.narrowed(digits)
            # A level's significance is that of going beyond the one before it.
            lowest = self._significance(below, digits)
            return Bounds(lowest.low, self._significance(reached - 1, digits).high)

        return bounds

    def least_level(self) -> Fraction | Bounds | None:
        """The least that can occur and is significant, in the units of the weights.

        Where the levels lie too close together to single it out, bounds on it.
        """
        first, last = self._quiet_levels(1)
        if not self._plane.channels:
            return None
        unit = max(self._ensemble.weights) / max(self._weights)
        level, is_least = next_level([c.weight for c in self._plane.channels], last + 1)
        if first == last and is_least:
            return level * unit
        return Bounds(Bounds.of((first + 1) * unit, 30).low, Bounds.of(level * unit, 30).high)

    def _quiet_levels(self, digits: int) -> tuple[int, int]:
        """The greatest level that is not significant lies from the first to the second."""
        if not self._plane.totals.background:
            return 0, 0  # Any event is significant.
        self._quiet.narrowed(1)
        below, reached = self._quiet.narrowed(digits)
        return below + 1, reached

    def _root(self, level: int, digits: int) -> Bounds:
        """It is 0 if the background alone is enough, and infinite if no rate is."""
        region = at_level(self._plane, level)

        def roots(more: int) -> Iterator[Bounds]:
            found = limit_bounds(region, 1 - self._goal.power, "classical", more, self._effort)
            return (each for each, *_ in found)

        bounds = _narrow(tightening(roots, digits), digits)
        return Bounds(max(bounds.low, ZERO.low), max(bounds.high, ZERO.high))

    def _significances(self, level: int, digits: int) -> Iterator[Bounds]:
        region = at_level(self._plane, level)
        return (each for _, each in excess_bounds(region, digits, self._effort))

    def _significance_beyond(self, level: int, digits: int) -> Bounds:
        if level < 0:
            return Bounds.at(INFINITY.copy_negate())
        if not self._plane.totals.background:
            return Bounds.at(INFINITY)
        if self._plane.totals.parts and self._is_even_chance(level):
            return ZERO
        return _narrow(tightening(partial(self._significances, level), digits), digits, Decimal(1))

    def _is_even_chance(self, level: int) -> bool:
        """Bounds could never show a significance of exactly 0. It takes a few events only."""
        region = at_level(self._plane, level)
        if not region.is_small:
            return False
        return rational_cumulative(region, _NO_SIGNAL, self._effort.budget) == Fraction(1, 2)

    def _moments(self, rate: Fraction) -> tuple[Fraction, Fraction]:
        """The level's mean, and about its standard deviation."""
        experiment = self._ensemble.experiment
        rows = zip(
            self._weights, experiment.efficiencies, mean_backgrounds(experiment), strict=True
        )
        means = [(weight, signal * rate + background) for weight, signal, background in rows]
        variance = sum((weight**2 * mean for weight, mean in means), Fraction(0))
        for shape, parts in variables_of(experiment) if experiment.is_uncertain else ():
            shift = sum(self._weights[i] * (s * rate + b) for i, (s, b) in parts.items())
            variance += shift**2 / shape
        mean = sum((weight * mean for weight, mean in means), Fraction(0))
        return mean, Fraction(math.isqrt(math.ceil(variance)))


def _narrow(enclosures: Iterable[Bounds], digits: int, least_size: Decimal = ZERO.low) -> Bounds:
    """The first that agree to ``digits`` of their size, or of ``least_size``; or the last."""
    rough = context(5)
    for low, high in enclosures:
        if low == high:
            break
        if low.is_finite() and high.is_finite():
            size = max(low.copy_abs(), least_size)
            if rough.subtract(high, low) <= rough.scaleb(size, -digits):
                break
    return Bounds(low, high)


def _gaussian_quantile(probability: Decimal | Fraction) -> float:
    value = float(probability)
    if not 0 < value < 1:
        return math.copysign(math.inf, value - 0.5)
    return NormalDist().inv_cdf(value)
