"""What an experiment that has not been run can discover."""

from exactul.ensembles.discovery import Goal, discovery_of
from exactul.ensembles.discovery_result import Discovery
from exactul.ensembles.ensemble import ensemble_of
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number, read_non_negative, read_positive
from exactul.model.orderings import Ordering
from exactul.records.case import Case, checked_case
from exactul.records.usage import DISCOVERY
from exactul.runtime.errors import InputError, TooLargeError, quoted

_MOST_SIGMAS = 100


def discovery(
    experiment: Experiment,
    rate: Number | None = None,
    ordering: Ordering = "eff",
    significance: Number = 5,
    power: Number = "1/2",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> Discovery:
    """The significance to expect at a true ``rate``, and what it takes to reach ``significance``.

    It needs no counts. With signals the ``rate`` is 1 by default; with efficiencies there is none,
    and then no median. With no ``digits`` each number has 6, or as many as a few seconds prove.

    >>> found = discovery(Experiment(signals=[10], backgrounds=["3.2"]), digits=4)
    >>> found.median_significance, found.least_count, found.rate_needed
    (Decimal('4.004'), 17, Decimal('1.347'))
    """
    case = checked_case(
        DISCOVERY,
        experiment,
        ordering=ordering,
        digits=digits,
        decimals=decimals,
        round_weights=round_weights,
        budget=budget,
    )
    return discovery_in(case, rate, significance, power)


def discovery_in(case: Case, rate: object, significance: object, power: object) -> Discovery:
    case.weighting.insist_on_weights("discovery")
    if rate is None and case.experiment.signals:
        rate = 1
    sigmas = significance
    if isinstance(significance, str):
        sigmas = significance.strip().lower().removesuffix("sigma").removesuffix("σ")
    goal = Goal(
        None if rate is None else read_non_negative(rate, "the rate"),
        read_positive(sigmas, "the significance"),
        read_positive(power, "the power"),
    )
    if goal.power >= 1:
        raise InputError(f"the power is {quoted(power)}; give a probability below 1, such as 90%")
    if goal.significance > _MOST_SIGMAS:
        raise TooLargeError(f"the significance is past the limit of {_MOST_SIGMAS}σ; use less")
    ensemble = ensemble_of(case.observation, case.settings, name=case.ordering_name)
    return discovery_of(ensemble, goal)
