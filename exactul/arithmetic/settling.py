"""Reading ever tighter bounds until they prove digits."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context
from exactul.arithmetic.rounding import enclosure_of, rounded, straddled_boundary
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.runtime.budget import OverBudget

IsExactly: TypeAlias = Callable[[int, Fraction], bool]
"""Whether the quantity at a position equals a rational. Bounds alone can never show that."""

_SUSPICIOUS_DIGITS = 3
"""Bounds this much narrower than a last digit that still straddle a boundary may sit on it."""


class Settled(NamedTuple):
    digits: int
    values: list[Decimal]


def settle_all(
    enclosures: Iterable[Sequence[Bounds]],
    digits: int | None,
    is_exactly: IsExactly | None = None,
    usual: int = DEFAULT_DIGITS,
) -> Settled:
    """Several quantities, correctly rounded to the same digits. A tie rounds to even.

    With ``digits`` None that is ``usual``, or as many as the bounds prove before the work runs out.
    """
    best = Settled(0, [])
    wanted = digits or usual
    try:
        for bounds in enclosures:
            if is_exactly:
                bounds = [_pinned(b, wanted, place, is_exactly) for place, b in enumerate(bounds)]
            for fewer in (wanted, *range(min(wanted - 1, 10 * DEFAULT_DIGITS), best.digits, -1)):
                values = [value for b in bounds if (value := rounded(b, fewer)) is not None]
                if len(values) == len(bounds):
                    best = Settled(fewer, values)
                    break
            if best.digits == wanted:
                return best
        raise OverBudget
    except OverBudget as refusal:
        if digits is None and best.digits:
            return best
        refusal.proved_digits = best.digits
        raise


def narrow_bounds(
    enclosures: Iterable[Sequence[Bounds]], digits: int, is_zero: Callable[[], bool] = bool
) -> Bounds:
    """The first that agree to about ``digits`` digits, wherever the rounding boundaries lie."""
    for (bounds,) in enclosures:
        low, high = bounds
        width = context(5).subtract(high, low) if 0 < low < high else None
        if low == high or (width and width < context(5).scaleb(low, -digits)):
            return bounds
        if low <= 0 <= high and is_zero():
            return Bounds.at(0)
    raise OverBudget


def to_common_digits(values: Sequence[Decimal]) -> Settled:
    """Results that were settled one by one, rounded to the most digits that all of them prove."""

    def inside(value: Decimal) -> Bounds:
        """No boundary of fewer digits is near these ends, so they may be moved in a little."""
        digits = len(value.as_tuple().digits)
        low, high = enclosure_of(value, digits)
        if low == high:
            return Bounds(low, high)
        finer = context(digits + 3)
        return Bounds(finer.next_plus(low), finer.next_minus(high))

    lengths = [len(value.as_tuple().digits) for value in values if value and value.is_finite()]
    return settle_all([[*map(inside, values)]], None, usual=min(lengths, default=DEFAULT_DIGITS))


def _pinned(bounds: Bounds, digits: int, place: int, is_exactly: IsExactly) -> Bounds:
    """``bounds``, or the single point that they cannot round past if that is the true value."""
    candidate = _suspected_value(bounds, digits)
    if candidate is not None and is_exactly(place, Fraction(candidate)):
        return Bounds.at(candidate)
    return bounds


def _suspected_value(bounds: Bounds, digits: int) -> Decimal | None:
    """0 or a rounding boundary, if ``bounds`` seem to be closing in on it."""
    low, high = bounds
    if low >= high:
        return None
    if low <= 0 <= high:
        return Decimal(0)
    if not (low.is_finite() and high.is_finite()):
        return None
    width = context(5).subtract(high, low)
    agreeing_digits = low.adjusted() - width.adjusted()
    if agreeing_digits < digits + _SUSPICIOUS_DIGITS:
        return None
    return straddled_boundary(bounds, digits)
