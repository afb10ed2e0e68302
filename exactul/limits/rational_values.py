"""The cases in which C is rational, which bounds alone could never show.

C is a polynomial with rational coefficients, times exp of a rational, times rational powers of
rationals. By Lindemann's theorem it is irrational unless that exponential is exp(0).
"""

from fractions import Fraction

from exactul.arithmetic.precision import EXACT
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.growth import Growth
from exactul.regions.region import Region
from exactul.runtime.errors import TooLargeError


def rational_cumulative(
    region: Region, rate: Fraction, budget: int, over_zero: bool = False
) -> Fraction | None:
    """C(rate), or C(rate)/C(0). None if that is irrational, or too large to work out exactly."""
    totals = region.totals
    signal = rate * totals.efficiency / totals.denominator
    try:
        if (growth := Growth.of(totals, over_zero).rational(signal)) is None:
            return None
        form = ClosedForm(region, budget)
        scale = form.evaluate(Fraction(0), EXACT).value if over_zero else 1
        return form.evaluate(signal, EXACT).value / growth / scale
    except TooLargeError:
        return None
