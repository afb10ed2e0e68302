"""The sign of a number, and the place where a function changes sign, from bounds alone."""

from collections.abc import Callable
from decimal import Decimal

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import MIN_PRECISION, operation_cost, working_at
from exactul.runtime.budget import spend


def sign_of(number: Callable[[], Bounds]) -> int:
    """Of a number that is not 0, computed at ever more digits until they decide."""
    precision = MIN_PRECISION
    while True:
        spend(10 * operation_cost(precision))
        with working_at(precision):
            if sign := _sign(number()):
                return sign
        precision *= 2


def narrowed(
    function: Callable[[Decimal], Bounds], below: Decimal, above: Decimal
) -> tuple[Decimal, Decimal]:
    """Move a point where ``function`` is below 0, and one where it is above, as close as the
    enclosing ``working_at`` allows. The steps are those of the Illinois method, and prove nothing.
    """
    points = {-1: below, 1: above}
    values = {side: function(point).middle for side, point in points.items()}
    last = repeats = 0
    while True:
        span, rise = points[1] - points[-1], values[1] - values[-1]
        is_regular = repeats < 4 and values[-1] < 0 < values[1]
        point = points[-1] + (span * -values[-1] / rise if is_regular else span / 2)
        if not min(points.values()) < point < max(points.values()):
            point = points[-1] + span / 2
            if not min(points.values()) < point < max(points.values()):
                return points[-1], points[1]
        bounds = function(point)
        if not (sign := _sign(bounds)):
            break
        repeats = repeats + 1 if sign == last and is_regular else 0
        points[sign], values[sign], last = point, bounds.middle, sign
        if repeats:
            values[-sign] /= 2
    # The root is lost in the noise at this point, so step away from it on both sides.
    for side in points:
        step = side * span * (bounds.high - bounds.low) / rise if rise > 0 else span
        while step and abs(step := 4 * step) < abs(points[side] - point):
            if _sign(function(point + step)) == side:
                points[side] = point + step
    return points[-1], points[1]


def _sign(bounds: Bounds) -> int:
    return (bounds.low > 0) - (bounds.high < 0)
