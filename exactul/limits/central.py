"""Two-sided intervals."""

from dataclasses import dataclass, replace
from fractions import Fraction

from exactul.arithmetic.settling import to_common_digits
from exactul.limits.limit import Limit, Status
from exactul.limits.lower import lower_limit_of
from exactul.limits.settings import Settings, read_settings
from exactul.limits.unified import (
    LIKELIHOOD_RATIO,
    UNIFIED_METHODS,
    unified_ends,
    warn_of_an_ordering,
)
from exactul.limits.upper import limit_on
from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.observation import Observation, observe
from exactul.model.orderings import Ordering
from exactul.planning.advice import refusing
from exactul.regions.observed import region_of

INTERVAL_METHODS = ("central", *UNIFIED_METHODS)


@dataclass(frozen=True)
class Interval:
    """A confidence interval on λ, as its two ends."""

    lower: Limit
    upper: Limit
    confidence: Fraction
    method: str
    has_gap: bool | None = None
    """For Feldman–Cousins with one channel: whether the construction rejects a rate inside it."""

    @property
    def status(self) -> Status:
        """Empty if either end excludes every rate, and otherwise that of the upper end."""
        return Status.EMPTY if self.lower.status is Status.EMPTY else self.upper.status


def interval(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    method: str = "central",
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
) -> Interval:
    """A two-sided interval. Other arguments are as for :func:`upper_limit`.

    Args:
        method: ``"central"`` for the lower and the upper limit, each at (1 + ``confidence``)/2;
            ``"fc"`` for the construction of Feldman and Cousins; or ``"fc-monotone"`` for that
            with the rule of their printed tables, by which the upper end never rises with the
            background.

    >>> ends = interval(Experiment([1]), [3], digits=4)
    >>> ends.lower.value, ends.upper.value
    (Decimal('0.8177'), Decimal('7.754'))
    >>> for method in ("fc", "fc-monotone"):
    ...     print(interval(Experiment([1], [3]), [0], digits=3, method=method).upper)
    0.953
    1.08
    """
    settings = read_settings(confidence, digits, method, budget, evaluator, INTERVAL_METHODS)
    if settings.method in UNIFIED_METHODS:
        warn_of_an_ordering(ordering, round_weights)
        ordering, round_weights = "or", None
    return interval_of(observe(experiment, counts, ordering, round_weights), settings)


def interval_of(observation: Observation, settings: Settings) -> Interval:
    has_gap = None
    if settings.method in UNIFIED_METHODS:
        lower, upper, has_gap = unified_ends(
            replace(observation, ordering=LIKELIHOOD_RATIO), settings
        )
    else:
        confidence = (1 + settings.confidence) / 2
        each = replace(settings, confidence=confidence, method="classical", is_one_of_many=True)
        lower = lower_limit_of(observation, each)
        upper = limit_on(region_of(observation), observation, each)
    if lower.digits != upper.digits:
        with refusing(None, settings.effort.budget):
            lower, upper = with_common_digits([lower, upper])
    return Interval(lower, upper, settings.confidence, settings.method, has_gap)


def with_common_digits(limits: list[Limit]) -> list[Limit]:
    """The limits, rounded to the most digits that all of them prove."""
    numbers = [n for limit in limits for n in (limit.value, limit.rate) if n is not None]
    digits, values = to_common_digits(numbers)
    shorter = dict(zip(map(id, numbers), values, strict=True)).get
    return [
        replace(limit, value=shorter(id(limit.value)), rate=shorter(id(limit.rate)), digits=digits)
        for limit in limits
    ]
