"""What ``lep`` and ``lhc`` accept, from tables of outcomes.

The region at u is every outcome that does not outrank n. A signal is accepted if the region's
probability is above 1 − α, or for CLs above 1 − α times its probability with no signal. Each region
is closed downwards [derivations/product/likelihood_ratio.py], so its probability falls as the
signal rises: over a cell it is greatest at the low end, and least at the high one.
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Literal

import numpy as np

from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.arithmetic.float_functions import Array
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.arithmetic.search import NOWHERE
from exactul.feldman_cousins.averaged_table import AveragedTable
from exactul.feldman_cousins.exclusion import Exclusion
from exactul.feldman_cousins.ranks import NOT_ABOVE, Ranks
from exactul.feldman_cousins.search import Cell, CellSearch, Listing, Verdict
from exactul.feldman_cousins.table import NEGLIGIBLE, OutcomeTable

_FEW_OUTCOMES = 30_000
"""One table of so many is quicker than a table for each of several cells."""

_MARGIN = 1.001
"""A term's sign is taken from doubles only if its parts differ by this, and err by far less."""


class UpperSearch(CellSearch):
    listed_side = NOT_ABOVE

    def __init__(self, exclusion: Exclusion) -> None:
        self.exclusion = exclusion
        self.tail = exclusion.tail
        least = min(exclusion.least_target, 1 - self.tail)
        super().__init__(exclusion.groups, depth=11 - logarithm(least))

    def is_end(self, signal: Fraction) -> bool:
        if self._outermost is None and self.groups.denominator == "lhc":
            return bool(signal) and self.groups.is_best_at(self.groups.counts, signal)
        return super().is_end(signal)

    def surely_accepts_from(self, signal: Fraction) -> bool:
        """A short cut: whether one table shows that a signal at or just above this is accepted."""
        with working_at(MIN_PRECISION):
            point = Bounds.at(signal).high
            if self._is_inside_the_innermost(point):
                return True
            return self._verdict_at(self._listed(Cell(point, point)), point) is Verdict.ACCEPTED

    def _first_cell(self, direction: Literal[1, -1]) -> Cell:
        inner = self.ranks.best_bounds().low if self.groups.denominator == "lhc" else Decimal(0)
        return Cell(inner, self.exclusion.far_end())

    def _innermost(self) -> Bounds:
        """Under ``lhc`` nothing outranks n up to its best signal. A signal of 0 is never tested."""
        best = self.ranks.best_bounds() if self.groups.denominator == "lhc" else ZERO
        return best if best.high else NOWHERE

    def _is_inside_the_innermost(self, signal: Decimal) -> bool:
        is_lhc = self.groups.denominator == "lhc"
        return is_lhc and self.groups.is_best_from(self.groups.counts, Fraction(signal))

    def _is_worth_a_table(self, cell: Cell) -> bool:
        channels = len(self.groups.counts)
        events = int(cell.high) + int(self.groups.background) + 10
        is_small = math.comb(events + channels, channels) <= _FEW_OUTCOMES
        return is_small or super()._is_worth_a_table(cell) or 3 * cell.high < 4 * cell.low

    def _table(self, low: Decimal, high: Decimal) -> OutcomeTable:
        return table_for(self.ranks, low, high, self.depth, self.exclusion.is_cls)

    def _rejects(self, listing: Listing, low: Decimal, high: Decimal) -> Verdict:
        table = listing.table
        counted = subtracted = listing.possible
        if self.exclusion.is_cls and len(listing.in_doubt):
            # A doubt adds its term P(N | low) − (1 − α)·P(N | 0) only if that can be positive.
            may_gain, gains = self._gaining(table, listing.in_doubt, low)
            counted = np.concatenate([listing.settled, listing.in_doubt[may_gain]])
            subtracted = np.concatenate([listing.settled, listing.in_doubt[gains]])
        excess = self._difference(table, counted, low, subtracted)
        if (excess + table.unlisted).high <= 0:
            return Verdict.REJECTED
        return Verdict.NEEDS_DEPTH if excess.high < 0 else Verdict.OPEN

    def _accepts(self, listing: Listing, low: Decimal, high: Decimal) -> Verdict:
        table = listing.table
        excess = self._difference(table, listing.settled, high, listing.possible)
        missed = Bounds.at(table.unlisted) * self.tail if self.exclusion.is_cls else ZERO
        if excess.low > missed.high:
            return Verdict.ACCEPTED
        return Verdict.NEEDS_DEPTH if excess.low > 0 else Verdict.OPEN

    def _excess(self, listing: Listing, signal: Decimal) -> Decimal:
        table, rows, _ = listing
        return self._difference(table, rows, signal, rows, is_precise=True).low

    def _difference(
        self,
        table: OutcomeTable,
        counted: Array,
        signal: Decimal,
        subtracted: Array,
        is_precise: bool = False,
    ) -> Bounds:
        """P(counted | signal) less its target: in doubles, unless that leaves its sign open."""
        probability = table.precise_probability if is_precise else table.probability
        scale = probability(subtracted, Decimal(0)) if self.exclusion.is_cls else ONE
        difference = probability(counted, signal) - scale * self.tail
        if is_precise or not difference.low <= 0 <= difference.high:
            return difference
        return self._difference(table, counted, signal, subtracted, is_precise=True)

    def _gaining(self, table: OutcomeTable, rows: Array, signal: Decimal) -> tuple[Array, Array]:
        """The rows whose term may be positive, and those whose term surely is."""
        with_signal = table.chances(rows, float(signal))
        without = table.chances(rows, 0.0)
        if not with_signal.relative + without.relative < (_MARGIN - 1) / 10:
            return np.ones(len(rows), bool), np.zeros(len(rows), bool)
        targets = float(self.tail) * without.values
        may_gain = _MARGIN * with_signal.values + 2 * NEGLIGIBLE >= targets
        return may_gain, with_signal.values > _MARGIN * targets + 2 * NEGLIGIBLE


def table_for(
    ranks: Ranks, low: Decimal, high: Decimal, depth: float, from_zero: bool
) -> OutcomeTable:
    kind = AveragedTable if ranks.groups.experiment.is_uncertain else OutcomeTable
    return kind(ranks, low, high, depth, from_zero)
