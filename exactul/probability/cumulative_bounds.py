"""Bounds on C and on its derivative at a rational rate."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import Bounds, context, decimals, exponential, working_at
from exactul.evaluators.interface import Evaluator
from exactul.model.errors import TooLargeError
from exactul.probability.refinement import Effort, Stage, enclosures
from exactul.regions.region import Region, Totals

_LARGEST_SIGNAL = 10**12


def signal_at(totals: Totals, rate: Fraction) -> Fraction:
    signal = rate * totals.efficiency / totals.denominator
    if signal > _LARGEST_SIGNAL:
        raise TooLargeError(
            f"the rate passes the limit of {_LARGEST_SIGNAL:.0e} detected events; use a lower rate"
        )
    return signal


def value_bounds(region: Region, rate: Fraction, digits: int, effort: Effort) -> Iterator[Bounds]:
    """Ever tighter bounds on C(rate)."""
    signal = signal_at(region.totals, rate)

    def enclose(stage: Stage) -> Bounds:
        return _value_and_slope(stage, region.totals, signal)[0]

    return enclosures(region, enclose, float(signal), digits, effort)


def slope_bounds(region: Region, rate: Fraction, digits: int, effort: Effort) -> Iterator[Bounds]:
    """Ever tighter bounds on dC/dλ = E·(P′ − P)·exp(−u − B), for E > 0."""
    totals = region.totals
    signal = signal_at(totals, rate)

    def enclose(stage: Stage) -> Bounds:
        value, slope = _value_and_slope(stage, totals, signal)
        down = context(stage.precision)
        difference = Bounds(
            down.subtract(slope.low, value.high), down.subtract(value.low, slope.high).copy_negate()
        )
        return difference.times(totals.efficiency, totals.denominator, stage.precision)

    return enclosures(region, enclose, float(signal), digits, effort)


def _value_and_slope(stage: Stage, totals: Totals, signal: Fraction) -> tuple[Bounds, Bounds]:
    """P·exp(−u − B) and P′·exp(−u − B). Both grow with the region."""
    inner = outer = _scaled(stage.inner, totals, signal, stage.precision)
    if stage.outer is not stage.inner:
        outer = _scaled(stage.outer, totals, signal, stage.precision)
    return Bounds(inner[0].low, outer[0].high), Bounds(inner[1].low, outer[1].high)


def _scaled(
    evaluator: Evaluator, totals: Totals, signal: Fraction, precision: int
) -> tuple[Bounds, Bounds]:
    arithmetic = decimals(precision)
    with working_at(precision):
        point = Decimal(signal.numerator) / signal.denominator
        value, slope, _, error = evaluator.expand(point, arithmetic)
        growth = exponential(point, totals.background, totals.denominator, precision)
        # Rounding the signal moves it by u ulps at most, and neither result changes faster
        # than C itself. The exponential and the division add 3 roundings.
        error = (2 * error + arithmetic.error(value, int(point) + 4)) / growth
        return (
            Bounds.around(value / growth, error, precision),
            Bounds.around(slope / growth, error, precision),
        )
