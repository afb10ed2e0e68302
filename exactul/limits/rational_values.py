"""The cases in which C is rational, which bounds alone could never show.

C is a polynomial with rational coefficients, times exp of a rational, times rational powers of
rationals. By Lindemann's theorem it is irrational unless that exponential is exp(0).
"""

from collections.abc import Sequence
from fractions import Fraction

from exactul.arithmetic.rational_power import rational_product
from exactul.evaluators.closed_form import closed_form
from exactul.regions.region import Region, Totals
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
        factor = rational_chance_of_nothing(
            totals.without_background() if over_zero else totals, signal
        )
        if factor is None:
            return None
        coefficients, scale = closed_form(region, budget)
    except OverBudget:
        return None
    return factor * _polynomial(coefficients, rate) / (coefficients[0] if over_zero else scale)


def rational_chance_of_nothing(totals: Totals, signal: Fraction) -> Fraction | None:
    """The probability of no events at all, or None if it is irrational."""
    shape = totals.signal_shape
    if totals.background or (signal and not shape):
        return None
    powers = [(1 + gamma.scale, -gamma.shape) for gamma in totals.gammas]
    return rational_product([*powers, (1 + signal / shape, -shape)] if shape else powers)


def _polynomial(coefficients: Sequence[int], variable: Fraction) -> Fraction:
    value = Fraction(0)
    for coefficient in reversed(coefficients):
        value = value * variable + coefficient
    return value
