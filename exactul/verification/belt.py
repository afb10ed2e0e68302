"""Which signals a Feldman–Cousins construction accepts, over whole ranges of them.

A signal is accepted if the outcomes that outrank the observed one have a probability below α.
A range is cut into cells until, in each, that is settled by the values at its two ends.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache, lru_cache
from itertools import count, groupby
from typing import NamedTuple

from ..verifier import divide
from .cells import Cell, Runs, bits_for, cut, stays_positive
from .outcomes import Outcome, Outcomes
from .poisson import Poisson, rarities
from .ranges import DOWN, ONE, UP, ZERO, around, use_digits

_MOST_TIED = 50
_WIDEST = 1
"""A cell of a greater curvature is seldom settled whole, so its sums are spared."""


class Chances(NamedTuple):
    """Lower bounds at one signal, on the outcomes that are sorted so in a whole cell."""

    above: Decimal
    in_doubt: Decimal
    not_above: Decimal

    def with_doubts_above(self) -> "Chances":
        return self._replace(above=DOWN.add(self.above, self.in_doubt))

    def with_doubts_not_above(self) -> "Chances":
        return self._replace(not_above=DOWN.add(self.not_above, self.in_doubt))

    def at_best(self) -> "Chances":
        """A guess: as if all that is not listed were above."""
        return self._replace(above=UP.subtract(1, DOWN.add(self.in_doubt, self.not_above)))


class Sorted(NamedTuple):
    ends: list[Chances]
    width: Fraction
    curvature: Decimal
    """The probability of a fixed set is within curvature·t·(1 − t) of its chord."""
    doubts: int | None
    """For one channel, how many counts are in doubt, if all those that may outrank n are listed."""
    holds_a_tie: bool = False
    """Whether all that are in doubt tie with n at one signal."""


class Verdict(NamedTuple):
    is_accepted: bool
    depth: int
    """The digits of the probabilities that show this with room to spare."""


class Belt(Outcomes):
    def __init__(
        self,
        counts: Sequence[Fraction],
        yields: Sequence[Fraction],
        backgrounds: Sequence[Fraction],
        confidence: Fraction,
    ) -> None:
        super().__init__(counts, yields, backgrounds)
        self.confidence = confidence
        self.verdict = cache(self._find_verdict)
        self._tables = lru_cache(maxsize=64)(self._find_tables)
        self._hopeless_rank = hopeless_rank(len(self.counts), confidence)
        self._last_runs: Runs | None = None

    def accepts(self, signal: Fraction) -> bool:
        return self.verdict(signal).is_accepted

    def accepts_above(self, signal: Fraction) -> bool:
        """Strictly above. The likeliest signal is always accepted."""
        if self.slope(self.counts, signal) > 0 or self._accepts_around(signal):
            return True
        return not self._is_hopeless(signal) and self._accepts_within(signal, self.highest(signal))

    def accepts_below(self, signal: Fraction) -> bool:
        """Strictly below, for use where 0 is rejected."""
        if self.slope(self.counts, signal) < 0 or self._accepts_around(signal):
            return True
        return self._accepts_within(self._lowest(signal), signal)

    def has_gap(self) -> bool:
        """For one channel: whether, going outwards, an accepted signal follows a rejected one."""
        if not self.counts:
            return False
        best = max(self.counts[0] - self.offsets[0], Fraction(0))
        for edge in (self._lowest(best), self.highest(best)):
            stretches = groupby(self._verdicts(best, edge))
            if any(place > 1 for place, _ in enumerate(stretches)):
                return True
        return False

    def highest(self, start: Fraction) -> Fraction:
        """A signal above ``start`` from which on all are rejected."""
        signal = Fraction(math.floor(start) + 1)
        step = 1.0
        while self.slope(self.counts, signal) > 0 or not self._is_hopeless(signal):
            signal += int(step)
            step *= 1.3
        return signal

    def _lowest(self, start: Fraction) -> Fraction:
        """0; or if n is impossible there, a signal up to which all are rejected."""
        if self.slope(self.counts, Fraction(0)) < math.inf:
            return Fraction(0)
        while not self._is_hopeless(start):
            start = cut(Fraction(0), start)
        return start

    def _is_hopeless(self, signal: Fraction) -> bool:
        """Whether this signal, and each one further from the likeliest, is rejected."""
        return self.ranks_below(signal, self._hopeless_rank)

    def _accepts_around(self, signal: Fraction) -> bool:
        """A short cut. If nothing ties with n, the same outcomes outrank it close by."""
        if not signal or not self.slope(self.counts, signal):
            return False
        return self.accepts(signal) and signal not in self.signals_with_ties

    def _accepts_within(self, low: Fraction, high: Fraction) -> bool:
        """Strictly between them."""
        waiting = deque([(low, high)] if low < high else [])
        while waiting:
            low, high = waiting.popleft()
            cell = self._sorted_between(low, high)
            if self._rejects_all(cell):
                continue
            middle = cut(low, high)
            if self.accepts(middle) or self._accepts_a_tie(cell):
                return True
            waiting += [(low, middle), (middle, high)]
        return False

    def _verdicts(self, start: Fraction, end: Fraction) -> Iterator[bool]:
        """For one channel: what is accepted, in order, with no change missed."""
        yield self.accepts(start)
        waiting = [(start, end)] if start != end else []
        while waiting:
            start, end = waiting.pop()
            low = min(start, end)
            high = max(start, end)
            cell = self.sorted([low, high], max(self._depths(low, high)))
            if self._rejects_all(cell):
                yield False
            elif self._accepts_all(cell):
                yield True
            elif not (low and self.accepts(low) != self.accepts(high) and self._changes_once(cell)):
                middle = cut(low, high)
                waiting += [(middle, end), (start, middle)]
                continue
            yield self.accepts(end)

    def _sorted_between(self, low: Fraction, high: Fraction) -> Sorted:
        """The deeper sum is made only if the other shows that it may help to reject the cell."""
        shallow, deep = self._depths(low, high)
        cell = self.sorted([low, high], shallow, bits_for(deep))
        if shallow == deep or self._rejects_all(cell):
            return cell
        hoped = cell._replace(ends=[end.at_best() for end in cell.ends])
        return self.sorted([low, high], deep) if self._rejects_all(hoped) else cell

    def _accepts_a_tie(self, cell: Sorted) -> bool:
        """Where some outcomes leave just as others enter, one signal can be accepted alone."""
        at_the_tie = [end.with_doubts_not_above() for end in cell.ends]
        return cell.holds_a_tie and self._accepts_all(cell._replace(ends=at_the_tie))

    def _rejects_all(self, cell: Sorted) -> bool:
        above = [end.above for end in cell.ends]
        confidence = divide(self.confidence, UP)
        if len(self.counts) == 1:  # They are a run, whose probability rises once and falls.
            return _stays_above(above, confidence, Decimal(0))
        if _stays_above(above, confidence, cell.curvature):
            return True
        # exp(u) times the probability of the rest is convex. So by Hoeffding's lemma that exceeds
        # its ends by a factor of at most exp(width²/8), which serves better at a high confidence.
        return 1 - Fraction(min(above)) <= (1 - self.confidence) * (1 - cell.width**2 / 8)

    def _accepts_all(self, cell: Sorted) -> bool:
        tail = divide(1 - self.confidence, UP)
        return _stays_above([end.not_above for end in cell.ends], tail, cell.curvature)

    def _changes_once(self, cell: Sorted) -> bool:
        """For one channel, where the verdicts at the ends differ.

        With no doubt, one run of counts outranks n throughout, and its probability rises once and
        falls, at most. With one count in doubt, which changes sides once, that count may decide.
        """
        if cell.doubts != 1:
            return cell.doubts == 0
        as_above = [end.with_doubts_above() for end in cell.ends]
        as_not_above = [end.with_doubts_not_above() for end in cell.ends]
        is_rejected_with_it = self._rejects_all(cell._replace(ends=as_above))
        return is_rejected_with_it and self._accepts_all(cell._replace(ends=as_not_above))

    def _find_verdict(self, signal: Fraction) -> Verdict:
        has_one_channel = len(self.counts) == 1
        depth = 6 if has_one_channel else 2
        slope = self.slope(self.counts, signal)
        if slope == 0 or (slope < 0 and not signal):  # Nothing outranks n.
            return Verdict(True, depth)
        if self._is_hopeless(signal):
            return Verdict(False, depth)
        while True:
            (chances,) = self.sorted([signal], depth).ends
            least = Fraction(chances.above) - self.confidence
            most = 1 - Fraction(chances.not_above) - self.confidence
            if 0 < most < 2 * least or 2 * most < least < 0:
                return Verdict(most < 0, depth)
            depth += depth if has_one_channel else 1 + depth // 2

    def _depths(self, low: Fraction, high: Fraction) -> list[int]:
        """Those of the two ends, the lesser first. A narrow cell gets more."""
        narrowness = math.ceil(1 / (high - low)).bit_length() // 6
        return sorted(max(self.verdict(end).depth, narrowness) for end in (low, high))

    def sorted(self, ends: list[Fraction], depth: int, bits: int = 0) -> Sorted:
        use_digits(depth + 10)
        width = ends[-1] - ends[0]
        curvature = self._curvature(ends[0], ends[-1])
        if curvature > _WIDEST:
            return Sorted([Chances(Decimal(0), Decimal(0), Decimal(0))] * 2, width, curvature, None)
        tables = [self._tables(end, depth) for end in ends]
        counts = range(tables[0][-1].counts.start, tables[-1][-1].counts.stop)
        cell = Cell(self, ends, bits or bits_for(depth))
        sorted_rows = cell.sorted_rows(self._likely_rows(ends, depth), counts, self._last_runs)
        self._last_runs = runs = next(iter(sorted_rows.values()))

        doubts = None
        is_closed_below = runs.start > counts.start or not counts.start
        if len(self.counts) == 1 and is_closed_below and runs.stop < counts.stop:
            doubts = runs.doubts
        holds_a_tie = False
        if len(self.counts) > 1 and sum(each.doubts for each in sorted_rows.values()) <= _MOST_TIED:
            in_doubt = [(*row, n) for row, each in sorted_rows.items() for n in each.in_doubt]
            holds_a_tie = cell.holds_a_tie(in_doubt)
        chances = [_chances(sorted_rows, counts, each) for each in tables]
        return Sorted(chances, width, curvature, doubts, holds_a_tie)

    def _curvature(self, low: Fraction, high: Fraction) -> Decimal:
        """|P″| is at most 2 for any set of outcomes, and at most twice the Fisher information."""
        if low == high:
            return Decimal(0)
        means = [low + offset for offset in self.offsets]
        information = Fraction(1)
        if all(means):
            pairs = zip(self.shares, means, strict=True)
            information = min(information, sum((s / mean for s, mean in pairs), Fraction(0)))
        return divide((high - low) ** 2 * information, UP)

    def _find_tables(self, signal: Fraction, depth: int) -> list[Poisson]:
        tables = []
        for share, offset in zip(self.shares, self.offsets, strict=True):
            mean = share * (signal + offset)
            self.spend(100 + 10 * math.isqrt(math.ceil(mean * depth)) + mean // 20, 4 * depth)
            tables.append(Poisson(mean, depth + 1))
        return tables

    def _likely_rows(self, ends: list[Fraction], depth: int) -> list[Outcome]:
        """Those within about 10^−depth of the likeliest. Any choice is valid, so floats do."""
        allowance = (depth + len(self.counts) / 3) * math.log(10)
        rows: list[tuple[Outcome, float]] = [((), allowance)]
        for share, offset in zip(self.shares[:-1], self.offsets, strict=False):
            mean = share * ((ends[0] + ends[-1]) / 2 + offset)
            counts = list(rarities(float(mean), allowance))
            self.spend(len(rows) * len(counts) / 4, 0)
            rows = [
                ((*row, events), room - rarity)
                for row, room in rows
                for rarity, events in counts
                if rarity <= room
            ]
        return sorted(row for row, _ in rows)


def _chances(sorted_rows: dict[Outcome, Runs], counts: range, tables: list[Poisson]) -> Chances:
    *others, last = tables
    above = in_doubt = not_above = Decimal(0)
    with localcontext(DOWN):
        for row, (start, first_above, stop_above, stop) in sorted_rows.items():
            chance = math.prod(map(Poisson.at, others, row))
            above += chance * last.between(first_above, stop_above)
            not_above += chance * (last.between(0, start) + last.between(stop, counts.stop))
            if start < first_above:
                in_doubt += chance * last.between(start, first_above)
            if stop_above < stop:
                in_doubt += chance * last.between(stop_above, stop)
    return Chances(above, in_doubt, not_above)


def _stays_above(ends: list[Decimal], line: Decimal, curvature: Decimal) -> bool:
    with localcontext(DOWN):
        return stays_positive([end - line for end in ends], curvature)


@lru_cache(maxsize=64)
def hopeless_rank(channels: int, confidence: Fraction) -> Fraction:
    """A rank so low that the observed outcome is rejected.

    −rank is at most a sum of the channels' own deviances, and by Chernoff's bound each passes x
    with a chance of at most 2·exp(−x). So the sum is no likelier to be large than p·ln 2 plus
    a gamma variable of shape p.
    """
    use_digits(30)
    tail = 1 - confidence
    least = int(math.log(tail.denominator) - math.log(tail.numerator))
    for quarters in count(4 * least + 3 * channels):  # So the excess is above 0.
        excess = -around(2).ln() * channels + Fraction(quarters, 4)
        term = ONE
        series = ZERO
        for power in range(1, channels + 1):
            series += term
            term = term * excess / power
        if (series * (-excess).exp() - tail).sign < 0:
            break
    return Fraction(-quarters, 4)
