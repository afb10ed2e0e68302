"""The logarithm of a rational of any size, as a double."""

import math
from fractions import Fraction


def logarithm(number: Fraction) -> float:
    """About ln ``number``, even where that number is too large or too small for a double.

    The C library states no error for its log, so this is no bound. A proof may take a depth from
    it only if it holds for every depth, and then bounds what that very depth leaves out.
    """
    return math.log(number.numerator) - math.log(number.denominator)
