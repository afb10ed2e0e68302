"""The logarithm of a rational, as an integer in units of 2^−bits.

A search needs thousands of these, and ``Decimal.ln`` is ten times slower.
"""

from fractions import Fraction
from functools import lru_cache

from ..verifier import arithmetic

LN_ERROR = 2
"""In units: one for the last shift, and one for all that the guard bits hold."""

_GUARD_BITS = 40
"""Each term of the series, and each halving, errs by at most 4 of the finer units. No number that
the verifier reads has 2³⁶ of those."""

_HEAD_BITS = 7


def scaled_ln(top: int, bottom: int, bits: int) -> int:
    """ln(top/bottom)·2^bits to within ``LN_ERROR``, for whole numbers above 0."""
    finer = bits + _GUARD_BITS
    return _of_whole(top, finer) - _of_whole(bottom, finer) >> _GUARD_BITS


@lru_cache(maxsize=256)
def _of_whole(whole: int, bits: int) -> int:
    """The number is head·2^halvings·(1 + z)/(1 − z), and the last factor gives 2·artanh z."""
    halvings = max(whole.bit_length() - _HEAD_BITS, 0)
    head = whole >> halvings
    nearby = head << halvings
    power = (whole - nearby << bits) // (whole + nearby)  # z, which is below 2⁻⁷.
    square = power * power >> bits
    series = 0
    odd = 1
    while power:
        series += power // odd
        power = power * square >> bits
        odd += 2
    return _of_head(head, bits) + halvings * _of_head(2, bits) + 2 * series


@lru_cache(maxsize=1024)
def _of_head(head: int, bits: int) -> int:
    """``Decimal.ln`` is correctly rounded, and a digit is worth more than three bits."""
    return int(Fraction(arithmetic(bits // 3 + 3, False).ln(head)) * 2**bits)
