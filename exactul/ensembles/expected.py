"""The distribution of the limit over the ensemble: its mean, median and bands."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial

from exactul.arithmetic.rounding import rounded
from exactul.ensembles.ensemble import Ensemble, depths, read_ensemble, read_rates
from exactul.ensembles.mean_and_quantiles import Summary
from exactul.limits.settings import read_settings
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering, reusable
from exactul.model.parallel import ordered_map
from exactul.model.progress import track


@dataclass(frozen=True)
class Expected:
    """What limits to expect at one true rate. Each number is correctly rounded.

    An empty limit counts as 0, and an unbounded one as ``Decimal("Infinity")``. A q-quantile
    is the least limit with probability q or more of being no higher.
    """

    rate: Fraction
    mean: Decimal
    median: Decimal
    band68: tuple[Decimal, Decimal]
    """The 16% and 84% quantiles."""
    band95: tuple[Decimal, Decimal]
    """The 2.5% and 97.5% quantiles."""
    empty_probability: Decimal
    weights: tuple[Fraction, ...]
    """The weights that were used, after any rounding."""


def expected(
    experiment: Experiment,
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int = 6,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> Expected:
    """The limits to expect if the true rate is ``rate``, summed over all outcomes.

    >>> experiment = Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3)
    >>> expected(experiment, "0.5").mean, expected(experiment, "0.5", "or").mean
    (Decimal('3.12595'), Decimal('3.54569'))
    """
    settings = read_settings(confidence, digits, method, budget)
    ensemble = read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
    return _curve(read_rates([rate]), ensemble)[0]


def expected_curve(
    experiment: Experiment,
    rates: Iterable[Number],
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int = 6,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> tuple[Expected, ...]:
    """:func:`expected` at several rates. Each level's limit is solved once, for all of them."""
    settings = read_settings(confidence, digits, method, budget)
    ensemble = read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
    return _curve(read_rates(rates), ensemble)


def expected_map(
    experiments: Iterable[Experiment],
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int = 6,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
    executor: Executor | None = None,
) -> tuple[Expected, ...]:
    """:func:`expected` for each of several experiments, such as a grid of efficiencies."""
    settings, ordering = read_settings(confidence, digits, method, budget), reusable(ordering)
    ensembles = [
        read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
        for experiment in experiments
    ]
    curves = ordered_map(partial(_curve, read_rates([rate])), ensembles, executor)
    return tuple(curve[0] for curve in track(curves, "experiments", len(ensembles)))


def _curve(rates: list[Fraction], ensemble: Ensemble) -> tuple[Expected, ...]:
    digits = ensemble.settings.digits
    found: dict[Fraction, Expected] = {}
    for depth in depths(digits):
        waiting = sorted(set(rates) - found.keys(), reverse=True)
        summary = Summary(ensemble, waiting[0], depth)
        for rate in track(waiting, "rates", len(waiting)):
            values = [rounded(bounds, digits) for bounds in summary.at(rate)]
            settled = [value for value in values if value is not None]
            if len(settled) == len(values):
                mean, empty, lowest, low, median, high, highest = settled
                bands = (low, high), (lowest, highest)
                found[rate] = Expected(rate, mean, median, *bands, empty, ensemble.weights)
        if found.keys() >= set(rates):
            break
    return tuple(found[rate] for rate in rates)
