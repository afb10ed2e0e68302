"""The lower limit."""

from decimal import Decimal

from exactul.limits.limit import Limit, Status, settle_limit
from exactul.limits.solver import limit_bounds
from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number, read_budget, read_confidence, read_digits
from exactul.model.observation import observe
from exactul.model.orderings import Ordering
from exactul.probability.observed import region_below
from exactul.probability.refinement import Effort


def lower_limit(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int = 20,
    *,
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
) -> Limit:
    """The rate λ at which an outcome that ranks strictly lower has probability ``confidence``.

    It is exactly 0 where that probability is already smaller at λ = 0. It is empty where the
    background cannot explain the counts and no weighted channel sees the signal. Arguments are
    as for :func:`upper_limit`.

    >>> lower_limit(Experiment([1]), [3], confidence="0.841344746", digits=4).value
    Decimal('1.367')
    """
    observation = observe(experiment, counts, ordering, round_weights)
    level, digits = read_confidence(confidence), read_digits(digits)
    effort = Effort(read_budget(budget), evaluator)
    livetime = observation.experiment.livetime
    status, value, rate = Status.FINITE, Decimal(0), None if livetime is None else Decimal(0)
    if region := region_below(observation):
        root = settle_limit(limit_bounds(region, level, "classical", digits, effort), digits, livetime)
        if root[0] is Status.UNBOUNDED:
            return Limit(Status.EMPTY, None, None, digits, level, "classical", "lower", observation)
        if root[1] is not None:
            value, rate = root[1:]
    return Limit(status, value, rate, digits, level, "classical", "lower", observation)
