"""Which signals ``lep`` and ``lhc`` accept, over whole ranges of them.

A signal is accepted if its region has a probability above 1 − α, or for CLs above 1 − α times that
with no signal. A region's probability falls as the signal rises, so a cell's low end bounds it.
"""

import math
from collections import deque
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple

from .belt import Verdict, hopeless_rank
from .cells import Cell, bits_for, cut
from .model import channels_of, factors_of
from .outcomes import Outcome, Outcomes
from .ranges import ONE, UP, ZERO, Range, around, use_digits
from .regions import Counts, Rows, Terms, sorted_rows

_ZERO = Fraction(0)


class Listed(NamedTuple):
    cell: Cell
    rows: Rows
    unlisted: Decimal
    """At least the probability of the outcomes beyond the caps, at any signal up to the cell's."""
    depth: int

    @property
    def inside(self) -> dict[Outcome, int]:
        return {row: runs.inside for row, runs in self.rows.items()}

    @property
    def possible(self) -> dict[Outcome, int]:
        return {row: runs.possible for row, runs in self.rows.items()}

    @property
    def doubts(self) -> list[Outcome]:
        return [(*row, count) for row, runs in self.rows.items() for count in range(*runs)]


class Regions(Outcomes):
    """The regions of a record's ordering, for its counts or for others."""

    def __init__(
        self, record: dict[str, Any], ordering: str, counts: Outcome | None = None
    ) -> None:
        observed, yields, _ = channels_of(record)
        self.factors = factors_of(record)
        backgrounds = [
            sum((factor.backgrounds.get(i, _ZERO) for factor in self.factors), _ZERO)
            for i in range(len(yields))
        ]
        super().__init__(observed, yields, backgrounds, ordering)
        self.counts = counts or self.counts
        self.efficiency = sum(yields)
        self.is_uncertain = len(self.factors) > 1
        self._caps = lru_cache(maxsize=64)(lambda signal, depth: self.at(signal, depth).caps())

    def at(self, signal: Fraction, depth: int) -> Counts:
        return Counts(self, self.factors, signal / self.efficiency, depth)

    def listed(self, ends: Sequence[Fraction], depth: int) -> Listed:
        """Under ``lhc``, the signals must be above the best one."""
        # Every outcome up to n is listed, for each of some tens of cells.
        self.work.foresee(2000 * math.prod(count + 1 for count in self.counts[:-1]))
        # Caps hold for all lower signals too, so neighbouring cells share them.
        caps, unlisted = self._caps(Fraction(2 ** math.ceil(ends[-1]).bit_length()), depth)
        cell = Cell(self, ends, bits_for(depth))
        rows = sorted_rows(cell, caps)
        is_cut = any(
            count == cap
            for row, runs in rows.items()
            for count, cap in zip((*row, runs.possible - 1), caps, strict=True)
        )
        return Listed(cell, rows, unlisted if is_cut else Decimal(0), depth)

    def chance(self, listed: Listed, signal: Fraction, is_strict: bool = False) -> Range:
        """Of the region, or with ``is_strict`` of the outcomes that rank below n."""
        counts = self.at(signal, listed.depth)
        terms = counts.terms(listed.rows)
        inside = listed.inside
        possible = listed.possible
        for outcome in listed.cell.tied if is_strict else ():
            if (row := outcome[:-1]) in listed.rows:
                inside[row] = min(inside[row], outcome[-1])
                possible[row] = min(possible[row], outcome[-1])
        most = counts.of(terms, possible).high
        return Range(counts.of(terms, inside).low, UP.add(most, listed.unlisted))


