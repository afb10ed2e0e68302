"""From bounds to correctly rounded digits."""

from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from typing import Any

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context


class Fixed(Decimal):
    """A result that is rounded to decimal places, and not to digits. 0.00 need not be exact."""

    __slots__ = ()

    def __str__(self) -> str:
        return Decimal.__format__(self, "f")

    def __format__(self, spec: str, /, *others: Any) -> str:
        return Decimal.__format__(self, spec or "f", *others)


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


def round_fraction(value: Fraction, digits: int) -> Decimal:
    quotient = context(digits, ROUND_HALF_EVEN).divide(*value.as_integer_ratio())
    result = rounded(Bounds(quotient, quotient), digits)
    assert result is not None
    return result


def rounding_boundaries(value: Decimal, digits: int) -> Bounds:
    """The ends of the range of numbers that round to ``value``, which is not 0."""
    nearest = context(digits, ROUND_HALF_EVEN)
    exact = context(digits + 3)
    return Bounds(
        exact.divide(exact.add(value, nearest.next_minus(value)), 2),
        exact.divide(exact.add(value, nearest.next_plus(value)), 2),
    )


def straddled_boundary(bounds: Bounds, digits: int) -> Decimal | None:
    """The rounding boundary within ``bounds``, if there is just one. They must not hold 0."""
    nearest = context(digits, ROUND_HALF_EVEN)
    low, high = map(nearest.plus, bounds)
    return rounding_boundaries(low, digits).high if nearest.next_plus(low) == high else None


def enclosure_of(value: Decimal, digits: int) -> Bounds:
    """What a rounded result says of the truth. Only 0 and the infinities are exact."""
    if isinstance(value, Fixed):
        _, figures, exponent = value.as_tuple()
        half = Decimal((0, (5,), int(exponent) - 1))
        exact = context(len(figures) + 2)
        return Bounds(exact.subtract(value, half), exact.add(value, half))
    return rounding_boundaries(value, digits) if value and value.is_finite() else Bounds.at(value)


def decimal_text(value: Decimal) -> str:
    """``str(value)``, without asking the caller's context how to spell an exponent."""
    return str(value) if isinstance(value, Fixed) else context(1).to_sci_string(value)
