"""Which outcomes outrank the observed n, at one signal or throughout a cell of them.

ℓ(u) is linear in the counts, so max ℓ is convex in them and the rank is concave. With all counts
fixed but the last, a row of outcomes therefore rises in rank up to the count that is best fitted by
u, and then falls. So a row is sorted by finding the ends of a few runs.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from operator import mul, sub
from typing import NamedTuple, TypeVar

from .outcomes import Outcome, Outcomes

Number = TypeVar("Number", int, Decimal)

ABOVE = 1
IN_DOUBT = 0
NOT_ABOVE = -1


class Runs(NamedTuple):
    """Of a row. The counts below ``start``, and those from ``stop`` on, never outrank n.

    Those from ``first_above`` to before ``stop_above`` always do. The others are in doubt.
    """

    start: int
    first_above: int
    stop_above: int
    stop: int

    @property
    def doubts(self) -> int:
        return (self.stop - self.start) - (self.stop_above - self.first_above)

    @property
    def in_doubt(self) -> list[int]:
        return [*range(self.start, self.first_above), *range(self.stop_above, self.stop)]


def stays_positive(ends: Sequence[Number], curvature: Number) -> bool:
    """Between its ends, for a function that is at most curvature·t·(1 − t) below its chord."""
    least = min(ends)
    return least >= 0 and (max(ends) > curvature or 4 * least > curvature)


def bits_for(depth: int) -> int:
    """Enough for ranks to about 10^−depth. Few values occur, so that best fits are shared."""
    return 128 << (depth // 30).bit_length()


class Cell:
    """One signal, or the open range between two."""

    def __init__(self, outcomes: Outcomes, ends: Sequence[Fraction], bits: int) -> None:
        self.outcomes = outcomes
        self.bits = bits
        self.tied = {outcomes.counts}
        """Those that have been found to tie with n at an end."""
        self.places = [outcomes.place(end, bits) for end in ends]
        self._own = [outcomes.rank(outcomes.counts, place) for place in self.places]
        # ln(u + β) is at most t·(1 − t)·(width/mean)²/2 above its chord. A mean of 0 needs no
        # bound, since an outcome with a count there is left in doubt.
        width = ends[-1] - ends[0]
        self._curvatures = []
        for offset in outcomes.offsets if width else ():
            top, bottom = (width / (ends[0] + offset or 1)).as_integer_ratio()
            self._curvatures.append((top**2 << bits) // (2 * bottom**2) + 1)
        self._peaks = [_Peak(outcomes.offsets, end) for end in ends]

    def side(self, outcome: Outcome) -> int:
        if outcome == self.outcomes.counts:
            return NOT_ABOVE
        if self.outcomes.denominator == "lep":  # An event with no background has an infinite ratio.
            empty = self.outcomes.empty_channel
            return ABOVE if empty is not None and outcome[empty] else self._side_by_rank(outcome)
        if self.outcomes.denominator == "fc":
            return self._side_by_rank(outcome)
        # Under lhc, an outcome from the peak of its row on has the highest rank, and n has not.
        row = outcome[:-1]
        if outcome[-1] >= self._peaks[-1].ceiling(row):
            return ABOVE
        side = self._side_by_rank(outcome)
        return IN_DOUBT if side == NOT_ABOVE and outcome[-1] > self._peaks[0].floor(row) else side

    def directions(self, outcomes: Sequence[Outcome]) -> list[int] | None:
        """If their leads are all multiples of the first one's, the sign of each multiple."""
        gains = [list(map(sub, outcome, self.outcomes.counts)) for outcome in outcomes]
        products = []
        for each in gains:
            products.append(sum(map(mul, each, gains[0])))
            # Cauchy's inequality is an equation only for multiples.
            if not any(each) or products[-1] ** 2 != products[0] * sum(map(mul, each, each)):
                return None
        if any(self.outcomes.common_denominator(outcome) is None for outcome in outcomes):
            return None
        return [1 if product > 0 else -1 for product in products]

    def holds_a_tie(self, outcomes: Sequence[Outcome]) -> bool:
        """Whether all these tie with n at one signal inside, which need not be rational."""
        if not self.directions(outcomes):
            return False
        sides = set()
        for place in self.places:
            end = Cell(self.outcomes, [place.signal], self.bits)
            sides.add(end._side_by_rank(outcomes[0]))
            if len(end.tied) > 1:
                return False
        return sides == {ABOVE, NOT_ABOVE}

    def _side_by_rank(self, outcome: Outcome) -> int:
        lows = []
        highs = []
        for place, own in zip(self.places, self._own, strict=True):
            rank = self.outcomes.rank(outcome, place)
            if rank is None or own is None:
                return IN_DOUBT
            lead = rank.value - own.value
            error = rank.error + own.error
            if abs(lead) <= error and self.outcomes.ties(outcome, place.signal):
                self.tied.add(outcome)
                lead = error = 0
            lows.append(lead - error)
            highs.append(lead + error)
        if len(lows) == 1:
            return ABOVE if lows[0] > 0 else NOT_ABOVE if highs[0] <= 0 else IN_DOUBT
        # The lead is Σ (Nᵢ − nᵢ)·ln(u + βᵢ) plus a constant. Only the logarithms that are taken
        # away can put it below its chord, and only those that are added above.
        pairs = list(zip(map(sub, outcome, self.outcomes.counts), self._curvatures, strict=True))
        if min(lows) >= 0:
            curvature = sum(-gain * each for gain, each in pairs if gain < 0)
            return ABOVE if stays_positive(lows, curvature) else IN_DOUBT
        curvature = sum(gain * each for gain, each in pairs if gain > 0)
        return NOT_ABOVE if stays_positive([-high for high in highs], curvature) else IN_DOUBT

    def sorted_rows(
        self, rows: list[Outcome], counts: range, hint: Runs | None
    ) -> dict[Outcome, Runs]:
        """For rows in rising order."""
        found = {}
        last_row: Outcome | None = None
        runs = hint
        for row in rows:
            # Once the best signal is above the cell, each further event lowers the rank.
            follows = last_row is not None and last_row[:-1] == row[:-1]
            if not (runs and follows and runs.stop == counts.start):
                runs = self.runs(row, counts, runs)
            found[row] = runs
            last_row = row
        return found

    def runs(self, row: Outcome, counts: range, hint: Runs | None) -> Runs:
        """Among these last counts. The ends are walked to from those of a neighbouring row."""
        known: dict[int, int] = {}

        def side(count: int) -> int:
            if count not in known:
                known[count] = self.side((*row, count))
            return known[count]

        # The peak moves up with the signal. Ranks rise up to here, and fall from there on.
        rising = range(counts.start, min(self._peaks[0].floor(row) + 1, counts.stop))
        falling = range(max(self._peaks[-1].ceiling(row), counts.start), counts.stop)
        observed = self.outcomes.counts[-1]
        start = max(min(hint.start if hint else observed, rising.stop), counts.start)
        while start > counts.start and side(start - 1) != NOT_ABOVE:
            start -= 1
        while start in rising and side(start) == NOT_ABOVE:
            start += 1
        stop = min(max(hint.stop if hint else observed, falling.start, start), counts.stop)
        while stop < counts.stop and side(stop) != NOT_ABOVE:
            stop += 1
        while stop > start and stop - 1 in falling and side(stop - 1) == NOT_ABOVE:
            stop -= 1

        first_above = start
        while first_above < stop and side(first_above) != ABOVE:
            first_above += 1
        stop_above = stop
        while stop_above > first_above and side(stop_above - 1) != ABOVE:
            stop_above -= 1
        self.outcomes.spend((20 + 12 * len(known)) * len(self.places), self.bits)
        return Runs(start, first_above, stop_above, stop)


