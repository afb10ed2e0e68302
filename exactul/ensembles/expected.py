"""The distribution of the limit over the ensemble: its mean, median and bands."""

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import partial

from exactul.arithmetic.bounds import INFINITY
from exactul.arithmetic.rounding import rounded
from exactul.arithmetic.settling import settle_all
from exactul.ensembles.cell_quantiles import CellQuantiles, in_step
from exactul.ensembles.ensemble import Ensemble, depths, read_ensemble, read_rates
from exactul.ensembles.feldman_cousins import fc_summary
from exactul.ensembles.levels.quantiles import QUANTILES
from exactul.ensembles.mean_and_quantiles import Summary
from exactul.limits.settings import read_settings
from exactul.model.experiment import Experiment
from exactul.model.methods import ensemble_methods
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering, reusable
from exactul.planning.stages import Effort
from exactul.runtime.budget import OverBudget, metered
from exactul.runtime.parallel import ordered_map
from exactul.runtime.progress import track

USUAL_DIGITS = 6


@dataclass(frozen=True)
class Expected:
    """What limits to expect at one true rate. Each number is correctly rounded.

    An empty limit counts as 0, and an unbounded one as ``Decimal("Infinity")``. A q-quantile
    is the least limit with probability q or more of being no higher.
    """

    rate: Fraction
    mean: Decimal | None
    """None if the ensemble has too many levels for it, though not for the rest."""
    median: Decimal
    band68: tuple[Decimal, Decimal]
    """The 16% and 84% quantiles."""
    band95: tuple[Decimal, Decimal]
    """The 2.5% and 97.5% quantiles."""
    empty_probability: Decimal
    weights: tuple[Fraction, ...]
    """The weights that were used, after any rounding."""
    digits: int = USUAL_DIGITS
    _ensemble: Ensemble | None = field(default=None, repr=False, compare=False)


def expected(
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
) -> Expected:
    """The limits to expect if the true rate is ``rate``, summed over all outcomes.

    With no ``digits`` you get 6 if the budget allows, and otherwise as many as a few seconds prove.
    For one channel, ``method`` can also be ``"fc"`` or ``"fc-monotone"``, for their upper ends.

    >>> experiment = Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3)
    >>> expected(experiment, "0.5").mean, expected(experiment, "0.5", "or").mean
    (Decimal('3.12595'), Decimal('3.54569'))
    """
    settings = read_settings(confidence, digits, method, budget, methods=ensemble_methods())
    ensemble = read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
    return expected_of(read_rates([rate]), ensemble)[0]


def expected_curve(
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
) -> tuple[Expected, ...]:
    """:func:`expected` at several rates. Each level's limit is solved once, for all of them."""
    settings = read_settings(confidence, digits, method, budget, methods=ensemble_methods())
    ensemble = read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
    return expected_of(read_rates(rates), ensemble)


def expected_map(
    experiments: Iterable[Experiment],
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
    executor: Executor | None = None,
) -> tuple[Expected, ...]:
    """:func:`expected` for each of several experiments, such as a grid of efficiencies."""
    settings, ordering = (
        read_settings(confidence, digits, method, budget, methods=ensemble_methods()),
        reusable(ordering),
    )
    ensembles = [
        read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
        for experiment in experiments
    ]
    curves = ordered_map(partial(expected_of, read_rates([rate])), ensembles, executor)
    return tuple(curve[0] for curve in track(curves, "experiments", len(ensembles)))


def expected_of(
    rates: list[Fraction], ensemble: Ensemble, needs_mean: bool = True
) -> tuple[Expected, ...]:
    """From every level's limit, or else from a few of them, or else from cells of levels."""
    if ensemble.is_unified:
        return tuple(_feldman_cousins(rate, ensemble) for rate in track(rates, "rates", len(rates)))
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
    digits, budget = ensemble.settings.digits, ensemble.settings.effort.budget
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


def _expected(
    rate: Fraction, mean: Decimal | None, rest: list[Decimal], digits: int, ensemble: Ensemble
) -> Expected:
    empty, lowest, low, median, high, highest = rest
    bands = (low, high), (lowest, highest)
    return Expected(rate, mean, median, *bands, empty, ensemble.weights, digits, ensemble)
