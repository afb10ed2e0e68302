"""Bounds on C and on its derivative at a rational rate."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from exactul.arithmetic.bounds import ONE, Bounds
from exactul.arithmetic.precision import working_at
from exactul.evaluators.growth import Growth
from exactul.evaluators.interface import series_bounds
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.planning.schedule import enclosures
from exactul.planning.stages import Aim, Effort, Stage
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
        return [cumulative_bounds(stage, region.totals, signal)]

    return enclosures(region, enclose, Aim([float(signal)], digits), effort)


def slope_bounds(
    region: Region, rate: Fraction, digits: int | None, effort: Effort
) -> Iterator[Sequence[Bounds]]:
    """Ever tighter bounds on dC/dλ = E·(P′ − P)/growth, for a signal that is not uncertain."""
    totals = region.totals
    signal = signal_at(totals, rate)

    def enclose(stage: Stage) -> list[Bounds]:
        # 0 ≤ P″ ≤ P. So over a step h up from the rounded signal, the chord's slope is within h·P
        # of P′ anywhere on it, and P is within h·P of itself [derivations/appendix/step7_chain.py].
        with working_at(stage.precision):
            point = Bounds.at(signal).low
            ahead = point + (1 + point).scaleb(-int(stage.accuracy) // 2)
            step = Bounds.at(ahead) - point
            first, last = (series_bounds(stage.evaluator, each) for each in (point, ahead))
            chord = (last - first) / step
            fall = (chord - first).widened(2 * step * last)
            least, most = map(Growth.of(totals).bounds, Bounds.at(signal))
            growth = Bounds(least.low, most.high)
            return [fall / growth * totals.efficiency / totals.denominator]

    lost = (digits or DEFAULT_DIGITS) + 8  # A difference of two values halves their digits.
    return enclosures(region, enclose, Aim([float(signal)] * 2, digits, lost_digits=lost), effort)


def cumulative_bounds(stage: Stage, totals: Totals, signal: Fraction) -> Bounds:
    """C = P/growth, at a signal that lies between two Decimals."""
    with working_at(stage.precision):
        point, above = Bounds.at(signal)
        value = series_bounds(stage.evaluator, point) / Growth.of(totals).bounds(point)
        # P never falls, and ln growth rises no faster than the signal.
        # So over the gap up to the true signal, C falls by a share of at most that gap.
        gap = Bounds.at(above) - point
        least_share = (1 - gap).at_least(0).low
        return value * Bounds(least_share, ONE.high)
