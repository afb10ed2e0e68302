"""A case's answer with all that goes beside it: the keys that pass through, and the bands."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from exactul.limits.central import Interval
from exactul.limits.conversions import as_rates, ends_of, reciprocals
from exactul.limits.p_value import PValue
from exactul.limits.settings import Settings
from exactul.model.methods import METHODS
from exactul.model.units import NO_UNITS, Units
from exactul.records.case import Case
from exactul.records.exact_json import dumps
from exactul.records.record import Result, with_extras
from exactul.runtime.errors import InputError, located
from exactul.tabular.result import Tabular
from exactul.tabular.sheet import Row, Sheet, limit_text

if TYPE_CHECKING:
    from exactul.ensembles.results import Expected

_MOST_BAND_DIGITS = 4


@dataclass(frozen=True)
class Answered(Tabular):
    case: Case
    result: Result
    expected: "Expected | None" = None
    """With no signal."""
    units: Units = NO_UNITS
    reciprocal: Row | None = None
    """Its ``value``, or ``lower`` and ``upper``; and the bands, if there are any."""

    def rows(self) -> list[Row]:
        (row,) = self.result.rows()
        return [{**row, **self._more_cells()}]

    def to_json(self) -> dict[str, Any]:
        """A record. A reciprocal is no part of one, so it has the record beneath it instead."""
        names = {"quantity": self.units.quantity, "unit": self.units.unit}
        labels = {key: name for key, name in names.items() if name}
        record = _record_of(self.result, self.expected)
        if self.reciprocal is None:
            return with_extras(record, {**self.case.extras, **labels})
        texts = {key: limit_text(number) for key, number in self.reciprocal.items()}
        return {**labels, "reciprocal": texts, "record": with_extras(record, self.case.extras)}

    def record_per_time(self) -> dict[str, Any] | None:
        """The bands of a rate are no part of this record, and so have one of their own."""
        if not self.expected or not self.expected.per_time or isinstance(self.result, PValue):
            return None
        return _record_of(as_rates(self.result), self.expected.per_time)

    def _json_lines(self) -> Iterator[str]:
        yield dumps(self.to_json())  # A number that passes through stays as it was written.

    def _sheets(self) -> list[Sheet]:
        return [Sheet.of([{**self.result._answer(), **self._more_cells()}])]

    def _more_cells(self) -> Row:
        cells: Row = {}
        if self.expected:
            from exactul.ensembles.results import band_cells

            cells.update(band_cells(self.expected))
            if self.expected.per_time:
                scaled = band_cells(self.expected.per_time)
                cells.update((f"{key}_per_time", number) for key, number in scaled.items())
        cells.update((f"reciprocal_{key}", each) for key, each in (self.reciprocal or {}).items())
        return cells


def answered(case: Case, with_expected: bool = False, units: Units = NO_UNITS) -> Answered:
    if with_expected and case.settings.side == "lower":
        raise InputError("--expected is for upper limits; leave it out")
    result = case.solve()
    band_settings = case.settings
    if (band_settings.digits or 0) > _MOST_BAND_DIGITS:
        band_settings = replace(band_settings, digits=None)
    expect = cache(partial(_expected, case, result))
    answer = Answered(case, result, expect(band_settings) if with_expected else None, units)
    if not units.is_reciprocal:
        return answer
    reciprocal = reciprocal_ends(case, result)
    if with_expected:
        from exactul.ensembles.expected import reciprocal_bands

        reciprocal.update(reciprocal_bands(expect, band_settings))
    return replace(answer, reciprocal=reciprocal)


def reciprocal_ends(case: Case, result: Result | None) -> Row:
    """``result`` is the case's own, if it is at hand."""

    def ends(settings: Settings) -> list[Decimal]:
        is_known = result is not None and settings == case.settings
        found = result if result and is_known else replace(case, settings=settings).solve()
        assert not isinstance(found, PValue)
        return ends_of(found)

    numbers = reciprocals(ends, case.settings)
    return dict(zip(("lower", "upper") if numbers[1:] else ("value",), numbers, strict=True))


def _expected(case: Case, result: Result, settings: Settings) -> "Expected":
    from exactul.ensembles.ensemble import ensemble_of  # Most runs need none of the ensembles.
    from exactul.ensembles.expected import bands_of

    with located("the expected limit"):
        expected = bands_of(ensemble_of(case.observation, settings))
    if case.is_verified:
        from exactul.records.verified import prove

        if settings.places != case.settings.places:  # A record has one way of rounding.
            result = replace(case, settings=settings).solve()
        answer = Answered(case, result, expected)
        for record in filter(None, (answer.to_json(), answer.record_per_time())):
            prove(record)
    return expected


def _has_sensitivity(result: Result) -> bool:
    """Feldman and Cousins ask for the mean upper end with no signal to be quoted too."""
    return isinstance(result, Interval) and METHODS[result.method].has_own_ordering


def _record_of(result: Result, expected: "Expected | None") -> dict[str, Any]:
    record = result.to_json()
    if expected:
        from exactul.ensembles.results import band_texts

        record["expected_limits"] = band_texts(expected)
        if _has_sensitivity(result):
            assert expected.mean is not None
            record["expected_limits"]["mean"] = limit_text(expected.mean)
            record["format"] = 4
    return record
