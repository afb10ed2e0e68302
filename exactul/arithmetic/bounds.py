"""Closed intervals that are proved to hold a value, and arithmetic that keeps them so.

The operators round outwards, at the precision of the enclosing ``working_at``.
"""

import decimal
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

from exactul.arithmetic.precision import context, operation_cost
from exactul.runtime.budget import spend

INFINITY = Decimal("Infinity")

Operand: TypeAlias = "Bounds | Fraction | Decimal | int"


@dataclass(slots=True)
class Bounds:
    """
    >>> from exactul.arithmetic.precision import working_at
    >>> with working_at(5):
    ...     print(*(1 / Bounds.at(3)).exp())
    1.3955 1.3957
    """

    low: Decimal
    high: Decimal

    @staticmethod
    def of(value: Fraction, precision: int) -> "Bounds":
        return ONE.times(*value.as_integer_ratio(), precision)

    @staticmethod
    def at(value: Operand) -> "Bounds":
        if isinstance(value, Bounds):
            return value
        if isinstance(value, (Decimal, int)):
            point = Decimal(value)
            return Bounds(point, point)
        return Bounds.of(value, decimal.getcontext().prec)

    @staticmethod
    def around(value: Decimal, error: Decimal, precision: int) -> "Bounds":
        down, up = _directed(precision)
        return Bounds(down.subtract(value, error), up.add(value, error))

    def __iter__(self) -> Iterator[Decimal]:
        return iter((self.low, self.high))

    @property
    def middle(self) -> Decimal:
        """Near the middle. It proves nothing."""
        return self.low + (self.high - self.low) / 2

    def times(self, numerator: int, denominator: int, precision: int) -> "Bounds":
        """These bounds times a positive ratio."""
        down, up = _directed(precision)
        return Bounds(
            down.divide(down.multiply(self.low, numerator), denominator),
            up.divide(up.multiply(self.high, numerator), denominator),
        )

    def widened(self, error: "Bounds") -> "Bounds":
        return self + Bounds(error.high.copy_negate(), error.high)

    def at_least(self, least: int) -> "Bounds":
        """For a value that is known not to be below ``least``."""
        return Bounds(max(self.low, Decimal(least)), max(self.high, Decimal(least)))

    def __neg__(self) -> "Bounds":
        return Bounds(self.high.copy_negate(), self.low.copy_negate())

    def __add__(self, other: Operand) -> "Bounds":
        down, up = _outwards()
        term = Bounds.at(other)
        return Bounds(down.add(self.low, term.low), up.add(self.high, term.high))

    def __sub__(self, other: Operand) -> "Bounds":
        down, up = _outwards()
        term = Bounds.at(other)
        return Bounds(down.subtract(self.low, term.high), up.subtract(self.high, term.low))

    def __rsub__(self, other: Operand) -> "Bounds":
        return -self + other

    def __mul__(self, other: Operand) -> "Bounds":
        down, up = _outwards()
        factor = Bounds.at(other)
        if self.low >= 0 and factor.low >= 0:
            return Bounds(down.multiply(self.low, factor.low), up.multiply(self.high, factor.high))
        pairs = [(a, b) for a in self for b in factor]
        return Bounds(min(down.multiply(*p) for p in pairs), max(up.multiply(*p) for p in pairs))

    def __truediv__(self, other: Operand) -> "Bounds":
        down, up = _outwards()
        divisor = Bounds.at(other)
        if divisor.low <= 0:
            raise ZeroDivisionError("the divisor is not proved to be positive")
        return Bounds(
            down.divide(self.low, divisor.high if self.low >= 0 else divisor.low),
            up.divide(self.high, divisor.low if self.high >= 0 else divisor.high),
        )

    def __rtruediv__(self, other: Operand) -> "Bounds":
        return Bounds.at(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def exp(self) -> "Bounds":
        return self._rising("exp")

    def ln(self) -> "Bounds":
        return self._rising("ln")

    def sqrt(self) -> "Bounds":
        return self._rising("sqrt")

    def _rising(self, name: str) -> "Bounds":
        """``decimal`` rounds these functions correctly, to nearest, so the neighbours enclose."""
        down, _ = _outwards()
        spend((100 + 3 * down.prec) * operation_cost(down.prec))
        low = _nearest(name, self.low, down.prec)
        high = _nearest(name, self.high, down.prec)
        # A result of 0 is exact, since underflow is trapped.
        return Bounds(low and down.next_minus(low), high and down.next_plus(high))


ZERO = Bounds(Decimal(0), Decimal(0))
ONE = Bounds(Decimal(1), Decimal(1))


@lru_cache(maxsize=1024)  # The searches come back to the same few logarithms.
def _nearest(name: str, argument: Decimal, precision: int) -> Decimal:
    return Decimal(getattr(_directed(precision)[0], name)(argument))


@lru_cache(maxsize=256)
def _directed(precision: int) -> tuple[Context, Context]:
    return context(precision), context(precision, ROUND_CEILING)


def _outwards() -> tuple[Context, Context]:
    return _directed(decimal.getcontext().prec)
