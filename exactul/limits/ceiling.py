"""A limit is never above a linear function of its level."""

from collections.abc import Sequence
from fractions import Fraction
from operator import mul


def limit_ceiling(
    weights: Sequence[int], efficiencies: Sequence[Fraction], background: Fraction, target: Fraction
) -> tuple[Fraction, Fraction]:
    """(a, b) such that the limit at level z is at most a + b·z, if any signal has weight.

    By Markov's inequality on exp(−Z/K), with K the largest weight, and 1 − exp(−x) ≥ 5x/8 for
    x ≤ 1: C(λ) ≤ exp(z/K − (5/8)·λ·Σεᵢkᵢ/K). That is below target·exp(−B), and so below the
    target of both methods, once λ ≥ (8/5)·(z + K·(ln(1/target) + B))/Σεᵢkᵢ.
    """
    bits = target.denominator.bit_length() - target.numerator.bit_length() + 1
    depth = Fraction(7, 10) * bits + background  # ln 2 < 7/10
    slope = Fraction(8, 5) / sum(map(mul, weights, efficiencies))
    return slope * max(weights) * depth, slope
