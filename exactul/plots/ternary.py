"""The limit over the triangle of three efficiencies."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactul.discontinuities import triangle
from exactul.discontinuities.jumps import ratio_text
from exactul.discontinuities.map_result import Crossing, JumpMap
from exactul.model.numbers import show_all
from exactul.plots.canvas import axes_or_new, limit_label, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAP_SIZE = (6.4, 5.2)
"""In inches. The triangle cannot stretch, so a wider figure would be partly blank."""
_HEIGHT = math.sqrt(3) / 2
_CORNERS = ((0.5, _HEIGHT), (0.0, 0.0), (1.0, 0.0))
_STEPS = 48
"""Cells are cut along this many steps of each axis, so that no step in their colour is seen."""
_LABELS_APART = 0.12
_CLEAR_OF_THE_TICKS = 0.06


def plot_map(result: JumpMap, ax: Axes | None = None, *, labels: int = 6) -> Axes:
    """The EFF limit as a colour, and its lines, as wide as their jumps are large.

    The ``labels`` highest spikes are marked with their ratio. Colours come from floats.
    """
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    from exactul.plots.float_limits import float_signals

    ax = axes_or_new(ax, MAP_SIZE)
    experiment = result.experiment
    settings = result._settings
    least = result.least / result.total

    def limits(shares: Any) -> Any:
        given = result.counts, experiment.backgrounds, settings.confidence, settings.method == "cls"
        return float_signals(shares, *given) / float(result.total)

    label = f"EFF {limit_label(experiment, settings.method, settings.confidence)}"
    colours = fill(ax, least, [line.normal for line in result.lines], limits, label)
    noun = "signal" if experiment.signals else "efficiency"
    names = experiment.channels or [f"channel {place}" for place in (1, 2, 3)]
    frame(ax, [f"{noun} of {plain(name)}" for name in names], result.total, least)

    largest = max((float(line.size or 0) for line in result.lines), default=0) or 1
    sizes = [math.sqrt(float(line.size or 0) / largest) for line in result.lines]
    segments = [list(map(_place, line.ends)) for line in result.lines]
    shades = [(0, 0, 0, 0.15 + 0.65 * size) for size in sizes]
    widths = [0.12 + 1.1 * size for size in sizes]
    ax.add_collection(LineCollection(segments, colors=shades, linewidths=widths))

    for spike in _marked(result, labels):
        place = _place(spike.efficiencies)
        height = float(spike.limit)
        colours.norm.vmax = max(colours.norm.vmax, height)
        ax.scatter(*place, 34, [height], cmap=colours.cmap, norm=colours.norm, ec="black", zorder=3)
        text = ax.annotate(ratio_text(spike.ratio), place, (0, 6), textcoords="offset points")
        text.set(ha="center", fontsize=8, path_effects=[withStroke(linewidth=2.2, foreground="w")])
    if any(experiment.efficiencies):
        own = show_all(experiment.efficiencies)
        own = f"ε = ({own})" if len(own) < 30 else "your own"
        ax.plot(
            *_place(experiment.efficiencies), "*", color="#D55E00", mec="white", ms=13, label=own
        )
    if colours.get_array().mask.any():
        ax.plot([], [], "s", color=colours.cmap.get_bad(), label="empty")
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", loc="upper left", frameon=False)
    backgrounds = show_all(experiment.backgrounds)
    ax.set_title(
        f"counts {', '.join(map(str, result.counts))}"
        + f"; backgrounds {backgrounds}" * (len(backgrounds) < 40),
        fontsize="medium",
    )
    return ax


def _marked(result: JumpMap, most: int) -> list[Crossing]:
    """The highest spike, and the next highest whose labels have room."""
    side = float(1 - 3 * result.least / result.total)
    marked: list[Crossing] = []
    for crossing in (each for each in result.crossings if each.limit.value):
        if len(marked) >= most:
            break
        place = _place(crossing.efficiencies)
        edge = (min(crossing.efficiencies) - result.least) / result.total
        is_clear = edge > _CLEAR_OF_THE_TICKS * side and all(
            math.dist(place, _place(other.efficiencies)) > _LABELS_APART * side for other in marked
        )
        if is_clear or not marked:
            marked.append(crossing)
    return marked


def fill(
    ax: Axes,
    least: Fraction,
    normals: Sequence[triangle.Triple],
    values_at: Callable[[Any], Any],
    label: str,
) -> Any:
    """Colour the triangle by a function of the shares. No patch reaches across one of the lines."""
    import numpy as np
    from matplotlib import colormaps
    from matplotlib.collections import PolyCollection

    steps = (least + (1 - 3 * least) * Fraction(step, _STEPS) for step in range(1, _STEPS))
    grid = [
        tuple(share.denominator * (i == axis) - share.numerator for i in range(3))
        for share in steps
        for axis in range(3)
    ]
    pieces = [
        np.array(cell, float) for cell in triangle.cells(triangle.corners(least), [*grid, *normals])
    ]
    pieces = [piece / piece.sum(axis=1, keepdims=True) for piece in pieces]
    values = values_at(np.array([piece.mean(axis=0) for piece in pieces]))
    patches = PolyCollection(
        [piece @ _CORNERS for piece in pieces],
        array=np.ma.masked_invalid(values),
        cmap=colormaps["viridis"].with_extremes(bad="#DDDDDD"),
        edgecolors="face",  # Or the paper would show through between neighbours.
        linewidths=0.4,
        joinstyle="round",  # A thin patch's sharp corner would reach far beyond it.
        snap=False,  # Moving a thin patch's corners to whole pixels would open gaps.
    )
    ax.add_collection(patches)
    if np.isfinite(values).any():
        ax.figure.colorbar(patches, ax=ax, label=label, shrink=0.85, panchor=False)
    return patches


def frame(ax: Axes, names: Sequence[str], total: Fraction, least: Fraction) -> None:
    """Each edge has the scale of one channel. Its ticks point along the lines of equal value."""
    from matplotlib.ticker import MaxNLocator

    low = float(least)
    high = float(1 - 2 * least)
    outline = [_place(triangle.shares(corner)) for corner in triangle.corners(least)]
    ax.plot(*zip(*outline, outline[0], strict=True), color="black", linewidth=0.8)
    side = high - low
    scale = float(total)
    for axis, (name, angle) in enumerate(zip(names, (-60, 60, 0), strict=True)):

        def beside(
            share: float, out: float, along: float = 0, axis: int = axis
        ) -> tuple[float, float]:
            shares = [share + along, low - out * side, 1 - low - share + out * side - along]
            return _place(shares[-axis:] + shares[:-axis])

        for tick in MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low * scale, high * scale):
            if low - 1e-9 <= (share := tick / scale) <= high + 1e-9:
                ends = beside(share, 0), beside(share, 0.02)
                ax.plot(*zip(*ends, strict=True), color="black", linewidth=0.8)
                ax.text(*beside(share, 0.06), f"{tick:g}", ha="center", va="center", fontsize=8)
        place = beside((low + high) / 2, 0.15, 0.075 * side)
        ax.text(*place, name, rotation=angle, ha="center", va="center")
    ax.margins(0.09)
    ax.set_aspect("equal")
    ax.set_axis_off()


def _place(efficiencies: Sequence[Fraction | float]) -> tuple[float, float]:
    first, _, third = (float(each / sum(efficiencies)) for each in efficiencies)
    return first / 2 + third, first * _HEIGHT
