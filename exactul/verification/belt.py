"""Which signals a Feldman–Cousins construction accepts, over whole ranges of them.

A signal is accepted if the outcomes that outrank the observed one have a probability below α.
A range is cut into cells until, in each, that is settled by the values at its two ends.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

from .outcomes import Outcome, Outcomes
from .ranges import ONE, ZERO, Range, around, use_digits

_CUT = Fraction(4871, 10_000)
"""Not a round share, so that no cut lands on a rational tie."""


class Cell(NamedTuple):
    """At both ends, with ``above`` the outcomes that outrank n all through the cell:"""

    least: list[Range]
    """P(above) − α."""
    most: list[Range]
    """The same, with every outcome that may outrank n, listed or not."""
    bend: Fraction
    doubts: int | None
    """For one channel, how many outcomes are in doubt, if it is known."""

    def is_rejected(self) -> bool:
        return stays_positive(self.least, self.bend)

    def is_accepted(self) -> bool:
        return stays_positive([-end for end in self.most], self.bend)

    def changes_once(self) -> bool:
        """For one channel, where the ends differ. A run of counts rises once and falls, at most;
        and an outcome changes sides once."""
        swapped = self._replace(least=self.most, most=self.least)
        return self.doubts == 0 or (
            self.doubts == 1 and swapped.is_rejected() and swapped.is_accepted()
        )


def stays_positive(ends: Sequence[Range], bend: Fraction) -> bool:
    """Between its ends, for a function that is at most bend·t·(1 − t) below its chord."""
    least, most = sorted(end.low for end in ends)
    return least >= 0 and (most > around(bend).high or least > around(bend / 4).high)


class Belt(Outcomes):
    def __init__(
        self,
        counts: Sequence[Fraction],
        yields: Sequence[Fraction],
        backgrounds: Sequence[Fraction],
        confidence: Fraction,
    ) -> None:
        super().__init__(counts, yields, backgrounds)
        self.confidence, self.verdict = confidence, cache(self._find_verdict)

    def accepts_zero(self) -> bool:
        return self.verdict(Fraction(0))[0]

    def accepts_above(self, signal: Fraction) -> bool:
        return self.slope(self.counts, signal) > 0 or self._accepts_within(
            signal, self.highest(signal)
        )

    def accepts_below(self, signal: Fraction) -> bool:
        """For use where 0 is rejected. The likeliest signal is always accepted."""
        return self.slope(self.counts, signal) < 0 or self._accepts_within(
            self._lowest(signal), signal
        )

    def has_gap(self) -> bool:
        if not self.counts:
            return False
        best = max(self.counts[0] - self.offsets[0], Fraction(0))
        for edge in (self._lowest(best), self.highest(best)):
            stretches = groupby(self._verdicts(best, edge))
            if any(place > 1 for place, _ in enumerate(stretches)):
                return True
        return False

    def highest(self, start: Fraction) -> Fraction:
        step = _CUT
        while self.slope(self.counts, start + step) > 0 or not self._is_hopeless(start + step):
            step = Fraction(math.ceil(step * 1300), 1000)
        return start + step

    def _lowest(self, start: Fraction) -> Fraction:
        if self.slope(self.counts, Fraction(0)) < math.inf:
            return Fraction(0)
        while not self._is_hopeless(start):
            start *= _CUT
        return start

    def _is_hopeless(self, signal: Fraction) -> bool:
        """Whether this signal, and each one further from the likeliest, is rejected.

        −rank is at most a sum of the channels' own deviances, and by Chernoff's bound each passes x
        with a chance of at most 2·exp(−x). So the sum is no likelier to be large than p·ln 2 plus
        a gamma variable of shape p.
        """
        use_digits(30)
        rank = self.rank(self.counts, signal)
        assert rank is not None
        excess = -rank - around(2).ln() * len(self.counts)
        if excess.sign <= 0:
            return False
        term, total = ONE, ZERO
        for power in range(1, len(self.counts) + 1):
            term, total = term * excess / power, total + term
        return (total * (-excess).exp() + self.confidence - 1).sign < 0

    def _accepts_within(self, low: Fraction, high: Fraction) -> bool:
        """Leaving 0 itself aside."""
        waiting = deque([(low, high)] if low < high else [])
        while waiting:
            low, high = waiting.popleft()
            if any(end and self.verdict(end)[0] for end in (low, high)):
                return True
            if not self._cell_between(low, high).is_rejected():
                waiting.extend(pairwise([low, low + (high - low) * _CUT, high]))
        return False

    def _verdicts(self, start: Fraction, end: Fraction) -> Iterator[bool]:
        """For one channel: what is accepted, in order, with no change missed."""
        yield self.verdict(start)[0]
        waiting = [(start, end)] * (start != end)
        while waiting:
            start, end = waiting.pop()
            cell = self._cell_between(min(start, end), max(start, end))
            differ = self.verdict(start)[0] != self.verdict(end)[0] and start and end
            if cell.is_rejected() or cell.is_accepted():
                yield cell.is_accepted()
            elif not (differ and cell.changes_once()):
                middle = start + (end - start) * _CUT
                waiting += [(middle, end), (start, middle)]
                continue
            yield self.verdict(end)[0]

    def _find_verdict(self, signal: Fraction) -> tuple[bool, int]:
        """Whether it is accepted, and a depth that shows this with room to spare."""
        slope, depth = self.slope(self.counts, signal), 2
        if slope == 0 or (not signal and not 0 < slope < math.inf):
            return slope <= 0, depth
        if signal and self._is_hopeless(signal):
            return False, depth
        while True:
            cell = self._cell([signal], depth)
            least, most = cell.least[0].low, cell.most[0].high
            if 0 < most / 2 < least or most < least / 2 < 0:
                return most < 0, depth
            depth += 1 + depth // 3

    def _cell_between(self, low: Fraction, high: Fraction) -> Cell:
        narrowness = math.ceil(1 / (high - low)).bit_length() // 6
        return self._cell([low, high], max(self.verdict(low)[1], self.verdict(high)[1], narrowness))

    def _cell(self, ends: list[Fraction], depth: int) -> Cell:
        use_digits((depth + 29) // 10 * 10)
        low, width = ends[0], ends[-1] - ends[0]
        # |P″| ≤ 2 for any set of outcomes, and at most twice the Fisher information.
        means = [low + offset for offset in self.offsets]
        information = (
            sum(s / m for s, m in zip(self.shares, means, strict=True)) if all(means) else 1
        )
        bend = width**2 * min(Fraction(1), Fraction(information))
        if bend > 1:
            return Cell([-ONE] * 2, [ONE] * 2, bend, None)
        outcomes = self.likely(low + width / 2, depth)
        own = [self.rank(self.counts, end) for end in ends]
        bends = [(width / mean) ** 2 / 2 if mean else Fraction(0) for mean in means]
        sides = [self._side(outcome, ends, own, bends) for outcome in outcomes]
        is_whole = self._holds_the_run(outcomes, sides)
        least, most = [], []
        for end in ends:
            pairs = list(zip(self.chances(outcomes, end), sides, strict=True))
            never, maybe, above = (
                sum((p for p, s in pairs if s == side), ZERO) for side in (-1, 0, 1)
            )
            least.append(above - self.confidence)
            most.append((above + maybe if is_whole else ONE - never) - self.confidence)
        return Cell(least, most, bend, sides.count(0) if is_whole else None)

    def _holds_the_run(self, outcomes: list[Outcome], sides: list[int]) -> bool:
        """For one channel, rank is concave in the count, so what outranks n is a run beside it."""
        if len(self.counts) > 1 or self.counts not in outcomes:
            return False
        is_closed = [sides[end] < 0 and outcomes[end] != self.counts for end in (0, -1)]
        return is_closed[1] and (is_closed[0] or outcomes[0] == (0,))

    def _side(
        self, outcome: Outcome, ends: list[Fraction], own: list[Range | None], bends: list[Fraction]
    ) -> int:
        """+1 if it outranks n all through the cell, −1 if it never does, and 0 if in doubt."""
        if outcome == self.counts:
            return -1
        ranks = [self.rank(outcome, end) for end in ends]
        leads = [a - b for a, b in zip(ranks, own, strict=True) if a is not None and b is not None]
        if len(leads) < len(ends):
            return 0
        if len(ends) == 1:
            return leads[0].sign
        if not (side := leads[0].sign or leads[1].sign) or -side in (leads[0].sign, leads[1].sign):
            return 0
        # A logarithm is concave, so only those that are taken away can sag below the chord.
        steps = (side * (n - count) for n, count in zip(self.counts, outcome, strict=True))
        bend = sum(
            (step * each for step, each in zip(steps, bends, strict=True) if step > 0), Fraction(0)
        )
        return side * stays_positive([lead * side for lead in leads], bend)
