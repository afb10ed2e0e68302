"""The limits of all the levels of an ensemble, from work that they share."""

import math
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, repeat
from operator import add, mul

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import (
    Arithmetic,
    Real,
    decimals,
    number_bytes,
    operation_cost,
    working_at,
    working_precision,
)
from exactul.arithmetic.settling import narrow_bounds
from exactul.evaluators import cheapest
from exactul.evaluators.chord import with_chords
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import Job, Sum
from exactul.evaluators.levels import Levels
from exactul.limits.proved_root import root_test
from exactul.limits.settings import Settings
from exactul.limits.solver import Solver, limit_bounds
from exactul.planning.guess import first_guess
from exactul.planning.stages import Stage
from exactul.regions.estimates import count_reach
from exactul.regions.region import Plane, at_level, without_background
from exactul.runtime.budget import OverBudget, spend

STEPS_PER_ROOT = 2500
"""The least that solving for one limit costs."""


def limit_at(plane: Plane, level: int, settings: Settings, digits: int) -> Bounds:
    return limit_of(at_level(plane, level), settings, digits)


def limit_of(region: Plane, settings: Settings, digits: int) -> Bounds:
    target = 1 - settings.confidence
    is_root = root_test(region, target, settings)
    bounds = limit_bounds(region, target, settings.method, digits + 1, settings.effort)
    return narrow_bounds(bounds, digits, lambda: bool(is_root and is_root(Fraction(0))))


class LevelLimits:
    """Bounds on the limit at each level, good to about ``accuracy`` digits."""

    def __init__(self, plane: Plane, levels: Levels, settings: Settings, accuracy: int) -> None:
        self.plane = plane
        self.settings = settings
        self.accuracy = accuracy
        self.precision = working_precision(accuracy)
        self.series = self._plan(levels)
        # Neighbouring levels have close limits, so each search starts where the last one ended.
        self.solver = Solver(plane.totals, 1 - settings.confidence, settings.method == "cls", 1.0)

    def at(self, level: int) -> Bounds:
        if self.series is None:
            return limit_at(self.plane, level, self.settings, self.accuracy)
        self.solver.again()
        evaluator = with_chords(self.series.at(level), self.plane.totals)
        return self.solver.enclose(Stage(evaluator, self.precision, self.accuracy))[0]

    def _plan(self, levels: Levels) -> "_SharedSeries | None":
        """The shared series if it is cheaper than solving level by level. Refuses what is not."""
        plane = self.plane
        budget = self.settings.effort.budget
        count = len(levels.values)
        typical = at_level(plane, levels.values[2 * count // 3])
        signal = first_guess(typical, 1 - self.settings.confidence, self.settings.method == "cls")
        offer = cheapest(Job(typical, [signal], self.precision, budget))
        each = offer.cost if offer else math.inf
        separate = count * (2 * STEPS_PER_ROOT + each)
        events = without_background(plane).totals.whole
        reach = count_reach(events, plane.totals, signal, self.precision)
        degree = min(levels.top // plane.channels[-1].weight, reach)
        products = (degree + 3) * operation_cost(self.precision)
        # Low levels have short series, so about half of the table is stored.
        per_level = max(
            products * len(plane.channels), degree * number_bytes(self.precision) / 2, 1
        )
        roots = count * (STEPS_PER_ROOT + 12 * products) * (4 if events.parts else 1)
        caps = tuple(levels.top // channel.weight for channel in plane.channels)
        most = int(min((separate - roots) / (products * len(caps)), budget / per_level, 200_000))
        # The signal events must be dealt to the channels independently of all else.
        is_one_source = not events.parts or (
            events.parts[0].efficiency == events.efficiency
            and events.parts[0] in plane.totals.parts
        )
        if is_one_source and roots <= budget and max(caps) < most:
            with suppress(OverBudget):
                return _SharedSeries(plane, Levels(plane, caps, levels.top, most), self.precision)
        # With shared factors each limit is costly, and the mean is seldom worth so many of them.
        if separate > (budget if is_one_source else budget / 20):
            raise OverBudget
        return None


class _SharedSeries:
    """Pₛ(u) = Σ cₛ[m]·u^m/m! for every level s at once.

    cₛ[0] is P at u = 0, and since Pₛ′ = Σ shareᵢ·P₍ₛ₋ₖᵢ₎, cₛ[m] = Σ shareᵢ·c₍ₛ₋ₖᵢ₎[m − 1].
    The levels must be complete. Rows are added as they are needed. With an uncertain signal, the
    negative binomial's terms take the place of u^m/m!.
    """

    def __init__(self, plane: Plane, levels: Levels, precision: int) -> None:
        self.values = levels.values
        self.lightest = plane.channels[-1].weight
        self.below = [levels.below(channel.weight) for channel in plane.channels]
        arithmetic = decimals(precision)
        totals = plane.totals
        with working_at(precision):
            self.shares = [totals.share(channel, arithmetic) for channel in plane.channels]
            terms, roundings = levels.terms(plane, Fraction(0), arithmetic.one, arithmetic)
            # Each row ends in a 0, which is what position −1 finds.
            self.rows = [[*accumulate(terms), arithmetic.zero]]
        self.roundings = roundings + len(terms)
        self.totals = without_background(plane).totals
        self.arithmetic = arithmetic

    def at(self, level: int) -> "_LevelSeries":
        return _LevelSeries(self, bisect_left(self.values, level), level // self.lightest)

    def coefficients(self, position: int, count: int) -> list[Decimal]:
        zero = self.rows[0][-1]
        while len(self.rows) < count:
            start = bisect_left(self.values, len(self.rows) * self.lightest)
            row = [zero] * (len(self.values) - start)
            spend(len(row) * len(self.shares) * self.arithmetic.cost)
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

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        totals = self.series.totals
        # The coefficients never rise with m, so the bound on a cut tail holds here too.
        terms, roundings = channel_terms(totals.whole, totals, signal, self.degree, arithmetic)
        spend(3 * len(terms) * arithmetic.cost)
        coefficients = self.series.coefficients(self.position, len(terms))
        value = sum(map(mul, terms, coefficients), arithmetic.zero)
        # Each power adds a sum of products with shares to its coefficient, and a term to this sum.
        roundings += self.series.roundings + (len(self.series.shares) + 3) * len(terms)
        return Sum(value, arithmetic.error(value, roundings))
