"""The distribution of the level Z = k·N over the ensemble of experiments, level by level."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from operator import itemgetter
from typing import Any, NamedTuple

from exactul.arithmetic.precision import EXACT, Arithmetic, Real, decimals, working_at
from exactul.evaluators.count_terms import tail_beyond
from exactul.evaluators.growth import Growth
from exactul.evaluators.recursion import Panjer
from exactul.regions.estimates import count_reach
from exactul.regions.level_model import LevelModel
from exactul.regions.region import Channel, Plane
from exactul.regions.sources import sources_of
from exactul.runtime.budget import OverBudget, spend
from exactul.runtime.progress import track


class Distribution(NamedTuple):
    masses: list[Decimal]
    """For each level, no more than its probability."""
    unlisted: Decimal
    """No less than all the probability up to the top level that ``masses`` leave out."""


@dataclass(frozen=True)
class Levels:
    """The levels up to ``top`` of all outcomes with at most ``caps`` events in each channel."""

    values: list[int]
    caps: tuple[int, ...]
    top: int
    _fetchers: dict[tuple[int, ...], list[Any]] = field(default_factory=dict)

    def below(self, weight: int) -> list[int]:
        """For each level s, the position of the highest one ≤ s − ``weight``, or −1."""
        return [bisect_right(self.values, level - weight) - 1 for level in self.values]

    def distribution(self, plane: Plane, signal: Fraction, precision: int) -> Distribution:
        totals, arithmetic = plane.totals, decimals(precision)
        with working_at(precision):
            point = Decimal(signal.numerator) / signal.denominator
            # Everything rounds down. The growth may be u ulps low, because the signal was rounded.
            slack = arithmetic.error(arithmetic.one, int(point) + 4)
            first = (1 - slack) / Growth.of(totals).bounds(point).high
            masses, roundings = self.terms(plane, Fraction(point), first, arithmetic)
            unlisted = 4 * slack + arithmetic.error(arithmetic.one, roundings)
            for channel, cap in zip(plane.channels, self.caps, strict=True):
                if (cap + 1) * channel.weight <= self.top:
                    unlisted += tail_beyond(cap, channel, totals, point, arithmetic)
        return Distribution(masses, unlisted)

    def rational_masses(self, plane: Plane, signal: Fraction) -> list[Fraction] | None:
        """The masses without rounding, in the few cases where they are rational."""
        growth = Growth.of(plane.totals).rational(signal)
        return None if growth is None else self.terms(plane, signal, 1 / growth, EXACT)[0]

    def terms(
        self, plane: Plane, signal: Fraction, first: Real, arithmetic: Arithmetic[Real]
    ) -> tuple[list[Real], int]:
        """Panjer's recursion on the listed levels, and the roundings of a capped outcome's term.

        Each level's sum has at least the capped outcomes.
        """
        sources = sources_of(plane.channels, plane.totals, signal)
        panjer = Panjer(sources, self._earlier, [arithmetic.zero, first], arithmetic)
        spend(len(self.values) * (panjer.products * arithmetic.cost + 3))
        panjer.advance(self.values[1:])
        events = min(len(self.values), sum(self.caps) + 1)
        return panjer.terms[1:], panjer.roundings_per_event * events

    def _earlier(self, weights: Sequence[int]) -> Iterator[Callable[[list[Any]], Sequence[Any]]]:
        """For each level above 0, how to fetch the terms one event lower. Index 0 means none."""
        if (key := tuple(weights)) not in self._fetchers:
            position = {level: index for index, level in enumerate(self.values, 1)}.get
            self._fetchers[key] = [
                itemgetter(*[position(level - weight, 0) for weight in weights], 0, 0)
                for level in self.values[1:]
            ]
        return iter(self._fetchers[key])


def likely_levels(plane: Plane, signal: float, top_digits: float, digits: int, most: int) -> Levels:
    """Levels that leave out about 10^−``top_digits`` above them, and 10^−``digits`` among them."""
    margin = digits + math.log10(len(plane.channels) + 1)
    caps = tuple(max(1, count_reach(c, plane.totals, signal, margin)) for c in plane.channels)
    return levels_within(plane.channels, caps, _top(plane, signal, caps, top_digits), most)


def levels_within(
    channels: Sequence[Channel], caps: tuple[int, ...], top: int, most: int
) -> Levels:
    reached = {0}
    for channel, cap in track(zip(channels, caps, strict=True), "levels", len(caps)):
        left, events = min(cap, top // channel.weight), 1
        while left:  # Adding 1, 2, 4, … events reaches every count up to the cap.
            step = min(events, left) * channel.weight
            spend(len(reached))
            reached |= {level + step for level in reached if level + step <= top}
            left, events = left - min(events, left), 2 * events
            if len(reached) > most:
                raise OverBudget
    return Levels(sorted(reached), caps, top)


def _top(plane: Plane, signal: float, caps: Sequence[int], digits: float) -> int:
    """Chernoff's estimate of a level that Z passes with probability below 10^−``digits``."""
    if not plane.channels:
        return 0
    heaviest, depth = plane.channels[0].weight, digits * math.log(10)
    model = LevelModel(sources_of(plane.channels, plane.totals, Fraction(signal)), heaviest)
    best = min((depth + model.log_moment(-t)) / t for t in (1.3**power for power in range(-50, 22)))
    capped = sum(cap * channel.weight for cap, channel in zip(caps, plane.channels, strict=True))
    return min(capped, math.ceil(Fraction(best) * heaviest)) if math.isfinite(best) else capped
