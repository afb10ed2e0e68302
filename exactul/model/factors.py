"""The one model of uncertainty: independent gamma factors on parts of the channels' means.

With factor j of mean 1 on the parts sᵢⱼ and bᵢⱼ, the mean ελ + b of (1) becomes

    λ·(sᵢ − Σ sᵢⱼ) + (bᵢ − Σ bᵢⱼ) + Σ gⱼ·(λ·sᵢⱼ + bᵢⱼ),

and every probability is averaged over the gⱼ [derivations/product/factors.py]. All other ways to
write an uncertainty are turned into factors here.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import add
from typing import NamedTuple

from exactul.model.experiment import Experiment
from exactul.model.short_numbers import square_root
from exactul.runtime.errors import InputError

LOWERED = " (down)"
"""Ends the name of the factor on what a converted nuisance lowers."""

_ZERO = Fraction(0)


class Converted(str):
    """The name of a factor that stands in for a nuisance of another shape."""

    __slots__ = ()

    def __str__(self) -> str:
        return self


def is_converted(experiment: Experiment) -> bool:
    return any(isinstance(factor.name, Converted) for factor in experiment.factors or ())


class Variable(NamedTuple):
    shape: Fraction
    """1/r², for the standard deviation r."""
    parts: dict[int, tuple[Fraction, Fraction]]
    """The signal and the background that it multiplies, by the channel's position."""


def mean_backgrounds(experiment: Experiment) -> Sequence[Fraction]:
    """With the mean of each sideband: m events that each stand for θ give (m + 1)·θ."""
    if not (experiment.off_counts and experiment.off_scales):
        return experiment.backgrounds
    rows = zip(experiment.backgrounds, experiment.off_counts, experiment.off_scales, strict=True)
    return [known + (events + 1) * scale for known, events, scale in rows]


def variables_of(experiment: Experiment) -> Iterator[Variable]:
    signals = list(experiment.efficiencies)
    backgrounds = list(experiment.backgrounds)
    for factor in experiment.factors or ():
        pairs = enumerate(zip(factor.signals, factor.backgrounds, strict=True))
        parts = {i: pair for i, pair in pairs if any(pair)}
        for i, (signal, background) in parts.items():
            signals[i] -= signal
            backgrounds[i] -= background
        yield Variable(factor.uncertainty**-2, parts)

    # The other errors are standard deviations, on what the factors have left.
    for i, deviation in enumerate(experiment.background_uncertainties or ()):
        if deviation:
            r = deviation / _left(backgrounds, i, "background", experiment)
            yield Variable(r**-2, {i: (_ZERO, backgrounds[i])})
    sidebands = zip(experiment.off_counts or (), experiment.off_scales or (), strict=True)
    for i, (events, scale) in enumerate(sidebands):
        if scale:
            yield Variable(Fraction(events + 1), {i: (_ZERO, (events + 1) * scale)})

    # A channel's own error and the common one divide its signal between them, so that each keeps
    # its standard deviation: a part σ/r of a factor whose r is as large as their sum needs.
    own = experiment.signal_errors or [_ZERO] * len(signals)
    common = [(experiment.signal_uncertainty or 0) * whole for whole in experiment.efficiencies]
    needed = {
        i: (a + b) / _left(signals, i, "signal", experiment)
        for i, (a, b) in enumerate(zip(own, common, strict=True))
        if a + b
    }
    yield from (Variable(r**-2, {i: (own[i] / r, _ZERO)}) for i, r in needed.items() if own[i])
    if any(common):
        r = max(needed.values())
        yield Variable(r**-2, {i: (common[i] / r, _ZERO) for i in needed})


def common_factor_width(experiment: Experiment) -> Fraction:
    """The r of the factor that ``signal_uncertainty`` becomes. It is the last variable."""
    *_, common = variables_of(experiment)
    return square_root(1 / common.shape, 6)


def variances_of(experiment: Experiment) -> tuple[list[Fraction], list[Fraction]]:
    """Of each channel's signal, and of its background."""
    signals, backgrounds = ([_ZERO] * len(experiment.backgrounds) for _ in range(2))
    for shape, parts in variables_of(experiment) if experiment.is_uncertain else ():
        for i, (signal, background) in parts.items():
            signals[i] += signal**2 / shape
            backgrounds[i] += background**2 / shape
    return signals, backgrounds


def count_variances(experiment: Experiment) -> list[Fraction]:
    """Of each channel's count, with no signal."""
    return list(map(add, mean_backgrounds(experiment), variances_of(experiment)[1]))


def dropped_anticorrelation(
    experiment: Experiment, weights: Sequence[Fraction], rate: Fraction
) -> float:
    """By what share Z's spread is too wide, since each nuisance's two factors are independent."""
    means = zip(weights, experiment.efficiencies, experiment.backgrounds, strict=True)
    variance = sum(k * k * (rate * s + b) for k, s, b in means)
    shifts = {}
    for r, signals, backgrounds, name in experiment.factors or ():
        parts = zip(weights, signals, backgrounds, strict=True)
        shifts[name] = r * sum(k * (rate * s + b) for k, s, b in parts if s or b)
        variance += shifts[name] ** 2
    cancelled = sum(2 * shift * shifts.get(f"{name}{LOWERED}", 0) for name, shift in shifts.items())
    return math.sqrt(variance / (variance - cancelled)) - 1 if cancelled else 0.0


def _left(rests: Sequence[Fraction], channel: int, noun: str, experiment: Experiment) -> Fraction:
    if not rests[channel]:
        name = experiment.channels[channel] if experiment.channels else channel + 1
        raise InputError(
            f"the factors take all the {noun} of channel {name}, so with its other uncertainty "
            "the parts exceed the whole; give a factor a smaller part and a larger uncertainty"
        )
    return rests[channel]
