"""A limit: the answer, and the exact question that it answers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any, Literal, Self

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.rounding import decimal_text, enclosure_of
from exactul.arithmetic.settling import settle_all
from exactul.limits.question import question
from exactul.model.case_keys import channel_cells
from exactul.model.experiment import Experiment
from exactul.model.methods import METHODS
from exactul.model.observation import Observation
from exactul.model.orderings import Rank
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.runtime.errors import InputError
from exactul.tabular.result import Tabular, plain
from exactul.tabular.sheet import EMPTY, Row, Sheet


class Status(StrEnum):
    FINITE = "finite"
    EMPTY = "empty"
    """The background alone makes so few events too unlikely: every rate is excluded."""
    UNBOUNDED = "unbounded"
    """No weighted channel can see the signal: no rate is excluded."""


@dataclass(frozen=True)
class Limit(Tabular):
    """A limit on λ, the mean number of signal events, or on the strength μ. It is proved."""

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
    decimals: int | None = field(default=None, repr=False)
    """The places that it is rounded to, if those were asked for in place of digits."""

    @property
    def enclosure(self) -> tuple[Fraction, Fraction] | None:
        """The rounding boundaries of ``value``. The true limit lies strictly between them.

        A limit of 0 is exact, and both its ends are 0, unless it is rounded to ``decimals``. With
        uncertain inputs the limit can be
        rational, and so can lie on a boundary itself; it is then rounded to even.
        """
        if self.value is None:
            return None
        low, high = self._enclosure(self.value)
        return Fraction(low), Fraction(high)

    @property
    def experiment(self) -> Experiment:
        return self._observation.experiment

    @property
    def counts(self) -> tuple[int, ...]:
        return self._observation.counts

    @property
    def ordering(self) -> str:
        """The name of the ordering, or ``"weights"``, ``"rank"`` or ``"fc"``."""
        ordering = self._observation.ordering
        return "rank" if isinstance(ordering, Rank) else ordering.name

    @property
    def weights(self) -> tuple[Fraction, ...] | None:
        """The weights that were used, after any rounding; None if the ordering has none."""
        ordering = self._observation.ordering
        return None if isinstance(ordering, Rank) else ordering.weights or None

    def rows(self) -> list[Row]:
        return [{**channel_cells(self.experiment, self.counts), **self._answer()}]

    def to_json(self) -> dict[str, Any]:
        if METHODS[self.method].kind != "limit":
            raise InputError("one end of an interval has no record; give the whole interval")
        record = question(
            self._observation,
            self.confidence,
            self.method,
            self.digits,
            self.side,
            decimals=self.decimals,
        )
        ends = None if self.value is None else self._enclosure(self.value)
        record["status"] = str(self.status)
        record["value"] = plain(self.value)
        record["enclosure"] = plain(ends)
        if self.experiment.livetime:
            record["rate"] = plain(self.rate)
        return record

    def _enclosure(self, value: Decimal) -> tuple[Decimal, Decimal]:
        low, high = enclosure_of(value, self.digits)
        return max(low, Decimal(0)), high

    def _numbers(self) -> Sequence[Decimal | None]:
        return self.value, self.rate

    def _in_places(self, numbers: Sequence[Decimal | None], decimals: int) -> Self:
        value, rate = numbers
        digits = self.digits if value is None else len(value.as_tuple().digits)
        return replace(self, value=value, rate=rate, digits=digits, decimals=decimals)

    def _answer(self) -> Row:
        row: Row = {
            "method": self.method,
            "side": self.side,
            "ordering": self.ordering,
            "confidence": self.confidence,
            "status": str(self.status),
            "value": value_cell(self),
        }
        if self.experiment.livetime:
            row["rate"] = rate_cell(self)
        return row

    def _sheets(self) -> list[Sheet]:
        return [Sheet.of([self._answer()])]

    def __float__(self) -> float:
        if self.value is None:
            return math.nan if self.status is Status.EMPTY else math.inf
        return float(self.value)

    def __str__(self) -> str:
        return str(self.status) if self.value is None else decimal_text(self.value)

    def __format__(self, spec: str) -> str:
        """As for a number, but never with a digit that is not proved.

        >>> from exactul import Experiment, upper_limit
        >>> limit = upper_limit(Experiment([1]), [0], digits=5)
        >>> f"{limit:.3f} {limit:.2e} {limit:.9f}"
        '2.303 2.30e+00 2.3026'
        """
        from exactul.limits.number_format import formatted

        return formatted(str(self), self.value, self.digits, spec)


def value_cell(limit: Limit) -> Decimal:
    if limit.value is not None:
        return limit.value
    return EMPTY if limit.status is Status.EMPTY else INFINITY


def rate_cell(limit: Limit) -> Decimal:
    return value_cell(limit) if limit.rate is None else limit.rate


def settle_limit(
    enclosures: Iterable[Sequence[Bounds]],
    digits: int | None,
    livetime: Fraction | None,
    is_root: Callable[[Fraction], bool] | None = None,
) -> tuple[Status, Decimal | None, Decimal | None, int]:
    """Read bounds until they prove the status, the value and the rate; and say to what digits."""

    def with_rate(bounds: Bounds) -> list[Bounds]:
        if livetime is None:
            return [bounds]
        precision = 2 + max(digits or DEFAULT_DIGITS, *(len(e.as_tuple().digits) for e in bounds))
        return [bounds, bounds.times(livetime.denominator, livetime.numerator, precision)]

    def is_exactly(place: int, number: Fraction) -> bool:
        return bool(is_root and is_root(number * (livetime if place and livetime else 1)))

    quantities = (with_rate(bounds) for bounds, *_ in enclosures)
    digits, (value, *rates) = settle_all(quantities, digits, is_root and is_exactly)
    if value.is_infinite():
        return Status.EMPTY if value < 0 else Status.UNBOUNDED, None, None, digits
    return Status.FINITE, value, next(iter(rates), None), digits
