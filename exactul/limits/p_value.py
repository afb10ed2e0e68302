"""How unlikely an excess is, and the probabilities that CLs is made of."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, Self

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.gaussian import upper_quantile
from exactul.arithmetic.precision import working_at
from exactul.arithmetic.rounding import round_fraction
from exactul.arithmetic.settling import settle_all, to_common_digits
from exactul.limits.number_format import formatted
from exactul.limits.question import question
from exactul.limits.rational_values import rational_cumulative
from exactul.limits.settings import Settings
from exactul.limits.values import cumulative_bounds, signal_at
from exactul.model.case_keys import channel_cells
from exactul.model.numbers import show
from exactul.model.observation import Observation
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.planning.advice import refusing
from exactul.planning.guess import log_chance_above
from exactul.planning.schedule import enclosures
from exactul.planning.stages import Aim, Effort, Stage
from exactul.regions.observed import region_below, region_of
from exactul.regions.region import Region
from exactul.runtime.budget import metered
from exactul.tabular.result import Tabular, plain
from exactul.tabular.sheet import Row, Sheet, cell_text

_NO_SIGNAL = Fraction(0)
_NUMBERS = ("p_value", "significance", "clsb", "clb", "cls")


@dataclass(frozen=True)
class PValue(Tabular):
    """What :func:`pvalue` finds. Each number is correctly rounded to ``digits``."""

    p_value: Decimal
    """The probability, with no signal, of an outcome that ranks at least as high."""
    significance: Decimal
    """In σ: the Gaussian quantile with that upper tail. It is infinite for a p-value of 0 or 1."""
    rate: Fraction | None
    """The rate that is tested. Without one, the next three are None."""
    clsb: Decimal | None
    """C(rate)."""
    clb: Decimal | None
    """C(0)."""
    cls: Decimal | None
    """C(rate)/C(0)."""
    digits: int
    _observation: Observation = field(repr=False)
    decimals: int | None = field(default=None, repr=False)
    """The places that they are rounded to, if those were asked for in place of digits."""

    def rows(self) -> list[Row]:
        inputs = channel_cells(self._observation.experiment, self._observation.counts)
        return [{**inputs, **self._answer()}]

    def to_json(self) -> dict[str, Any]:
        record = question(
            self._observation, None, "pvalue", self.digits, rate=self.rate, decimals=self.decimals
        )
        return {**record, **plain(self._answer())}

    def _numbers(self) -> Sequence[Decimal | None]:
        return [getattr(self, name) for name in _NUMBERS]

    def _in_places(self, numbers: Sequence[Any], decimals: int) -> Self:
        return replace(self, decimals=decimals, **dict(zip(_NUMBERS, numbers, strict=True)))

    def _answer(self) -> Row:
        row: Row = {"p_value": self.p_value, "significance": self.significance}
        if self.rate is not None:
            row.update(rate=self.rate, clsb=self.clsb, clb=self.clb, cls=self.cls)
        return row

    def _sheets(self) -> list[Sheet]:
        return [Sheet.of([self._answer()])]

    def __str__(self) -> str:
        return format(self)

    def __format__(self, spec: str) -> str:
        """A rate that is tested is named, lest it was given for a confidence.

        >>> from exactul import Experiment, pvalue
        >>> f"{pvalue(Experiment([1], [3]), [9], rate=10):.2g}"
        'p = 0.0038 (2.7σ); CLs = 0.17 at the signal rate 10'
        """

        def text(number: Decimal) -> str:
            finite = number if number.is_finite() else None
            return formatted(cell_text(number), finite, self.digits, spec)

        excess = f"p = {text(self.p_value)} ({text(self.significance)}σ)"
        if self.rate is None or self.cls is None:
            return excess
        return f"{excess}; CLs = {text(self.cls)} at the signal rate {show(self.rate)}"


def p_value_of(observation: Observation, settings: Settings) -> PValue:
    rate = settings.rate
    digits = settings.digits
    effort = settings.effort
    with refusing(digits, effort.budget), metered(effort.budget):
        values = _excess(region_below(observation), digits, effort)
        if rate is not None:
            values += _exclusion(region_of(observation), rate, digits, effort)
        if digits is None:
            digits, values = to_common_digits(values)
    clsb, clb, cls = (None,) * 3 if rate is None else values[2:]
    return PValue(values[0], values[1], rate, clsb, clb, cls, digits, observation)


def _excess(below: Region | None, digits: int | None, effort: Effort) -> list[Decimal]:
    if below is None:
        return [round_fraction(Fraction(1), digits or DEFAULT_DIGITS), INFINITY.copy_negate()]
    if not below.totals.background:
        return [Decimal(0), INFINITY]
    exact = cache(lambda: rational_cumulative(below, _NO_SIGNAL, effort.budget))

    def is_exactly(place: int, number: Fraction) -> bool:
        if place:
            return not number and exact() == Fraction(1, 2)
        return bool(number) and exact() == 1 - number

    return settle_all(excess_bounds(below, digits, effort), digits, is_exactly).values


def excess_bounds(below: Region, digits: int | None, effort: Effort) -> Iterator[Sequence[Bounds]]:
    """On the chance of leaving ``below`` with no signal, and on its significance.

    There must be a background.
    """
    lost = -log_chance_above(below) / math.log(10)
    is_excess = lost > math.log10(2)

    def enclose(stage: Stage) -> list[Bounds]:
        lower = cumulative_bounds(stage, below.totals, _NO_SIGNAL)
        with working_at(stage.precision):
            upper = 1 - lower
        # The quantile is taken of the smaller tail, which is the one that has all its digits.
        precision = max(10, stage.precision - math.floor(lost))
        if upper.high < lower.low:
            return [upper, upper_quantile(upper, precision)]
        return [upper, -upper_quantile(lower, stage.precision)]

    aim = Aim([0.0], digits, "upper" if is_excess else "lower", math.ceil(lost))
    return enclosures(below, enclose, aim, effort)


def _exclusion(region: Region, rate: Fraction, digits: int | None, effort: Effort) -> list[Decimal]:
    signals = signal_at(region.totals, rate), _NO_SIGNAL

    def enclose(stage: Stage) -> list[Bounds]:
        clsb, clb = (cumulative_bounds(stage, region.totals, signal) for signal in signals)
        with working_at(stage.precision):
            return [clsb, clb, clsb / clb if clb.low > 0 else Bounds(Decimal(0), Decimal(1))]

    def is_exactly(place: int, number: Fraction) -> bool:
        at = _NO_SIGNAL if place == 1 else rate
        return bool(number) and number == rational_cumulative(region, at, effort.budget, place == 2)

    bounds: Iterator[Sequence[Bounds]]
    bounds = enclosures(region, enclose, Aim([0.0, float(signals[0])], digits), effort)
    return settle_all(bounds, digits, is_exactly).values
