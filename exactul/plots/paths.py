"""Limits along a path or across a table. No line is ever drawn across a jump."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby, pairwise
from operator import mul
from typing import TYPE_CHECKING, Any

from exactul.discontinuities.jumps import Jump, PathJumps, Piece, largest_of, pieces, ratio_text
from exactul.discontinuities.scan import with_jumps
from exactul.discontinuities.scan_result import Scan
from exactul.limits.limit import Limit, Status
from exactul.model.numbers import show_all
from exactul.plots.canvas import (
    axes_or_new,
    label_in_steps,
    legend_name,
    limit_label,
    logarithmic,
    plain,
    style_of,
    title_with_counts,
)
from exactul.runtime.errors import InputError, TooLargeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_JOINED = ("llr", "lep", "lhc")
"""Orderings whose jumps are not sought. Their points are joined to guide the eye."""

_MOST_MARKED = 60
_MOST_BETWEEN_ROWS = 500
_LONGEST_LABEL = 7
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
    ax.set_ylabel(
        f"EFF {limit_label(result.start, result._settings.method, result._settings.confidence)}"
    )
    title_with_counts(ax, result.counts)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small")
    return ax


def plot_scan(result: Scan, ax: Axes | None = None, *, labels: int | None = None) -> Axes:
    """The limit under each ordering against the parameter. EFF's jumps are found if need be.

    If the scan has expected limits, those of its first ordering are drawn as bands. The
    ``labels`` largest jumps are labelled: by default 4, or none if they could cover another curve.
    """
    if labels is None:
        labels = 4 if len(result.orderings) == 1 else 0
    values = result.table.numbers()
    ax = axes_or_new(ax)
    finite = [float(limit) for row in result.limits for limit in row if 0 < float(limit) < math.inf]
    if finite and max(finite) > 5 * min(finite):
        logarithmic(ax, "y", max(finite) / min(finite))
    if min(values) > 0 and max(values) >= 30 * min(values):
        logarithmic(ax, "x", float(max(values) / min(values)))
    if result.expected:
        _draw_bands(ax, result)
    first = result.limits[0][0]
    if livetime := float(first.experiment.livetime or 0):
        rates = ax.secondary_yaxis("right", (partial(mul, 1 / livetime), partial(mul, livetime)))
        rates.set_ylabel("and on the rate, per unit of time")
        if ax.get_yscale() == "log":
            label_in_steps(rates.yaxis, max(finite) / min(finite))
    elif result.table.signals:
        ax.axhline(1, color="#C00000", linewidth=1, label="μ = 1")
    for position, name in enumerate(result.orderings):
        points = sorted(zip(values, result.column(name), strict=True))
        colour, line = style_of(name, position)
        if result.expected or points[0][1].ordering in _JOINED:
            xs = [float(x) for x, _ in points]
            ys = [_height(limit) for _, limit in points]
            ax.plot(xs, ys, ".-", color=colour, label=f"{legend_name(name)} observed")
            _mark_missing(ax, points, colour, legend_name(name))
        elif points[0][1].ordering == "eff":
            jumps = _jumps_of(result)
            parts = [[point] for point in points] if jumps is None else _broken_at(points, jumps)
            remark = ": too many jumps to join its points" * (jumps is None)
            _draw_pieces(ax, parts, colour, line, legend_name(name) + remark)
            visible = list(filter(_is_visible, jumps or ()))
            _mark_jumps(ax, visible, colour, labels, small=True)
        else:  # Where the weights change, as when SINGLE changes pipeline, the limit may jump.
            runs = [list(run) for _, run in groupby(points, key=lambda point: point[1].weights)]
            _draw_pieces(ax, runs, colour, line, legend_name(name))
    ax.set_xlabel(plain(result.table.parameter))
    ax.set_ylabel(limit_label(first.experiment, first.method, first.confidence))
    title_with_counts(ax, result.counts)
    ax.legend(fontsize="small")
    return ax


def _is_visible(jump: Jump) -> bool:
    return float(jump.size or 0) > _LEAST_VISIBLE * float(jump.at.value or 0)


def _draw_bands(ax: Axes, result: Scan) -> None:
    pairs = zip(map(float, result.table.numbers()), result.expected or (), strict=True)
    xs, rows = zip(*sorted(pairs, key=lambda pair: pair[0]), strict=True)
    name = legend_name(result.orderings[0]).strip()
    for band, colour in (("95", "#FFD700"), ("68", "#2DBE4E")):
        lows, highs = ([float(getattr(row[0], f"band{band}")[i]) for row in rows] for i in (0, 1))
        ax.fill_between(xs, lows, highs, color=colour, lw=0, label=f"{band}% expected")
    ax.plot(xs, [float(row[0].median) for row in rows], "k--", label=f"{name} median expected")


def _mark_missing(ax: Axes, points: Piece, colour: str, name: str | None) -> None:
    """Limits that have no height are marked on the lower or the upper edge."""
    for status, edge, marker in ((Status.EMPTY, 0.02, "v"), (Status.UNBOUNDED, 0.98, "^")):
        if xs := [float(x) for x, limit in points if limit.status is status]:
            style: dict[str, Any] = {
                "color": colour,
                "label": f"{name or 'limit'} {status}",
                "markersize": 5,
            }
            ax.plot(xs, [edge] * len(xs), marker, transform=ax.get_xaxis_transform(), **style)


def _jumps_of(result: Scan) -> Sequence[Jump] | None:
    if result.jumps is not None:
        return result.jumps
    try:
        return with_jumps(result, None, most=_MOST_BETWEEN_ROWS).jumps
    except (TooLargeError, InputError):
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
    ax: Axes, parts: Sequence[Piece], colour: str, line: str, name: str | None
) -> None:
    _mark_missing(ax, [point for part in parts for point in part], colour, name)
    for part in parts:
        xs = [float(x) for x, _ in part]
        ys = [_height(limit) for _, limit in part]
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
