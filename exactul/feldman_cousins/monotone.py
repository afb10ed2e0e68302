"""The printed tables' rule: the upper end is the greatest over all backgrounds from b up to 25.

Raising the background moves each crossing of ``belt`` up by less than itself, and moves no
root. So an accepted signal only falls, and the greatest is at b itself or at an onset: where the
far edge of a piece, which was rejected, passes the run's peak by enough to be accepted.
"""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.search import narrowed
from exactul.feldman_cousins.belt import Side

HIGHEST_BACKGROUND = 25
"""Feldman and Cousins, Phys. Rev. D 57, 3873 (1998), section IV B."""


_GUESS_STEP = 2.0**-10


class MonotoneSide:
    def __init__(self, side: Side) -> None:
        self.side = side
        self._at = cache(lambda background: replace(side, background=background))

    def signal(self) -> Bounds:
        """For use inside ``working_at``."""
        greatest = self.side.signal()
        count = self.side.count
        start = max(self.side.background, Fraction(count))  # Up to n, no crossing above moves.
        if start >= HIGHEST_BACKGROUND:
            return greatest
        first = max(1, math.floor(start) - count)
        _, last = self._at(Fraction(HIGHEST_BACKGROUND)).pieces
        for piece in range(first, last + 1):
            if self._edge_signal(piece, start).high <= greatest.low:
                continue
            # A run's probability is least at an end of any range. So an edge that is rejected at
            # both of these backgrounds is rejected between them.
            stop = self._last_that_matters(piece, start, greatest.low)
            if self._accepts_far_edge(piece, stop) and not self._accepts_far_edge(piece, start):
                onset = self._onset_signal(piece, start, stop)
                greatest = Bounds(max(greatest.low, onset.low), max(greatest.high, onset.high))
        return greatest

    def _last_that_matters(self, piece: int, start: Fraction, signal: Decimal) -> Fraction:
        """A background beyond which this piece can accept no more than ``signal``."""
        vanishing = self.side.count + piece + 1
        highest = Fraction(min(HIGHEST_BACKGROUND, vanishing))
        guess = _guess_background(self.side.count, vanishing, float(signal), float(start))
        if guess < highest and self._edge_signal(piece, guess).high <= signal:
            return guess
        return highest

    def _accepts_far_edge(self, piece: int, background: Fraction) -> bool:
        return self._at(background).accepts(piece, piece + 1)

    def _onset_signal(self, piece: int, start: Fraction, stop: Fraction) -> Bounds:
        def background(share: Decimal) -> Fraction:
            return start + Fraction(share) * (stop - start)

        def excess(share: Decimal) -> Bounds:
            return self._at(background(share)).excess_at_edge(piece, piece + 1)

        accepted, rejected = map(background, narrowed(excess, Decimal(1), Decimal(0)))
        return Bounds(
            self._edge_signal(piece, accepted).low, self._edge_signal(piece, rejected).high
        )

    def _edge_signal(self, piece: int, background: Fraction) -> Bounds:
        return self._at(background).edge(piece + 1) - background


def _guess_background(count: int, other: int, signal: float, low: float) -> Fraction:
    """A little above the one at which ``other`` begins to outrank ``count`` at this signal."""
    high = float(other)
    best_of_other = other * math.log(other) - other
    while high - low > _GUESS_STEP:
        middle = (low + high) / 2
        best = count * math.log(middle) - middle
        if (other - count) * math.log(signal + middle) > best_of_other - best:
            high = middle
        else:
            low = middle
    return Fraction((math.ceil(high / _GUESS_STEP) + 1) * _GUESS_STEP)
