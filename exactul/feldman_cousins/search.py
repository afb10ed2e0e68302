"""The ends of a Feldman–Cousins interval for several channels, by branch and bound.

A signal is accepted if T, the probability of the outcomes that do not outrank n, is above 1 − α.
Cells are taken from the outside in. One is rejected whole if T is small enough even without the
outcomes in doubt. For a fixed set of outcomes, exp(u)·T(u) is a power series with no negative
coefficient, so within a cell T exceeds its values at the ends by a factor of at most exp(Δ²/8).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Literal

import numpy as np

from exactul.arithmetic.bounds import ZERO, Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.outcomes import OutcomeTable, Rows
from exactul.feldman_cousins.ranks import Ranks
from exactul.runtime.budget import OverBudget, spend

_NARROW = Decimal("1e-6")
"""In a cell narrower than this, relatively, doubles hand their doubts over to ``Ranks``."""

_MOST_IN_DOUBT = 200

GRID_STEP, GRID_LOSS, TAIL_FACTOR, BEND = Fraction(1, 2), Fraction(165, 100), 2, Fraction(1, 8)
"""Of ``_far_end`` and ``_rejects``, proved in [derivations/product/feldman_cousins.py]."""


@dataclass(frozen=True)
class Cell:
    inner: Decimal
    outer: Decimal
    table: OutcomeTable | None = None
    above: Rows | None = None
    """The outcomes that outrank n throughout."""
    in_doubt: Rows | None = None

    @property
    def low(self) -> Decimal:
        return min(self.inner, self.outer)

    @property
    def high(self) -> Decimal:
        return max(self.inner, self.outer)


class CellSearch:
    def __init__(self, groups: Groups, confidence: Fraction) -> None:
        self.groups, self.tail, self.ranks = groups, 1 - confidence, Ranks(groups)
        self.depth = 9 - logarithm(min(confidence, self.tail))

    def accepts(self, signal: Decimal) -> bool:
        """For use inside ``working_at``."""
        if not signal and self.groups.score(self.groups.counts, Fraction(0)) is None:
            return False  # The observed outcome is impossible, so that all others outrank it.
        if self.groups.is_best_at(self.groups.counts, Fraction(signal)):
            return True
        cell = self._listed(Cell(signal, signal))
        while (verdict := self._accepts(cell, signal)) == "deeper":
            cell = self._deepened(cell)
        if verdict is None:
            raise OverBudget
        return verdict is True

    def end(self, direction: Literal[1, -1]) -> Iterator[Bounds]:
        """Ever tighter bounds on the highest accepted signal, or the lowest."""
        with working_at(MIN_PRECISION):
            is_zero = direction < 0 and self.accepts(Decimal(0))
            accepted = self._beside_the_best(direction)
            cells = (
                []
                if is_zero
                else [Cell(accepted, self._far_end() if direction > 0 else Decimal(0))]
            )
        while cells:
            cell = cells.pop()
            spend(3000)
            size = max(cell.high, Decimal(1)).adjusted() - abs(cell.outer - cell.inner).adjusted()
            with working_at(
                MIN_PRECISION * 2 ** max(0, math.ceil(math.log2((2 * size + 12) / MIN_PRECISION)))
            ):
                if cell.table or cell.high - cell.low < self._spread(cell.high):
                    cell = self._sorted(cell) if cell.table else self._listed(cell)
                    if self._rejects(cell):
                        continue
                    verdict = self._accepts(cell, cell.inner) or self._accepts_a_tie(cell)
                    if "deeper" in (verdict, verdict or self._accepts(cell, cell.outer)):
                        cells.append(self._deepened(cell))
                        continue
                    if verdict:
                        accepted, cells = cell.inner, []
                cuts = [cell.inner, *self._cuts(cell), cell.outer]
            cells += [replace(cell, inner=a, outer=b) for a, b in pairwise(cuts)]
            yield Bounds(min(accepted, cell.outer), max(accepted, cell.outer))
        while True:  # Only an end at no signal can be reached exactly.
            yield ZERO if is_zero else Bounds.at(accepted)

    def _beside_the_best(self, direction: int) -> Decimal:
        """A signal that is no further out than the best one, which is always accepted."""
        best, step = self.ranks.best_signal(self.groups.counts), Decimal("1e-12")
        while (
            best
            and direction * ((self.groups.score(self.groups.counts, Fraction(best)) or 0) - 1) < 0
        ):
            best, step = max(best - direction * step * best, Decimal(0)), 10 * step
        return best

    def _far_end(self) -> Decimal:
        """A signal beyond which all are rejected, since T ≤ 1.65·(2√U + 2)·R(n) + exp(−D).

        With U = 2(u + B) + D, more than U events have a probability below exp(−D). With fewer, one
        of the signals (k/2)² ≤ U, or the next, comes within a factor 1.65 of the greatest
        likelihood, and Markov's inequality bounds the chance that it is so much likelier than u.
        """
        groups = self.groups
        depth = math.ceil(1 - logarithm(self.tail))
        signal = self.ranks.best_signal(groups.counts)
        while True:
            signal += self._spread(signal) / 3
            most = TAIL_FACTOR * (Fraction(signal) + groups.background) + depth
            factor = (Bounds.at(most).sqrt() / GRID_STEP + 2) * GRID_LOSS
            is_falling = (groups.score(groups.counts, Fraction(signal)) or 0) + 1 / most <= 1
            if (
                is_falling
                and (factor * self.ranks.log_rank(groups.counts, signal).exp()).high < self.tail / 2
            ):
                return signal

    def _spread(self, signal: Decimal) -> Decimal:
        """About the standard deviation of the best signal."""
        pairs = zip(self.groups.shares, self.groups.offsets, strict=True)
        return Decimal(repr(sum(float(s / (Fraction(signal) + 1 + b)) for s, b in pairs) ** -0.5))

    def _listed(self, cell: Cell) -> Cell:
        table = OutcomeTable(
            self.groups, float(cell.low) * (1 - 1e-15), float(cell.high) * (1 + 1e-15), self.depth
        )
        rows = table.build()
        return self._sorted(
            replace(cell, table=table, above=rows.where(np.zeros(rows.size, bool)), in_doubt=rows)
        )

    def _deepened(self, cell: Cell) -> Cell:
        assert cell.table and cell.above
        depth = cell.table.depth
        self.depth = max(self.depth, depth + 2 if cell.above.size > 10_000 else depth * 1.25)
        return self._listed(cell)

    def _sorted(self, cell: Cell) -> Cell:
        table, rows = cell.table, cell.in_doubt
        assert table and rows and cell.above
        sides = table.sides(rows, float(cell.low), float(cell.high))
        is_open = sides == 0
        is_narrow = cell.high - cell.low <= _NARROW * cell.high
        if cell.high and (is_narrow or not cell.low) and is_open.sum() <= _MOST_IN_DOUBT:
            sides[is_open] = [
                self.ranks.side(o, cell.low, cell.high) for o in rows.where(is_open).outcomes()
            ]
        return replace(
            cell, above=cell.above.plus(rows.where(sides > 0)), in_doubt=rows.where(sides == 0)
        )

    def _rejects(self, cell: Cell) -> bool:
        assert cell.table and cell.above
        width, offset = Bounds.at(cell.high) - cell.low, self.groups.offsets[0]
        bend = width * width * BEND
        if cell.low + Bounds.at(offset).low > 1:  # ln(exp(u)·T) is convex in ln(u + β) too.
            low = Bounds.at(offset) + cell.low
            bend = min(bend, bend * (low + width) / low / low, key=lambda bounds: bounds.high)
        line = self.tail / bend.exp()
        return all(
            self._rest(cell.table, cell.above, u, line).high <= line.low
            for u in (cell.inner, cell.outer)
        )

    def _accepts(self, cell: Cell, signal: Decimal) -> bool | Literal["deeper"] | None:
        point = self._sorted(replace(cell, inner=signal, outer=signal))
        assert point.table and point.above and point.in_doubt
        if not signal and cell.high:
            return None  # The cell's verdicts need not hold there.
        line = Bounds.at(self.tail)
        rest = self._rest(point.table, point.above.plus(point.in_doubt), signal, line)
        if rest.low > (line + point.table.unlisted).high:
            return True
        if rest.low > line.high:
            return "deeper"
        if point.in_doubt.size:
            rest = self._rest(point.table, point.above, signal, line)
        return False if rest.high <= line.low else None

    def _accepts_a_tie(self, cell: Cell) -> bool | Literal["deeper"]:
        """Where some outcomes leave just as others enter, that one signal can be accepted alone."""
        assert cell.table and cell.above and cell.in_doubt
        if not (cell.low and 1 < cell.in_doubt.size <= _MOST_IN_DOUBT):
            return False
        outcomes = cell.in_doubt.outcomes()
        if not self.ranks.cross_together(outcomes) or not self._crossing(cell):
            return False
        # T falls no faster than exp(−u).
        fall = (Bounds.at(cell.high) - cell.low).exp()
        rest = self._rest(cell.table, cell.above, cell.low, fall * self.tail)
        if rest.low > (fall * (Bounds.at(self.tail) + cell.table.unlisted)).high:
            return True
        return "deeper" if rest.low > (fall * self.tail).high else False

    def _rest(self, table: OutcomeTable, rows: Rows, signal: Decimal, line: Bounds) -> Bounds:
        """1 − P(rows): in doubles, unless that leaves it open on which side of ``line`` it is."""
        rest = 1 - table.probability(rows, float(signal))
        if rest.low <= line.high and line.low <= rest.high:
            return 1 - self.ranks.probability(rows.outcomes(), signal)
        return rest

    def _crossing(self, cell: Cell) -> tuple[Decimal, Decimal] | None:
        """D of the first outcome in doubt at both ends, if it is proved to change sign."""
        assert cell.in_doubt
        (outcome,) = cell.in_doubt.where(np.arange(1, dtype=np.int64)).outcomes()
        inner, outer = (self.ranks.lead(outcome, u) for u in (cell.inner, cell.outer))
        return (inner.low, outer.low) if (inner * outer).high < 0 else None

    def _cuts(self, cell: Cell) -> list[Decimal]:
        """The middle; or in a narrow cell, close on both sides of where the end seems to be."""
        span, values = cell.outer - cell.inner, None
        if (
            cell.table
            and cell.above
            and cell.in_doubt
            and cell.low
            and abs(span) <= _NARROW * cell.low
        ):
            if cell.in_doubt.size:
                values = self._crossing(cell)
            else:
                listed, line = cell.above.outcomes(), Bounds.at(1 - self.tail)
                inner, outer = (
                    (self.ranks.probability(listed, u) - line).low for u in (cell.inner, cell.outer)
                )
                values = (inner, outer) if inner * outer < 0 else None
        if values is None:
            return [cell.inner + span / 2]
        share, margin = values[0] / (values[0] - values[1]), 300 * abs(span) / cell.low
        shares = [s for s in (share - margin, share + margin) if 0 < s < 1]
        return [cell.inner + span * s for s in shares]
