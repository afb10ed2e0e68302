"""The size of each jump of a path, against its ratio."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from exactul.discontinuities.jumps import Jump, PathJumps, largest_of, ratio_text
from exactul.model.numbers import percent
from exactul.plots.canvas import axes_or_new, plain, title_with_counts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALLEST = 1e-300
"""Floats end soon below this, so smaller jumps are marked on the lower edge."""
_LONGEST_LABEL = 5
_STYLES: dict[str, dict[str, Any]] = {
    "step up": {"marker": "^", "color": "#0072B2"},
    "step down": {"marker": "v", "color": "#56B4E9"},
    "spike: beyond both sides": {"marker": "o", "color": "#D55E00"},
    "at an end of the path": {"marker": "s", "color": "#555555"},
}


def plot_sizes(result: PathJumps, ax: Axes | None = None, *, labels: int = 7) -> Axes:
    """Each jump's size on a logarithmic scale, with the ``labels`` largest named by their ratio.

    For two channels it is against the ratio of the efficiencies, and otherwise against t.
    """
    ax = axes_or_new(ax)
    drawn = [jump for jump in result.jumps if jump.size and jump.size.is_finite()]
    position = _horizontal_axis(ax, result, drawn)
    ax.set_yscale("log")
    area = 12 if len(drawn) > 100 else 30
    visible = [jump for jump in drawn if _height(jump) >= _SMALLEST]
    for kind, style in _STYLES.items():
        if chosen := [jump for jump in visible if _kind(jump) == kind]:
            places = list(map(position, chosen))
            ax.scatter(places, list(map(_height, chosen)), area, label=kind, zorder=3, **style)
    if tiny := [position(jump) for jump in drawn if _height(jump) < _SMALLEST]:
        edge = ax.get_xaxis_transform()
        ax.plot(tiny, [0.01] * len(tiny), "k|", transform=edge, label="below $10^{-300}$")
    ax.margins(y=0.08)
    _label(ax, largest_of(visible, None), position, labels)
    settings = result._settings
    kind = "CLs limit" if settings.method == "cls" else "limit"
    ax.set_ylabel(f"size of the jump of the {percent(settings.confidence)} {kind}")
    title_with_counts(ax, result.counts)
    if drawn:
        ax.legend(fontsize="small")
    return ax


def _horizontal_axis(ax: Axes, result: PathJumps, drawn: Sequence[Jump]) -> Callable[[Jump], float]:
    """Label it, and give the function that places a jump on it."""
    from matplotlib import ticker

    if len(result.counts) != 2 or not drawn or not all(all(jump.ratio) for jump in drawn):
        ax.set_xlabel("t along the path")
        return lambda jump: float(jump.t)

    def ratio(jump: Jump) -> float:
        return jump.ratio[0] / jump.ratio[1]

    first, second = map(plain, result.start.channels or ("channel 1", "channel 2"))
    noun = "signal" if result.start.signals else "efficiency"
    ax.set_xlabel(f"{noun} of {first} over that of {second}")
    ratios = list(map(ratio, drawn))
    if 3 < max(ratios) / min(ratios) < 1000:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    elif max(ratios) / min(ratios) >= 1000:
        ax.set_xscale("log")
    return ratio


def _kind(jump: Jump) -> str:
    if jump.left is None or jump.right is None:
        return "at an end of the path"
    if jump.is_spike:
        return "spike: beyond both sides"
    return "step down" if jump.step and jump.step < 0 else "step up"


def _height(jump: Jump) -> float:
    return float(jump.size or 0)


def _label(ax: Axes, jumps: Sequence[Jump], position: Callable[[Jump], float], most: int) -> None:
    """Largest first, passing over a label that would collide with an earlier one."""
    scaled = ax.xaxis.get_transform().transform
    places = scaled([position(jump) for jump in jumps])
    room = (max(places, default=0) - min(places, default=0)) / 18
    taken: list[float] = []
    for jump, place in zip(jumps, places, strict=True):
        text = ratio_text(jump.ratio)
        nearest = min((abs(place - other) for other in taken), default=math.inf)
        if len(taken) < most and len(text) <= _LONGEST_LABEL and nearest > room:
            taken.append(place)
            point = position(jump), _height(jump)
            ax.annotate(text, point, (0, 6), textcoords="offset points", ha="center", size="small")