class OneSided(Regions):
    def __init__(
        self,
        record: dict[str, Any],
        ordering: str,
        confidence: Fraction,
        counts: Outcome | None = None,
    ) -> None:
        super().__init__(record, ordering, counts)
        self.tail = 1 - confidence
        self.is_cls = record["method"] == "cls"
        self.verdict = cache(self._find_verdict)
        self._far_end = cache(self._find_far_end)

    def compare(self, rate: Fraction) -> int:
        """The sign of the limit less this rate. An empty limit counts as 0."""
        signal = rate * self.efficiency
        if signal < 0 or (self.is_cls and not signal):  # CLs is at least exp(−u).
            return 1
        if self.denominator == "lhc" and self.slope(self.counts, signal) > 0:
            return 1
        is_accepted = not signal or self.verdict(signal).is_accepted
        is_tied = not signal or signal in self.signals_with_ties or self._is_best(signal)
        if (is_accepted and not is_tied) or self._accepts_above(signal):
            return 1
        return 0 if is_accepted else -1

    def _is_best(self, signal: Fraction) -> bool:
        """Up to there, ``lhc`` gives n the highest rank."""
        return self.denominator == "lhc" and self.slope(self.counts, signal) >= 0

    def _accepts_above(self, signal: Fraction) -> bool:
        waiting = deque([(signal, self._far_end())] if signal < self._far_end() else [])
        while waiting:
            low, high = waiting.popleft()
            if high < 2 * low + 2:  # A wider cell is seldom settled whole.
                narrowness = math.ceil(1 / (high - low)).bit_length() // 6
                listed = self.listed([low, high], max(self.verdict(low).depth, narrowness))
                if self._most_excess(listed, low) <= 0:
                    continue
                if listed.cell.holds_a_tie(listed.doubts) and self._accepts_the_tie(listed, high):
                    return True
            middle = cut(low, high)
            if self.verdict(middle).is_accepted:
                return True
            waiting += [(low, middle), (middle, high)]
        return False

    def _find_verdict(self, signal: Fraction) -> Verdict:
        depth = 3 - around(self._least_target).low.adjusted()
        if not signal or self._is_best(signal):
            return Verdict(True, depth + 6)
        while True:
            listed = self.listed([signal], depth)
            scale = self.chance(listed, _ZERO) if self.is_cls else ONE
            least, most = map(Fraction, self.chance(listed, signal) - scale * self.tail)
            if 0 < most < 2 * least or 2 * most < least < 0:
                return Verdict(least > 0, depth)
            depth *= 2

    def _most_excess(self, listed: Listed, low: Fraction) -> Decimal:
        """Of the probability over its target. A doubt counts only where it may add to that."""
        counts = self.at(low, listed.depth)
        with_signal = counts.terms(listed.rows)
        if not self.is_cls:
            return UP.add(
                (counts.of(with_signal, listed.possible) - self.tail).high, listed.unlisted
            )
        without = self.at(_ZERO, listed.depth).terms(listed.rows)

        def term(terms: Terms, outcome: Outcome) -> Range:
            return counts.around(terms[outcome[:-1]][outcome[-1]])

        inside = listed.inside
        tail = around(self.tail)
        excess = counts.of(with_signal, inside) - counts.of(without, inside) * tail
        doubts = listed.doubts
        self.spend(60 * len(doubts), 0)
        gains = [term(with_signal, each) - term(without, each) * tail for each in doubts]
        if directions := listed.cell.directions(doubts):
            # Those of one direction are inside together, and so at least are one of the two kinds.
            rising, falling = (
                sum((gain for gain, d in zip(gains, directions, strict=True) if d == kind), ZERO)
                for kind in (1, -1)
            )
            gains = [max(rising, falling, rising + falling, key=lambda gain: gain.high)]
        excess += sum((gain for gain in gains if gain.high > 0), ZERO)
        return UP.add(excess.high, listed.unlisted)

    def _accepts_the_tie(self, listed: Listed, high: Fraction) -> bool:
        """There all the doubts are inside."""
        counts = self.at(high, listed.depth)
        least = counts.of(counts.terms(listed.rows), listed.possible)
        scale = self.chance(listed, _ZERO) if self.is_cls else ONE
        return (least - scale * self.tail).sign > 0

    @cached_property
    def _least_target(self) -> Fraction:
        """Every region holds n and all below it.

        The counts rise with the same independent variables, so by Harris's inequality that has at
        least the product of the channels' own probabilities.
        """
        if not self.is_cls:
            return self.tail
        without = self.at(_ZERO, 5)
        chances = (without.up_to(without.own(i), n).low for i, n in enumerate(self.counts))
        return self.tail * math.prod(map(Fraction, chances))

    def _find_far_end(self) -> Fraction:
        """A signal from which on all are rejected."""
        signal = Fraction(sum(self.counts) + 1)  # The best signal is below this.
        while not self._is_hopeless(signal):
            self.spend(1000, 0)
            signal = Fraction(math.ceil(signal * Fraction(6, 5)))
        return signal

    def _is_hopeless(self, signal: Fraction) -> bool:
        if self.denominator == "lhc":  # Its region is part of Feldman and Cousins's.
            least_rank = hopeless_rank(len(self.counts), 1 - self._least_target)
        elif not self.is_uncertain:  # No outcome of the region has a greater ratio than n.
            use_digits(30)
            least_rank = Fraction(around(self.tail).ln().low)
        else:
            return any(self._has_too_few(signal, offset) for offset in self.offsets if offset)
        return self.ranks_below(signal, least_rank)

    def _has_too_few(self, signal: Fraction, widest: Fraction) -> bool:
        """Whether the channels with β up to ``widest`` would have too few events in the region.

        The greatest weight over their least bounds those events, and falls as the signal rises.
        """
        use_digits(30)
        narrowest = min(offset for offset in self.offsets if offset)
        greatest = around(1 + signal / narrowest).ln()
        least = around(1 + signal / widest).ln()
        if least.sign <= 0:
            return False
        most = int((greatest / least * sum(self.counts)).high)
        places = [place for place, offset in enumerate(self.offsets) if offset <= widest]
        counts = self.at(signal, 5)
        if most > 10 * signal + 100:  # Their sum would be long, and of no use.
            return False
        return counts.up_to(counts.own(*places), most).high <= self._least_target
