"""The outermost accepted signal of several channels, by branch and bound.

Cells of signals are taken from the outside in. A cell's table sorts the outcomes into those that
are on one side of n throughout, and those in doubt. It is rejected whole if it would be with all
the doubts on its side. Otherwise it is cut, and its parts inherit what is settled.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.float_functions import Array
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.planes import spread
from exactul.feldman_cousins.ranks import ABOVE, IN_DOUBT, Ranks
from exactul.feldman_cousins.table import OutcomeTable
from exactul.runtime.budget import OverBudget, spend

_NARROW = Decimal("1e-6")
"""In a cell narrower than this, relatively, doubles hand their doubts over to ``Ranks``."""

_MOST_IN_DOUBT = 200
"""More are left to narrower cells."""

_SECANT_ERROR = 300
"""A guess at how far a secant misses, in units of the cell's width times its relative width."""


class Verdict(Enum):
    ACCEPTED = auto()
    REJECTED = auto()
    NEEDS_DEPTH = auto()
    """Only the outcomes that the table leaves out stand in the way of a verdict."""
    OPEN = auto()


class Listing(NamedTuple):
    """Rows of a table. Those in neither set are settled on the other side of n."""

    table: OutcomeTable
    settled: Array
    """Those on the search's ``listed_side`` throughout."""
    in_doubt: Array

    @property
    def possible(self) -> Array:
        return np.concatenate([self.settled, self.in_doubt])


@dataclass(frozen=True)
class Cell:
    inner: Decimal
    outer: Decimal
    listing: Listing | None = None

    @property
    def low(self) -> Decimal:
        return min(self.inner, self.outer)

    @property
    def high(self) -> Decimal:
        return max(self.inner, self.outer)

    @property
    def is_narrow(self) -> bool:
        return self.high - self.low <= _NARROW * self.high

    @property
    def precision(self) -> int:
        """Twice the digits that tell its ends apart, since a secant squares the error."""
        digits = max(self.high, Decimal(1)).adjusted() - abs(self.outer - self.inner).adjusted()
        doublings = math.ceil(math.log2((2 * digits + 12) / MIN_PRECISION))
        return MIN_PRECISION << max(0, doublings)


class Tie(NamedTuple):
    """A cell's listings, with no doubt left, if all its doubts tie with n at one signal."""

    inwards: Listing
    at_it: Listing
    outwards: Listing


