"""The distribution of the limit over the ensemble: its mean, median and bands."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import count

from exactul.arithmetic.bounds import INFINITY
from exactul.arithmetic.rounding import rounded
from exactul.arithmetic.settling import settle_all
from exactul.ensembles.cell_quantiles import CellQuantiles, in_step
from exactul.ensembles.ensemble import Ensemble, depths, ensemble_per_time
from exactul.ensembles.feldman_cousins import fc_summary
from exactul.ensembles.levels.quantiles import QUANTILES
from exactul.ensembles.mean_and_quantiles import Summary
from exactul.ensembles.results import (
    RISING_QUANTILES,
    USUAL_DIGITS,
    Expected,
    ExpectedCurve,
    quantiles_of,
)
from exactul.feldman_cousins.ends import share_of_work
from exactul.limits.conversions import reciprocals
from exactul.limits.fixed_places import rounded_as_asked
from exactul.limits.settings import Settings
from exactul.planning.stages import Effort
from exactul.runtime.budget import OverBudget, at_most, metered
from exactul.runtime.progress import track
from exactul.tabular.sheet import Row


def expected_of(
    rates: list[Fraction], ensemble: Ensemble, needs_mean: bool = True
) -> tuple[Expected, ...]:
    points = _as_asked(rates, ensemble, needs_mean)
    if (livetime := ensemble.experiment.livetime) is None:
        return points
    # A rounded number over T is not the rounded rate, so the rates are proved by themselves.
    scaled = _as_asked([rate / livetime for rate in rates], ensemble_per_time(ensemble), needs_mean)
    return tuple(replace(point, per_time=own) for point, own in zip(points, scaled, strict=True))


def _as_asked(rates: list[Fraction], ensemble: Ensemble, needs_mean: bool) -> tuple[Expected, ...]:
    def solve(settings: Settings) -> ExpectedCurve:
        return ExpectedCurve(_to_digits(rates, replace(ensemble, settings=settings), needs_mean))

    points = rounded_as_asked(solve, ensemble.settings)
    return tuple(replace(point, _asked=ensemble.settings) for point in points)


def _to_digits(rates: list[Fraction], ensemble: Ensemble, needs_mean: bool) -> tuple[Expected, ...]:
    """From every level's limit, or else from a few of them, or else from cells of levels."""
    if ensemble.is_unified:
        return tuple(_feldman_cousins(rate, ensemble) for rate in track(rates, "rates", len(rates)))
    if ensemble.ratio:
        waiting = track(rates, "rates", len(rates))
        return tuple(_by_ratio(rate, ensemble, needs_mean) for rate in waiting)
    found: dict[Fraction, Expected] = {}
    budget = ensemble.settings.effort.budget
    for with_mean, steps in ((True, budget if needs_mean else budget // 50), (False, budget // 4)):
        with suppress(OverBudget):
            found.update(_by_levels(set(rates) - found.keys(), ensemble, steps, with_mean))
    rest = sorted(set(rates) - found.keys(), reverse=True)
    found.update((rate, _by_cells(rate, ensemble)) for rate in track(rest, "rates", len(rest)))
    return tuple(found[rate] for rate in rates)


def bands_of(ensemble: Ensemble) -> Expected:
    """With no signal, for those who show no mean: it is given only where it comes cheaply."""
    return expected_of([Fraction(0)], ensemble, needs_mean=False)[0]


def _by_levels(
    waiting: set[Fraction], ensemble: Ensemble, budget: int, with_mean: bool
) -> Iterator[tuple[Fraction, Expected]]:
    digits = ensemble.settings.digits or USUAL_DIGITS
    ensemble = replace(ensemble, settings=replace(ensemble.settings, effort=Effort(budget or 1)))
    with metered(budget * (1 + len(waiting) // (100 if with_mean else 4))):
        for attempt, depth in enumerate(depths(digits if with_mean else digits - 3)):
            if not waiting:
                return
            summary = Summary(ensemble, max(waiting), depth, budget, with_mean)
            for rate in track(sorted(waiting, reverse=True), "rates", len(waiting)):
                values = [rounded(bounds, digits) for bounds in summary.at(rate, attempt > 0)]
                settled = [value for value in values if value is not None]
                if len(settled) == len(values):
                    waiting.remove(rate)
                    mean = settled[0] if with_mean else None
                    yield rate, _expected(rate, mean, settled[1:], digits, ensemble)


def _by_cells(rate: Fraction, ensemble: Ensemble) -> Expected:
    digits = ensemble.settings.digits
    budget = ensemble.settings.effort.budget
    cells = CellQuantiles(ensemble, rate)
    quantities = [cells.empty_probability(), *(cells.quantile(Fraction(q)) for q in QUANTILES)]
    with ensemble.refusing(), metered(budget // 2):
        bounds = in_step(quantities, ensemble, USUAL_DIGITS)
        digits, values = settle_all(bounds, digits, usual=USUAL_DIGITS)
    mean = None if ensemble.real.totals.efficiency else INFINITY
    return _expected(rate, mean, values, digits, ensemble)


def _feldman_cousins(rate: Fraction, ensemble: Ensemble) -> Expected:
    digits = ensemble.settings.digits
    bounds = (fc_summary(ensemble, rate, depth) for depth in depths(digits or USUAL_DIGITS))
    with ensemble.refusing(), metered(ensemble.settings.effort.budget):
        digits, (mean, *rest) = settle_all(bounds, digits, usual=USUAL_DIGITS)
    return _expected(rate, mean, rest, digits, ensemble)


def _by_ratio(rate: Fraction, ensemble: Ensemble, with_mean: bool) -> Expected:
    from exactul.ensembles.likelihood_ratio import RatioEnsemble  # NumPy is slow to import.

    digits = ensemble.settings.digits
    budget = ensemble.settings.effort.budget
    outcomes = RatioEnsemble(ensemble, rate)
    # Digits that nobody named are approached in steps, so that some are proved in any case.
    rounds = depths(digits - 2) if digits else count(4, 2)
    bounds = (outcomes.summary(depth, with_mean) for depth in rounds)
    with ensemble.refusing(), metered(budget), at_most(budget * share_of_work(digits)):
        digits, (mean, *rest) = settle_all(bounds, digits, usual=USUAL_DIGITS)
    return _expected(rate, mean if with_mean else None, rest, digits, ensemble)


def _expected(
    rate: Fraction, mean: Decimal | None, rest: list[Decimal], digits: int, ensemble: Ensemble
) -> Expected:
    empty, lowest, low, median, high, highest = rest
    bands = (low, high), (lowest, highest)
    return Expected(rate, mean, median, *bands, empty, ensemble.weights, digits, ensemble)


def reciprocal_bands(solve: Callable[[Settings], Expected], settings: Settings) -> Row:
    """The quantiles of the reciprocal, per unit of time if there is a live time."""

    def quantiles(each: Settings) -> list[Decimal]:
        point = solve(each)
        return quantiles_of(point.per_time or point)

    return dict(zip(RISING_QUANTILES, reciprocals(quantiles, settings), strict=True))


def reciprocal_bands_of(point: Expected) -> Row:
    ensemble = point._ensemble
    assert ensemble is not None

    def solve(settings: Settings) -> Expected:
        if settings == point._asked:
            return point
        return expected_of([point.rate], replace(ensemble, settings=settings), needs_mean=False)[0]

    assert point._asked is not None
    return reciprocal_bands(solve, point._asked)
