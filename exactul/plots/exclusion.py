"""CLs, or C, against the rate: the curve that crosses 1 − α at the limit, with its bands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactul.limits.conversions import ends_of
from exactul.limits.cumulative import Cumulative
from exactul.limits.fixed_places import solved
from exactul.limits.limit import Limit
from exactul.limits.settings import read_settings
from exactul.model.experiment import Experiment
from exactul.model.factors import mean_backgrounds
from exactul.model.numbers import percent
from exactul.model.orderings import Weighting
from exactul.model.units import Units
from exactul.plots.canvas import BAND_COLOURS, axes_or_new, quantity_label
from exactul.regions.observed import region_of
from exactul.runtime.errors import InputError, TooLargeError, collected_warnings
from exactul.runtime.progress import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_POINTS = 40
_QUANTILES = (0.025, 0.16, 0.5, 0.84, 0.975)


def plot_exclusion(
    limit: Limit,
    ax: Axes | None = None,
    *,
    quantity: str | None = None,
    unit: str | None = None,
    reciprocal: bool = False,
) -> Axes:
    """The observed curve with the limit marked, over the curves to expect with no signal.

    With a live time it is drawn against the rate λ/T. If the ``quantity`` is the ``reciprocal``,
    the axis is labelled as its inverse. The bands are drawn in floating point, and not for ``lhc``.
    """
    if limit.side != "upper" or limit.method not in ("classical", "cls"):
        raise InputError("the picture is for an upper limit; give one")
    experiment = limit.experiment
    is_cls = limit.method == "cls"
    tail = float(1 - limit.confidence)
    top = _top_rate(limit)
    rates = [top * step / _POINTS for step in range(_POINTS + 1)]
    scale = float(experiment.livetime or 1)
    xs = [rate / scale for rate in rates]
    ax = axes_or_new(ax)
    if bands := _expected_curves(limit, rates):
        lowest, low, median, high, highest = zip(*bands, strict=True)
        ax.fill_between(xs, lowest, highest, color=BAND_COLOURS[95], lw=0, label="95% expected")
        ax.fill_between(xs, low, high, color=BAND_COLOURS[68], lw=0, label="68% expected")
        ax.plot(xs, median, "k--", label="median expected")
    ax.plot(xs, _observed_curve(limit, rates), "k-", label="observed")
    ax.axhline(tail, color="#C00000", linewidth=1)
    (end,) = ends_of(limit)
    label = f"{percent(limit.confidence)} limit: {limit.status}"
    if end.is_finite():
        shown = replace(limit, value=end)
        label = f"{percent(limit.confidence)} limit: {shown:.3g}"
    ax.plot([float(end)] * 2, [0, tail], "o-", color="#C00000", markevery=[1], label=label)
    if reciprocal:
        quantity = quantity and f"1/{quantity}"
        unit = unit and f"1/{unit}"
    ax.set(xlim=(0, xs[-1]), ylabel="CLs" if is_cls else "CLs+b")
    ax.set_xlabel(quantity_label(Units(quantity, unit), experiment))
    if tail < 0.01:
        ax.set(yscale="log", ylim=(tail / 30, 1.5))
    else:
        ax.set_ylim(0, 1.03)
    ax.legend(fontsize="small")
    return ax


def _top_rate(limit: Limit) -> float:
    """Beyond the observed limit, and about where the band's upper edge crosses too."""
    experiment = limit.experiment
    signal = float(sum(experiment.efficiencies)) or 1.0
    if limit.value:
        return max(1.6 * float(limit), 4 / signal)
    return (4 + 3 * math.sqrt(sum(mean_backgrounds(experiment)))) / signal


def _observed_curve(limit: Limit, rates: Sequence[float]) -> list[float]:
    """A point that is beyond reach leaves a gap."""
    observation = limit._observation
    ordering = observation.ordering
    follows_the_rate = isinstance(ordering, Weighting) and ordering.follows_the_rate
    settings = read_settings("0.9", 3, "pvalue", None, methods=["pvalue"])
    is_cls = limit.method == "cls"

    def at(rate: float) -> float:
        exact = Fraction(f"{rate:.4g}")
        with suppress(TooLargeError, InputError), collected_warnings():
            if follows_the_rate:
                tested = solved(observation, replace(settings, rate=exact))
                return float(tested.cls if is_cls else tested.clsb)
            return float(
                Cumulative(observation, region_of(observation), settings.effort).value(exact, 3)
            )
        return math.nan

    values = [at(rate) for rate in track(rates, "points", len(rates))]
    if is_cls and not follows_the_rate and values[0]:
        return [value / values[0] for value in values]
    return values


def _expected_curves(limit: Limit, rates: Sequence[float]) -> list[Any]:
    """At each rate, the curve's height for the quantiles of the level with no signal."""
    from exactul.plots.float_levels import FloatLevels  # NumPy is slow to import.

    experiment = limit.experiment
    if limit.ordering in ("rank", "lhc") or not any(limit.weights or experiment.efficiencies):
        return []
    heights = []
    levels = without_signal = None
    for rate in rates:
        if levels is None or not limit.weights:
            weights = limit.weights or _lep_weights(experiment, rate or rates[1] / 100)
            levels = FloatLevels(experiment, weights, rates[-1])
            without_signal = levels.cumulative(0)
        assert without_signal is not None
        places = [int((without_signal >= quantile).argmax()) for quantile in _QUANTILES]
        values = levels.cumulative(rate)[places]
        heights.append(values / without_signal[places] if limit.method == "cls" else values)
    return heights


def _lep_weights(experiment: Experiment, rate: float) -> list[Fraction]:
    pairs = zip(experiment.efficiencies, mean_backgrounds(experiment), strict=True)
    return [Fraction(math.log1p(float(e) * rate / (float(b) or 1e-9))) for e, b in pairs]
