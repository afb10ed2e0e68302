"""A table of the levels that occur, with Panjer's recursion on just those."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import Any

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.evaluators.count_terms import tail_beyond
from exactul.evaluators.recursion import Panjer
from exactul.regions.levels import reachable
from exactul.regions.region import Plane
from exactul.regions.sources import sources_of
from exactul.runtime.budget import spend


class Levels:
    """The levels up to ``top`` of all outcomes with at most ``caps`` events in each channel."""

    def __init__(self, plane: Plane, caps: Sequence[int], top: int, most: float) -> None:
        self.caps = caps
        self.top = top
        self.values = sorted(reachable((c.weight for c in plane.channels), caps, top, most))
        self._fetchers: dict[tuple[int, ...], list[Any]] = {}

    def below(self, weight: int) -> list[int]:
        """For each level s, the position of the highest one ≤ s − ``weight``, or −1."""
        return [bisect_right(self.values, level - weight) - 1 for level in self.values]

    def terms(
        self, plane: Plane, signal: Fraction, first: Real, arithmetic: Arithmetic[Real]
    ) -> tuple[list[Real], int]:
        """The term of each level, from that of level 0; and the roundings of a capped outcome's.

        Each level's term holds at least the capped outcomes, and nothing that it should not.
        """
        sources = sources_of(plane.channels, plane.totals, signal)
        panjer = Panjer(sources, self._earlier, [arithmetic.zero, first], arithmetic)
        spend(len(self.values) * (panjer.products * arithmetic.cost + 3))
        panjer.advance(self.values[1:])
        events = min(len(self.values), sum(self.caps) + 1)
        return panjer.terms[1:], panjer.roundings_per_event * events

    def chance_beyond_caps(self, plane: Plane, signal: Real, arithmetic: Arithmetic[Real]) -> Real:
        """At least the probability that a count passes its cap, where that fits below the top."""
        pairs = zip(plane.channels, self.caps, strict=True)
        cut = [(cap, channel) for channel, cap in pairs if (cap + 1) * channel.weight <= self.top]
        tails = (tail_beyond(*each, plane.totals, signal, arithmetic) for each in cut)
        return sum(tails, arithmetic.zero)

    def _earlier(self, weights: Sequence[int]) -> Iterator[Callable[[list[Any]], Sequence[Any]]]:
        """For each level above 0, how to fetch the terms one event lower. Index 0 means none."""
        if (key := tuple(weights)) not in self._fetchers:
            spend(len(self.values) * (3 + len(weights)))
            position = {level: index for index, level in enumerate(self.values, 1)}.get
            self._fetchers[key] = [
                itemgetter(*[position(level - weight, 0) for weight in weights], 0, 0)
                for level in self.values[1:]
            ]
        return iter(self._fetchers[key])
