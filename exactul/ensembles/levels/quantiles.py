"""The quantiles of the limit, from listed levels: their probabilities and their limits."""

from bisect import bisect_left
from collections.abc import Sequence
from decimal import Decimal, getcontext
from fractions import Fraction
from itertools import accumulate
from typing import Any

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.precision import decimals, working_at, working_precision
from exactul.ensembles.ensemble import Ensemble
from exactul.ensembles.levels.distribution import (
    ABOVE,
    BELOW,
    cumulatives,
    distribution,
    sides_of,
    targets,
)
from exactul.ensembles.levels.limits import limit_at
from exactul.evaluators.levels import Levels
from exactul.limits.values import signal_at
from exactul.runtime.budget import spend

QUANTILES = tuple(map(Decimal, ("0.025", "0.16", "0.5", "0.84", "0.975")))

_ZERO = Decimal(0)


def missing_probability(masses: Sequence[Decimal]) -> Decimal:
    """At least all that ``masses`` leave out. For use inside ``working_at``."""
    return 1 - sum(masses) + decimals(getcontext().prec).error(Decimal(1), len(masses) + 8)


def quantile_bounds(
    limits: Sequence[Bounds],
    masses: Sequence[Decimal],
    missing: Decimal,
    exact: Sequence[Fraction] | None = None,
) -> list[Bounds]:
    """A quantile is least with the missing probability at 0, and greatest with it at ∞."""
    # Running sums round down, once for each mass. That can only raise the greatest quantiles, so
    # only the least need to allow for it.
    rounding = decimals(getcontext().prec).error(Decimal(1), len(masses) + 2)
    least = _quantiles([limit.low for limit in limits], masses, missing + rounding)
    greatest = _quantiles([limit.high for limit in limits], exact or masses, 0)
    return list(map(Bounds, least, greatest))


def sifted_quantiles(
    ensemble: Ensemble, levels: Levels, rate: Fraction, depth: int
) -> list[Bounds]:
    """The same from only a few limits. Each is solved, and all the levels are compared with it."""
    plane = ensemble.assumed
    settings = ensemble.settings
    precision = working_precision(depth)
    signal = signal_at(plane.totals, rate)
    masses, unlisted = distribution(levels, ensemble.real, signal, precision)
    line = targets(levels, plane, settings, precision)
    limits = [Bounds(_ZERO, INFINITY) for _ in masses]
    solved = set[int]()
    floor = _ZERO  # No level above the listed ones has a lower limit.
    with working_at(precision):
        above = max(missing_probability(masses) - unlisted, _ZERO)
        while True:
            found = quantile_bounds([*limits, Bounds(floor, INFINITY)], [*masses, above], unlisted)
            pairs = zip(QUANTILES, found, strict=True)
            wide = [(q, b) for q, b in pairs if b.high - b.low > 3 * b.low.scaleb(-depth)]
            pivots = {_pivot(share, bounds, limits, masses, solved) for share, bounds in wide}
            if pivots <= {None}:
                return found
            for pivot in (pivot for pivot in pivots if pivot is not None):
                solved.add(pivot)
                own = limit_at(plane, levels.values[pivot], settings, depth).at_least(0)
                values = cumulatives(levels, plane, Fraction(own.low), precision)
                for limit, side in zip(limits, sides_of(values, line), strict=True):
                    if side == ABOVE:
                        limit.low = max(limit.low, own.low)
                    elif side == BELOW:
                        limit.high = min(limit.high, own.low)
                # Above the listed levels C is higher still, and the targets are at most 1 − α.
                if values[-1].low > 1 - settings.confidence:
                    floor = max(floor, own.low)
                limits[pivot] = own
                spend(20 * len(limits))


def _pivot(
    share: Decimal, found: Bounds, limits: list[Bounds], masses: list[Decimal], solved: set[int]
) -> int | None:
    """The level that would be this quantile, if those that are in doubt had rising limits.

    For CLs they rise only roughly. So later pivots move to their middle, as in a bisection.
    """
    in_doubt = [
        i
        for i, b in enumerate(limits)
        if b.high > found.low and b.low < found.high and i not in solved
    ]
    if not in_doubt:
        return None
    below = sum(mass for mass, b in zip(masses, limits, strict=True) if b.high <= found.low)
    totals = list(accumulate(masses[i] for i in in_doubt))
    wanted = share - below
    wanted += (totals[-1] / 2 - wanted) * min(len(solved), 40) / 40
    return in_doubt[min(bisect_left(totals, wanted), len(in_doubt) - 1)]


def _quantiles(values: Sequence[Decimal], masses: Sequence[Any], at_zero: Any) -> list[Decimal]:
    order = sorted(range(len(values)), key=values.__getitem__)
    totals = list(accumulate(map(masses.__getitem__, order), initial=at_zero))
    rising = [_ZERO, *map(values.__getitem__, order), INFINITY]
    return [rising[bisect_left(totals, quantile)] for quantile in QUANTILES]
