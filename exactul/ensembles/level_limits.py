"""The limits of all the levels of an ensemble, from work that they share."""

from bisect import bisect_left
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate, repeat
from operator import add, mul

from exactul.arithmetic.bounds import (
    Arithmetic,
    Bounds,
    Real,
    decimals,
    number_bytes,
    operation_cost,
    working_at,
)
from exactul.arithmetic.rounding import settled_bounds
from exactul.ensembles.level_distribution import Levels, levels_within, too_many
from exactul.evaluators.interface import Expansion, poisson_reach, poisson_terms
from exactul.limits.root import Equation
from exactul.limits.settings import Settings
from exactul.limits.solver import limit_bounds
from exactul.model.errors import TooLargeError
from exactul.planning.advice import working_precision
from exactul.planning.plans import Problem, cheapest_plan
from exactul.planning.starting_guess import logarithm, moment_guess
from exactul.regions.observed import at_level
from exactul.regions.region import Plane

STEPS_PER_ROOT = 2500
"""The least that solving for one limit costs."""


class LevelLimits:
    """Bounds on the limit at each level, good to about ``accuracy`` digits."""

    def __init__(self, plane: Plane, levels: Levels, settings: Settings, accuracy: int) -> None:
        self.plane, self.settings, self.accuracy = plane, settings, accuracy
        self.precision = working_precision(accuracy)
        self.series = self._plan(levels)
        totals = plane.totals._replace(background=0) if settings.method == "cls" else plane.totals
        # Neighbouring levels have close limits, so each search starts where the last one ended.
        self.equation = Equation(totals, Decimal(1))

    def at(self, level: int) -> Bounds:
        settings, totals = self.settings, self.plane.totals
        target = 1 - settings.confidence
        if self.series is None:
            region = at_level(self.plane, level)
            bounds = limit_bounds(region, target, settings.method, self.accuracy, settings.effort)
            return settled_bounds(bounds, self.accuracy)
        evaluator = self.series.at(level)
        at_zero = (
            self.series.rows[0][evaluator.position] if settings.method == "cls" else Decimal(1)
        )
        factor = Bounds(at_zero, at_zero).times(*target.as_integer_ratio(), self.precision)
        root = self.equation.solve(evaluator, factor, self.precision, self.accuracy)
        return root.times(totals.denominator, totals.efficiency, self.precision)

    def _plan(self, levels: Levels) -> "_SharedSeries | None":
        """The shared series if it is cheaper than solving level by level. Refuses what is not."""
        plane, budget, count = self.plane, self.settings.effort.budget, len(levels.values)
        typical = at_level(plane, levels.values[2 * count // 3])
        signal = moment_guess(typical, logarithm(1 - self.settings.confidence))
        each = cheapest_plan(Problem(typical, signal, self.precision, budget)).cost
        separate = count * (2 * STEPS_PER_ROOT + each)
        degree = min(levels.top // plane.channels[-1].weight, poisson_reach(signal, self.precision))
        products = (degree + 3) * operation_cost(self.precision)
        # Low levels have short series, so about half of the table is stored.
        per_level = max(
            products * len(plane.channels), degree * number_bytes(self.precision) / 2, 1
        )
        roots = count * (STEPS_PER_ROOT + 12 * products)
        caps = tuple(levels.top // channel.weight for channel in plane.channels)
        most = int(min((separate - roots) / (products * len(caps)), budget / per_level, 200_000))
        if roots <= budget and max(caps) < most:
            try:
                return _SharedSeries(
                    plane, levels_within(plane.channels, caps, levels.top, most), self.precision
                )
            except TooLargeError:
                pass
        if separate > budget:
            raise too_many(f"{count:,} levels whose limits need about {separate:.0e} steps")
        return None


class _SharedSeries:
    """Pₛ(u) = Σ cₛ[m]·u^m/m! for every level s at once.

    cₛ[0] is P at u = 0, and since Pₛ′ = Σ shareᵢ·P₍ₛ₋ₖᵢ₎, cₛ[m] = Σ shareᵢ·c₍ₛ₋ₖᵢ₎[m − 1].
    The levels must be complete. Rows are added as they are needed.
    """

    def __init__(self, plane: Plane, levels: Levels, precision: int) -> None:
        self.values, self.lightest = levels.values, plane.channels[-1].weight
        self.below = [levels.below(channel.weight) for channel in plane.channels]
        arithmetic, totals = decimals(precision), plane.totals
        with working_at(precision):
            self.shares = [totals.share(channel, arithmetic) for channel in plane.channels]
            means = [totals.mean(c, arithmetic.zero, arithmetic) for c in plane.channels]
            first = accumulate(levels.terms(means, arithmetic.one))
            # Each row ends in a 0, which is what position −1 finds.
            self.rows = [[*first, arithmetic.zero]]
        # As in the recursion, for the first row.
        self.roundings = (len(means) + 7) * len(self.values)

    def at(self, level: int) -> "_LevelSeries":
        return _LevelSeries(self, bisect_left(self.values, level), level // self.lightest)

    def coefficients(self, position: int, count: int) -> list[Decimal]:
        zero = self.rows[0][-1]
        while len(self.rows) < count:
            start = bisect_left(self.values, len(self.rows) * self.lightest)
            row = [zero] * (len(self.values) - start)
            for share, below in zip(self.shares, self.below, strict=True):
                earlier = map(self.rows[-1].__getitem__, below[start:])
                row = list(map(add, row, map(mul, repeat(share), earlier)))
            self.rows.append([*repeat(zero, start), *row, zero])
        return [row[position] for row in self.rows[:count]]


@dataclass(frozen=True)
class _LevelSeries:
    series: _SharedSeries
    position: int
    degree: int

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        # The coefficients never rise with m, so the bound on a cut Poisson tail holds here too.
        terms = poisson_terms(signal, self.degree, arithmetic)
        coefficients = self.series.coefficients(self.position, len(terms) + 2)
        value, slope, bend = (
            sum(map(mul, terms, coefficients[order:]), arithmetic.zero) for order in range(3)
        )
        # Twice the first row's roundings, since the CLs target is made from that row as well.
        roundings = 2 * self.series.roundings + (len(self.series.shares) + 8) * len(coefficients)
        return Expansion(value, slope, bend / 2, arithmetic.error(value, roundings))
