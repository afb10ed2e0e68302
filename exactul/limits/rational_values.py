"""The cases in which C is rational, which bounds alone could never show.

C is a polynomial with rational coefficients, times exp of a rational, times rational powers of
rationals. By Lindemann's theorem it is irrational unless that exponential is exp(0).
"""

from collections.abc import Sequence
from fractions import Fraction

from exactul.evaluators.closed_form import closed_form
from exactul.evaluators.growth import Growth
from exactul.regions.region import Region
from exactul.runtime.budget import OverBudget


def rational_cumulative(
    region: Region, rate: Fraction, budget: int, over_zero: bool = False
) -> Fraction | None:
    """C(rate), or C(rate)/C(0). None if that is irrational, or too large to work out exactly."""
    totals = region.totals
    signal = rate * totals.efficiency / totals.denominator
    if shape := totals.signal_shape:
        rate /= 1 + signal / shape
    try:
        growth = Growth.of(totals, over_zero).rational(signal)
        if growth is None:
            return None
        coefficients, scale = closed_form(region, budget)
    except OverBudget:
        return None
    return _polynomial(coefficients, rate) / (coefficients[0] if over_zero else scale) / growth


def _polynomial(coefficients: Sequence[int], variable: Fraction) -> Fraction:
    value = Fraction(0)
    for coefficient in reversed(coefficients):
        value = value * variable + coefficient
    return value
