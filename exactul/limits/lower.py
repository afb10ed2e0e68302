"""The lower limit."""

from decimal import Decimal

from exactul.limits.limit import Limit, Status
from exactul.limits.proved_root import proved_root
from exactul.limits.settings import Settings, read_settings
from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.observation import Observation, observe
from exactul.model.orderings import Ordering
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.regions.observed import region_below


def lower_limit(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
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
    settings = read_settings(confidence, digits, "classical", budget, evaluator)
    return lower_limit_of(observation, settings)


def lower_limit_of(observation: Observation, settings: Settings) -> Limit:
    target, digits = settings.confidence, settings.digits or DEFAULT_DIGITS
    status, value, rate = Status.EMPTY, None, None
    if region := region_below(observation):
        status, value, rate, digits = proved_root(region, observation, target, settings)
    # The root's statuses turn round, since it is the rates below it that are excluded.
    if status is Status.EMPTY:
        status, value = Status.FINITE, Decimal(0)
        rate = value if observation.experiment.livetime else None
    elif status is Status.UNBOUNDED:
        status = Status.EMPTY
    return Limit(status, value, rate, digits, target, "classical", "lower", observation)