class _Peak:
    """The last count, whole or not, with which a row is best fitted by a signal.

    There Σ Nᵢ/(u + βᵢ) = 1. A row with a count where the mean is 0 is in doubt whatever this says.
    """

    def __init__(self, offsets: Sequence[Fraction], signal: Fraction) -> None:
        *means, last = (signal + offset for offset in offsets)
        ratios = [last / (mean or 1) for mean in means]
        self._denominator = math.lcm(last.denominator, *(ratio.denominator for ratio in ratios))
        self._last = last.numerator * (self._denominator // last.denominator)
        self._ratios = [r.numerator * (self._denominator // r.denominator) for r in ratios]

    def floor(self, row: Outcome) -> int:
        return (self._last - sum(map(mul, row, self._ratios))) // self._denominator

    def ceiling(self, row: Outcome) -> int:
        return -((sum(map(mul, row, self._ratios)) - self._last) // self._denominator)


def cut(low: Fraction, high: Fraction) -> Fraction:
    """The simplest fraction near the middle, so that in the end a cut lands on any rational tie."""
    margin = (high - low) / 4
    return Fraction(
        *_simplest(*(low + margin).as_integer_ratio(), *(high - margin).as_integer_ratio())
    )


def _simplest(low_top: int, low_bottom: int, high_top: int, high_bottom: int) -> tuple[int, int]:
    """The fraction of least denominator between two others, by their continued fractions."""
    wholes = []
    low = low_top, low_bottom
    high = high_top, high_bottom
    while (ceiling := -(-low[0] // low[1])) * high[1] > high[0]:  # No whole number is between.
        whole = ceiling - 1
        wholes.append(whole)
        inverted_low = low[1], low[0] - whole * low[1]
        low = high[1], high[0] - whole * high[1]
        high = inverted_low
    fraction = ceiling, 1
    for whole in reversed(wholes):
        fraction = whole * fraction[0] + fraction[1], fraction[0]
    return fraction
