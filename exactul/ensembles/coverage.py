"""Coverage: the probability that the limit is at least the true rate."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import (
    decimals,
    number_bytes,
    operation_cost,
    working_at,
    working_precision,
)
from exactul.arithmetic.rounding import rounded
from exactul.arithmetic.search import sign_of
from exactul.arithmetic.settling import settle_all
from exactul.ensembles.cell_quantiles import finer_cells, in_step
from exactul.ensembles.ensemble import Ensemble, depths, read_ensemble, read_rates
from exactul.ensembles.feldman_cousins import fc_coverage
from exactul.ensembles.levels.distribution import (
    cumulatives,
    distribution,
    likely_levels,
    sides_of,
    targets,
)
from exactul.ensembles.levels.limits import LevelLimits
from exactul.evaluators.levels import Levels
from exactul.limits.settings import read_settings
from exactul.limits.values import signal_at
from exactul.model.experiment import Experiment, refuse_uncertainties
from exactul.model.methods import ensemble_methods
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.runtime.budget import OverBudget, at_most, metered
from exactul.runtime.progress import track


@dataclass(frozen=True)
class CoverageCurve:
    """What :func:`coverage_curve` finds."""

    rates: tuple[Fraction, ...]
    coverages: tuple[Decimal, ...]
    _ensemble: Ensemble = field(repr=False)

    @property
    def confidence(self) -> Fraction:
        return self._ensemble.settings.confidence

    @property
    def weights(self) -> tuple[Fraction, ...]:
        """The weights that were used, after any rounding."""
        return self._ensemble.weights


def coverage(
    experiment: Experiment,
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> Decimal:
    """The probability that the upper limit is at least the true ``rate``, correctly rounded.

    It is ``Decimal(1)``, with no zeros after it, when it is exactly 1. An empty limit does not
    cover. With ``ignore_background``, the limits are computed as if there were no background,
    while the counts still have it. ``digits`` is as for :func:`upper_limit`. With the ``method``
    ``"fc"`` or ``"fc-monotone"``, it is the probability that the interval holds the rate.

    >>> experiment = Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3)
    >>> coverage(experiment, 4, digits=6), coverage(experiment, "0.5")
    (Decimal('0.910745'), Decimal('1'))
    """
    options = {"method": method, "round_weights": round_weights, "budget": budget}
    arguments = experiment, [rate], ordering, confidence, digits
    return coverage_curve(*arguments, ignore_background=ignore_background, **options).coverages[0]  # type: ignore[arg-type]


def coverage_curve(
    experiment: Experiment,
    rates: Iterable[Number],
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> CoverageCurve:
    """:func:`coverage` at each of several rates. The budget is for each rate."""
    settings = read_settings(confidence, digits, method, budget, methods=ensemble_methods())
    ensemble = read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
    refuse_uncertainties(experiment, "coverage is defined for true values, not for uncertain ones")
    listed = read_rates(rates)
    # The highest rate costs most, so it goes first: a refusal then comes at once.
    falling = track(sorted(set(listed), reverse=True), "rates", len(set(listed)))
    found = {rate: _coverage(ensemble, rate) for rate in falling}
    return CoverageCurve(tuple(listed), tuple(found[rate] for rate in listed), ensemble)


def teeth(curve: CoverageCurve, points: int) -> list[list[tuple[float, float]]]:
    """The sawtooth for a picture: one piece between neighbouring limits, where coverage drops.

    Where those are not known, or are too many, each of the curve's rates is a piece of its own.
    """
    ensemble, low, high = curve._ensemble, min(curve.rates), max(curve.rates)
    rough = replace(ensemble, settings=replace(ensemble.settings, digits=5))
    edges = {low, high}
    try:
        if ensemble.is_unified:
            raise OverBudget
        if ensemble.assumed.totals.efficiency:
            levels = _levels(ensemble, high, 8)
            limits = LevelLimits(ensemble.assumed, levels, ensemble.settings, 10)
            found = (limits.at(s).low for s in track(levels.values, "limits", len(levels.values)))
            edges |= {Fraction(e) for e in found if e.is_finite() and low < Fraction(e) < high}
    except OverBudget:
        return [[(float(r), float(c))] for r, c in zip(curve.rates, curve.coverages, strict=True)]
    pieces = []
    for start, end in track(pairwise(sorted(edges)), "teeth", len(edges) - 1):
        # Teeth too narrow to see become a single point.
        steps = math.ceil((end - start) / (high - low) * points - Fraction(1, 20))
        inset = (end - start) / 1000
        rates = [
            start + inset + (end - start - 2 * inset) * i / (steps or 1) for i in range(steps + 1)
        ]
        pieces.append([(float(rate), float(_coverage(rough, rate))) for rate in rates])
    return pieces


def _coverage(ensemble: Ensemble, rate: Fraction) -> Decimal:
    digits, budget = ensemble.settings.digits, ensemble.settings.effort.budget
    with ensemble.refusing():
        if ensemble.is_unified:
            return _feldman_cousins(ensemble, rate)
        with metered(budget):
            if _lowest_limit_covers(ensemble, rate):
                return Decimal(1)
        with suppress(OverBudget), metered(budget):
            for depth in depths(digits or DEFAULT_DIGITS):
                value = rounded(_bounds(ensemble, rate, depth), digits or DEFAULT_DIGITS)
                if value is not None:
                    return value
        with metered(budget // 2):
            bounds = in_step([_cell_bounds(ensemble, rate)], ensemble, DEFAULT_DIGITS)
            return settle_all(bounds, digits).values[0]


def _feldman_cousins(ensemble: Ensemble, rate: Fraction) -> Decimal:
    digits, budget = ensemble.settings.digits, ensemble.settings.effort.budget
    pairs = zip(ensemble.experiment.efficiencies, ensemble.experiment.backgrounds, strict=True)
    if not any(efficiency and (rate or background) for efficiency, background in pairs):
        return Decimal(1)  # The one possible outcome is likeliest at this very rate.
    with metered(budget), at_most(budget * (2 if digits else 1 / 3)):
        bounds = fc_coverage(ensemble, rate, digits or DEFAULT_DIGITS)
        return settle_all(([each] for each in bounds), digits).values[0]


def _lowest_limit_covers(ensemble: Ensemble, rate: Fraction) -> bool:
    """C and C/C(0) are both least at level 0, where they are exp(−u − B) and exp(−u)."""
    totals, settings = ensemble.assumed.totals, ensemble.settings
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


def _levels(ensemble: Ensemble, rate: Fraction, depth: int) -> Levels:
    """Levels up to one whose C is above 1 − α, so that all higher ones cover."""
    plane, settings, precision = ensemble.real, ensemble.settings, working_precision(depth)
    per_level = 3 * (len(plane.channels) + 2) * (2 + operation_cost(precision))
    most = settings.effort.budget // max(per_level, 6 * number_bytes(precision))
    top_digits = 0.2 - logarithm(settings.confidence) / math.log(10)
    return likely_levels(plane, float(signal_at(plane.totals, rate)), top_digits, depth, int(most))


def _bounds(ensemble: Ensemble, rate: Fraction, depth: int) -> Bounds:
    """A level covers if its limit is above the true rate."""
    precision, levels, assumed = (
        working_precision(depth),
        _levels(ensemble, rate, depth),
        ensemble.assumed,
    )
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
