"""A starting value for the root, in floating point. Nothing here decides a digit."""

import math
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from statistics import NormalDist

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import FLOATS, MIN_PRECISION, working_at
from exactul.evaluators import cheapest
from exactul.evaluators.growth import Growth
from exactul.evaluators.interface import QUICK, Evaluator, Job, series_bounds
from exactul.regions.level_model import LevelModel
from exactul.regions.region import Plane, Region
from exactul.regions.sources import sources_of
from exactul.runtime.budget import OverBudget, at_most

LARGEST_GUESS = 1e60
_LARGEST_FLOAT_EXPONENT = 650
_MANY_EVENTS = 30
"""From this background on, C(0) can be so small that CLs is far from the classical limit."""
_WIDE_RANGE = 200
"""Where weights differ by more, the moments of the level can miss by any factor."""
_WORTH_CHECKING = 1000
"""A sum at a lower signal than this is cheap, so a guess that is too high costs little."""
_FIRST_CHECKED = 8.0


def log_poisson(count: int, mean: float) -> float:
    if mean <= 0:
        return -math.inf if count else 0.0
    return count * math.log(mean) - mean - math.lgamma(count + 1)


def float_root(
    excess: Callable[[float], float], start: float, nudge: float, tolerance: float
) -> tuple[float, float]:
    """Where a falling function passes 0, or else 0; and its slope there. By secant steps.

    The first slope is measured over the step ``nudge``.
    """
    low = -1.0
    high = math.inf
    point = start
    last_step = 1 + start
    value = excess(start)
    slope = min((excess(start + nudge) - value) / nudge, -1e-3 / last_step)
    for _ in range(120):
        if value > 0:
            low = point
        else:
            high = point
        following = point - value / slope
        if abs((following - point) * last_step) <= tolerance * point * point:
            return max(following, 0.0), slope
        if not max(low, 0) < following < min(high, 4 * point + 4):
            following = _safe_step(point, low, high)
        if following == point:
            break
        last_step = following - point
        earlier = value
        point = following
        value = excess(point)
        secant = (value - earlier) / last_step
        slope = secant if secant < 0 else slope / 4
    return point, slope


def _safe_step(point: float, low: float, high: float) -> float:
    """Further out while there is no upper end, to 0 while there is no lower, or else half way."""
    if high == math.inf:
        return 4 * point + 4
    if low < 0:
        return 0.0
    return (low + high) / 2


def first_guess(region: Region, target: Fraction, is_cls: bool) -> float:
    """About the signal at which C, or C/C(0), meets ``target``, without summing the region."""
    log_target = logarithm(target)
    totals = region.totals
    if not (isinstance(region, Plane) and totals.efficiency) or region.is_small:
        # The sum is so quick that any start will do.
        return -log_target + sum(count for _, count in getattr(region, "observed", ()))
    guess = _moment_guess(region, log_target)
    if is_cls:  # C(0) is not known yet, but the CLs limit is at least ln(1/target).
        guess = max(guess, -log_target)
    has_wide_weights = region.channels[0].weight > _WIDE_RANGE * region.channels[-1].weight
    has_many_events = totals.background > _MANY_EVENTS * totals.denominator
    if totals.parts or has_wide_weights or (is_cls and has_many_events):
        with suppress(ArithmeticError, ValueError):
            guess = _saddle_guess(region, log_target, is_cls, guess)
    if (totals.parts or has_wide_weights) and guess > _WORTH_CHECKING:
        with suppress(OverBudget), at_most(2 * QUICK):
            guess = _checked(region, target, is_cls, guess)
    return guess


def _checked(plane: Plane, target: Fraction, is_cls: bool, guess: float) -> float:
    """A far lower signal at which a quick sum is already below the target; or else ``guess``.

    Both models take the level to be smooth. If it comes in lumps, they can miss by any factor, and
    a sum that is planned for their guess would be refused.
    """
    growth = Growth.of(plane.totals, is_relative=is_cls)
    signal = _FIRST_CHECKED
    while 4 * signal < guess:
        offer = cheapest(Job(plane, [signal], MIN_PRECISION, QUICK))
        if not offer or offer.cost > QUICK:
            break
        with working_at(MIN_PRECISION):
            point = Decimal(signal)
            found = series_bounds(offer.evaluator, point) / growth.bounds(point)
            wanted = Bounds.at(target)
            if is_cls:
                wanted *= series_bounds(offer.evaluator, Decimal(0))
        if found.high < wanted.low:
            return signal
        signal *= 4
    return guess


def polished(
    evaluator: Evaluator, growth: Growth, factor: Decimal, start: float
) -> tuple[float, float] | None:
    """The root of P(u) = ``factor``·growth(u), and the slope of ln C, unless floats overflow."""

    def excess(signal: float) -> float:
        depth = log_growth(signal)
        if depth > _LARGEST_FLOAT_EXPONENT:
            raise OverflowError
        return float(math.log(evaluator.evaluate(signal, FLOATS).value) - depth - log_factor)

    with suppress(ArithmeticError, ValueError):
        log_factor = math.log(factor)
        log_growth = growth.logarithm(FLOATS.ratio, math.log1p)
        root, slope = float_root(excess, start, 1e-4, 1e-14)
        if math.isfinite(root) and -math.inf < slope < 0:
            return root, slope
    return None


def _moment_guess(region: Plane, log_target: float) -> float:
    """The signal at which ln C = ``log_target``, from the cumulants of the level."""
    efficiency = region.totals.efficiency
    denominator = region.totals.denominator
    depth = -log_target
    # The j-th cumulant of Z/(z + 1) is slopes[j − 1]·u + offsets[j − 1].
    heavy_share = (efficiency - sum(c.efficiency for c in region.channels)) / efficiency
    slopes = [heavy_share] * 4
    offsets = [0.0] * 4
    for channel in region.channels:
        weight = channel.weight / (region.level + 1)
        share = channel.efficiency / efficiency
        offset = channel.background / denominator
        for order in range(4):
            share = share * weight
            offset = offset * weight
            slopes[order] += share
            offsets[order] += offset
    if slopes[0] < 1e-60:
        return LARGEST_GUESS
    unit = region.unit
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


def _saddle_guess(plane: Plane, log_target: float, is_relative: bool, start: float) -> float:
    """The same by a saddle point, which also knows of uncertainties, and of C(0) for CLs."""
    unit = plane.unit
    scale = plane.level + unit
    level = (plane.level // unit * 2 + 1) * unit / (2 * scale)

    def log_cumulative(signal: float) -> float:
        sources = sources_of(plane.channels, plane.totals, Fraction(signal))
        return LevelModel(sources, scale).log_cumulative(level)

    if is_relative and plane.totals.background:
        log_target += log_cumulative(0.0)
    root, _ = float_root(
        lambda signal: log_cumulative(signal) - log_target, max(start, 1.0), 1 + start / 20, 1e-4
    )
    return min(root, LARGEST_GUESS)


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
        if tilt >= 0:  # The level is below the mean.
            return 0.0
        exponent = max(-model.log_moment(tilt) - tilt, 0.0)
        return max(heavy, -exponent - math.log(4 + 4 * math.pi * exponent) / 2)
    except (ArithmeticError, ValueError):
        return 0.0
