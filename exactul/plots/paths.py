"""Limits along a path or across a table. No line is ever drawn across a jump."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

from exactul.discontinuities.jumps import Jump, PathJumps, Piece, largest_of, pieces, ratio_text
from exactul.discontinuities.scan import Scan, with_jumps
from exactul.limits.limit import Limit
from exactul.model.errors import TooLargeError, warn
from exactul.model.numbers import percent, show_all
from exactul.plots.canvas import axes_or_new, legend_name, logarithmic, plain, style_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKED = 60
_MOST_BETWEEN_ROWS = 500
_LONGEST_LABEL = 18
_LEAST_VISIBLE = 0.004
"""A scan breaks its line at smaller relative jumps too, but points would only hide the line."""


def plot_jumps(result: PathJumps, ax: Axes | None = None, *, labels: int = 6) -> Axes:
    """The EFF limit along the path, with the ``labels`` largest jumps labelled by their ratio.

    A filled point is the limit at a breakpoint, and an open one is the limit of a side.
    """
    ax = axes_or_new(ax)
    colour, line = style_of("eff", 0)
    _draw_pieces(ax, pieces(result, 200), colour, line, None)
    _mark_jumps(ax, result.jumps, colour, labels)
    start, end = (show_all(e.efficiencies) for e in (result.start, result.end))
    ends = f", from ε = ({start}) to ({end})" if len(start + end) < 70 else " along the path"
    ax.set_xlabel(f"t{ends}")
    ax.set_ylabel(f"EFF upper limit on λ at {percent(result._settings.confidence)}")
    _title(ax, result.counts)
    if result.jumps:
        ax.legend(fontsize="small")
    return ax


def plot_scan(result: Scan, ax: Axes | None = None, *, labels: int = 4) -> Axes:
    """The limit under each ordering against the parameter. EFF's jumps are found if need be."""
    values = result.table.numbers()
    ax = axes_or_new(ax)
    finite = [float(limit) for row in result.limits for limit in row if 0 < float(limit) < math.inf]
    if finite and max(finite) > 5 * min(finite):
        logarithmic(ax, "y", max(finite) / min(finite))
    if min(values) > 0 and max(values) >= 30 * min(values):
        logarithmic(ax, "x", float(max(values) / min(values)))
    for position, name in enumerate(result.orderings):
        points = sorted(zip(values, result.column(name), strict=True))
        colour, line = style_of(name, position)
        if points[0][1].ordering == "eff":
            jumps = _jumps_of(result)
            parts = [[point] for point in points] if jumps is None else _broken_at(points, jumps)
            _draw_pieces(ax, parts, colour, line, legend_name(name))
            visible = [jump for jump in jumps or () if jump.size > _LEAST_VISIBLE * float(jump.at)]
            _mark_jumps(ax, visible, colour, labels, small=True)
        else:  # Where the weights change, as when SINGLE changes pipeline, the limit may jump.
            runs = [list(run) for _, run in groupby(points, key=lambda point: point[1].weights)]
            _draw_pieces(ax, runs, colour, line, legend_name(name))
    ax.set_xlabel(plain(result.table.parameter))
    ax.set_ylabel(f"upper limit on λ at {percent(result._settings.confidence)}")
    _title(ax, result.counts)
    ax.legend(fontsize="small")
    return ax


def _jumps_of(result: Scan) -> Sequence[Jump] | None:
    if result.jumps is not None:
        return result.jumps
    try:
        return with_jumps(result, None, most=_MOST_BETWEEN_ROWS).jumps
    except TooLargeError:
        warn("EFF jumps too often between the rows to draw, so its points are not joined")
        return None


def _broken_at(points: Piece, jumps: Sequence[Jump]) -> list[Piece]:
    by_value = {jump.t: jump for jump in jumps}
    broken: list[Piece] = [[]]
    for value, limit in sorted({**dict(points), **{j.t: j.at for j in jumps}}.items()):
        if jump := by_value.get(value):
            broken[-1] += [(value, jump.left)] if jump.left else []
            broken.append([(value, jump.right)] if jump.right else [])
        else:
            broken[-1].append((value, limit))
    return [piece for piece in broken if piece]


def _height(limit: Limit) -> float:
    """An empty or unbounded limit leaves a gap in the line."""
    return float(limit) if math.isfinite(float(limit)) else math.nan


def _draw_pieces(
    ax: Axes, parts: Iterable[Piece], colour: str, line: str, name: str | None
) -> None:
    for part in parts:
        xs, ys = [float(x) for x, _ in part], [_height(limit) for _, limit in part]
        is_line = any(math.isfinite(a + b) for a, b in pairwise(ys))
        style: dict[str, Any] = {"linestyle": line} if is_line else {"linestyle": "", "marker": "."}
        ax.plot(xs, ys, color=colour, label=name, **style)
        name = None


def _mark_jumps(
    ax: Axes, jumps: Sequence[Jump], colour: str, labels: int, small: bool = False
) -> None:
    marked = largest_of(jumps, _MOST_MARKED)
    if not marked:
        return
    size = 14 if small or len(marked) > 25 else 34
    sides = [(j.t, side) for j in marked for side in (j.left, j.right) if side]
    values = [(jump.t, jump.at) for jump in marked]
    for points, fill, name in ((sides, "white", "from one side"), (values, colour, "at the point")):
        xs, ys = [float(x) for x, _ in points], [_height(limit) for _, limit in points]
        ax.scatter(xs, ys, size, facecolors=fill, edgecolors=colour, zorder=3, label=name)
    ax.margins(y=0.1)
    _label_ratios(ax, marked, labels)


def _label_ratios(ax: Axes, jumps: Sequence[Jump], most: int) -> None:
    """Largest first, passing over a label that would collide with an earlier one."""
    scaled = ax.xaxis.get_transform().transform
    left, right = scaled(ax.dataLim.intervalx)
    taken: list[float] = []
    for jump in jumps:
        ratio, point = ratio_text(jump), (float(jump.t), _height(jump.at))
        (place,) = scaled([point[0]])
        crowded = any(abs(place - x) < (right - left) * (len(ratio) + 1) / 90 for x in taken)
        readable = len(ratio) <= _LONGEST_LABEL and math.isfinite(point[1])
        if len(taken) < most and jump.size and readable and not crowded:
            taken.append(place)
            label = ax.annotate(ratio, point, (0, 7), textcoords="offset points", ha="center")
            label.set(size="small", bbox={"color": "white", "alpha": 0.75, "pad": 0.5})


def _title(ax: Axes, counts: Sequence[int]) -> None:
    if len(counts) <= 15:
        ax.set_title(f"counts ({', '.join(map(str, counts))})", fontsize="medium")
