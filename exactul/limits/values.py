"""Bounds on C and on its derivative at a rational rate."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.growth import Growth
from exactul.limits.refinement import Aim, Effort, Stage, enclosures
from exactul.regions.region import Region, Totals
from exactul.runtime.errors import TooLargeError

_LARGEST_SIGNAL = 10**12


def signal_at(totals: Totals, rate: Fraction) -> Fraction:
    signal = rate * totals.efficiency / totals.denominator
    if signal > _LARGEST_SIGNAL:
        raise TooLargeError(
            f"the rate passes the limit of {_LARGEST_SIGNAL:.0e} detected events; use a lower rate"
        )
    return signal


def value_bounds(
    region: Region, rate: Fraction, digits: int | None, effort: Effort
) -> Iterator[Sequence[Bounds]]:
    """Ever tighter bounds on C(rate)."""
    signal = signal_at(region.totals, rate)

    def enclose(stage: Stage) -> list[Bounds]:
        return [value_and_slope(stage, region.totals, signal)[0]]

    return enclosures(region, enclose, Aim([float(signal)], digits), effort)


def slope_bounds(
    region: Region, rate: Fraction, digits: int | None, effort: Effort
) -> Iterator[Sequence[Bounds]]:
    """Ever tighter bounds on dC/dλ = E·(P′ − P)/growth, for a signal that is not uncertain."""
    totals = region.totals
    signal = signal_at(totals, rate)

    def enclose(stage: Stage) -> list[Bounds]:
        value, slope = value_and_slope(stage, totals, signal)
        with working_at(stage.precision):
            return [(slope - value) * totals.efficiency / totals.denominator]

    return enclosures(region, enclose, Aim([float(signal)], digits, needs_derivatives=True), effort)


def value_and_slope(stage: Stage, totals: Totals, signal: Fraction) -> tuple[Bounds, Bounds]:
    """P/growth, which is C; and P′/growth, if the evaluator has derivatives."""
    precision = stage.precision
    arithmetic = decimals(precision)
    with working_at(precision):
        point = Decimal(signal.numerator) / signal.denominator
        value, slope, _, error, _ = stage.evaluator.expand(point, arithmetic)
        divisor = Growth.of(totals).bounds(point).low
        # Rounding the signal moves it by u ulps at most, and neither result changes faster
        # than C itself. The growth and the division add 3 roundings.
        rounding = arithmetic.error(abs(value) + error, int(point) + 8)
        error = (error + rounding) / divisor * (1 + 16 * arithmetic.ulp)
        return (
            Bounds.around(value / divisor, error, precision),
            Bounds.around(slope / divisor, error, precision),
        )
