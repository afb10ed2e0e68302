"""Choosing the window of a Fourier sum, and estimating its cost."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial

from exactul.evaluators.fourier.sum import Fourier
from exactul.evaluators.fourier.window import (
    LARGEST_TERMS,
    ROW,
    Window,
    disc_cost,
    float_cost,
    row_cost,
    sieve_cost,
)
from exactul.evaluators.interface import Job, Offer, Tolerance
from exactul.regions.estimates import HOPELESS
from exactul.regions.level_model import LevelModel
from exactul.regions.sources import Source, sources_of
from exactul.runtime.budget import OverBudget

_FAR_TAIL = 5.0
"""A tail is tilted if Chernoff's exponent is above this, which is below a probability of 10⁻³."""

_MOST_EVENTS = 1e11


def offers(job: Job) -> Iterator[Offer]:
    assert job.tolerance
    plane = job.plane.in_units()
    cost = 0.0
    for signal in set(job.signals):
        sources = sources_of(plane.channels, plane.totals, Fraction(signal))
        if parts := sum(len(source.means) for source in sources):
            try:
                each, _ = cheapest_window(job.tolerance, sources, [plane.level])
            except OverBudget:
                each = HOPELESS
            cost += job.signals.count(signal) * (each + 30_000 + 1500 * parts)
    yield Offer(Fourier(job.plane, partial(choose_window, job.tolerance)), cost)


def choose_window(tolerance: Tolerance, sources: Sequence[Source], tops: Sequence[int]) -> Window:
    return cheapest_window(tolerance, sources, tops)[1]


def cheapest_window(
    tolerance: Tolerance, sources: Sequence[Source], tops: Sequence[int]
) -> tuple[float, Window]:
    """The estimated steps of work, and the window. Raises ``OverBudget`` if doubles cannot plan."""
    try:
        return _cheapest_window(tolerance, sources, tops)
    except (OverflowError, ZeroDivisionError, ValueError):
        raise OverBudget from None


