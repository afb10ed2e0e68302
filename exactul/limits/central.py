"""Two-sided intervals."""

from dataclasses import dataclass
from fractions import Fraction

from exactul.limits.limit import Limit, Status
from exactul.limits.lower import lower_limit
from exactul.limits.upper import upper_limit
from exactul.model.channels import PerChannel
from exactul.model.errors import InputError, quoted
from exactul.model.experiment import Experiment, read_counts, read_experiment
from exactul.model.numbers import Number, read_confidence
from exactul.model.orderings import Ordering, reusable

INTERVAL_METHODS = ("central",)


@dataclass(frozen=True)
class Interval:
    """A confidence interval on λ, as its two ends."""

    lower: Limit
    upper: Limit
    confidence: Fraction
    method: str

    @property
    def status(self) -> Status:
        """Empty if either end excludes every rate, and otherwise that of the upper end."""
        return Status.EMPTY if self.lower.status is Status.EMPTY else self.upper.status


def interval(
    experiment: Experiment,
    counts: PerChannel,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int = 20,
    *,
    method: str = "central",
    round_weights: int | None = None,
    budget: Number | None = None,
    evaluator: str = "auto",
) -> Interval:
    """The central interval: the lower and the upper limit, each at (1 + ``confidence``)/2.

    Arguments are as for :func:`upper_limit`.

    >>> ends = interval(Experiment([1]), [3], digits=4)
    >>> ends.lower.value, ends.upper.value
    (Decimal('0.8177'), Decimal('7.754'))
    """
    name = method.strip().lower() if isinstance(method, str) else ""
    if name not in INTERVAL_METHODS:
        raise InputError(f"the interval method {quoted(method)} is unknown; use central")
    level = read_confidence(confidence)
    counts = read_counts(counts, read_experiment(experiment))
    arguments = experiment, counts, reusable(ordering), (1 + level) / 2, digits
    lower, upper = (
        end(*arguments, round_weights=round_weights, budget=budget, evaluator=evaluator)
        for end in (lower_limit, upper_limit)
    )
    return Interval(lower, upper, level, name)
