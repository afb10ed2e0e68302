"""A case's answer with all that goes beside it: the keys that pass through, and the bands."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from exactul.records.case import Case
from exactul.records.exact_json import dumps
from exactul.records.record import Result, with_extras
from exactul.runtime.errors import InputError, located
from exactul.tabular.result import Tabular
from exactul.tabular.sheet import Row, Sheet

if TYPE_CHECKING:
    from exactul.ensembles.results import Expected

_MOST_BAND_DIGITS = 4


@dataclass(frozen=True)
class Answered(Tabular):
    case: Case
    result: Result
    expected: "Expected | None" = None
    """With no signal."""

    def rows(self) -> list[Row]:
        (row,) = self.result.rows()
        return [{**row, **self._bands()}]

    def to_json(self) -> dict[str, Any]:
        record = self.result.to_json()
        if self.expected:
            from exactul.ensembles.results import band_texts

            record["expected_limits"] = band_texts(self.expected)
        return with_extras(record, self.case.extras)

    def _json_lines(self) -> Iterator[str]:
        yield dumps(self.to_json())  # A number that passes through stays as it was written.

    def _sheets(self) -> list[Sheet]:
        return [Sheet.of([{**self.result._answer(), **self._bands()}])]

    def _bands(self) -> Row:
        if not self.expected:
            return {}
        from exactul.ensembles.results import band_cells

        return band_cells(self.expected)


def answered(case: Case, with_expected: bool = False) -> Answered:
    if with_expected and case.settings.side == "lower":
        raise InputError("--expected is for upper limits; leave it out")
    result = case.solve()
    if not with_expected:
        return Answered(case, result)
    answer = Answered(case, result, _expected(case))
    if case.is_verified:
        from exactul.records.verified import prove

        prove(answer.to_json())
    return answer


def _expected(case: Case) -> "Expected":
    from exactul.ensembles.ensemble import ensemble_of  # Most runs need none of the ensembles.
    from exactul.ensembles.expected import bands_of

    settings = case.settings
    if settings.digits and settings.digits > _MOST_BAND_DIGITS:
        settings = replace(settings, digits=None)
    with located("the expected limit"):
        return bands_of(ensemble_of(case.observation, settings))
