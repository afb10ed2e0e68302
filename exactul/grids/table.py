"""A table of reference values, as a result."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice, repeat
from typing import Any

from exactul.grids.axes import Value, is_relative
from exactul.grids.caption import caption_of
from exactul.grids.cells import Stored, stored_in
from exactul.grids.grid import Grid
from exactul.grids.pages import NOT_PROVED, pages_of
from exactul.model.methods import METHODS
from exactul.records.exact_json import dumps
from exactul.records.record import with_extras
from exactul.records.record_rows import ANSWER_COLUMNS, ANSWERS, BANDS, answer_cells, input_cells
from exactul.tabular.result import ManyRows
from exactul.tabular.sheet import Cell, Rereadable, Row, Sheet, cells_under

_NOT_REACHED = Stored(None, "the run was interrupted before this cell")
_OBSERVED = {"value", "lower", "upper", "rate", "lower_rate", "upper_rate"}


@dataclass(frozen=True)
class Table(ManyRows):
    """What :func:`table` finds. A cell that could not be proved has None for its numbers."""

    _grid: Grid = field(repr=False)
    _lines_kept: Iterable[str] = field(repr=False)
    """One for each job. They may be in a file, and may end early."""
    is_verified: bool

    def __len__(self) -> int:
        return len(self._grid)

    @property
    def ok(self) -> bool:
        """Whether every cell is proved."""
        return not self.errors

    @cached_property
    def errors(self) -> dict[str, str]:
        """Why each cell that is marked could not be proved."""
        found: dict[str, str] = {}
        for point, stored in self._cells():
            if error := next((each.error for each in stored if each.error), None):
                found[self._grid.label_of(point)] = error
        return found

    def records(self) -> list[dict[str, Any]]:
        """Those that were proved, which :func:`verify` proves again."""
        return [each.record for _, stored in self._cells() for each in stored if each.record]

    def rows(self) -> list[Row]:
        sheet = self._flat_sheet()
        return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]

    def to_json(self) -> list[dict[str, Any]]:
        return list(self._records_and_errors())

    def _json_lines(self) -> Iterator[str]:
        return map(dumps, self._records_and_errors())

    def _records_and_errors(self) -> Iterator[dict[str, Any]]:
        for point, stored in self._cells():
            for record, error, per_time in stored:
                if record:
                    yield record
                if record and per_time:
                    yield with_extras(per_time, {"id": f"{record['id']}, per unit of time"})
                if error:
                    yield {"id": self._grid.label_of(point), "error": error}

    def _cells(self) -> Iterator[tuple[Sequence[Value], list[Stored]]]:
        stored = chain(map(stored_in, self._lines_kept), repeat(_NOT_REACHED))
        size = self._grid.records_in_a_cell
        for point in self._grid.points():
            yield point, list(islice(stored, size))

    def _flat_sheet(self) -> Sheet:
        rows = Rereadable(lambda: (self._row(*cell) for cell in self._cells()))
        header = self._columns(rows)
        return Sheet(header, cells_under(header, rows))

    def _columns(self, rows: Iterable[Row]) -> list[str]:
        """Those that its methods call for, even if every cell failed."""
        grid = self._grid
        present = {key: None for row in rows for key in row}
        kinds = {METHODS.get(name, METHODS["classical"]).kind for name in grid.methods}
        if grid.has_regions:
            kinds.add("p-value")
        answers = {key for kind in kinds for key in ANSWERS[kind]} | present.keys()
        answers.update(BANDS if grid.with_expected else ())
        if grid.is_blind:
            answers -= _OBSERVED
        axes = [axis.name for axis in grid.axes]
        inputs = [key for key in present if key not in axes and key not in ANSWER_COLUMNS]
        return [*axes, *inputs, *(key for key in ANSWER_COLUMNS if key in answers - {*axes})]

    def _row(self, point: Sequence[Value], stored: Sequence[Stored]) -> Row:
        records = [each.record for each in stored if each.record]
        row: Row = {}
        if self._grid.has_regions and records:
            inputs = input_cells(records[0], 0)
            unsaid = ("weight", "efficiency") if self._grid.remarks else ("weight",)
            row.update({key: cell for key, cell in inputs.items() if key not in unsaid})
        for record in records:
            row.update(answer_cells(record))
        for per_time in filter(None, (each.per_time for each in stored)):
            scaled = answer_cells(per_time)
            row.update((f"{key}_per_time", scaled[key]) for key in BANDS)
        if self._grid.is_blind:
            row.pop("status", None)
        if any(each.error for each in stored):
            row["status"] = NOT_PROVED
        row.setdefault("status", "finite")
        for axis, value in zip(self._grid.axes, point, strict=True):
            row[axis.name] = value.exact
            if is_relative(axis.key, value):
                row[axis.name] = _as_recorded(records, axis.key, int(str(axis.channel)) - 1)
        return row

    def _sheets(self) -> Sequence[Sheet]:
        sheet = self._flat_sheet()
        rows = (dict(zip(sheet.header, row, strict=True)) for row in sheet.rows)
        return pages_of(self._grid, sheet.header, rows)

    def _caption(self) -> str:
        records = (each.record for _, stored in self._cells() for each in stored if each.record)
        return caption_of(self._grid, records, len(self.errors), self.is_verified)


def _as_recorded(records: Sequence[Mapping[str, Any]], key: str, place: int) -> Cell:
    """An error that was given as a percentage, in events. A program needs that one."""
    if not records:
        return None
    return Fraction(records[0][key][place] if key in records[0] else 0)
