"""Limits across a table, with their bands."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from operator import mul
from typing import TYPE_CHECKING

from exactul.discontinuities.jumps import Jump, Piece
from exactul.discontinuities.scan import with_jumps
from exactul.discontinuities.scan_result import Scan
from exactul.ensembles.results import band_cells
from exactul.limits.central import Interval
from exactul.limits.conversions import ends_of
from exactul.limits.limit import Limit, value_cell
from exactul.model.methods import METHODS
from exactul.model.numbers import percent
from exactul.plots.canvas import (
    BAND_COLOURS,
    axes_or_new,
    label_in_steps,
    legend_name,
    limit_label,
    logarithmic,
    plain,
    quantity_label,
    style_of,
    title_with_counts,
)
from exactul.plots.paths import draw_pieces, mark_jumps, mark_missing
from exactul.runtime.errors import InputError, TooLargeError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_JOINED = ("llr", "lep", "lhc")
"""Orderings whose jumps are not sought. Their points are joined to guide the eye."""
_MOST_BETWEEN_ROWS = 500
_LEAST_VISIBLE = 0.004
"""A scan breaks its line at smaller relative jumps too, but points would only hide the line."""


def plot_scan(result: Scan, ax: Axes | None = None, *, labels: int | None = None) -> Axes:
    """The limit under each ordering against the parameter. EFF's jumps are found if need be.

    If the scan has expected limits, those of its first ordering are drawn as bands. If it has a
    quantity, a unit or reciprocals, it is drawn in those terms. The ``labels`` largest jumps are
    labelled: by default 4, or none if they could cover another curve.
    """
    if labels is None:
        labels = 4 if len(result.orderings) == 1 else 0
    values = result.table.numbers()
    order = sorted(range(len(values)), key=values.__getitem__)
    ax = axes_or_new(ax)
    observed = [_observed_ends(result, row) for row in order]
    bands = [_band_heights(result, row) for row in order] if result.expected else []
    heights = [end for row in observed for ends in row for end in ends[-1:]]
    heights += [band["median"] for band in bands if not heights]
    finite = [height for height in heights if 0 < height < math.inf]
    span = max(finite) / min(finite) if finite else 1
    if span > 5:
        logarithmic(ax, "y", span)
    if min(values) > 0 and max(values) >= 30 * min(values):
        logarithmic(ax, "x", float(max(values) / min(values)))
    xs = [float(values[row]) for row in order]
    if bands:
        _draw_bands(ax, xs, bands, legend_name(result.orderings[0]).strip())
    _label_the_heights(ax, result, span)
    for position in range(len(result.limits[0])):
        points = [(values[row], result.limits[row][position]) for row in order]
        _draw_observed(ax, result, position, points, [row[position] for row in observed], labels)
    ax.set_xlabel(plain(result.table.parameter))
    if result.counts:
        title_with_counts(ax, result.counts)
    ax.legend(fontsize="small")
    return ax


def _observed_ends(result: Scan, row: int) -> list[list[float]]:
    """For each ordering, its limit or the two ends of its interval."""

    def ends(found: Limit | Interval) -> list[float]:
        if result.units.are_given:
            return [float(end) for end in ends_of(found)]
        limits = [found] if isinstance(found, Limit) else [found.lower, found.upper]
        return [float(value_cell(limit)) for limit in limits]

    if result.reciprocals:
        return [[float(end) for end in each] for each in result.reciprocals[row]]
    return [ends(found) for found in result.limits[row]]


def _band_heights(result: Scan, row: int) -> dict[str, float]:
    assert result.expected is not None
    point = result.expected[row][0]
    shown = point.per_time if result.units.are_given and point.per_time else point
    cells = point.reciprocal or band_cells(shown)
    return {key: float(str(number)) for key, number in cells.items()}


def _draw_bands(
    ax: Axes, xs: Sequence[float], bands: Sequence[dict[str, float]], name: str
) -> None:
    """A band that has no upper end is drawn well beyond the others."""
    finite = [height for band in bands for height in band.values() if math.isfinite(height)]
    top = 3 * max(finite, default=1)
    for share in (95, 68):
        lows = [min(band[f"band{share}_low"], top) for band in bands]
        highs = [min(band[f"band{share}_high"], top) for band in bands]
        ax.fill_between(
            xs, lows, highs, color=BAND_COLOURS[share], lw=0, label=f"{share}% expected"
        )
    ax.plot(xs, [band["median"] for band in bands], "k--", label=f"{name} median expected")


def _label_the_heights(ax: Axes, result: Scan, span: float) -> None:
    experiment = result._experiment
    settings = result._settings
    units = result.units
    if units.are_given:
        kind = "lower limit" if units.is_reciprocal else "upper limit"
        if METHODS[settings.method].kind == "interval":
            kind = "interval"
        ax.set_ylabel(
            f"{percent(settings.confidence)} {kind} on {quantity_label(units, experiment)}"
        )
        return
    ax.set_ylabel(limit_label(experiment, settings.method, settings.confidence))
    if livetime := float(experiment.livetime or 0):
        rates = ax.secondary_yaxis("right", (partial(mul, 1 / livetime), partial(mul, livetime)))
        rates.set_ylabel("and on the rate, per unit of time")
        if ax.get_yscale() == "log":
            label_in_steps(rates.yaxis, span)
    elif result.table.signals:
        ax.axhline(1, color="#C00000", linewidth=1, label="μ = 1")


def _draw_observed(
    ax: Axes, result: Scan, position: int, points: Piece, ends: Sequence[list[float]], labels: int
) -> None:
    name = legend_name(result.orderings[position])
    colour, line = style_of(result.orderings[position], position)
    first = points[0][1]
    is_plain = not (result.expected or result.table.varying or result.units.are_given)
    if is_plain and isinstance(first, Limit) and first.ordering == "eff":
        jumps = _jumps_of(result)
        parts = [[point] for point in points] if jumps is None else _broken_at(points, jumps)
        remark = ": too many jumps to join its points" if jumps is None else ""
        draw_pieces(ax, parts, colour, line, name + remark)
        mark_jumps(ax, list(filter(_is_visible, jumps or ())), colour, labels, small=True)
        return
    if is_plain and isinstance(first, Limit) and first.ordering not in _JOINED:
        # Where the weights change, as when SINGLE changes pipeline, the limit may jump.
        runs = [list(run) for _, run in groupby(points, key=lambda point: point[1].weights)]
        draw_pieces(ax, runs, colour, line, name)
        return
    xs = [float(x) for x, _ in points]
    curves = [
        [y if math.isfinite(y) else math.nan for y in each] for each in zip(*ends, strict=True)
    ]
    if len(curves) == 1:
        ax.plot(xs, curves[0], ".-", color=colour, label=f"{name} observed")
        if not result.reciprocals:
            mark_missing(ax, points, colour, name)
        return
    ax.plot(xs, curves[1], "v-", color=colour, markersize=4, label=f"{name} upper end")
    ax.plot(xs, curves[0], "^:", color=colour, markersize=4, label=f"{name} lower end")


def _is_visible(jump: Jump) -> bool:
    return float(jump.size or 0) > _LEAST_VISIBLE * float(jump.at.value or 0)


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