class CellSearch(ABC):
    """But for ``end`` and ``is_end``, its methods run inside ``working_at``."""

    listed_side: int
    """The side of n on which the outcomes are finitely many."""

    def __init__(self, groups: Groups, depth: float) -> None:
        self.groups = groups
        self.ranks = Ranks(groups)
        self.depth = depth
        self._outermost: Cell | None = None
        """All beyond this cell is rejected."""

    @abstractmethod
    def _first_cell(self, direction: Literal[1, -1]) -> Cell | None:
        """The end lies in it. None if it is known to be ``_innermost``."""

    @abstractmethod
    def _innermost(self) -> Bounds:
        """The end, if every cell is rejected."""

    @abstractmethod
    def _table(self, low: Decimal, high: Decimal) -> OutcomeTable: ...

    @abstractmethod
    def _rejects(self, listing: Listing, low: Decimal, high: Decimal) -> Verdict:
        """Whether every signal of a cell is rejected."""

    @abstractmethod
    def _accepts(self, listing: Listing, low: Decimal, high: Decimal) -> Verdict:
        """Whether any signal of a cell would be accepted, at which the outcomes lay like this."""

    @abstractmethod
    def _excess(self, listing: Listing, signal: Decimal) -> Decimal:
        """A guess at a smooth function that is 0 where the settled outcomes would put the end."""

    def _is_inside_the_innermost(self, signal: Decimal) -> bool:
        return False

    def end(self, direction: Literal[1, -1]) -> Iterator[Bounds]:
        """Ever tighter bounds on the highest accepted signal, or the lowest."""
        with working_at(MIN_PRECISION):
            first = self._first_cell(direction)
        cells = [first] if first else []
        accepted = first.inner if first else Decimal(0)
        while cells and not self._is_inside_the_innermost(cells[-1].outer):
            cell = cells.pop()
            spend(3000)
            with working_at(cell.precision):
                cell = self._with_listing(cell)
                verdict = self._verdict_on(cell)
                if verdict is Verdict.REJECTED:
                    continue
                if verdict is Verdict.NEEDS_DEPTH:
                    cells.append(self._deepened(cell))
                    continue
                if verdict is Verdict.ACCEPTED:
                    accepted = cell.inner
                    cells = []
                cuts = [cell.inner, *self._cuts(cell), cell.outer]
            cells += [replace(cell, inner=inner, outer=outer) for inner, outer in pairwise(cuts)]
            self._outermost = cell
            yield Bounds(min(accepted, cell.outer), max(accepted, cell.outer))
        self._outermost = None
        precision = MIN_PRECISION
        while True:
            with working_at(precision):
                bounds = self._innermost()
            yield bounds
            precision *= 2

    def is_end(self, signal: Fraction) -> bool:
        """Whether the end is shown to be exactly this, which bounds alone can never do."""
        cell = self._outermost
        if cell is None or not cell.low <= signal <= cell.high:
            return False
        with working_at(cell.precision):
            tie = self._tie_at(cell, signal)
            return (
                tie is not None
                and self._rejects(tie.outwards, cell.low, cell.high) is Verdict.REJECTED
                and self._accepts(tie.at_it, cell.low, cell.high) is Verdict.ACCEPTED
            )

    def accepts(self, signal: Decimal) -> bool:
        cell = self._listed(Cell(signal, signal))
        while (verdict := self._verdict_at(cell, signal)) is Verdict.NEEDS_DEPTH:
            cell = self._deepened(cell)
        if verdict is Verdict.OPEN:
            raise OverBudget
        return verdict is Verdict.ACCEPTED

    def _verdict_on(self, cell: Cell) -> Verdict:
        """Accepted means that some signal of the cell is, and rejected that all are."""
        if cell.listing is None:
            return Verdict.OPEN
        verdict = self._rejects(cell.listing, cell.low, cell.high)
        if verdict is not Verdict.OPEN:
            return verdict
        verdict = self._verdict_at(cell, cell.inner)
        if verdict in (Verdict.ACCEPTED, Verdict.NEEDS_DEPTH):
            return verdict
        verdict = self._verdict_at_a_tie(cell)
        if verdict is Verdict.OPEN and self._verdict_at(cell, cell.outer) is Verdict.NEEDS_DEPTH:
            return Verdict.NEEDS_DEPTH
        return verdict

    def _verdict_at(self, cell: Cell, signal: Decimal) -> Verdict:
        assert cell.listing
        if not signal and cell.high:
            return Verdict.OPEN  # The cell's sides need not hold there.
        listing = self._sorted(cell.listing, Cell(signal, signal))
        verdict = self._accepts(listing, signal, signal)
        return self._rejects(listing, signal, signal) if verdict is Verdict.OPEN else verdict

    def _verdict_at_a_tie(self, cell: Cell) -> Verdict:
        """Where some outcomes leave just as others enter, that one signal can be accepted alone."""
        tie = self._tie_in(cell)
        if tie is None:
            return Verdict.OPEN
        verdict = self._accepts(tie.at_it, cell.low, cell.high)
        if verdict is not Verdict.OPEN:
            return verdict
        for listing in tie:
            verdict = self._rejects(listing, cell.low, cell.high)
            if verdict is not Verdict.REJECTED:
                return verdict
        return Verdict.REJECTED

    def _tie_in(self, cell: Cell) -> Tie | None:
        assert cell.listing
        table, _, in_doubt = cell.listing
        if not (cell.low and cell.is_narrow and 1 < len(in_doubt) <= _MOST_IN_DOUBT):
            return None
        if self.ranks.cross_together(table.outcomes(in_doubt), cell.low) and self._crossing(cell):
            return self._around_a_tie(cell)
        # Others meet only by a coincidence of simple numbers, as ln 4 = 2·ln 2.
        middle = Fraction(cell.low + cell.high) / 2
        simple = middle.limit_denominator(math.isqrt(int(1 / (cell.high - cell.low))) + 1)
        return self._tie_at(cell, simple) if cell.low <= simple <= cell.high else None

    def _tie_at(self, cell: Cell, signal: Fraction) -> Tie | None:
        if not (cell.listing and cell.low and 0 < len(cell.listing.in_doubt) <= _MOST_IN_DOUBT):
            return None
        outcomes = cell.listing.table.outcomes(cell.listing.in_doubt)
        if self.groups.denominator == "lhc" and self._is_inside_the_innermost(cell.low):
            return None
        if not all(self.ranks.ties(counts, signal) for counts in outcomes):
            return None
        return self._around_a_tie(cell)

    def _around_a_tie(self, cell: Cell) -> Tie | None:
        """For doubts that all tie at one signal. If each lead moves one way, that is its only 0."""
        assert cell.listing
        table, settled, in_doubt = cell.listing
        slopes = [self.ranks.lead_slope(o, cell.low, cell.high) for o in table.outcomes(in_doubt)]
        if any(slope.low <= 0 <= slope.high for slope in slopes):
            return None
        is_outer_higher = cell.outer > cell.inner
        is_above_outwards = np.array([(slope.low > 0) == is_outer_higher for slope in slopes])

        def listing(is_above: Array) -> Listing:
            joining = in_doubt[is_above if self.listed_side == ABOVE else ~is_above]
            return Listing(table, np.concatenate([settled, joining]), in_doubt[:0])

        none = np.zeros(len(in_doubt), bool)
        return Tie(listing(~is_above_outwards), listing(none), listing(is_above_outwards))

    def _with_listing(self, cell: Cell) -> Cell:
        """A cell too wide for a table to be worth making stays without one."""
        if cell.listing:
            return replace(cell, listing=self._sorted(cell.listing, cell))
        return self._listed(cell) if self._is_worth_a_table(cell) else cell

    def _is_worth_a_table(self, cell: Cell) -> bool:
        return cell.high - cell.low < spread(self.groups, cell.high)

    def _listed(self, cell: Cell) -> Cell:
        table = self._table(cell.low, cell.high)
        return replace(cell, listing=self._sorted(Listing(table, table.rows[:0], table.rows), cell))

    def _deepened(self, cell: Cell) -> Cell:
        """A large table grows quickly with its depth, so it gets smaller steps."""
        assert cell.listing
        table = cell.listing.table
        deeper = table.depth + 2 if len(table.rows) > 10_000 else table.depth * 1.25
        self.depth = max(self.depth, deeper)
        return self._listed(cell)

    def _sorted(self, listing: Listing, cell: Cell) -> Listing:
        table, settled, rows = listing
        if not len(rows):
            return listing
        sides = table.sides(rows, float(cell.low), float(cell.high))
        is_open = sides == IN_DOUBT
        are_doubles_too_coarse = cell.is_narrow or not cell.low
        if cell.high and are_doubles_too_coarse and is_open.sum() <= _MOST_IN_DOUBT:
            outcomes = table.outcomes(rows[is_open])
            sides[is_open] = [self.ranks.side(counts, cell.low, cell.high) for counts in outcomes]
        settled = np.concatenate([settled, rows[sides == self.listed_side]])
        return Listing(table, settled, rows[sides == IN_DOUBT])

    def _crossing(self, cell: Cell) -> tuple[Decimal, Decimal] | None:
        """D of the first outcome in doubt at both ends, if it is proved to change sign."""
        assert cell.listing
        (outcome,) = cell.listing.table.outcomes(cell.listing.in_doubt[:1])
        inner = self.ranks.lead(outcome, cell.inner)
        outer = self.ranks.lead(outcome, cell.outer)
        return (inner.low, outer.low) if (inner * outer).high < 0 else None

    def _cuts(self, cell: Cell) -> list[Decimal]:
        """The middle; or in a narrow cell, close on both sides of where the end seems to be."""
        span = cell.outer - cell.inner
        values = self._secant_values(cell)
        if values is None:
            return [cell.inner + span / 2]
        share = values[0] / (values[0] - values[1])
        margin = _SECANT_ERROR * abs(span) / cell.low
        shares = [each for each in (share - margin, share + margin) if 0 < each < 1]
        return [cell.inner + span * each for each in shares]

    def _secant_values(self, cell: Cell) -> tuple[Decimal, Decimal] | None:
        if not (cell.listing and cell.low and cell.is_narrow):
            return None
        if len(cell.listing.in_doubt):
            return self._crossing(cell)
        inner = self._excess(cell.listing, cell.inner)
        outer = self._excess(cell.listing, cell.outer)
        return (inner, outer) if inner * outer < 0 else None
