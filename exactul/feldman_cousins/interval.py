"""Two-sided intervals, by this construction or as two one-sided limits."""

from dataclasses import replace

from exactul.feldman_cousins.ends import FC_METHODS, LIKELIHOOD_RATIO, fc_ends, warn_of_an_ordering
from exactul.limits.central import Interval, with_common_digits
from exactul.limits.lower import lower_limit_of
from exactul.limits.settings import Settings, read_settings
from exactul.limits.upper import limit_on
from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.observation import Observation, observe
from exactul.model.orderings import Ordering
from exactul.planning.advice import refusing
from exactul.regions.observed import region_of

INTERVAL_METHODS = ("central", *FC_METHODS)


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
    if settings.method in FC_METHODS:
        warn_of_an_ordering(ordering, round_weights)
        ordering, round_weights = "or", None
    return interval_of(observe(experiment, counts, ordering, round_weights), settings)


def interval_of(observation: Observation, settings: Settings) -> Interval:
    has_gap = None
    if settings.method in FC_METHODS:
        lower, upper, has_gap = fc_ends(replace(observation, ordering=LIKELIHOOD_RATIO), settings)
    else:
        confidence = (1 + settings.confidence) / 2
        each = replace(settings, confidence=confidence, method="classical", is_one_of_many=True)
        lower = lower_limit_of(observation, each)
        upper = limit_on(region_of(observation), observation, each)
    if lower.digits != upper.digits:
        with refusing(None, settings.effort.budget):
            lower, upper = with_common_digits([lower, upper])
    return Interval(lower, upper, settings.confidence, settings.method, has_gap)
