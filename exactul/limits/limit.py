"""A limit: the answer, and the exact question that it answers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Literal

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.rounding import decimal_text, rounded, rounding_boundaries
from exactul.model.experiment import Experiment
from exactul.model.observation import Observation
from exactul.model.orderings import Rank


class Status(StrEnum):
    FINITE = "finite"
    EMPTY = "empty"
    """The background alone makes so few events too unlikely: every rate is excluded."""
    UNBOUNDED = "unbounded"
    """No weighted channel can see the signal: no rate is excluded."""


@dataclass(frozen=True)
class Limit:
    """A limit on λ, the mean number of signal events. Every digit of it is proved."""

    status: Status
    value: Decimal | None
    """Correctly rounded to ``digits`` significant digits; None unless finite."""
    rate: Decimal | None
    """λ divided by the experiment's live time, correctly rounded; None without one."""
    digits: int
    confidence: Fraction
    method: str
    side: Literal["upper", "lower"]
    _observation: Observation = field(repr=False)

    @property
    def enclosure(self) -> tuple[Fraction, Fraction] | None:
        """The rounding boundaries of ``value``. The true limit lies strictly between them.

        A lower limit of 0 is exact, and both its ends are 0.
        """
        if self.value is None:
            return None
        low, high = rounding_boundaries(self.value, self.digits) if self.value else (0, 0)
        return Fraction(low), Fraction(high)

    @property
    def experiment(self) -> Experiment:
        return self._observation.experiment

    @property
    def counts(self) -> tuple[int, ...]:
        return self._observation.counts

    @property
    def ordering(self) -> str:
        """``"eff"``, ``"or"``, ``"and"``, ``"single"``, ``"weights"`` or ``"rank"``."""
        ordering = self._observation.ordering
        return "rank" if isinstance(ordering, Rank) else ordering.name

    @property
    def weights(self) -> tuple[Fraction, ...] | None:
        """The weights that were used, after any rounding; None for a ``Rank``."""
        ordering = self._observation.ordering
        return None if isinstance(ordering, Rank) else ordering.weights

    def __float__(self) -> float:
        if self.value is None:
            return math.nan if self.status is Status.EMPTY else math.inf
        return float(self.value)

    def __str__(self) -> str:
        return str(self.status) if self.value is None else decimal_text(self.value)


def settle_limit(
    enclosures: Iterable[Bounds], digits: int, livetime: Fraction | None
) -> tuple[Status, Decimal | None, Decimal | None]:
    """Read bounds until they prove the status, the value and the rate."""
    for bounds in enclosures:
        value = rounded(bounds, digits)
        if value is None:
            continue
        if value.is_infinite():
            return Status.EMPTY if value < 0 else Status.UNBOUNDED, None, None
        if livetime is None:
            return Status.FINITE, value, None
        precision = 2 + max(digits, *(len(end.as_tuple().digits) for end in bounds))
        rate = rounded(bounds.times(livetime.denominator, livetime.numerator, precision), digits)
        if rate is not None:
            return Status.FINITE, value, rate
    raise AssertionError("enclosures go on until the budget ends them with an error")
