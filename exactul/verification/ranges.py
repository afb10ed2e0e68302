"""Interval arithmetic for the verifier: every result holds the true value, at any precision.

``Decimal.exp`` and ``Decimal.ln`` are documented as correctly rounded, to the nearest number.
"""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ..verifier import MOST_DIGITS, OutOfReach, arithmetic, divide

DOWN = arithmetic(40, False)
UP = arithmetic(40, True)


def use_digits(digits: int) -> None:
    if digits > MOST_DIGITS:
        raise OutOfReach(f"it needs more than {MOST_DIGITS} digits")
    DOWN.prec = UP.prec = digits


class Range(NamedTuple):
    low: Decimal
    high: Decimal

    @property
    def sign(self) -> int:
        """0 if it is not known."""
        if self.low > 0:
            return 1
        return -1 if self.high < 0 else 0

    @property
    def width(self) -> Decimal:
        return UP.subtract(self.high, self.low)

    def __neg__(self) -> Range:
        return Range(self.high.copy_negate(), self.low.copy_negate())

    def __add__(self, other: Range | Fraction | int) -> Range:  # type: ignore[override]
        low, high = around(other)
        return Range(DOWN.add(self.low, low), UP.add(self.high, high))

    def __sub__(self, other: Range | Fraction | int) -> Range:
        low, high = around(other)
        return Range(DOWN.subtract(self.low, high), UP.subtract(self.high, low))

    def __mul__(self, other: Range | Fraction | int) -> Range:  # type: ignore[override]
        factor = around(other)
        if self.low >= 0 <= factor.low:
            return Range(DOWN.multiply(self.low, factor.low), UP.multiply(self.high, factor.high))
        pairs = [(a, b) for a in self for b in factor]
        return Range(min(DOWN.multiply(*p) for p in pairs), max(UP.multiply(*p) for p in pairs))

    def __truediv__(self, other: Range | Fraction | int) -> Range:
        low, high = around(other)
        assert low > 0
        return self * Range(DOWN.divide(1, high), UP.divide(1, low))

    def exp(self) -> Range:
        return Range(self.least_exp(), UP.next_plus(_nearest("exp", self.high, UP.prec)))

    def least_exp(self) -> Decimal:
        if self.high > 10**15:
            raise OutOfReach("it expects too many events")
        return max(DOWN.next_minus(_nearest("exp", self.low, UP.prec)), Decimal(0))

    def ln(self) -> Range:
        assert self.low > 0
        nearest = _nearest("ln", self.low, UP.prec)
        rise = UP.divide(UP.subtract(self.high, self.low), self.low)  # ln(1 + x) ≤ x.
        return Range(DOWN.next_minus(nearest), UP.add(UP.next_plus(nearest), rise))

    def widened(self, error: Range | Fraction) -> Range:
        most = around(error).high
        return self + Range(most.copy_negate(), most)


@lru_cache(maxsize=4096)  # These are slow, and neighbouring claims ask for the same ones.
def _nearest(function: str, argument: Decimal, digits: int) -> Decimal:
    value: Decimal = getattr(arithmetic(digits, False), function)(argument)
    return value


def around(value: Range | Fraction | int) -> Range:
    if isinstance(value, Range):
        return value
    if isinstance(value, int):
        return Range(exact := Decimal(value), exact)
    return Range(divide(value, DOWN), divide(value, UP))


ZERO = around(0)
ONE = around(1)


def sign_of(number: Fraction | int) -> int:
    return 0 if not number else 1 if number > 0 else -1


def scaled_pi(bits: int) -> int:
    """π·2^bits to within 2, by Machin's formula."""

    def arctangent(x: int) -> int:
        powers = ((n, (1 << bits + 32) // x**n) for n in range(1, (bits + 32) // 2 + 3, 2))
        return sum(power // n * (-1) ** (n // 2) for n, power in powers)

    return (16 * arctangent(5) - 4 * arctangent(239)) >> 32
