"""The coverage of any limits or intervals, given outcome by outcome, and where it is least.

Between two neighbouring ends the set S of outcomes that cover is fixed, and the coverage is
f(λ) = P(N ∈ S). A Poisson mean's derivative is the expected first difference, so
f″ = Σ εᵢεⱼ·E[ΔᵢΔⱼ 1(N ∈ S)], and each such difference is at most 2. Hence |f″| ≤ 2E², and on
[a, b] f lies above its chord less E²(λ − a)(b − λ).
"""

import heapq
import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from fractions import Fraction
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np

from exactul.arithmetic.bounds import ONE, Bounds
from exactul.arithmetic.precision import working_at
from exactul.ensembles.listed_outcomes import OutcomeSums
from exactul.model.experiment import Experiment
from exactul.regions.walk import Outcome


class Claim(NamedTuple):
    """The rates that an outcome's result holds, with both ends. Those may be infinite."""

    low: Fraction | float
    high: Fraction | float


NOTHING = Claim(math.inf, -math.inf)


class Lowest(NamedTuple):
    bounds: Bounds
    """On the least probability, in the range, of a listed outcome that covers."""
    rate: Fraction
    """At or beside this one, that probability is within the bounds."""
    where: str
    """``just above``, ``just below``, ``at``, or ``near`` for a smooth minimum."""


class Claims:
    def __init__(
        self, experiment: Experiment, claims: Mapping[Outcome, Claim], digits: int
    ) -> None:
        self.sums = OutcomeSums(experiment, list(claims), digits)
        self._efficiency = sum(experiment.efficiencies, Fraction(0))
        self._tolerance = Fraction(1, 10**digits)
        self._ends = sorted({end for claim in claims.values() for end in claim})
        self._jumps = set(self._ends)
        ranks = {end: rank for rank, end in enumerate(self._ends)}
        self._lows = np.array([ranks[claim.low] for claim in claims.values()], dtype=np.int64)
        self._highs = np.array([ranks[claim.high] for claim in claims.values()], dtype=np.int64)

    def covering(self, start: Fraction, end: Fraction) -> Any:
        """Whether each outcome's result holds all the rates from ``start`` to ``end``."""
        begins_before = self._lows < bisect_right(self._ends, start)
        ends_after = self._highs >= bisect_left(self._ends, end)
        return begins_before & ends_after

    def unlisted(self, rate: Fraction) -> Bounds:
        listed = self.sums.probability(np.ones(len(self._lows), dtype=bool), rate)
        with working_at(self.sums.precision):
            return (ONE - listed).at_least(0)

    def coverage(self, rate: Fraction) -> Bounds:
        """An outcome that is not listed may cover, or not."""
        return self.with_unlisted(self.sums.probability(self.covering(rate, rate), rate), rate)

    def with_unlisted(self, listed: Bounds, rate: Fraction) -> Bounds:
        with working_at(self.sums.precision):
            return Bounds(listed.low, min((listed + self.unlisted(rate)).high, ONE.high))

    def edges(self, low: Fraction, high: Fraction) -> list[Fraction]:
        """The range's own ends, and each rate within it at which coverage jumps."""
        return [low, *(Fraction(end) for end in self._ends if low < end < high), high]

    def lowest(self, low: Fraction, high: Fraction) -> Lowest:
        """By branch and bound. At an end itself coverage is no lower than on either side."""
        best = Lowest(ONE, low, "at")
        waiting: list[tuple[Fraction, int, Fraction, Fraction, Fraction, Fraction]] = []
        order = count()

        def value(chosen: Any, rate: Fraction, where: str) -> Fraction:
            nonlocal best
            bounds = self.sums.probability(chosen, rate)
            if bounds.high < best.bounds.high:
                best = Lowest(bounds, rate, where)
            return Fraction(bounds.low)

        def wait(start: Fraction, end: Fraction, left: Fraction, right: Fraction) -> None:
            floor = self._floor(end - start, left, right)
            heapq.heappush(waiting, (floor, next(order), start, end, left, right))

        for start, end in pairwise(self.edges(low, high)):
            chosen = self.covering(start, end)
            left = value(chosen, start, "just above" if start in self._jumps else "at")
            right = value(chosen, end, "just below" if end in self._jumps else "at")
            wait(start, end, left, right)
        while waiting[0][0] < Fraction(best.bounds.low) - self._tolerance:
            _, _, start, end, left, right = heapq.heappop(waiting)
            middle = (start + end) / 2
            between = value(self.covering(start, end), middle, "near")
            wait(start, middle, left, between)
            wait(middle, end, between, right)
        floor = Bounds.of(max(waiting[0][0], Fraction(0)), self.sums.precision)
        return best._replace(bounds=Bounds(floor.low, best.bounds.high))

    def _floor(self, width: Fraction, left: Fraction, right: Fraction) -> Fraction:
        """The least of the chord less E²(λ − a)(b − λ), a parabola, over a piece."""
        curvature = (self._efficiency * width) ** 2
        rise = abs(right - left)
        lower_end = min(left, right)
        if rise >= curvature:
            return lower_end
        return lower_end - (curvature - rise) ** 2 / (4 * curvature)
