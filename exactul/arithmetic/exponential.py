"""The exponential, to a stated error."""

import math
from decimal import Decimal

from exactul.arithmetic.precision import context, operation_cost
from exactul.runtime.budget import spend


def exponential(signal: Decimal, numerator: int, denominator: int, precision: int) -> Decimal:
    """exp(signal + numerator/denominator), for non-negative parts, to two ulps of ``precision``.

    ``decimal`` documents its exp as correctly rounded. It is slow for many digits, so the
    argument is halved h times and the result squared as often. An error in the argument x grows
    by a factor x, and one in the exponential by 2^h; the guard digits cover both.
    """
    halvings = 0 if precision < 80 else math.isqrt(3 * precision)
    spend((30 + 2 * halvings) * operation_cost(precision))
    digits_of_ratio = (numerator // denominator).bit_length() // 3 + 1
    magnitude = max(signal.adjusted() + 1, digits_of_ratio)
    guard = 2 + magnitude + halvings // 3  # Three squarings lose less than a digit.
    wide = context(precision + guard)
    argument = wide.add(signal, wide.divide(numerator, denominator))
    result = wide.exp(wide.divide(argument, 2**halvings))
    for _ in range(halvings):
        result = wide.multiply(result, result)
    return context(precision).plus(result)
