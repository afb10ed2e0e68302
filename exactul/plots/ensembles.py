"""Coverage and expected limits against the true rate."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING, TypeGuard

from exactul.ensembles.coverage import coverage_at, coverage_of, limits_between
from exactul.ensembles.results import CoverageCurve, Expected
from exactul.model.experiment import rate_symbol
from exactul.model.methods import METHODS
from exactul.model.numbers import percent
from exactul.plots.canvas import axes_or_new, legend_name, limit_label, style_of
from exactul.runtime.budget import OverBudget
from exactul.runtime.errors import InputError, TooLargeError, warn
from exactul.runtime.progress import track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from exactul.checking.code_coverage import CodeCoverage

_POINTS = 300
_CODE_COLOUR = "#D55E00"
_EXACT_COLOUR = "#56B4E9"


def plot_coverage(
    curves: CoverageCurve | Mapping[str, CoverageCurve], ax: Axes | None = None
) -> Axes:
    """The sawtooth over each curve's range of rates. Its drops are placed at the true limits.

    The curve of your own code is drawn over that of the exact method.
    """
    named = curves if isinstance(curves, Mapping) else {"coverage": curves}
    if not named or any(min(curve.rates) == max(curve.rates) for curve in named.values()):
        raise InputError("a picture needs a range of rates, such as 0:10:51")
    ax = axes_or_new(ax)
    if _is_of_code(curves):
        named = {**_exact_beside(curves), "your code": curves}
    for position, (name, curve) in enumerate(named.items()):
        colour, _ = style_of(name, position)
        if _is_of_code(curves):
            colour = _CODE_COLOUR if curve is curves else _EXACT_COLOUR
        xs: list[float] = []
        ys: list[float] = []
        for piece in _smooth_pieces(curve):
            # A lone point is doubled, since a line of one point is not drawn. NaN breaks the line.
            for x, y in [*piece, piece[-1], (float("nan"),) * 2]:
                xs.append(x)
                ys.append(y)
        ax.plot(xs, ys, color=colour, solid_capstyle="round", label=legend_name(name))
        if _is_of_code(curve) and curve.least:
            least = curve.least
            label = f"least: {least.coverage}"
            ax.plot(float(least.rate), float(least.coverage), "o", color=colour, label=label)
    for confidence in {curve.confidence for curve in named.values()}:
        ax.axhline(
            float(confidence), color="0.4", linestyle="--", linewidth=1, label=percent(confidence)
        )
    ensemble = next(iter(named.values()))._ensemble
    kind = " of the CLs limit" * (ensemble.settings.method == "cls")
    ax.set(xlabel=f"true {rate_symbol(ensemble.experiment)}", ylabel=f"coverage{kind}")
    ax.legend(fontsize="small")
    return ax


def _is_of_code(curve: object) -> TypeGuard[CodeCoverage]:
    from exactul.checking.code_coverage import CodeCoverage  # It loads NumPy and the checker.

    return isinstance(curve, CodeCoverage)


def _exact_beside(curve: CodeCoverage) -> dict[str, CoverageCurve]:
    """Nothing, if exactul has no coverage for that method or cannot reach it."""
    ensemble = curve._ensemble
    settings = replace(ensemble.settings, digits=4)
    if not METHODS[settings.method].has_ensembles or settings.side == "lower":
        return {}
    low = min(curve.rates)
    steps = _POINTS // 3 if ensemble.is_unified or ensemble.ratio else 1
    rates = [low + (max(curve.rates) - low) * step / steps for step in range(steps + 1)]
    try:
        return {"exact": coverage_of(rates, replace(ensemble, settings=settings))}
    except TooLargeError:
        warn("the exact coverage is beyond reach here, so the picture has only your code's")
        return {}


def _smooth_pieces(curve: CoverageCurve) -> list[list[tuple[float, float]]]:
    """The points between each two neighbouring limits, at which coverage drops.

    Where those are not known, or are too many, each of the curve's rates is a piece of its own.
    """
    ensemble = curve._ensemble
    low = min(curve.rates)
    high = max(curve.rates)
    drops = None
    value_at: Callable[[Fraction], Decimal]
    if _is_of_code(curve):
        from exactul.ensembles.claims import Claims

        claims = Claims(ensemble.experiment, curve._claims, digits=5)
        drops = claims.edges(low, high)[1:-1]
        value_at = lambda rate: claims.coverage(rate).low  # noqa: E731
    elif not ensemble.is_unified:
        value_at = partial(
            coverage_at, replace(ensemble, settings=replace(ensemble.settings, digits=5))
        )
        with suppress(OverBudget):
            drops = limits_between(ensemble, low, high)
    if drops is None:
        points = zip(curve.rates, curve.coverages, strict=True)
        return [[(float(rate), float(coverage))] for rate, coverage in points]
    pieces = []
    for start, end in track(pairwise([low, *drops, high]), "pieces", len(drops) + 1):
        # A piece too narrow to see becomes a single point.
        steps = math.ceil((end - start) / (high - low) * _POINTS - Fraction(1, 20))
        inset = (end - start) / 1000
        step = (end - start - 2 * inset) / (steps or 1)
        rates = [start + inset + step * place for place in range(steps + 1)]
        pieces.append([(float(rate), float(value_at(rate))) for rate in rates])
    return pieces


def plot_expected(
    curves: Sequence[Expected] | Mapping[str, Sequence[Expected]], ax: Axes | None = None
) -> Axes:
    """The mean limit of each curve, or else its median. A single curve also shows its bands."""
    named = curves if isinstance(curves, Mapping) else {"": curves}
    if not named or any(len(curve) < 2 for curve in named.values()):
        raise InputError("a picture needs a range of rates, such as 0:1:21")
    ax = axes_or_new(ax)
    for position, (name, unsorted) in enumerate(named.items()):
        curve = sorted(unsorted, key=lambda point: point.rate)
        colour, line = style_of(name, position)
        rates = [float(point.rate) for point in curve]
        has_means = all(point.mean is not None for point in curve)
        centres = [float(p.mean if has_means and p.mean is not None else p.median) for p in curve]
        note = " (unbounded)" if centres[0] == float("inf") else ""
        label = f"{legend_name(name)} {'mean' if has_means else 'median'}{note}".strip()
        ax.plot(rates, centres, color=colour, linestyle=line, label=label)
        if len(named) == 1 and not note:
            # Quantiles move in steps between the rates, so they are drawn at the rates only.
            for band, width, opacity in (("95", 3, 0.25), ("68", 7, 0.3)):
                ends = zip(*(map(float, getattr(p, f"band{band}")) for p in curve), strict=True)
                ax.vlines(
                    rates, *ends, color=colour, alpha=opacity, lw=width, label=f"{band}% band"
                )
            ax.plot(rates, [float(p.median) for p in curve], "k_", label="median")
    if ensemble := curve[0]._ensemble:
        experiment = ensemble.experiment
        settings = ensemble.settings
        ax.set_xlabel(f"true {rate_symbol(experiment)}")
        ax.set_ylabel(f"expected {limit_label(experiment, settings.method, settings.confidence)}")
    ax.legend(fontsize="small", loc="upper left")
    return ax
