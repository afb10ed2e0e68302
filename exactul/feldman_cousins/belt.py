"""The ends of a Feldman–Cousins interval for one channel.

With μ = u + b and h(N) = max (N·ln μ − μ), the count N outranks n on the far side of the crossing

    ln μ_N = (h(N) − h(n))/(N − n).

h is convex, so as μ leaves max(n, b) the counts that outrank n are a run beside n that grows by one
at each crossing. Piece j is the range of μ in which the run has j counts. A run's probability has
the derivative P(first − 1) − P(last), so it rises once and then falls, and is least at an end of
any range.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import getcontext
from fractions import Fraction
from functools import cached_property, partial, reduce
from operator import mul
from typing import Literal, NamedTuple

from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.arithmetic.search import narrowed, sign_of
from exactul.feldman_cousins.poisson_run import run_probability
from exactul.runtime.budget import spend


class End(NamedTuple):
    """The outermost piece with an accepted mean."""

    piece: int
    is_crossing: bool
    """Whether its far edge is accepted. If not, the end is a root inside it."""


@dataclass(frozen=True)
class Side:
    """The means above max(n, b), or those below."""

    count: int
    background: Fraction
    confidence: Fraction
    direction: Literal[1, -1]
    _known: dict[tuple[object, ...], Bounds] = field(
        default_factory=dict, init=False, compare=False
    )

    def signal(self) -> Bounds:
        """The end of the interval. For use inside ``working_at``."""
        if self.end is None or (self.end.is_crossing and self._is_background(self.end.piece + 1)):
            return ZERO
        piece, is_crossing = self.end
        if is_crossing:
            return self.edge(piece + 1) - self.background
        # The run is below the confidence at the near edge and above it at the far one.
        near, far = (self.edge(edge).low for edge in (piece, piece + 1))
        at_near = self._excess(piece, Bounds.at(near))
        at_far = self._excess(piece, Bounds.at(far))
        if not at_near.high < 0 < at_far.low:  # These digits cannot tell the root from an edge.
            return Bounds(ZERO.low, max(self.edge(piece).high, self.edge(piece + 1).high))
        ends = narrowed(lambda mean: self._excess(piece, Bounds.at(mean)), near, far)
        return Bounds(min(ends), max(ends)) - self.background

    @cached_property
    def end(self) -> End | None:
        """None if the end is at no signal, because there is no accepted piece on this side."""
        piece = self._outermost(*self.pieces)
        return None if piece is None else End(piece, self.accepts(piece, piece + 1))

    @cached_property
    def pieces(self) -> tuple[int, int]:
        """The first that is not empty, and one beyond which all are rejected."""
        if self.direction < 0:
            has_means_below = self.count > self._mode
            return 0, self.count if has_means_below else -1
        first = max(0, self._mode - self.count)
        steps = 1
        # By Chernoff's bound, each tail outside the run holds at most R(n), which falls.
        while sign_of(partial(self._rank_excess, first + steps)) > 0:
            steps *= 2
        return first, first + steps - 1

    def has_gap(self) -> bool:
        """Whether some mean inside the end is rejected."""
        if self.end is None:
            return False
        # A piece that ends at a root is accepted from its near edge up to there.
        last_whole = self.end.piece if self.end.is_crossing else self.end.piece - 1
        return not self._all_accepted(self.pieces[0], last_whole)

    def edge(self, piece: int) -> Bounds:
        """The mean at which a piece begins."""
        return self._remembered(self._edge, piece)

    def _edge(self, piece: int) -> Bounds:
        if self._is_background(piece):
            return Bounds.at(self.background)
        if not piece:
            return Bounds.at(self.count)
        other = self.count + self.direction * piece
        own = self._remembered(self._best, self.count)
        return ((self._best(other) - own) * self.direction / piece).exp()

    def excess_at_edge(self, piece: int, edge: int) -> Bounds:
        return self._remembered(self._excess_at_edge, piece, edge)

    def _excess_at_edge(self, piece: int, edge: int) -> Bounds:
        return self._excess(piece, self.edge(edge))

    def accepts(self, piece: int, edge: int) -> bool:
        """Whether the run of one piece is below the confidence, at the near edge of another."""
        return not piece or sign_of(lambda: self.excess_at_edge(piece, edge)) < 0

    def _outermost(self, first: int, last: int) -> int | None:
        # All these pieces' runs hold the first one's.
        if first > last or not (self.accepts(first, first) or self.accepts(first, last + 1)):
            return None
        if first == last:
            return first
        middle = (first + last) // 2
        outer = self._outermost(middle + 1, last)
        return self._outermost(first, middle) if outer is None else outer

    def _all_accepted(self, first: int, last: int) -> bool:
        # All these pieces' runs lie within the last one's.
        if first > last or not last:
            return True
        accepts_both_ends = self.accepts(last, first) and self.accepts(last, last + 1)
        if accepts_both_ends and self._accepts_peak(first, last):
            return True
        middle = (first + last) // 2
        return (
            first < last
            and self._all_accepted(middle + 1, last)
            and self._all_accepted(first, middle)
        )

    def _accepts_peak(self, first: int, last: int) -> bool:
        """The last run is likeliest at the geometric mean of its counts, if that is in range."""
        low, high = self._run(last)
        with working_at(MIN_PRECISION):
            edges = [self.edge(first), self.edge(last + 1)]
        least = min(edge.low for edge in edges)
        most = max(edge.high for edge in edges)
        # A run from 0 only falls, and a geometric mean is at most the arithmetic one.
        if not low or Fraction(low + high, 2) < least:
            return True

        def peak() -> Bounds:
            spend(high - low)
            parts = (math.prod(range(n, min(n + 50, high + 1))) for n in range(low, high + 1, 50))
            return (reduce(mul, parts, ONE).ln() / last).exp()

        with working_at(MIN_PRECISION):
            place = peak()
        if place.high < least or place.low > most:
            return True
        return sign_of(lambda: self._excess(last, peak())) < 0

    def _excess(self, piece: int, mean: Bounds) -> Bounds:
        """Of the run's probability over α. A mean is accepted where this is below 0."""
        return run_probability(*self._run(piece), mean) - self.confidence

    def _run(self, piece: int) -> tuple[int, int]:
        n = self.count
        return (n + 1, n + piece) if self.direction > 0 else (n - piece, n - 1)

    @property
    def _mode(self) -> int:
        """The last count that is likeliest with no signal."""
        return math.floor(self.background)

    def _is_background(self, piece: int) -> bool:
        """Whether its edge is at no signal: the count that joins is best there, or is −1."""
        other = self.count + self.direction * piece
        return other <= self._mode if self.direction > 0 else other < 0

    def _best(self, count: int) -> Bounds:
        """h(N), which is reached at the mean N, or at b if that is higher."""
        mean = Bounds.at(max(Fraction(count), self.background))
        return (mean.ln() * count if count else ZERO) - mean

    def _rank_excess(self, piece: int) -> Bounds:
        """ln(2R(n)/(1 − α)), at the near edge of a piece."""
        mean = self.edge(piece)
        log_rank = mean.ln() * self.count - mean - self._remembered(self._best, self.count)
        return log_rank - self._remembered(self._least_rank)

    def _least_rank(self) -> Bounds:
        return Bounds.at((1 - self.confidence) / 2).ln()

    def _remembered(self, method: Callable[..., Bounds], *arguments: int) -> Bounds:
        """The search comes back to the same few edges many times."""
        if (key := (method.__name__, getcontext().prec, *arguments)) not in self._known:
            self._known[key] = method(*arguments)
        return self._known[key]
