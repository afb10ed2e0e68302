"""The printed tables' rule: the upper end is the greatest over all backgrounds from b up to 25.

Raising the background moves each crossing of ``belt`` up by less than itself, and moves no
root. So an accepted signal only falls, and the greatest is at b itself or at an onset: where the
far edge of a piece, which was rejected, passes the run's peak by enough to be accepted.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.search import narrowed
from exactul.feldman_cousins.belt import Side

HIGHEST_BACKGROUND = 25
"""Feldman and Cousins, Phys. Rev. D 57, 3873 (1998), section IV B."""


class MonotoneSide:
    def __init__(self, side: Side) -> None:
        self.side = side
        self.onsets = list(self._onsets())

    def signal(self) -> Bounds:
        """For use inside ``working_at``."""
        greatest = self.side.signal()
        for piece, start, stop in self.onsets:
            if self._edge_signal(piece, start).high > greatest.low:
                onset = self._onset_signal(piece, start, stop)
                greatest = Bounds(max(greatest.low, onset.low), max(greatest.high, onset.high))
        return greatest

    def _onsets(self) -> Iterator[tuple[int, Fraction, Fraction]]:
        """Pieces whose far edge is rejected at one background and accepted at a higher one."""
        count = self.side.count
        start = max(self.side.background, Fraction(count))  # Up to n, no crossing above moves.
        if start >= HIGHEST_BACKGROUND:
            return
        last = self._at(Fraction(HIGHEST_BACKGROUND)).pieces[1]
        for piece in range(max(1, math.floor(start) - count), last + 1):
            stop = Fraction(min(HIGHEST_BACKGROUND, count + piece + 1))  # There the piece vanishes.
            if self._at(stop).accepts(piece, piece + 1) and not self._at(start).accepts(
                piece, piece + 1
            ):
                yield piece, start, stop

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

    def _at(self, background: Fraction) -> Side:
        return replace(self.side, background=background)
