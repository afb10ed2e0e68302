"""The answers about an experiment that has not been run: its coverage, and the limits to expect."""

from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING

from exactul.ensembles.coverage import NOT_FOR_UNCERTAIN, coverage_of
from exactul.ensembles.ensemble import Ensemble, ensemble_of, read_rates
from exactul.ensembles.expected import expected_of
from exactul.ensembles.results import CoverageCurve, Expected, ExpectedCurve, ExpectedMap
from exactul.model.experiment import Experiment, refuse_uncertainties
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering, reusable
from exactul.records.case import Case, checked_case
from exactul.records.record import question_of
from exactul.records.usage import CODE_COVERAGE, COVERAGE, EXPECTED
from exactul.runtime.errors import InputError
from exactul.runtime.parallel import ordered_map
from exactul.runtime.progress import track

if TYPE_CHECKING:
    from exactul.checking.candidates.asking import Code


def coverage(
    experiment: Experiment,
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
    code: "Code | None" = None,
    exact: bool = False,
    one_channel: bool = False,
    timeout: Number = 10,
) -> Decimal:
    """The probability that the upper limit is at least the true ``rate``, correctly rounded.

    It is ``Decimal(1)``, with no zeros after it, when it is exactly 1. An empty limit does not
    cover. With ``ignore_background``, the limits are computed as if there were no background,
    while the counts still have it. ``digits`` is as for :func:`upper_limit`. With the ``method``
    ``"fc"`` or ``"fc-monotone"``, it is the probability that the interval holds the rate.

    With ``code``, it is the coverage of that code's limits or intervals, to ``digits`` decimal
    places (6 by default). The code, ``method``, ``exact``, ``one_channel`` and ``timeout`` are as
    for :func:`check`.

    >>> experiment = Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3)
    >>> coverage(experiment, 4, digits=6), coverage(experiment, "0.5")
    (Decimal('0.910745'), Decimal('1'))
    """
    curve = coverage_curve(
        experiment,
        [rate],
        ordering,
        confidence,
        digits,
        decimals=decimals,
        method=method,
        ignore_background=ignore_background,
        round_weights=round_weights,
        budget=budget,
        code=code,
        exact=exact,
        one_channel=one_channel,
        timeout=timeout,
    )
    return curve.coverages[0]


def coverage_curve(
    experiment: Experiment,
    rates: Iterable[Number],
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
    code: "Code | None" = None,
    exact: bool = False,
    one_channel: bool = False,
    timeout: Number = 10,
) -> CoverageCurve:
    """:func:`coverage` at each of several rates. The budget is for each rate.

    The result's ``least`` is the lowest coverage anywhere between them.
    """
    is_lower = code is not None and str(method).strip().lower() == "lower"
    case = checked_case(
        COVERAGE if code is None else CODE_COVERAGE,
        experiment,
        ordering=ordering,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        method="classical" if is_lower else method,
        side="lower" if is_lower else "upper",
        round_weights=round_weights,
        budget=budget,
    )
    ensemble = _ensemble(case, ignore_background)
    if code is None:
        if exact or one_channel:
            raise InputError("exact and one_channel say how code is called; give the code too")
        return coverage_of(read_rates(rates), ensemble)
    from exactul.checking.candidates.asking import Asker  # Few callers need the checker.
    from exactul.checking.code_coverage import code_coverage

    refuse_uncertainties(case.experiment, NOT_FOR_UNCERTAIN)
    question = question_of(case.observation, case.settings)
    if ignore_background:
        question["backgrounds"] = ["0"] * len(question["backgrounds"])
    with closing(Asker(code, exact, one_channel, timeout)) as ask:
        return code_coverage(ask, question, read_rates(rates), replace(ensemble, ordering="code"))


def expected(
    experiment: Experiment,
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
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
    curve = expected_curve(
        experiment,
        [rate],
        ordering,
        confidence,
        digits,
        decimals=decimals,
        method=method,
        ignore_background=ignore_background,
        round_weights=round_weights,
        budget=budget,
    )
    return curve[0]


def expected_curve(
    experiment: Experiment,
    rates: Iterable[Number],
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> ExpectedCurve:
    """:func:`expected` at several rates. Each level's limit is solved once, for all of them."""
    case = checked_case(
        EXPECTED,
        experiment,
        ordering=ordering,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        method=method,
        round_weights=round_weights,
        budget=budget,
    )
    ensemble = _ensemble(case, ignore_background)
    return ExpectedCurve(expected_of(read_rates(rates), ensemble))


def expected_map(
    experiments: Iterable[Experiment],
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
    executor: Executor | None = None,
) -> ExpectedMap:
    """:func:`expected` for each of several experiments, such as a grid of efficiencies."""
    ordering = reusable(ordering)
    ensembles = []
    for experiment in experiments:
        case = checked_case(
            EXPECTED,
            experiment,
            ordering=ordering,
            confidence=confidence,
            digits=digits,
            decimals=decimals,
            method=method,
            round_weights=round_weights,
            budget=budget,
        )
        ensembles.append(_ensemble(case, ignore_background))
    curves = ordered_map(partial(expected_of, read_rates([rate])), ensembles, executor)
    return ExpectedMap(curve[0] for curve in track(curves, "experiments", len(ensembles)))


def _ensemble(case: Case, ignore_background: bool) -> Ensemble:
    return ensemble_of(case.observation, case.settings, ignore_background, case.ordering_name)
