"""Limits along a path. No line is ever drawn across a jump."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from exactul.discontinuities.jumps import Jump, PathJumps, Piece, largest_of, pieces, ratio_text
from exactul.limits.limit import Limit, Status
from exactul.model.numbers import show_all
from exactul.plots.canvas import (
    axes_or_new,
    limit_label,
    style_of,
    title_with_counts,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKED = 60
_LONGEST_LABEL = 7


def plot_jumps(result: PathJumps, ax: Axes | None = None, *, labels: int = 6) -> Axes:
    """The EFF limit along the path, with the ``labels`` largest jumps labelled by their ratio.

    A filled point is the limit at a breakpoint, and an open one is the limit of a side.
    """
    ax = axes_or_new(ax)
    colour, line = style_of("eff", 0)
    draw_pieces(ax, pieces(result, 200), colour, line, None)
    mark_jumps(ax, result.jumps, colour, labels)
    start, end = (show_all(e.efficiencies) for e in (result.start, result.end))
    ends = f", from ε = ({start}) to ({end})" if len(start + end) < 70 else " along the path"
    ax.set_xlabel(f"t{ends}")
    ax.set_ylabel(
        f"EFF {limit_label(result.start, result._settings.method, result._settings.confidence)}"
    )
    title_with_counts(ax, result.counts)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    return ax


def mark_missing(ax: Axes, points: Piece, colour: str, name: str | None) -> None:
    """Limits that have no height are marked on the lower or the upper edge."""
    for status, edge, marker in ((Status.EMPTY, 0.02, "v"), (Status.UNBOUNDED, 0.98, "^")):
        if xs := [float(x) for x, limit in points if limit.status is status]:
            style: dict[str, Any] = {
                "color": colour,
                "label": f"{name or 'limit'} {status}",
                "markersize": 5,
            }
            ax.plot(xs, [edge] * len(xs), marker, transform=ax.get_xaxis_transform(), **style)


def _height(limit: Limit) -> float:
    """An empty or unbounded limit leaves a gap in the line."""
    return float(limit) if math.isfinite(float(limit)) else math.nan


def draw_pieces(ax: Axes, parts: Sequence[Piece], colour: str, line: str, name: str | None) -> None:
    mark_missing(ax, [point for part in parts for point in part], colour, name)
    for part in parts:
        xs = [float(x) for x, _ in part]
        ys = [_height(limit) for _, limit in part]
        is_line = any(math.isfinite(a + b) for a, b in pairwise(ys))
        style: dict[str, Any] = {"linestyle": line} if is_line else {"linestyle": "", "marker": "."}
        ax.plot(xs, ys, color=colour, label=name, **style)
        name = None


def mark_jumps(
    ax: Axes, jumps: Sequence[Jump], colour: str, labels: int, small: bool = False
) -> None:
    marked = largest_of(jumps, _MOST_MARKED)
    if not marked:
        return
    size = 14 if small or len(marked) > 25 else 34
    sides = [(j.t, side) for j in marked for side in (j.left, j.right) if side]
    values = [(jump.t, jump.at) for jump in marked]
    for points, fill, name in ((sides, "white", "from one side"), (values, colour, "at the point")):
        xs = [float(x) for x, _ in points]
        ys = [_height(limit) for _, limit in points]
        ax.scatter(xs, ys, size, facecolors=fill, edgecolors=colour, zorder=3, label=name)
    ax.margins(y=0.1)
    _label_ratios(ax, marked, labels)


def _label_ratios(ax: Axes, jumps: Sequence[Jump], most: int) -> None:
    """Largest first, passing over a label that would collide with an earlier one."""
    scaled = ax.xaxis.get_transform().transform
    left, right = scaled(ax.dataLim.intervalx)
    taken: list[float] = []
    for jump in jumps:
        ratio = ratio_text(jump.ratio)
        point = (float(jump.t), _height(jump.at))
        (place,) = scaled([point[0]])
        crowded = any(abs(place - x) < (right - left) * (len(ratio) + 1) / 90 for x in taken)
        readable = len(ratio) <= _LONGEST_LABEL and math.isfinite(point[1])
        if len(taken) < most and jump.size and readable and not crowded:
            taken.append(place)
            label = ax.annotate(ratio, point, (0, 7), textcoords="offset points", ha="center")
            label.set(size="small", bbox={"color": "white", "alpha": 0.75, "pad": 0.5})