def _cheapest_window(
    tolerance: Tolerance, sources: Sequence[Source], tops: Sequence[int]
) -> tuple[float, Window]:
    scale = max(max(tops) + 1, *(weight for source in sources for weight in source.means))
    model = LevelModel(sources, scale)
    for shape, parts in model.sources:
        events = sum(mean for _, mean in parts)
        if max(events, shape, events / (shape or 1)) > _MOST_EVENTS:
            raise OverBudget
    cuts = [(2 * top + 1) / (2 * scale) for top in (min(tops), max(tops))]
    tilt, log_size, density = _tilt_and_sizes(model, cuts[1], tolerance.relative_to)
    log_scale = model.log_moment(tilt) + tilt * cuts[1]
    log_error = log_size - tolerance.digits * math.log(10)
    log_floor = log_error - tolerance.tail_digits * math.log(10)
    log_outside = log_scale + log_floor - 3
    low_width, low = _chernoff(model, tilt, -1, cuts[0], log_outside)
    high_width, high = _chernoff(model, tilt, 1, cuts[1], log_outside)
    width = max(low_width, high_width)
    period = max(math.ceil(Fraction(width) * scale) | 1, 3)
    width = period / scale
    # Vaaler's bound is about the chance within 1/H of the cut, so this H meets the error.
    chance_at_cut = width * density * (1.1 if tilt else 0.55) + 0.01
    smoothed = math.exp(min(math.log(chance_at_cut) - log_error, 50))
    options = []
    for terms in {period // 2, max(math.ceil(smoothed), ROW - 1)}:
        if terms <= LARGEST_TERMS:
            depth = math.log(20 * (2 + math.log(terms))) - log_floor
            window = Window(period, terms, tilt * width, (low * width, high * width), depth, 0)
            options.append(_with_best_stride(window, model, tilt, width, len(tops)))
    if not options:
        raise OverBudget
    return min(options)


def _tilt_and_sizes(model: LevelModel, cut: float, relative_to: str) -> tuple[float, float, float]:
    """The tilt; and under it, ln of what is summed, and the density at the cut."""
    if relative_to == "whole":
        return 0.0, 0.0, 0.5 / model.mean_and_spread()[1]
    saddle = model.saddle(cut)
    exponent = max(-model.log_moment(saddle) - saddle * cut, 0.0)
    peak = 0.4 / model.mean_and_spread(saddle)[1]
    # An event that is too heavy for the region is in the upper tail too.
    is_tail = saddle > 0 if relative_to == "lower" else saddle < 0
    tail = math.erfc(math.sqrt(min(exponent, 600))) / 2
    if is_tail and exponent > _FAR_TAIL:
        return saddle, math.log(min(peak / abs(saddle), 0.5)), peak
    return 0.0, math.log(tail if is_tail else 1 - tail), peak * math.exp(-exponent)


def _chernoff(
    model: LevelModel, tilt: float, side: int, cut: float, log_error: float
) -> tuple[float, float]:
    """The narrowest window whose outside on one side is below the error, and the tilt for that."""

    @cache
    def width(eta: float) -> float:
        return max(model.log_moment(eta) + eta * cut - log_error, 1.0) / abs(eta - tilt)

    def moved(step: float) -> float:
        eta = tilt + side * step
        return 0.0 if eta * tilt < 0 else eta

    step = 4 / model.mean_and_spread(tilt)[1]
    for _ in range(4000):  # A gamma's moment is infinite beyond a point.
        if math.isfinite(width(moved(step))) and width(moved(step / 1.3)) > width(moved(step)):
            break
        step /= 1.3
        if moved(step) == tilt:
            raise OverBudget
    for _ in range(40):
        if not width(moved(1.3 * step)) < 0.99 * width(moved(step)):
            break
        step *= 1.3
    return width(moved(step)), moved(step)


def _with_best_stride(
    window: Window, model: LevelModel, tilt: float, width: float, cuts: int
) -> tuple[float, Window]:
    rates: dict[float, float] = {}
    events = 0.0
    for shape, parts in model.tilted(tilt):
        total = sum(mean for _, mean in parts)
        spread = 2 * total / shape if shape else 0
        events += total + shape
        factor = math.log1p(spread) / spread if spread else 1
        for k, mean in parts:
            rates[k / width] = rates.get(k / width, 0) + mean * factor
    terms = window.terms
    channels = len(rates)
    uncertain = sum(bool(shape) for shape, _ in model.sources)
    curvature = max(
        2 * math.pi**2 * sum(rate * min(k, 0.5) ** 2 for k, rate in rates.items()), 1e-300
    )
    # Far from h = 0 the angles are as good as independent, so decay(h) is a sum of random parts.
    active = [rate * min(1, 3 * (k * terms) ** 2) for k, rate in rates.items()]
    moments = [
        (s, -sum(math.log1p(4 * s * m + (2 * math.pi * s * m) ** 2) for m in active) / 4)
        for s in (0, 0.002, 0.006, 0.02, 0.06, 0.2, 0.6, 2)
    ]

    def passing(depth: float, row: int) -> float:
        """The terms in stretches of ``row`` that hold one with decay(h) below ``depth``."""
        if depth <= 0:
            return 0.0
        peak = math.sqrt(depth / curvature)
        rarity = max(-s * depth - moment for s, moment in moments)
        share = math.exp(-rarity) / math.sqrt(1 + 6 * rarity)
        return min(terms + row, peak + row + terms * share * (1 + row / (1 + peak)))

    def cost(stride: int) -> float:
        reach = min(curvature * (stride // 2) ** 2, 2 * sum(rates.values()))
        depth = (math.sqrt(window.depth) + math.sqrt(reach)) ** 2
        summed = passing(depth, max(ROW, stride)) if stride else terms
        sieve = terms / stride * sieve_cost(channels) + 5000 if stride else 0
        return sieve + summed / ROW * channels

    stride = min([0, *(2**power for power in range(1, min(terms.bit_length(), 24)))], key=cost)
    doubles = -math.log(1e-16 * (4 * channels + 300) * (events + 10))
    discs = passing(window.depth - doubles, 0) * disc_cost(channels, uncertain, cuts, window.depth)
    floats = passing(window.depth, ROW) / ROW * row_cost(channels, uncertain, cuts)
    floats += passing(window.depth, 0) * float_cost(uncertain)
    # Decimal weights line up at many h, which a long exact sum meets and this model does not know.
    caution = 5 if window.is_exact and terms > 10**7 else 1
    return caution * (cost(stride) + floats) + discs, window._replace(stride=stride)
