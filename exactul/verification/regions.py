"""The regions of ``lep`` and ``lhc`` in a cell of signals, and the probabilities of their outcomes.

With an outcome, such a region holds all that have fewer counts. So each row of outcomes begins with
a run that is inside throughout the cell, then has a run in doubt, and is outside from there on.
"""

import math
from collections.abc import Sequence
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import NamedTuple

from ..verifier import divide
from .cells import ABOVE, NOT_ABOVE, Cell
from .model import Factor
from .outcomes import Outcome, Outcomes
from .ranges import DOWN, ONE, UP, ZERO, Range, use_digits
from .tables import Source, table_sum

_GUARD_DIGITS = 14
"""The work that is allowed makes fewer than 10¹¹ roundings, which lose under 10^−depth."""


class Row(NamedTuple):
    """Its last counts below ``inside`` are in the region, and none from ``possible`` on."""

    inside: int
    possible: int


Rows = dict[Outcome, Row]
Terms = dict[Outcome, list[Decimal]]
"""For each row, the probabilities of its possible outcomes."""


def sorted_rows(cell: Cell, caps: Sequence[int]) -> Rows:
    """In rising order, with no count above its cap."""
    rows: Rows = {}

    def extend(row: Outcome) -> bool:
        """With all the rows that begin so. False if there are none."""
        if len(row) < len(caps) - 1:
            count = 0
            while count <= caps[len(row)] and extend((*row, count)):
                count += 1
            return count > 0
        # No row has more possible counts than one with an event less.
        fewer = ((*row[:i], n - 1, *row[i + 1 :]) for i, n in enumerate(row) if n)
        most = min((rows.get(each, Row(0, 0)).possible for each in fewer), default=caps[-1] + 1)
        possible = most
        while possible and cell.side((*row, possible - 1)) == ABOVE:
            possible -= 1
        inside = possible
        while inside and cell.side((*row, inside - 1)) != NOT_ABOVE:
            inside -= 1
        cell.outcomes.spend(80 + 25 * (most - inside), cell.bits)
        if possible:
            rows[row] = Row(inside, possible)
        return possible > 0

    extend(())
    return rows


class Counts:
    """The distribution of the merged channels' counts at one signal, to about 10^−depth."""

    def __init__(
        self, outcomes: Outcomes, factors: Sequence[Factor], rate: Fraction, depth: int
    ) -> None:
        self.outcomes = outcomes
        self.depth = depth
        self.sources = []
        for shape, signals, backgrounds in factors:
            means = {}
            for place, members in enumerate(outcomes.members):
                if mean := sum(rate * signals.get(i, 0) + backgrounds.get(i, 0) for i in members):
                    means[place] = Fraction(mean)
            if means:
                self.sources.append(Source(means, shape))

    def terms(self, rows: Rows) -> Terms:
        """Each is below the truth, by no more than ``slack`` allows for."""
        self._use_digits()
        size = sum(row.possible for row in rows.values())
        no_events = sum((source.log_of_no_events() for source in self.sources), ZERO).least_exp()
        with localcontext(DOWN):
            if any(source.shape for source in self.sources):
                parts = sum(len(source.means) + 2 for source in self.sources)
                self.outcomes.spend(4 * size * parts, 4 * self.depth)
                return self._averaged(rows, no_events)
            self.outcomes.spend(size + 10 * len(rows), 4 * self.depth)
            return self._products(rows, no_events)

    def slack(self) -> Range:
        return Range(ONE.low, UP.add(1, Decimal(10) ** -self.depth))

    def caps(self) -> tuple[list[int], Decimal]:
        """A count for each channel, and at least the probability that any is above its own."""
        caps = []
        beyond = ZERO
        for place in range(len(self.outcomes.counts)):
            own = self.own(place)
            mean = float(sum(source.total for source in own))
            cap = int(mean + math.sqrt(5 * mean * self.depth) + self.depth) if own else 0
            while (tail := -self.up_to(own, cap) + 1).low > Decimal(10) ** -self.depth:
                cap += 1 + cap // 3
            caps.append(cap)
            beyond += tail
        return caps, beyond.high

    def own(self, *places: int) -> list[Source]:
        """Those of the total count of these channels."""
        means = (sum(source.means.get(place, 0) for place in places) for source in self.sources)
        pairs = zip(means, self.sources, strict=True)
        return [Source({1: Fraction(mean)}, source.shape) for mean, source in pairs if mean]

    def up_to(self, sources: Sequence[Source], most: int) -> Range:
        self._use_digits()
        self.outcomes.spend(100 * len(sources) * min(most, 10**6), 0)
        return table_sum(sources, most, self.outcomes.work.most) if sources else ONE

    def _use_digits(self) -> None:
        """The exponent of no events magnifies a rounding by at most its means and shapes."""
        size = sum(source.total + (source.shape or 0) for source in self.sources)
        use_digits(self.depth + _GUARD_DIGITS + int(size).bit_length() // 3)

    def _products(self, rows: Rows, no_events: Decimal) -> Terms:
        means = self.sources[0].means if self.sources else {}
        outcomes = [(*row, runs.possible - 1) for row, runs in rows.items()]
        tables = []
        for place, counts in enumerate(zip(*outcomes, strict=True)):
            mean = divide(means.get(place, Fraction(0)), DOWN)
            table = [Decimal(1)]
            for count in range(1, max(counts) + 1):
                table.append(table[-1] * mean / count)
            tables.append(table)
        found = {}
        for row, runs in rows.items():
            first = math.prod(map(list.__getitem__, tables, row), start=no_events)
            found[row] = list(map(first.__mul__, tables[-1][: runs.possible]))
        return found

    def _averaged(self, rows: Rows, no_events: Decimal) -> Terms:
        """Event by event, as in ``expected``, with a variable for each channel."""
        chances: dict[Outcome, Decimal] = {}
        sources = []
        for means, shape in self.sources:
            whole = shape + sum(means.values()) if shape else 1
            shares = [(place, divide(mean / whole, DOWN)) for place, mean in means.items()]
            sources.append((divide(shape or Fraction(1), DOWN), shares, {} if shape else chances))
        found: Terms = {}
        for row, runs in rows.items():
            for count in range(runs.possible):
                outcome = (*row, count)
                fewer = [(*outcome[:i], n - 1, *outcome[i + 1 :]) for i, n in enumerate(outcome)]
                sums = [
                    sum((share * series[fewer[i]] for i, share in shares if outcome[i]), ZERO.low)
                    for _, shares, series in sources
                ]
                total = sum(source[0] * each for source, each in zip(sources, sums, strict=True))
                chance = total / Decimal(sum(outcome)) if any(outcome) else no_events
                for (_, _, series), each in zip(sources, sums, strict=True):
                    series[outcome] = chance + each
                chances[outcome] = chance
                found.setdefault(row, []).append(chance)
        return found

    def of(self, terms: Terms, lengths: dict[Outcome, int]) -> Range:
        """The probability of the first outcomes of each row."""
        with localcontext(DOWN):
            total = Decimal(sum(sum(terms[row][:length]) for row, length in lengths.items()))
        return self.around(total)

    def around(self, term: Decimal) -> Range:
        return Range(term, term) * self.slack()
