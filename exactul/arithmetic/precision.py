"""Decimal arithmetic at an explicit precision, independent of the caller's context."""

import decimal
import math
import operator
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Generic, TypeVar

Real = TypeVar("Real", float, Decimal, Fraction)
"""Sums run on floats to guess, on Decimals to prove, and on Fractions to decide an equality."""


@dataclass(frozen=True)
class Arithmetic(Generic[Real]):
    """What an evaluator needs to know of the numbers that it runs on."""

    zero: Real
    one: Real
    ulp: Real
    """No single operation has a larger relative error."""
    ratio: Callable[[int, int], Real]
    """The quotient of two integers, rounded once."""
    cost: float
    """Steps of work for one multiplication and one addition."""
    size: int
    """The bytes of one number in a list."""

    def error(self, value: Real, roundings: int) -> Real:
        """A bound on the error of ``value``, made of non-negative terms without subtraction.

        Roundings are counted along the worst term, by three rules, which
        derivations/product/rounding_counts.py checks on every evaluator:

        - a rounded input has 1;
        - a product or a quotient has those of its two operands, and 1 more;
        - a sum of n terms has those of its worst term, and n more.

        If no term passed through more than r roundings, the relative error is at most
        (1 + ulp)^r − 1. At 19 digits or more r·ulp is far below 1, so 2·r·ulp bounds that
        with room for the rounding of the bound itself.
        """
        return 2 * roundings * self.ulp * value


FLOATS = Arithmetic(0.0, 1.0, 2.0**-52, operator.truediv, 0.6, 32)
EXACT = Arithmetic(Fraction(0), Fraction(1), Fraction(0), Fraction, 50, 200)
MIN_PRECISION = 19

NEARBY = 10_000
"""In ulps: the remainder that is accepted for a value near a known one, in place of a new sum."""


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
    costs = operation_cost(precision), number_bytes(precision)
    return Arithmetic(Decimal(0), Decimal(1), ulp, context(precision).divide, *costs)


def working_precision(digits: int) -> int:
    """The digits to carry for a result of ``digits``."""
    return max(MIN_PRECISION, digits + 8)


def operation_cost(precision: int) -> float:
    """Steps of work for one multiplication and one addition, fitted to timings."""
    words = math.ceil(precision / 19)
    return 1.2 + 0.5 * words + 0.08 * words * min(words, 256)


def number_bytes(precision: int) -> int:
    """The memory of one Decimal in a list."""
    return 120 if precision <= 76 else 120 + precision // 2
