"""A limit is never above a linear function of its level."""

import math
from fractions import Fraction

from exactul.regions.region import Plane
from exactul.runtime.budget import spend

CHORD = Fraction(5, 8)
"""1 − exp(−x) is at least this times x, up to x = 1."""
ABOVE_LN_2 = Fraction(7, 10)
ABOVE_ITS_INVERSE = Fraction(3, 2)
ABOVE_E = 3


def limit_ceiling(plane: Plane, target: Fraction) -> tuple[Fraction, Fraction]:
    """(a, b) such that the limit at level z is at most a + b·z, if any signal has weight.

    By Markov's inequality on exp(−Z/K), with K the largest weight, and 1 − exp(−x) ≥ 5x/8 for
    x ≤ 1: C(λ) ≤ exp(z/K − (5/8)·λ·Σεᵢkᵢ/K). That is below target·exp(−B), and so below the
    target of both methods, once λ ≥ (8/5)·(z + K·(ln(1/target) + B))/Σεᵢkᵢ. B is the mean
    background [derivations/product/ceiling.py].

    Any part of the signal will do for that: the known one, or else that of one factor. A factor is
    below g with probability at most (e·g)^shape. Half of the target pays for that, and the other
    half for the bound above, at the rate g·λ.
    """
    bits = target.denominator.bit_length() - target.numerator.bit_length() + 1
    totals = plane.totals
    signal_shape = None
    background = Fraction(totals.background, totals.denominator)
    level = sum(c.weight * c.known[0] for c in plane.channels)
    if not level:
        signal_shape, best = max(
            (totals.shapes[p.factor], p.factor) for p in totals.parts if p.efficiency
        )
        level = sum(
            c.weight * p.efficiency for c in plane.channels for p in c.parts if p.factor == best
        )
    slope = totals.denominator / (CHORD * level)
    if signal_shape:
        bits += 1
        halvings = math.ceil((bits + ABOVE_ITS_INVERSE * background) / signal_shape)
        spend(float(min(halvings, 10**12)) ** 1.5)
        slope *= ABOVE_E * 2**halvings
    depth = ABOVE_LN_2 * bits + background
    return slope * plane.channels[0].weight * depth, slope
