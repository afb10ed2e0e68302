"""What is found of an ensemble, and its rows and JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

from exactul.ensembles.ensemble import Ensemble
from exactul.ensembles.least_coverage import Least, least_coverage
from exactul.limits.settings import Settings
from exactul.model.case_keys import channel_cells
from exactul.model.experiment import rate_symbol
from exactul.model.numbers import show
from exactul.tabular.result import ManyRows, Tabular, plain
from exactul.tabular.sheet import Row, Sheet, limit_text, number_text

USUAL_DIGITS = 6
RISING_QUANTILES = ("band95_low", "band68_low", "median", "band68_high", "band95_high")


@dataclass(frozen=True)
class Expected(Tabular):
    """What limits to expect at one true rate. Each number is correctly rounded.

    An empty limit counts as 0, and an unbounded one as ``Decimal("Infinity")``. A q-quantile
    is the least limit with probability q or more of being no higher.
    """

    rate: Fraction
    mean: Decimal | None
    """None if the ensemble has too many levels for it, though not for the rest."""
    median: Decimal
    band68: tuple[Decimal, Decimal]
    """The 16% and 84% quantiles."""
    band95: tuple[Decimal, Decimal]
    """The 2.5% and 97.5% quantiles."""
    empty_probability: Decimal
    weights: tuple[Fraction, ...]
    """The weights that were used, after any rounding."""
    digits: int = USUAL_DIGITS
    _ensemble: Ensemble | None = field(default=None, repr=False, compare=False)
    per_time: "Expected | None" = field(default=None, repr=False, compare=False)
    """With a live time T, the same for the rate λ/T."""
    reciprocal: Row | None = field(default=None, repr=False, compare=False)
    """If it was asked for, the median and the bands of T/λ, or of 1/λ."""
    _asked: Settings | None = field(default=None, repr=False, compare=False)

    def rows(self) -> list[Row]:
        answer: Row = {
            "mean": self.mean,
            **band_cells(self),
            "empty_probability": self.empty_probability,
        }
        if self.per_time:
            scaled = {"mean": self.per_time.mean, **band_cells(self.per_time)}
            answer.update((f"{key}_per_time", number) for key, number in scaled.items())
        answer.update((f"reciprocal_{key}", each) for key, each in (self.reciprocal or {}).items())
        return [{"rate": self.rate, "ordering": _ensemble_of(self).ordering, **answer}]

    def to_json(self) -> dict[str, Any]:
        return ExpectedCurve([self]).to_json()

    def _numbers(self) -> list[Decimal | None]:
        return [self.mean, self.median, *self.band68, *self.band95, self.empty_probability]

    def _with_numbers(self, numbers: Sequence[Any]) -> Self:
        mean, median, low, high, lowest, highest, empty = numbers
        return replace(
            self,
            mean=mean,
            median=median,
            band68=(low, high),
            band95=(lowest, highest),
            empty_probability=empty,
        )

    def _caption(self) -> str:
        return f"What to expect of the {_ensemble_of(self).title}."

    def __str__(self) -> str:
        texts = band_texts(self)
        mean = "" if self.mean is None else f", mean {number_text(self.mean)}"
        bands = (f"{share}% band {' to '.join(texts[f'band{share}'])}" for share in (68, 95))
        return f"median {texts['median']}{mean}; {', '.join(bands)}"


class ExpectedCurve(Tabular, tuple[Expected, ...]):
    """A tuple of :class:`Expected` for one experiment, which is also a table."""

    __slots__ = ()

    def rows(self) -> list[Row]:
        return [row for point in self for row in point.rows()]

    def to_json(self) -> dict[str, Any]:
        results = [
            {
                "ordering": _ensemble_of(point).ordering,
                "weights": point.weights,
                "rate": point.rate,
                **_mean_and_bands(point),
                "empty_probability": point.empty_probability,
                **_conversions(point),
            }
            for point in self
        ]
        return _ensemble_of(self[0]).json_with(results)

    def _numbers(self) -> list[Decimal | None]:
        return [number for point in self for number in point._numbers()]

    def _in_places(self, numbers: Sequence[Decimal | None], decimals: int) -> Self:
        rest = iter(numbers)
        return type(self)(
            each._with_numbers([next(rest) for _ in each._numbers()]) for each in self
        )

    def _sheets(self) -> list[Sheet]:
        return [Sheet.of(self.rows(), labels=2)]

    def _caption(self) -> str:
        return self[0]._caption()


class ExpectedMap(Tabular, tuple[Expected, ...]):
    """A tuple of :class:`Expected`, one for each experiment, which is also a table."""

    __slots__ = ()

    def rows(self) -> list[Row]:
        return [{**channel_cells(_ensemble_of(each).experiment), **each.rows()[0]} for each in self]

    def to_json(self) -> list[dict[str, Any]]:
        return [point.to_json() for point in self]


@dataclass(frozen=True)
class CoverageCurve(ManyRows):
    """What :func:`coverage_curve` finds."""

    rates: tuple[Fraction, ...]
    coverages: tuple[Decimal, ...]
    _ensemble: Ensemble = field(repr=False)

    @property
    def confidence(self) -> Fraction:
        return self._ensemble.settings.confidence

    @property
    def weights(self) -> tuple[Fraction, ...]:
        """The weights that were used, after any rounding."""
        return self._ensemble.weights

    @cached_property
    def least(self) -> Least | None:
        """Anywhere from the lowest rate to the highest. It has 6 digits unless others were asked.

        None for a single rate, or if it is beyond reach.
        """
        if min(self.rates) == max(self.rates):
            return None
        return least_coverage(self._ensemble, min(self.rates), max(self.rates))

    def _more_json(self) -> dict[str, Any]:
        return {}

    def rows(self) -> list[Row]:
        points = zip(self.rates, self.coverages, strict=True)
        ordering = self._ensemble.ordering
        return [{"ordering": ordering, "rate": rate, "coverage": value} for rate, value in points]

    def to_json(self) -> dict[str, Any]:
        return Coverages((self,)).to_json()

    def _sheets(self) -> list[Sheet]:
        return Coverages((self,))._sheets()

    def _caption(self) -> str:
        return f"Coverage of the {self._ensemble.title}."


@dataclass(frozen=True)
class Coverages(ManyRows):
    """Of several orderings of one experiment, at the same rates."""

    curves: tuple[CoverageCurve, ...]

    def rows(self) -> list[Row]:
        return [row for curve in self.curves for row in curve.rows()]

    def to_json(self) -> dict[str, Any]:
        results = [
            {"ordering": row["ordering"], "weights": curve.weights, **row}
            for curve in self.curves
            for row in curve.rows()
        ]
        first = self.curves[0]
        keys = first._ensemble.json_with(results)
        if min(first.rates) < max(first.rates):
            each = {
                curve._ensemble.ordering: curve.least and plain(curve.least._asdict())
                for curve in self.curves
            }
            known = [least for least in each.values() if least]
            lowest = min(known, key=lambda least: Decimal(least["coverage"]), default=None)
            keys["least"] = lowest if len(known) == len(each) else None
            if len(each) > 1:
                keys["least_by_ordering"] = each
        return {**keys, **first._more_json()}

    def least_sentences(self) -> Iterator[str]:
        for curve in self.curves:
            if min(curve.rates) == max(curve.rates):
                return
            span = f"from {show(min(curve.rates))} to {show(max(curve.rates))}"
            whose = f" of {curve._ensemble.ordering}" if len(self.curves) > 1 else ""
            if least := curve.least:
                place = f"{least.where} {rate_symbol(curve._ensemble.experiment)} = {least.rate}"
                yield f"The least coverage{whose} anywhere {span} is {least.coverage}, {place}."
            else:
                yield f"The least coverage{whose} between these rates was too costly to prove."

    def _sheets(self) -> list[Sheet]:
        first = self.curves[0]
        names = [curve._ensemble.ordering for curve in self.curves]
        rows = zip(first.rates, *(curve.coverages for curve in self.curves), strict=True)
        return [Sheet([f"true {rate_symbol(first._ensemble.experiment)}", *names], list(rows))]

    def _caption(self) -> str:
        return self.curves[0]._caption()


def _mean_and_bands(expected: Expected) -> dict[str, Any]:
    mean = None if expected.mean is None else number_text(expected.mean)
    return {"mean": mean, **band_texts(expected)}


def _conversions(expected: Expected) -> dict[str, Any]:
    keys = {}
    if expected.per_time:
        keys["per_time"] = _mean_and_bands(expected.per_time)
    if expected.reciprocal:
        keys["reciprocal"] = {key: limit_text(each) for key, each in expected.reciprocal.items()}
    return keys


def quantiles_of(expected: Expected) -> list[Decimal]:
    """In the order of ``RISING_QUANTILES``."""
    low, high = expected.band68
    lowest, highest = expected.band95
    return [lowest, low, expected.median, high, highest]


def band_cells(expected: Expected) -> Row:
    return {
        "median": expected.median,
        "band68_low": expected.band68[0],
        "band68_high": expected.band68[1],
        "band95_low": expected.band95[0],
        "band95_high": expected.band95[1],
    }


def band_texts(expected: Expected) -> dict[str, Any]:
    """As a record holds them."""
    return {
        "median": number_text(expected.median),
        "band68": [number_text(end) for end in expected.band68],
        "band95": [number_text(end) for end in expected.band95],
    }


def _ensemble_of(expected: Expected) -> Ensemble:
    assert expected._ensemble is not None
    return expected._ensemble
