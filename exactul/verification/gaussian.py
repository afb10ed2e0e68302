"""Comparing a significance with a number, through the Gaussian's own probability."""

from decimal import Decimal
from fractions import Fraction
from itertools import count

from ..verifier import OutOfReach
from .ranges import UP, ZERO, Range, around, scaled_pi, use_digits
from .ratio_answers import RatioSums
from .sums import Sums


def compare_significance(sums: Sums | RatioSums, sigmas: Fraction) -> int:
    """The significance is above ``sigmas`` if P(Z < z) is above Φ(sigmas)."""
    below = sums.level - 1
    zero = Fraction(0)
    if not sigmas:
        return sums.sign(below, zero, Fraction(1, 2))
    for chance in sums.bounds(below, zero):
        # Φ need only be narrower than these bounds, and its series is slow for many digits.
        use_digits(20 + max(sigmas**2 // 4 + sums.digits, -chance.width.adjusted()))
        if sign := (gap := chance - normal_below(sigmas)).sign:
            return sign
        sums.wanted = abs(float(gap.low + gap.high))
    raise OutOfReach("its region is too large")


def normal_below(x: Fraction) -> Range:
    """Φ(x) = ½ + exp(−x²/2)/√(2π)·Σ x^(2k+1)/(1·3·…·(2k + 1))."""
    term = around(abs(x))
    total = ZERO
    square = x * x
    for odd in count(3, 2):
        total += term
        if odd > 2 * square and term.high.adjusted() < total.high.adjusted() - UP.prec + 4:
            total += Range(Decimal(0), term.high)  # Each later term is at most half the last.
            break
        term *= square / odd
    bits = 4 * UP.prec
    two_pi = around(Fraction(2 * scaled_pi(bits), 1 << bits)).widened(Fraction(4, 1 << bits))
    half = total * (-(two_pi.ln() + square) / 2).exp()
    return (half if x > 0 else -half) + Fraction(1, 2)
