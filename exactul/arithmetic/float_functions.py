"""Elementary functions on arrays of doubles, with error bounds that rest on IEEE 754 alone.

NumPy and the C library promise nothing for exp, log, sin or cos. These use only +, −, ×, ÷ and √,
each of which errs by at most ``UNIT`` of its result. A complex product errs by at most 3 of those,
whether or not it is fused.
"""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

UNIT = 2.0**-53
PI = 3.141592653589793
LN_2 = 0.6931471805599453
"""Both constants are within one ``UNIT`` of the truth, relatively."""

TURN_ERROR = 16 * UNIT
COTANGENT_ERROR = 16 * UNIT
LN_ERROR = 32 * UNIT

_QUARTERS = np.array([1, 1j, -1, -1j])
_INVERSE_FACTORIALS = [1 / math.factorial(order) for order in range(20)]
_INVERSE_ODDS = [1 / order for order in range(1, 28, 2)]


class Turns:
    """exp(2πi·h·share) within ``TURN_ERROR``, with a row for each whole h below 2⁵².

    The angle is reduced in 64-bit integers, which wrap round exactly as it does. That places it
    within 3·2⁻⁶⁴ of a turn. What is left after whole quarters is at most π/4, and is converted
    with 3 roundings. Ten terms of each series then leave out less than 10⁻²⁰.
    """

    def __init__(self, numerators: Iterable[int], denominator: int) -> None:
        """The shares are ``numerators`` over ``denominator``."""
        parts = [divmod(numerator % denominator << 64, denominator) for numerator in numerators]
        self._whole = np.array([whole for whole, _ in parts], np.uint64)
        self._rest = np.array([rest / denominator for _, rest in parts])

    def __call__(self, multiples: Array) -> Array:
        column = multiples.astype(np.uint64)[:, None]
        angle = column * self._whole + (column * self._rest).astype(np.uint64)
        quarter = (angle + np.uint64(1 << 61)) >> np.uint64(62)
        x = (angle - (quarter << np.uint64(62))).view(np.int64) * (2 * PI / 2**64)
        square = -x * x
        result = np.empty(x.shape, complex)
        result.real = _horner(_INVERSE_FACTORIALS[0::2], square)
        result.imag = _horner(_INVERSE_FACTORIALS[1::2], square) * x
        result *= _QUARTERS[quarter.view(np.int64)]
        return result


class RightFactor:
    """A complex matrix to multiply by, in real arithmetic.

    A real dot product of n terms errs by at most n units of Σ|aᵢbᵢ|, in whatever order it is
    summed. Some libraries take short cuts in complex products, which have no such bound.
    """

    def __init__(self, matrix: Array) -> None:
        rows, columns = matrix.shape
        paired = np.stack([matrix, 1j * matrix], axis=1)
        self._parts = np.ascontiguousarray(paired.reshape(2 * rows, columns)).view(float)

    def times(self, left: Array) -> Array:
        product: Array = np.ascontiguousarray(left).view(float) @ self._parts
        return product.view(complex)


def exp(z: Array, size: float) -> Array:
    """exp(z) for real or complex |z| ≤ ``size``, within ``exp_error(size)`` of its own size."""
    halvings = _halvings(size)
    result = _horner(_INVERSE_FACTORIALS[:10], z * 2.0**-halvings)
    for _ in range(halvings):
        result *= result
    return result


def exp_error(size: float) -> float:
    """For |x| ≤ 1/8 the series is cut within 3 units, and Horner's rule adds under 4.

    Each squaring doubles the relative error and adds 3. The bound holds while it is below 1/2,
    and as long as nothing underflows; what does is off by less than 10⁻³⁰⁰.
    """
    return 16 * UNIT * 2.0 ** _halvings(size)


def ln(x: Array) -> Array:
    """ln x for x > 0, within ``LN_ERROR``·(1 + |ln x|).

    With x = m·2^e exactly and 0.7 ≤ m < 1.4, ln m = 2·artanh((m − 1)/(m + 1)).
    """
    mantissa, exponent = np.frexp(x)
    is_low = mantissa < 0.7
    mantissa = np.where(is_low, 2 * mantissa, mantissa)
    exponent = np.where(is_low, exponent - 1, exponent)
    y = (mantissa - 1) / (mantissa + 1)
    # |y| < 0.18, so the terms after the eleventh add up to less than 10⁻¹⁷.
    result: Array = 2 * y * _horner(_INVERSE_ODDS[:11], y * y) + exponent * LN_2
    return result


def complex_ln(z: Array) -> Array:
    """ln z for a real part above 0, within 2·``LN_ERROR``·(1 + |ln |z||).

    The angle is halved three times, by tan(a/2) = sin a/(1 + cos a), before its series is summed.
    """
    square = z.real * z.real + z.imag * z.imag
    tangent = z.imag / (z.real + np.sqrt(square))
    for _ in range(2):
        tangent /= 1 + np.sqrt(1 + tangent * tangent)
    result = np.empty(z.shape, complex)
    result.real = ln(square) / 2
    # The eighth of the angle has a tangent below 0.2, so twelve terms leave out less than 10⁻¹⁷.
    result.imag = 8 * tangent * _horner(_INVERSE_ODDS[:12], -tangent * tangent)
    return result


def x_cot_x(x: Array) -> Array:
    """x·cot x for 0 ≤ x ≤ π/2, within ``COTANGENT_ERROR``.

    This is Lambert's fraction 1 − x²/(3 − x²/(5 − …)). Its tail at 23 lies within 0.11 of 23, and
    the levels above shrink that doubt to below 10⁻¹⁶. They shrink rounding errors too.
    """
    square = x * x
    result = np.full(x.shape, 23.0)
    for odd in range(21, 0, -2):
        np.divide(square, result, out=result)
        np.subtract(odd, result, out=result)
    return result


def _halvings(size: float) -> int:
    return max(0, math.frexp(size)[1] + 3)


def _horner(coefficients: list[float], x: Array) -> Array:
    result: Array = x * coefficients[-1]
    for coefficient in coefficients[-2:0:-1]:
        result += coefficient
        result *= x
    result += coefficients[0]
    return result
