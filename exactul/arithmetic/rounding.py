"""From bounds to correctly rounded digits."""

from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import Bounds, context


def rounded(bounds: Bounds, digits: int) -> Decimal | None:
    """What every value within ``bounds`` rounds to, or None if they do not agree.

    Rounding is monotone, so the two ends decide. Zero and the infinities come back as they are.
    """
    nearest = context(digits, ROUND_HALF_EVEN)
    value = nearest.plus(bounds.low)
    if value != nearest.plus(bounds.high):
        return None
    if not value:
        return Decimal(0)
    if value.is_infinite():
        return value
    return nearest.quantize(value, Decimal((0, (1,), value.adjusted() + 1 - digits)))


def settle(enclosures: Iterable[Bounds], digits: int) -> Decimal:
    """Read ever tighter bounds until they prove ``digits`` digits."""
    candidates = (rounded(bounds, digits) for bounds in enclosures)
    return next(value for value in candidates if value is not None)


def round_fraction(value: Fraction, digits: int) -> Decimal:
    quotient = context(digits, ROUND_HALF_EVEN).divide(*value.as_integer_ratio())
    return settle([Bounds(quotient, quotient)], digits)


def rounding_boundaries(value: Decimal, digits: int) -> Bounds:
    """The ends of the range of numbers that round to the positive ``value``."""
    nearest, exact = context(digits, ROUND_HALF_EVEN), context(digits + 3)
    return Bounds(
        exact.divide(exact.add(value, nearest.next_minus(value)), 2),
        exact.divide(exact.add(value, nearest.next_plus(value)), 2),
    )


def settled_bounds(enclosures: Iterable[Bounds], digits: int) -> Bounds:
    """Bounds one unit of the last of ``digits`` digits wide, on a positive or infinite value."""
    value = settle(enclosures, digits)
    return rounding_boundaries(value, digits) if value.is_finite() else Bounds(value, value)


def decimal_text(value: Decimal) -> str:
    """``str(value)``, without asking the caller's context how to spell an exponent."""
    return context(1).to_sci_string(value)
