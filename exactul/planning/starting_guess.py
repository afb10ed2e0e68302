"""A starting value for the root, in floating point. Nothing here decides a digit."""

import math
from fractions import Fraction
from statistics import NormalDist
from typing import Any

from exactul.arithmetic.precision import FLOATS
from exactul.evaluators.interface import Evaluator
from exactul.evaluators.sources import sources_of
from exactul.planning.level_model import LevelModel
from exactul.regions.region import Plane, Region, Totals

_LARGEST_FLOAT_EXPONENT = 650


def logarithm(number: Fraction) -> float:
    return math.log(number.numerator) - math.log(number.denominator)


def log_poisson(count: int, mean: float) -> float:
    if mean <= 0:
        return -math.inf if count else 0.0
    return count * math.log(mean) - mean - math.lgamma(count + 1)


def background_depth(totals: Totals) -> float:
    """−ln of the probability that the background gives no event."""
    uncertain = (float(g.shape) * math.log1p(g.scale) for g in totals.gammas)
    return sum(uncertain, totals.background / totals.denominator)


def halley_step(gap: Any, slope: Any, bend: Any) -> Any:
    """The step towards a zero of g, from g, g′ < 0 and g″. Newton's where g bends too much."""
    newton = gap / slope
    damping = newton * bend / slope
    return newton / (damping / 2 - 1) if abs(float(damping)) < 1 else -newton


def moment_guess(region: Region, log_target: float) -> float:
    """The signal at which ln C = ``log_target``, from the cumulants of the level."""
    efficiency, background, denominator, *_ = region.totals
    depth = max(-log_target, 0.0)
    if not efficiency:
        return 0.0
    if not isinstance(region, Plane) or not region.channels:
        return max(depth - background / denominator, 0.0)
    # The j-th cumulant of Z/(z + 1) is slopes[j − 1]·u + offsets[j − 1].
    heavy_share = (efficiency - sum(c.efficiency for c in region.channels)) / efficiency
    slopes, offsets = [heavy_share] * 4, [0.0] * 4
    for channel in region.channels:
        weight = channel.weight / (region.level + 1)
        share, offset = channel.efficiency / efficiency, channel.background / denominator
        for order in range(4):
            share, offset = share * weight, offset * weight
            slopes[order] += share
            offsets[order] += offset
    if slopes[0] < 1e-60:
        return 1e60
    unit = math.gcd(*(channel.weight for channel in region.channels))
    level = (region.level // unit * 2 + 1) * unit / (2 * region.level + 2)
    tail = math.exp(-depth)
    z = NormalDist().inv_cdf(min(tail, 1 - 1e-16)) if tail > 1e-300 else -math.sqrt(2 * depth)
    signal = max(level - offsets[0], 0.0) / slopes[0] + depth
    for _ in range(6):
        variance = slopes[1] * signal + offsets[1]
        if variance < 1e-100:
            break
        spread = math.sqrt(variance)
        skew = (slopes[2] * signal + offsets[2]) / variance / spread
        kurtosis = (slopes[3] * signal + offsets[3]) / variance / variance
        quantile = z
        if abs(skew * z) < 1 and kurtosis < 1:  # Cornish and Fisher's correction.
            quantile += skew * (z * z - 1) / 6 + kurtosis * z * (z * z - 3) / 24
            quantile -= skew * skew * z * (2 * z * z - 5) / 36
        excess = slopes[0] * signal + offsets[0] + quantile * spread - level
        rise = max(slopes[0] + quantile * slopes[1] / (2 * spread), slopes[0] / 2)
        signal = max(signal - excess / rise, signal / 16)
        if abs(excess) * spread < rise * slopes[0] / 50:
            break
    # Any event in a channel that is too heavy for the region bounds C by exp(−share·u).
    return min(signal, depth / heavy_share) if heavy_share > 1e-60 else signal


def saddle_guess(plane: Plane, log_target: float, is_relative: bool, start: float) -> float:
    """The same by a saddle point, which also knows of uncertainties, and of C(0) for CLs."""
    unit = math.gcd(*(channel.weight for channel in plane.channels))
    scale = plane.level + unit
    level = (plane.level // unit * 2 + 1) * unit / (2 * scale)

    def log_cumulative(signal: float) -> float:
        sources = sources_of(plane.channels, plane.totals, Fraction(signal))
        return LevelModel(sources, scale).log_cumulative(level)

    try:
        if is_relative and plane.totals.has_background:
            log_target += log_cumulative(0.0)
        low, high = 0.0, max(start, 1.0)
        while high < 1e60 and log_cumulative(high) > log_target:
            low, high = high, 4 * high
        for _ in range(10):
            middle = (low + high) / 2
            low, high = (middle, high) if log_cumulative(middle) > log_target else (low, middle)
    except (ArithmeticError, ValueError):
        return start
    return high


def log_chance_above(region: Region) -> float:
    """About ln(1 − C(0))."""
    if not isinstance(region, Plane):
        return 0.0
    try:
        model = LevelModel(
            sources_of(region.channels, region.totals, Fraction(0)), region.level + 1
        )
        heavy = math.log(-math.expm1(model.log_light)) if model.log_light else -math.inf
        if not model.sources:
            return heavy if model.log_light else 0.0
        tilt = model.saddle(1.0)
        exponent = max(-model.log_moment(tilt) - tilt, 0.0) if tilt < 0 else 0.0
        return max(heavy, -exponent - math.log(4 + 4 * math.pi * exponent) / 2 * (tilt < 0))
    except (ArithmeticError, ValueError):
        return 0.0


def float_root(
    evaluator: Evaluator, totals: Totals, log_target: float, signal: float, tolerance: float
) -> float:
    """Improve ``signal`` for as long as floats can, or until its error is about ``tolerance``."""
    background = background_depth(totals)
    for _ in range(8):
        if signal + background > _LARGEST_FLOAT_EXPONENT:
            break
        try:
            value, slope, curve, *_ = evaluator.expand(signal, FLOATS)
            rise = slope / value
            gap = math.log(value) - signal - background - log_target
            step = halley_step(gap, rise - 1, 2 * curve / value - rise * rise)
        except (ArithmeticError, ValueError):
            break
        if rise > 1 - 1e-9 or not math.isfinite(step) or (not signal and step < 0):
            break
        signal = min(max(signal + step, 0.0), 4 * signal + 4)
        if abs(step) ** 3 < 20 * tolerance:
            break
    return signal
