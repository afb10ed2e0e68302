"""Decimal arithmetic at an explicit precision, independent of the caller's context."""

import decimal
import math
import operator
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

Real = TypeVar("Real", float, Decimal)
"""The evaluators run on floats to guess, and on Decimals to prove."""

INFINITY = Decimal("Infinity")


class Bounds(NamedTuple):
    """A closed interval that is proved to hold a value."""

    low: Decimal
    high: Decimal

    def times(self, numerator: int, denominator: int, precision: int) -> "Bounds":
        """These bounds times a positive ratio, rounded outwards."""
        down, up = context(precision), context(precision, ROUND_CEILING)
        return Bounds(
            down.divide(down.multiply(self.low, numerator), denominator),
            up.divide(up.multiply(self.high, numerator), denominator),
        )

    @staticmethod
    def around(value: Decimal, error: Decimal, precision: int) -> "Bounds":
        return Bounds(
            context(precision).subtract(value, error),
            context(precision, ROUND_CEILING).add(value, error),
        )

    @staticmethod
    def of(value: Fraction, precision: int) -> "Bounds":
        return ONE.times(*value.as_integer_ratio(), precision)


ONE = Bounds(Decimal(1), Decimal(1))


@dataclass(frozen=True)
class Arithmetic(Generic[Real]):
    """What an evaluator needs to know of the numbers that it runs on."""

    zero: Real
    one: Real
    ulp: Real
    """No single operation has a larger relative error."""
    ratio: Callable[[int, int], Real]
    """The quotient of two integers, rounded once."""

    def error(self, value: Real, roundings: int) -> Real:
        """A bound on the error of ``value``, made of non-negative terms without subtraction.

        If no term passed through more than r roundings, the relative error is at most
        (1 + ulp)^r − 1. At 19 digits or more r·ulp is far below 1, so 2·r·ulp bounds that
        with room for the rounding of the bound itself.
        """
        return 2 * roundings * self.ulp * value


FLOATS = Arithmetic(0.0, 1.0, 2.0**-52, operator.truediv)
MIN_PRECISION = 19


@lru_cache(maxsize=256)
def context(precision: int, rounding: str = ROUND_FLOOR) -> Context:
    """Every field is given, because those left out would come from ``DefaultContext``."""
    traps = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow, decimal.Underflow]
    return Context(precision, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX, 1, 0, [], traps)


def working_at(precision: int) -> AbstractContextManager[Context]:
    """Make the Decimal operators round down at ``precision`` digits, in this thread only."""
    return decimal.localcontext(context(precision))


@lru_cache(maxsize=256)
def decimals(precision: int) -> Arithmetic[Decimal]:
    """For use inside ``working_at(precision)``."""
    ulp = Decimal((0, (1,), 1 - precision))
    return Arithmetic(Decimal(0), Decimal(1), ulp, context(precision).divide)


def exponential(signal: Decimal, numerator: int, denominator: int, precision: int) -> Decimal:
    """exp(signal + numerator/denominator), for non-negative parts, to two ulps of ``precision``.

    ``decimal`` documents its exp as correctly rounded. It is slow for many digits, so the
    argument is halved h times and the result squared as often. An error in the argument x grows
    by a factor x, and one in the exponential by 2^h; the guard digits cover both.
    """
    halvings = 0 if precision < 80 else math.isqrt(3 * precision)
    magnitude = max(signal.adjusted() + 1, (numerator // denominator).bit_length() // 3 + 1)
    wide = context(precision + 2 + magnitude + halvings // 3)
    argument = wide.add(signal, wide.divide(numerator, denominator))
    result = wide.exp(wide.divide(argument, 2**halvings))
    for _ in range(halvings):
        result = wide.multiply(result, result)
    return context(precision).plus(result)


def operation_cost(precision: int) -> float:
    """Steps of work for one multiplication and one addition, fitted to timings."""
    words = math.ceil(precision / 19)
    return 1.2 + 0.5 * words + 0.08 * words * min(words, 256)


def number_bytes(precision: int) -> int:
    """The memory of one Decimal in a list."""
    return 120 if precision <= 76 else 120 + precision // 2
