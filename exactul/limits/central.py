"""Two-sided intervals, and the central one: a lower and an upper limit with equal tails."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any, Self

from exactul.arithmetic.settling import to_common_digits
from exactul.limits.limit import Limit, Status, rate_cell, value_cell
from exactul.limits.lower import lower_limit_of
from exactul.limits.number_format import formatted
from exactul.limits.question import question
from exactul.limits.settings import Settings
from exactul.limits.upper import upper_limit_of
from exactul.model.case_keys import channel_cells
from exactul.model.observation import Observation
from exactul.planning.advice import refusing
from exactul.tabular.result import Tabular, plain
from exactul.tabular.sheet import Row, Sheet


@dataclass(frozen=True)
class Interval(Tabular):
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

    def rows(self) -> list[Row]:
        return [{**channel_cells(self.upper.experiment, self.upper.counts), **self._answer()}]

    def to_json(self) -> dict[str, Any]:
        upper = self.upper
        record = question(
            upper._observation, self.confidence, self.method, upper.digits, decimals=upper.decimals
        )
        record["status"] = str(self.status)
        record["lower"] = str(self.lower)
        record["upper"] = str(upper)
        if upper.experiment.livetime:
            record["lower_rate"] = plain(self.lower.rate)
            record["upper_rate"] = plain(upper.rate)
        if self.has_gap is not None:
            record["gap"] = self.has_gap
        return record

    def _numbers(self) -> Sequence[Decimal | None]:
        return [*self.lower._numbers(), *self.upper._numbers()]

    def _in_places(self, numbers: Sequence[Decimal | None], decimals: int) -> Self:
        lower = self.lower._in_places(numbers[:2], decimals)
        upper = self.upper._in_places(numbers[2:], decimals)
        return replace(self, lower=lower, upper=upper)

    def _answer(self) -> Row:
        row: Row = {
            "method": self.method,
            "ordering": self.upper.ordering,
            "confidence": self.confidence,
            "status": str(self.status),
            "lower": value_cell(self.lower),
            "upper": value_cell(self.upper),
        }
        if self.upper.experiment.livetime:
            row["lower_rate"] = rate_cell(self.lower)
            row["upper_rate"] = rate_cell(self.upper)
        if self.has_gap is not None:
            row["gap"] = self.has_gap
        return row

    def _sheets(self) -> list[Sheet]:
        return [Sheet.of([self._answer()])]

    def __str__(self) -> str:
        return format(self)

    def __format__(self, spec: str) -> str:
        """Each end as a limit is formatted.

        >>> from exactul import Experiment, interval
        >>> f"{interval(Experiment([1]), [3]):.2f}"
        '0.82 to 7.75'
        """
        if self.status is Status.EMPTY:
            return formatted("empty", None, 0, spec)
        return f"{self.lower:{spec}} to {self.upper:{spec}}"


def central_interval_of(observation: Observation, settings: Settings) -> Interval:
    """The lower and the upper limit, which each leave out half of 1 − α."""
    one_sided = (1 + settings.confidence) / 2
    each = replace(settings, confidence=one_sided, method="classical", is_one_of_many=True)
    lower = lower_limit_of(observation, each)
    upper = upper_limit_of(observation, each)
    return interval_between(lower, upper, settings)


def interval_between(
    lower: Limit, upper: Limit, settings: Settings, has_gap: bool | None = None
) -> Interval:
    """Ends that got different digits are rounded to the most that both of them prove."""
    if lower.digits != upper.digits:
        numbers = [lower.value, lower.rate, upper.value, upper.rate]
        with refusing(None, settings.effort.budget):
            digits, shortened = to_common_digits([each for each in numbers if each is not None])
        in_order = iter(shortened)
        lower = _with_next_numbers(lower, in_order, digits)
        upper = _with_next_numbers(upper, in_order, digits)
    return Interval(lower, upper, settings.confidence, settings.method, has_gap)


def _with_next_numbers(limit: Limit, numbers: Iterator[Decimal], digits: int) -> Limit:
    value = None if limit.value is None else next(numbers)
    rate = None if limit.rate is None else next(numbers)
    return replace(limit, value=value, rate=rate, digits=digits)
