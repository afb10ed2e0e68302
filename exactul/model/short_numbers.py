"""Inputs that are rounded to a few digits, and are exact from then on."""

import math
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context
from fractions import Fraction


def to_digits(number: Fraction | int, digits: int, rounding: str = ROUND_HALF_EVEN) -> Fraction:
    return Fraction(_context(digits, rounding).divide(*number.as_integer_ratio()))


def square_root(square: Fraction, digits: int) -> Fraction:
    """Exact if it is rational, and otherwise rounded to ``digits``."""
    root = Fraction(*map(math.isqrt, square.as_integer_ratio()))
    if root**2 == square:
        return root
    return Fraction(_context(digits).sqrt(_context(2 * digits).divide(*square.as_integer_ratio())))


def _context(digits: int, rounding: str = ROUND_HALF_EVEN) -> Context:
    """Every field is given, because those left out would come from ``DefaultContext``."""
    return Context(digits, rounding, MIN_EMIN, MAX_EMAX, 1, 0, [], [])
