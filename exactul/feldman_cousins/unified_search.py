"""What Feldman and Cousins's construction accepts, for several channels.

A signal is accepted if T, the probability of the outcomes that do not outrank n, is above 1 − α.
For a fixed set of outcomes, exp(u)·T(u) is a power series with no negative coefficient, and so lies
below its chord. If T is at most M at both ends of a cell of width Δ, it is then at most
M·((1 − t)·exp(−tΔ) + t·exp((1 − t)Δ)) inside, which by Hoeffding's lemma is at most M·exp(Δ²/8).
"""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from exactul.arithmetic.bounds import ZERO, Bounds
from exactul.arithmetic.float_functions import Array
from exactul.arithmetic.logarithm import logarithm
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.planes import spread
from exactul.feldman_cousins.ranks import ABOVE, Ranks
from exactul.feldman_cousins.search import Cell, CellSearch, Listing, Verdict
from exactul.feldman_cousins.table import OutcomeTable

# These four are proved in [derivations/product/feldman_cousins.py].
GRID_STEP = Fraction(1, 2)
GRID_LOSS = Fraction(165, 100)
TAIL_FACTOR = 2
CHORD = Fraction(1, 8)


class UnifiedSearch(CellSearch):
    listed_side = ABOVE

    def __init__(self, groups: Groups, confidence: Fraction) -> None:
        self.tail = 1 - confidence
        super().__init__(groups, depth=9 - logarithm(min(confidence, self.tail)))

    def accepts(self, signal: Decimal) -> bool:
        if not signal and self.groups.score(self.groups.counts, Fraction(0)) is None:
            return False  # The observed outcome is impossible, so that all others outrank it.
        is_best = self.groups.is_best_at(self.groups.counts, Fraction(signal))
        return is_best or super().accepts(signal)

    def _first_cell(self, direction: Literal[1, -1]) -> Cell | None:
        """It starts no further out than the best signal, which is always accepted."""
        best = self.ranks.best_bounds()
        if direction > 0:
            return Cell(best.low, far_end(self.ranks, self.tail))
        return None if self.accepts(Decimal(0)) else Cell(best.high, Decimal(0))

    def _innermost(self) -> Bounds:
        return ZERO

    def _table(self, low: Decimal, high: Decimal) -> OutcomeTable:
        return OutcomeTable(self.ranks, low, high, self.depth)

    def _rejects(self, listing: Listing, low: Decimal, high: Decimal) -> Verdict:
        """T is at most the probability of all but the settled outcomes."""
        width = Bounds.at(high) - low
        excess = (width * width * CHORD).high
        # ln(exp(u)·T) is convex in x = ln(u + β) too, for the least β. So ln T exceeds its ends by
        # no more than u lies below its own chord in x, which is less for large means.
        mean = Bounds.at(self.groups.offsets[0]) + low
        if mean.low > 1:
            excess = min(excess, (excess * (mean + width) / mean / mean).high)
        line = self.tail / Bounds.at(excess).exp() if excess else Bounds.at(self.tail)
        for signal in {low, high}:
            if _all_but(listing.table, listing.settled, signal, line).high > line.low:
                return Verdict.OPEN
        return Verdict.REJECTED

    def _accepts(self, listing: Listing, low: Decimal, high: Decimal) -> Verdict:
        """T falls no faster than exp(−u), so its value at the low end bounds it."""
        fall = (Bounds.at(high) - low).exp() if low < high else Bounds.at(1)
        line = fall * self.tail
        rest = _all_but(listing.table, listing.possible, low, line)
        if rest.low > (line + fall * listing.table.unlisted).high:
            return Verdict.ACCEPTED
        return Verdict.NEEDS_DEPTH if rest.low > line.high else Verdict.OPEN

    def _excess(self, listing: Listing, signal: Decimal) -> Decimal:
        return (1 - listing.table.precise_probability(listing.settled, signal) - self.tail).low


def far_end(ranks: Ranks, tail: Fraction) -> Decimal:
    """A signal from which on T ≤ ``tail``, since T ≤ 1.65·(2√U + 2)·R(n) + exp(−D).

    With U = 2(u + B) + D, more than U events have a probability below exp(−D). With fewer, one
    of the signals (k/2)² ≤ U, or the next, comes within a factor 1.65 of the greatest
    likelihood, and Markov's inequality bounds the chance that it is so much likelier than u.
    """
    groups = ranks.groups
    depth = math.ceil(1 - logarithm(tail))  # So exp(−D) is below half of the tail.
    signal = ranks.best_signal(groups.counts)
    while True:
        signal += spread(groups, signal) / 3
        most_events = TAIL_FACTOR * (Fraction(signal) + groups.background) + depth
        factor = (Bounds.at(most_events).sqrt() / GRID_STEP + 2) * GRID_LOSS
        # ln R(n) has the slope score − 1, and the factor's logarithm one below 1/U. Both fall.
        score = groups.score(groups.counts, Fraction(signal)) or 0
        is_falling = score + 1 / most_events <= 1
        if is_falling and (factor * ranks.log_rank(groups.counts, signal).exp()).high < tail / 2:
            return signal


def _all_but(table: OutcomeTable, rows: Array, signal: Decimal, line: Bounds) -> Bounds:
    """1 − P(rows): in doubles, unless that leaves it open on which side of ``line`` it is."""
    rest = 1 - table.probability(rows, signal)
    if rest.low <= line.high and line.low <= rest.high:
        return 1 - table.precise_probability(rows, signal)
    return rest
