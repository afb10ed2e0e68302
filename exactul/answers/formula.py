"""The cumulative of an experiment that has been run."""

from exactul.limits.cumulative import Cumulative
from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering
from exactul.records.case import checked_case
from exactul.records.usage import FORMULA
from exactul.regions.observed import region_of


def cumulative(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    *,
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
) -> Cumulative:
    """The cumulative whose root is the limit. Arguments are as for :func:`upper_limit`.

    >>> c = cumulative(Experiment(["2/3", "1/3"]), [1, 0])
    >>> c.expr
    (lambda**2/18 + lambda + 1)*exp(-lambda)
    >>> c.value(4, digits=6), c.derivative(4, digits=6)
    (Decimal('0.107859'), Decimal('-0.0814028'))
    >>> c.ties()
    ((0, 2),)
    """
    case = checked_case(
        FORMULA,
        experiment,
        counts=counts,
        ordering=ordering,
        round_weights=round_weights,
        budget=budget,
        evaluator=evaluator,
    )
    return Cumulative(case.observation, region_of(case.observation), case.settings.effort)
