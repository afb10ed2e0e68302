"""Another implementation's errors."""

from __future__ import annotations

from typing import TYPE_CHECKING

from exactul.checking.scatter import errors_of
from exactul.plots.canvas import axes_or_new, logarithmic

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from exactul.checking.report import Report


def plot_errors(report: Report, ax: Axes | None = None) -> Axes:
    """The signed error of each number of a check, against the events that its case expects."""
    ax = axes_or_new(ax)
    errors = [error for error in errors_of(report.results) if error.events]
    for verdict, colour, marker in (("passed", "#0072B2", "."), ("failed", "#D55E00", "x")):
        chosen = [error for error in errors if error.result.verdict == verdict]
        points = [error.events for error in chosen], [error.relative for error in chosen]
        ax.plot(*points, marker, color=colour, markersize=5, label=f"{verdict} ({len(chosen)})")
    ax.axhline(0, color="0.4", linewidth=1)
    events = [error.events for error in errors] or [1]
    logarithmic(ax, "x", max(events) / min(events))
    if not 1e-3 < max((abs(error.relative) for error in errors), default=0) < 1:
        ax.set_yscale("symlog", linthresh=float(max(report.rules.noise, report.tolerance)))
    ax.set(xlabel="expected events", ylabel="relative error")
    ax.legend(fontsize="small")
    return ax
