"""Estimating how many outcomes lie under a plane, without listing them."""

import math
from functools import lru_cache
from operator import mul

from exactul.arithmetic.precision import FLOATS
from exactul.regions.region import Channel, Plane, Totals

NESTING = 100
"""Generators nest no deeper than this, so a longer chain of channels has to store its rows."""

HOPELESS = 1e18
"""Far past the largest budget; estimates stop here."""

_SHARES_OF_THE_POLE = (0.97, 0.9, 0.75, *(0.5**power for power in range(1, 24)))
_TILTS = (0.0, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0)
_EMPTY_BOUNDS = [math.exp(tilt) / math.sqrt(1 + 4 * tilt) for tilt in _TILTS]


def count_reach(channel: Channel, totals: Totals, signal: float, digits: float) -> int:
    """About the count beyond which a channel's tail is below 10^−digits."""
    mean = totals.mean(channel, signal, FLOATS)
    depth = digits * math.log(10)
    gammas = [(float(shape), float(scale)) for shape, scale in totals.gammas_of(channel, signal)]
    if widest := max((scale for _, scale in gammas), default=0.0):
        # Chernoff's bound at several tilts, up to just below the pole of the widest gamma.
        gains = (min(share / widest, 1e3 * share) for share in _SHARES_OF_THE_POLE)
        reaches = (
            (depth + mean * gain - sum(a * math.log1p(-scale * gain) for a, scale in gammas))
            / math.log1p(gain)
            for gain in gains
        )
        return math.ceil(min(*reaches, HOPELESS))
    if mean <= 0:
        return 0
    count = mean + math.sqrt(2 * mean * depth) + depth
    for _ in range(3 if mean < 1e12 else 0):  # Newton's method on Chernoff's exponent, from above.
        logarithm = math.log(count) - math.log(mean)
        count -= (count * logarithm - count + mean - depth) / logarithm
    return math.ceil(count)


def highest_count(channel: Channel, plane: Plane, signal: float, digits: float) -> int:
    """About the highest count of a channel that a sum to these digits will list."""
    most = plane.level // channel.weight
    if most <= 16:
        return most
    return min(most, 3 + count_reach(channel, plane.totals, signal, digits))


def bounded(number: int) -> float:
    return float(min(number, HOPELESS))


class TableSize:
    """The size of a list of outcomes, as channels are added to it.

    For any t ≥ 0 the outcomes with k·N ≤ z number at most exp(t)·Π Σ exp(−t·kN/z). Dividing by
    √(1 + 4t), as in a saddle-point approximation, brings the least of these near the truth.
    """

    def __init__(self, level: int) -> None:
        self.level = level
        self.channels: list[Channel] = []
        self.rows = 1.0
        self.work = 0.0
        """Rows made or passed on, over all the channels."""
        self.held_rows = 0.0
        """Rows in memory even when the list is only streamed."""
        self.highest_level = 0
        self._bounds = _EMPTY_BOUNDS

    def rows_with(self, channel: Channel, reach: int) -> float:
        """The rows if ``channel`` were added, with counts up to ``reach``."""
        return max(self.rows, min(self._bounds_with(channel, reach)))

    def add(self, channel: Channel, reach: int) -> None:
        self._bounds = self._bounds_with(channel, reach)
        rows = min(max(self.rows, min(self._bounds)), HOPELESS)
        self.work += reach + rows - 0.8 * self.rows
        self.rows = rows
        self.highest_level += reach * channel.weight
        self.channels.append(channel)
        self.held_rows += reach
        if len(self.channels) % NESTING == 0:
            self.held_rows += rows

    def _bounds_with(self, channel: Channel, reach: int) -> list[float]:
        if self.rows >= HOPELESS:
            return self._bounds
        step = min(channel.weight, self.level + 1) / (self.level or 1)
        return list(map(mul, self._bounds, _tilted_sums(step, reach + 1)))


@lru_cache(maxsize=1)  # A channel is tried in each table before it is added to one.
def _tilted_sums(step: float, terms: int) -> list[float]:
    return [
        math.expm1(-x * terms) / math.expm1(-x) if (x := tilt * step) > 1e-200 else terms
        for tilt in _TILTS
    ]
