"""Panjer's recursion on the level: linear in the level and in the number of channels."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from itertools import accumulate
from operator import itemgetter, mul

from exactul.arithmetic.bounds import Arithmetic, Real
from exactul.evaluators.interface import Expansion
from exactul.model.progress import track
from exactul.regions.region import Channel, Totals

_LEVELS_PER_CHUNK = 1024


@dataclass(frozen=True)
class Recursion:
    """The region k·N ≤ ``level`` of at least one channel, all of positive weight."""

    channels: tuple[Channel, ...]
    level: int
    totals: Totals

    @property
    def unit(self) -> int:
        """Only multiples of this level can occur."""
        return math.gcd(*(channel.weight for channel in self.channels))

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        top = self.level // self.unit
        return self.expand_at({top}, signal, arithmetic)[top]

    def expand_at(
        self, tops: Collection[int], signal: Real, arithmetic: Arithmetic[Real]
    ) -> dict[int, Expansion[Real]]:
        """The expansion for each of several levels, given in units, from one pass."""
        unit = self.unit
        weights = [channel.weight // unit for channel in self.channels]
        shares = [self.totals.share(channel, arithmetic) for channel in self.channels]
        means = [self.totals.mean(channel, signal, arithmetic) for channel in self.channels]
        first = min(tops) - 2 * max(weights)
        sums = _running_sums(weights, means, first, max(tops), arithmetic)

        def slope_at(index: int) -> Real:
            # One more signal event in channel i leaves the room of a level kᵢ lower.
            return sum(map(mul, shares, [sums[index - k] for k in weights]), arithmetic.zero)

        # A level's term is a chain of at most top/min(k) steps of the recursion. Each step rounds
        # 4 times for kᵢμᵢ, once for the product, once a channel for the sum, once for the
        # division. The running sum rounds once a level, and each derivative q + 3 times.
        steps = max(tops) // min(weights)
        roundings = (len(weights) + 6) * (steps + 2) + max(tops)
        expansions = {}
        for top in tops:
            index = top - first
            curve = sum(map(mul, shares, [slope_at(index - k) for k in weights]), arithmetic.zero)
            error = arithmetic.error(sums[index], roundings)
            expansions[top] = Expansion(sums[index], slope_at(index), curve / 2, error)
        return expansions


def _running_sums(
    weights: list[int], means: list[Real], first: int, last: int, arithmetic: Arithmetic[Real]
) -> list[Real]:
    """Σ qₛ over s ≤ t, for t from ``first`` to ``last``, where s·qₛ = Σ kᵢμᵢ·q₍ₛ₋ₖᵢ₎ and q₀ = 1."""
    zero, total = arithmetic.zero, arithmetic.one
    sums = [zero] * -first + [total] if first <= 0 else []
    factors = list(map(mul, weights, means))
    window = max(weights)
    terms = [zero] * window + [arithmetic.one]
    # itemgetter gives a bare item for one index; map below stops before the spare one.
    earlier = itemgetter(*(-weight for weight in weights), -1)
    append = terms.append
    starts = range(1, last + 1, _LEVELS_PER_CHUNK)
    for start in track(starts, "recursion", len(starts)):
        levels = range(start, min(start + _LEVELS_PER_CHUNK, last + 1))
        for level in levels:
            append(sum(map(mul, factors, earlier(terms)), zero) / level)
        fresh = terms[-len(levels) :]
        if levels[-1] < first:
            total = sum(fresh, total)
        else:
            running = list(accumulate(fresh, initial=total))
            sums += running[1 + max(0, first - start) :]
            total = running[-1]
        if len(terms) > window + window // 4:
            del terms[:-window]
    return sums
