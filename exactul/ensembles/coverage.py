"""Coverage: the probability that the limit is at least the true rate."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import (
    decimals,
    working_at,
    working_precision,
)
from exactul.arithmetic.rounding import rounded
from exactul.arithmetic.search import sign_of
from exactul.arithmetic.settling import settle_all
from exactul.ensembles.cell_quantiles import finer_cells, in_step
from exactul.ensembles.ensemble import Ensemble, depths
from exactul.ensembles.feldman_cousins import fc_coverage
from exactul.ensembles.least_coverage import deciding_levels
from exactul.ensembles.levels.distribution import (
    cumulatives,
    distribution,
    sides_of,
    targets,
)
from exactul.ensembles.levels.limits import LevelLimits
from exactul.ensembles.results import CoverageCurve
from exactul.limits.fixed_places import numbers_in_places
from exactul.limits.values import signal_at
from exactul.model.experiment import refuse_uncertainties
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.runtime.budget import OverBudget, at_most, metered
from exactul.runtime.progress import track

NOT_FOR_UNCERTAIN = "coverage is defined for true values, not for uncertain ones"


def coverage_of(rates: list[Fraction], ensemble: Ensemble) -> CoverageCurve:
    refuse_uncertainties(ensemble.experiment, NOT_FOR_UNCERTAIN)
    # The highest rate costs most, so it goes first: a refusal then comes at once.
    falling = sorted(set(rates), reverse=True)
    found = {rate: coverage_at(ensemble, rate) for rate in track(falling, "rates", len(falling))}
    return CoverageCurve(tuple(rates), tuple(found[rate] for rate in rates), ensemble)


def limits_between(ensemble: Ensemble, low: Fraction, high: Fraction) -> list[Fraction]:
    """The limits of the outcomes, where coverage drops, to about 8 digits and in rising order.

    Raises ``OverBudget`` if there are too many.
    """
    if not ensemble.assumed.totals.efficiency:
        return []
    if ensemble.ratio:
        raise OverBudget  # Each outcome has a limit of its own.
    levels = deciding_levels(ensemble, high, 8)
    limits = LevelLimits(ensemble.assumed, levels, ensemble.settings, 10)
    found = (limits.at(level).low for level in track(levels.values, "limits", len(levels.values)))
    finite = {Fraction(limit) for limit in found if limit.is_finite()}
    return sorted(limit for limit in finite if low < limit < high)


def coverage_at(ensemble: Ensemble, rate: Fraction) -> Decimal:
    settings = ensemble.settings
    if settings.places is None:
        return _to_digits(ensemble, rate)

    def solve(digits: int) -> list[Decimal]:
        return [_to_digits(replace(ensemble, settings=replace(settings, digits=digits)), rate)]

    (coverage,) = numbers_in_places(solve, settings.places)
    assert coverage is not None
    return coverage


def _to_digits(ensemble: Ensemble, rate: Fraction) -> Decimal:
    digits = ensemble.settings.digits
    budget = ensemble.settings.effort.budget
    with ensemble.refusing():
        if ensemble.is_unified:
            return _feldman_cousins(ensemble, rate)
        with metered(budget):
            if _lowest_limit_covers(ensemble, rate):
                return Decimal(1)
        if ensemble.ratio:
            return _by_ratio(ensemble, rate)
        with suppress(OverBudget), metered(budget):
            for depth in depths(digits or DEFAULT_DIGITS):
                value = rounded(_bounds(ensemble, rate, depth), digits or DEFAULT_DIGITS)
                if value is not None:
                    return value
        with metered(budget // 2):
            bounds = in_step([_cell_bounds(ensemble, rate)], ensemble, DEFAULT_DIGITS)
            return settle_all(bounds, digits).values[0]


def _feldman_cousins(ensemble: Ensemble, rate: Fraction) -> Decimal:
    digits = ensemble.settings.digits
    budget = ensemble.settings.effort.budget
    pairs = zip(ensemble.experiment.efficiencies, ensemble.experiment.backgrounds, strict=True)
    if not any(efficiency and (rate or background) for efficiency, background in pairs):
        return Decimal(1)  # The one possible outcome is likeliest at this very rate.
    with metered(budget), at_most(budget * (2 if digits else 1 / 3)):
        bounds = fc_coverage(ensemble, rate, digits or DEFAULT_DIGITS)
        return settle_all(([each] for each in bounds), digits).values[0]


def _by_ratio(ensemble: Ensemble, rate: Fraction) -> Decimal:
    from exactul.ensembles.likelihood_ratio import RatioEnsemble  # NumPy is slow to import.

    digits = ensemble.settings.digits
    budget = ensemble.settings.effort.budget
    with metered(budget), at_most(budget * (2 if digits else 1 / 3)):
        bounds = RatioEnsemble(ensemble, rate).coverage(depths(min(digits or 4, 4) - 2))
        return settle_all(([each] for each in bounds), digits).values[0]


def _lowest_limit_covers(ensemble: Ensemble, rate: Fraction) -> bool:
    """C and C/C(0) are both least at level 0, where they are exp(−u − B) and exp(−u)."""
    totals = ensemble.assumed.totals
    settings = ensemble.settings
    events = signal_at(totals, rate)
    if settings.method != "cls":
        events += Fraction(totals.background, totals.denominator)
    return sign_of(lambda: Bounds.at(1 - settings.confidence).ln() + events) < 0


def _cell_bounds(ensemble: Ensemble, rate: Fraction) -> Iterator[Bounds]:
    for cells in finer_cells(ensemble):
        *_, below = cells.chance_below(rate, rate)
        with working_at(cells.precision):
            bounds = 1 - below
        yield bounds


def _bounds(ensemble: Ensemble, rate: Fraction, depth: int) -> Bounds:
    """A level covers if its limit is above the true rate."""
    precision = working_precision(depth)
    levels = deciding_levels(ensemble, rate, depth)
    assumed = ensemble.assumed
    real = distribution(levels, ensemble.real, signal_at(ensemble.real.totals, rate), precision)
    values = cumulatives(levels, assumed, rate, precision)
    sides = sides_of(values, targets(levels, assumed, ensemble.settings, precision))
    with working_at(precision):
        # Above the listed levels C is higher still, and the targets are at most 1 − α.
        if values[-1].low <= 1 - ensemble.settings.confidence:
            return Bounds(Decimal(0), Decimal(1))
        pairs = list(zip(real.masses, sides, strict=True))
        surely, maybe = (sum(mass for mass, side in pairs if side < bar) for bar in (0, 1))
        rounding = decimals(precision).error(Decimal(1), len(levels.values) + 4)
        return Bounds(1 - maybe - real.unlisted - 2 * rounding, 1 - surely + rounding)
