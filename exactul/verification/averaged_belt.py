"""Which signals a Feldman–Cousins construction accepts, for one channel with uncertainties.

A higher signal favours higher counts. So the counts that outrank n are a run beside it, on the side
towards which the signal has left n's peak, and the run only grows outwards. A run's probability has
one peak, so a cell is rejected whole if the run of its near end is too likely at both of its ends.
No crossing is ever solved for.
"""

from bisect import bisect_left
from collections import deque
from fractions import Fraction
from functools import cache

from ..verifier import OutOfReach
from .averaged_count import FIRST_DIGITS, AveragedCount
from .ranges import use_digits

_UP = 1
_DOWN = -1


class AveragedBelt:
    def __init__(self, averaged: AveragedCount, observed: int, confidence: Fraction) -> None:
        self.averaged = averaged
        self.observed = observed
        self.counts = [observed]
        self.confidence = confidence
        self.renew = averaged.renew
        self._run = cache(self._find_run)

    def accepts(self, signal: Fraction) -> bool:
        """Or else, where a probability is exactly α, all the signals just inside it."""
        use_digits(FIRST_DIGITS)
        own = range(self.observed, self.observed + 1)
        if not signal:
            is_impossible = self.observed and not self.averaged.mean_background
            is_best = not is_impossible and self.averaged.slope(own, signal) <= 0
            return is_best or self._excess(range(self.observed), signal) <= 0
        way = _DOWN if self.averaged.slope(own, signal) > 0 else _UP
        if way == _UP and self._is_hopeless(signal):
            return False
        run = self._run(signal, way, False)
        if excess := self._excess(run, signal):
            return excess < 0
        if slope := self.averaged.slope(run, signal):
            return slope == way
        raise OutOfReach("a probability just touches the confidence")

    def accepts_above(self, signal: Fraction) -> bool:
        return not self._is_hopeless(signal) and self._accepts_beyond(signal, _UP)

    def accepts_below(self, signal: Fraction) -> bool:
        return self._accepts_beyond(signal, _DOWN)

    def has_gap(self) -> bool:
        use_digits(FIRST_DIGITS)
        low, high = self.averaged.peak(self.observed, 4)
        return self._has_gap_beyond(low, _UP) or self._has_gap_beyond(high, _DOWN)

    def _accepts_beyond(self, start: Fraction, way: int) -> bool:
        """Strictly. Just beyond a signal, the counts that tie there outrank n too."""
        waiting = deque(self._cells(start, way))
        while waiting:
            near, far = waiting.popleft()
            run = self._run(near, way, True, is_rough=True)
            # A part of the run is cheaper to find. It serves if it has some room to spare.
            if not run or self.averaged.excess(run, near, (1 + 9 * self.confidence) / 10) <= 0:
                run = self._run(near, way, True)
            if self._excess(run, near) < 0:
                return True
            if self._excess(run, far) < 0:
                middle = (near + far) / 2
                waiting += [(near, middle), (middle, far)]
        return False

    def _has_gap_beyond(self, start: Fraction, way: int) -> bool:
        """Cells are taken in order, until it is known what follows the first rejected signal."""
        waiting = self._cells(start, way)[::-1]
        while waiting:
            near, far = waiting.pop()
            inner = self._run(near, way, True)
            if self._stays_above(inner, near, far):
                return self._accepts_beyond(far, way)
            outer = self._run(far, way, False) if far else range(self.observed)
            if self._stays_below(outer, near, far):
                continue
            if self._excess(outer, far) > 0:
                if self._accepts_beyond(far, way):
                    return True
                if self._changes_once(inner, outer, near, far):
                    return False
            middle = (near + far) / 2
            waiting += [(middle, far), (near, middle)]
        return False

    def _changes_once(self, inner: range, outer: range, near: Fraction, far: Fraction) -> bool:
        """A run that is too likely at the far end stays so from where it first is."""
        if len(outer) == len(inner):
            return True
        return len(outer) == len(inner) + 1 and self._stays_below(inner, near, far)

    def _stays_above(self, run: range, near: Fraction, far: Fraction) -> bool:
        return self._excess(run, near) >= 0 and self._excess(run, far) >= 0

    def _stays_below(self, run: range, near: Fraction, far: Fraction) -> bool:
        """Short of the far end. Where the peak may be inside, no slope is steeper than 1."""
        if not run:
            return True
        # At no signal the run's counts only tie with n, so there it may have exactly α.
        most_at_near = -1 if near else 0
        if self._excess(run, near) > most_at_near or self._excess(run, far) > 0:
            return False
        low, high = sorted([near, far])
        if self.averaged.slope(run, low) < 0 or self.averaged.slope(run, high) > 0:
            return True
        return self.averaged.excess(run, near, self.confidence - (high - low)) < 0

    def _cells(self, start: Fraction, way: int) -> list[tuple[Fraction, Fraction]]:
        """From ``start`` outwards, as far as any signal may be accepted."""
        if way == _DOWN:
            return [(start, Fraction(0))] if start else []
        cells = []
        step = Fraction(1)
        while not self._is_hopeless(start):
            cells.append((start, start + step))
            start += step
            step *= 2
        return cells

    def _is_hopeless(self, signal: Fraction) -> bool:
        """Whether this signal and all above it are rejected.

        Each count beyond a given one has lost more since that one's peak. So each tail outside the
        run holds at most R(n), which falls above n's own peak.
        """
        use_digits(FIRST_DIGITS)
        if signal < self.averaged.peak(self.observed, 4)[1]:
            return False
        line = self.averaged.best(self.observed, 4) * ((1 - self.confidence) / 2)
        chance = self.averaged.at(signal).of(range(self.observed, self.observed + 1))
        return chance.high < line.low

    def _excess(self, run: range, signal: Fraction) -> int:
        return self.averaged.excess(run, signal, self.confidence) if run else -1

    def _find_run(
        self, signal: Fraction, way: int, with_ties: bool, is_rough: bool = False
    ) -> range:
        """The counts on one side of n that outrank it; if rough, at least the nearer half."""

        def is_out(steps: int) -> bool:
            other = self.observed + way * steps
            if other < 0:
                return True
            if not signal and not self.averaged.mean_background:
                return True  # Runs begin there only upwards, where every count is rarer than n.
            lead = self.averaged.lead(other, self.observed, signal)
            return lead < 0 if with_ties else lead <= 0

        most = 1
        while not is_out(most):
            most *= 2
        length = most // 2
        if not is_rough:
            length = bisect_left(range(1, most), True, length, key=is_out)
        if way == _UP:
            return range(self.observed + 1, self.observed + 1 + length)
        return range(self.observed - length, self.observed)
