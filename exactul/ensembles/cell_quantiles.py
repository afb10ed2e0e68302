"""The quantiles of the limit, and the chance that it is empty, from cells of levels."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import count

from exactul.arithmetic.bounds import INFINITY, ZERO, Bounds
from exactul.arithmetic.precision import working_at
from exactul.arithmetic.rounding import rounded
from exactul.ensembles.ensemble import Ensemble, probability_up_to
from exactul.ensembles.levels.cells import LevelCells
from exactul.ensembles.levels.limits import limit_of
from exactul.runtime.budget import at_most, spent

_USEFUL_DIGITS = 3
_FIRST_ACCURACY = 3.5
_UNASKED_SHARE = 1 / 10
"""Of the budget. Once this much is spent, no further digit is begun unless the user named it."""


def in_step(
    quantities: Sequence[Iterator[Bounds]], ensemble: Ensemble, usual: int
) -> Iterator[Sequence[Bounds]]:
    """Bounds on all the quantities that settle one more digit each time."""
    digits = ensemble.settings.digits
    start = spent()
    unasked = ensemble.settings.effort.budget * _UNASKED_SHARE
    bounds = [next(quantity) for quantity in quantities]
    yield bounds
    for aim in range(1, (digits or usual) + 1):
        is_optional = digits is None and aim > _USEFUL_DIGITS
        if is_optional and spent() - start > unasked:
            return
        with at_most(2 * unasked if is_optional else math.inf):
            for place, quantity in enumerate(quantities):
                while rounded(bounds[place], aim) is None:
                    bounds[place] = next(quantity)
        yield bounds


def finer_cells(ensemble: Ensemble) -> Iterator[LevelCells]:
    return (LevelCells(ensemble, _FIRST_ACCURACY + step) for step in count())


class CellQuantiles:
    """Each method gives ever tighter bounds, without end."""

    def __init__(self, ensemble: Ensemble, rate: Fraction) -> None:
        self.ensemble = ensemble
        self.rate = rate
        self._cells = cache(partial(LevelCells, ensemble))

    def empty_probability(self) -> Iterator[Bounds]:
        assumed = self.ensemble.assumed
        while self.ensemble.settings.method == "cls" or not assumed.totals.background:
            yield ZERO
        for cells in map(self._cells, count(_FIRST_ACCURACY)):
            last, first = cells.around(assumed, Fraction(0), cells.target)
            digits = math.floor(cells.accuracy)
            if first == 0:  # Not even the lowest level is empty.
                yield ZERO
            else:
                yield probability_up_to(self.ensemble, self.rate, last, first, digits)

    def quantile(self, share: Fraction) -> Iterator[Bounds]:
        bounds = Bounds(Decimal(0), INFINITY)
        for cells in map(self._cells, count(_FIRST_ACCURACY)):
            before, last = cells.around(self.ensemble.real, self.rate, share)
            if last is not None:
                limits = [
                    limit_of(cells.region_at(level), self.ensemble.settings, int(cells.accuracy))
                    for level in {before + cells.unit, last}
                ]
                near = Bounds(min(b.low for b in limits), max(b.high for b in limits)).at_least(0)
                bounds = self._proved(cells, near, share, bounds)
            yield bounds

    def _proved(self, cells: LevelCells, near: Bounds, share: Fraction, known: Bounds) -> Bounds:
        """The classical limit rises with the level, so ``near`` holds it. CLs need not."""
        low, high = known
        if self.ensemble.settings.method != "cls" or near.low.is_infinite():
            return Bounds(max(low, near.low), min(high, near.high))

        def narrows(limit: Decimal) -> bool:
            """The quantile is below ``limit`` exactly if at least its share of the limits are."""
            nonlocal low, high
            for chance in cells.chance_below(self.rate, Fraction(limit)):
                if chance.high < share:
                    low = limit
                    return True
                if chance.low >= share:
                    high = limit
                    return True
            return False

        with working_at(cells.precision):
            least = near.high - near.low + near.high.scaleb(-math.ceil(cells.accuracy))
            for width in (2 * least, 12 * least, 100 * least):
                for limit in (near.low - width, near.high + width):
                    if low < limit < high:
                        narrows(limit)
            is_elsewhere = high < near.low or near.high < low
            while is_elsewhere and 2 * least < high - low < INFINITY:
                if not narrows((low + high) / 2):
                    break
        return Bounds(low, high)
