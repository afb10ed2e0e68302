"""The ends of a Feldman–Cousins interval for one channel with uncertainties.

The averaged probability serves both in the rank and in the sum (Conrad et al., Phys. Rev. D 67,
012002). The two properties of ``AveragedCount`` give all that ``Side`` relies on. By the first, the
counts that outrank n are a run beside it that grows by one at each crossing, and each tail outside
the run holds at most R(n). By the second, a run is least at an end of any range.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

from exactul.arithmetic.bounds import ZERO, Bounds
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.arithmetic.search import sign_of
from exactul.feldman_cousins.averaged_count import AveragedCount, simplest_within
from exactul.feldman_cousins.belt import Side
from exactul.runtime.budget import spend

_STEPS_PER_COUNT = 1000


@dataclass(frozen=True)
class AveragedSide(Side):
    """Its means are signals, so its ``background`` is 0. Here a probability can be exactly α."""

    averaged: AveragedCount

    @cached_property
    def pieces(self) -> tuple[int, int]:
        """The search sums as many counts as its highest signal has, so that is charged first."""
        signal = self.count + 1
        with working_at(MIN_PRECISION):
            while self.direction > 0 and self._rank_excess_at(Bounds.at(signal)).low > 0:
                spend(_STEPS_PER_COUNT * signal)
                signal *= 2
        return super().pieces

    def accepts(self, piece: int, edge: int) -> bool:
        if piece and self._is_exactly_the_confidence(piece, edge):
            # If the run falls from no signal on, all the signals just above 0 are accepted.
            return self._is_background(edge) and not self.averaged.rises_from_zero(
                *self._run(piece)
            )
        return super().accepts(piece, edge)

    def is_end(self, signal: Fraction) -> bool:
        """Whether the end is shown to be exactly this, which bounds alone can never do."""
        if self.end is None or not signal:
            return False
        piece, is_crossing = self.end
        if is_crossing:
            return self._is_edge(piece + 1, signal)
        run = self._run(piece)
        if self.averaged.exact_probability(*run, signal) != self.confidence:
            return False
        return self.direction * self.averaged.exact_slope(*run, signal) > 0

    def _is_exactly_the_confidence(self, piece: int, edge: int) -> bool:
        with working_at(MIN_PRECISION):
            excess = self.excess_at_edge(piece, edge)
        if not excess.low <= 0 <= excess.high:
            return False
        with working_at(2 * MIN_PRECISION):
            signal = simplest_within(self.edge(edge))
        if signal is None or not self._is_edge(edge, signal):
            return False
        return self.averaged.exact_probability(*self._run(piece), signal) == self.confidence

    def _is_edge(self, piece: int, signal: Fraction) -> bool:
        if self._is_background(piece):
            return not signal
        other = self.count + self.direction * piece
        return bool(piece and signal) and self.averaged.are_tied(self.count, other, signal)

    @property
    def _mode(self) -> int:
        return self.averaged.mode

    def _edge(self, piece: int) -> Bounds:
        if self._is_background(piece):
            return ZERO
        if not piece:
            return self.averaged.peak(self.count, self.count)
        return self.averaged.crossing(*sorted([self.count, self.count + self.direction * piece]))

    def _excess(self, piece: int, mean: Bounds) -> Bounds:
        return self.averaged.run_probability(*self._run(piece), mean) - self.confidence

    def _rank_excess(self, piece: int) -> Bounds:
        return self._rank_excess_at(self.edge(piece))

    def _rank_excess_at(self, signal: Bounds) -> Bounds:
        """Above 0 where 2R(n) is above 1 − α."""
        chance = self.averaged.run_probability(self.count, self.count, signal)
        return 2 * chance - self.averaged.greatest_chance(self.count) * (1 - self.confidence)

    def _accepts_peak(self, first: int, last: int) -> bool:
        peak = partial(self.averaged.peak, *self._run(last))

        def inside() -> Bounds:
            return -(peak() - self.edge(first)) * (peak() - self.edge(last + 1))

        with working_at(MIN_PRECISION):
            if not peak().high or inside().high < 0:
                return True
        return sign_of(lambda: self._excess(last, peak())) < 0 or sign_of(inside) < 0
