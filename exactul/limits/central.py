"""Two-sided intervals."""

from dataclasses import dataclass, replace
from fractions import Fraction

from exactul.arithmetic.settling import to_common_digits
from exactul.limits.limit import Limit, Status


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


def with_common_digits(limits: list[Limit]) -> list[Limit]:
    """The limits, rounded to the most digits that all of them prove."""
    numbers = [n for limit in limits for n in (limit.value, limit.rate) if n is not None]
    digits, values = to_common_digits(numbers)
    shorter = dict(zip(map(id, numbers), values, strict=True)).get
    return [
        replace(limit, value=shorter(id(limit.value)), rate=shorter(id(limit.rate)), digits=digits)
        for limit in limits
    ]
