"""The confidence belt of one channel."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from exactul.answers.observed import interval
from exactul.feldman_cousins.ends import checked_groups
from exactul.limits.central import Interval
from exactul.model.experiment import Experiment, rate_symbol
from exactul.model.numbers import percent
from exactul.model.observation import Observation
from exactul.plots.canvas import axes_or_new, style_of
from exactul.runtime.errors import InputError
from exactul.runtime.progress import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COUNTS = 40


def plot_belt(result: Interval, ax: Axes | None = None) -> Axes:
    """The interval that each count would get, with the observed count and its interval."""
    experiment, observed = one_channel(result.upper._observation, result.method)
    centre = float(experiment.backgrounds[0])
    first = max(0, math.floor(min(observed, centre) - 4 * math.sqrt(centre)))
    last = math.ceil(max(observed, centre) + 3 * math.sqrt(max(observed, centre)) + 4)
    counts = range(first, last + 1, math.ceil((last - first + 1) / _MOST_COUNTS))
    belt = [
        interval(experiment, [count], confidence=result.confidence, digits=5, method=result.method)
        for count in track(counts, "intervals", len(counts))
    ]
    lows, highs = ([float(getattr(i, side)) for i in belt] for side in ("lower", "upper"))
    heights = [high - low for low, high in zip(lows, highs, strict=True)]
    ax = axes_or_new(ax)
    name = "central" if result.method == "central" else "Feldman–Cousins"
    label = f"{name} belt at {percent(result.confidence)}"
    ax.bar(counts, heights, counts.step, lows, color=style_of("eff", 0)[0], alpha=0.3, label=label)
    ends = [float(result.lower), float(result.upper)]
    found = (
        f"{result.lower:.4g} to {result.upper:.4g}" if math.isfinite(sum(ends)) else result.status
    )
    colour = style_of("or", 0)[0]
    ax.plot(
        [observed] * 2,
        ends,
        "_-",
        color=colour,
        lw=2.5,
        ms=12,
        label=f"{observed} observed: {found}",
    )
    ax.set(xlabel="events counted", ylabel=rate_symbol(result.upper.experiment), ylim=(0, None))
    ax.set_title(f"background {centre:g}", fontsize="medium")
    ax.locator_params("x", integer=True)
    ax.legend(fontsize="small", loc="upper left")
    return ax


def one_channel(observation: Observation, method: str) -> tuple[Experiment, int]:
    """The single channel that the observation amounts to, and its count."""
    experiment = observation.experiment
    counts = observation.counts
    if method != "central" and not (experiment.is_uncertain and len(counts) == 1):
        groups = checked_groups(experiment, counts, method)
        if len(groups.counts) == 1:
            return Experiment(
                None, [groups.background], signals=[groups.efficiency]
            ), groups.counts[0]
    elif (
        len(counts) == 1
        and experiment.efficiencies[0]
        and all(getattr(observation.ordering, "weights", ()))
    ):
        return experiment, counts[0]
    raise InputError("a belt is drawn for one channel that sees the signal; leave out the picture")
