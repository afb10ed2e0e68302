"""The one table reader: a file as people really save it, streamed as rows of text."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from exactul.files.tables.layout import (
    SAMPLE_LINES,
    SPACES,
    WIDE_SPACES,
    Meaning,
    among,
    column_key,
    find_layout,
    first_lines,
    is_blank,
    is_comment,
    split,
    trimmed,
)
from exactul.files.tables.measures import is_measure, name_and_measure
from exactul.files.tables.pasted import as_plain_lines
from exactul.files.tables.skipped import (
    account_for_titles,
    could_be_a_row,
    warn_of_a_comment,
    warn_of_skipped,
)
from exactul.files.tables.transposed import turned_upright
from exactul.files.tables.units import NO_UNIT, Unit, joined, name_and_unit, scaled, unit_in
from exactul.files.text import Readable, name_of, open_lines
from exactul.model.channels import is_plain_unit
from exactul.model.numbers import read_efficiency
from exactul.model.quantity import is_quantity, value_and_errors
from exactul.runtime.errors import InputError, TooLargeError, located, quoted, warn
from exactul.tabular.cells import DATE, is_data, is_number, unguarded

Value = TypeVar("Value")

_NO_MEANING = among(())
ROW_LABELS = "index"
"""The name that a first column gets if it has none."""
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_ONE_TABLE = "join the blocks under one header, or give each a file of its own"
_NOTE = re.compile(r"(?i)\s*(?:(?:notes?|source|remarks?|n\.?b\.?)\s*[:.]|[*†‡]|\S+(?: +\S+){4})")
"""A word that says so, a footnote's mark, or five words and more."""
_UNNAMED = re.compile(r"(unnamed: ?\d+)?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table:
    """A table that is being read. Iterate over it once, for its rows."""

    def __init__(
        self,
        name: str,
        lines: Iterable[str],
        known: Meaning = _NO_MEANING,
        may_lie_down: bool = False,
        may_be_empty: Meaning = _NO_MEANING,
    ) -> None:
        """``may_lie_down`` allows a transposed table, whose rows ``known`` recognises.

        If every column ``may_be_empty``, a line of empty cells is a row.
        """
        self.name = name
        self._known = known
        lines = iter(lines)
        lines = as_plain_lines(name, first_lines(lines), lines)
        start = first_lines(lines)
        units = _ecsv_units(start)
        upright = turned_upright(name, start, known) if may_lie_down else None
        self._is_transposed = upright is not None
        if upright:
            if next(lines, None) is not None:
                raise TooLargeError(f"{name} has a column for each channel, and too many rows")
            start = upright[:SAMPLE_LINES]
            lines = iter(upright[SAMPLE_LINES:])
        filled = not all(is_blank(line) or is_comment(line) for line in start)
        layout = find_layout(start, known)
        if layout is None:
            fault = (
                "has no header; add a first line that names the columns" if filled else "is empty"
            )
            raise InputError(f"{name} {fault}")
        self._delimiter = layout.delimiter
        self.header_line = layout.header_line + 1
        self._is_aligned = layout.delimiter in (SPACES, WIDE_SPACES)
        self._header = layout.header
        self._has_empty_rows = all(map(may_be_empty, layout.header))
        self.empty_rows = 0
        """How many of the rows so far were such lines."""
        rows = self._split(chain(start[self.header_line :], lines), len(layout.header))
        sample = list(islice(rows, SAMPLE_LINES))
        account_for_titles(name, start[: layout.header_line], layout.header, self._delimiter, known)
        header = self._with_row_labels(layout.header, sample, known)
        self._width = len(header)
        self._kept = self._named_columns(header, sample)
        self.columns = [unguarded(header[index]) for index in self._kept]
        self.has_row_labels = bool(self.columns and _UNNAMED.fullmatch(self.columns[0]))
        if self.has_row_labels:
            self.columns[0] = ROW_LABELS
        self.row_numbers = [row.cells[0].strip() for row in sample if self._kept[:1] != [0]]
        """The first entries of an unnamed first column of whole numbers, which is left out."""
        self.sample = list(self._shaped(sample))
        """The first few hundred rows."""
        may_be_missing = any(map(may_be_empty, self.columns))
        if self.sample[1:] and _are_units(self.sample[0].cells, may_be_missing):
            units = dict(zip(self.columns, self.sample.pop(0).cells, strict=True)) | units
        self.units: list[Unit] = [
            joined(name_and_unit(column)[1], unit_in(units.get(column, "").strip()))
            for column in self.columns
        ]
        """From each header, and from a row of units or ECSV's description."""
        self._measures = [_measure_of(column, units.get(column, "")) for column in self.columns]
        self._powers: dict[int, int] = {}
        for row in self.sample:
            self._refuse_another_header(row)
        self._rest = self._shaped(rows)
        numbers = [
            part
            for row in self.sample
            for cell in row.cells
            for part in re.split(r"[\s±()]+", cell)
        ]
        clear = [cell for cell in numbers if is_number(cell) and not _THOUSANDS.fullmatch(cell)]
        self._marks = {mark for cell in clear for mark in ".," if cell.count(mark) == 1}

    def __iter__(self) -> Iterator[Row]:
        return chain(self.sample, self._rest)

    def place(self, row: Row | None, column: int | None = None) -> str:
        if self._is_transposed:
            line = f"{self.name}, column {row.line}" if row else self.name
            return line if column is None else f"{line}, row {quoted(self.columns[column])}"
        line = f"{self.name}, line {row.line if row else self.header_line}"
        return line if column is None else f"{line}, column {quoted(self.columns[column])}"

    def column_named(self, name: str) -> int:
        for same in (str.strip, str.casefold, column_key):
            matches = [i for i, own in enumerate(self.columns) if same(own) == same(name.strip())]
            if len(matches) > 1:
                raise InputError(
                    f"{self.place(None)}: the column {quoted(name)} appears twice; keep one"
                )
            if matches:
                return matches[0]
        raise InputError(
            f"{self.place(None)}: there is no column {quoted(name)}; "
            f"the columns are {quoted(', '.join(self.columns))}"
        )

    def holds_numbers(self, column: int) -> bool:
        """Mostly numbers is enough, so that a typo among them is an error and not a label."""
        return 2 * sum(is_quantity(row.cells[column].strip()) for row in self.sample) >= len(
            self.sample
        )

    def text(self, row: Row, column: int) -> str:
        return unguarded(row.cells[column].strip())

    def number(self, row: Row, column: int, read: Callable[[object, str], Value]) -> Value:
        """A cell, passed to ``read`` as text with a decimal point."""
        with located(self.place(row, column)):
            return read(self.number_text(row, column, read is read_efficiency), "the value")

    def number_text(self, row: Row, column: int, below_a_thousand: bool = False) -> str:
        value, errors = self.value_and_errors(row, column, below_a_thousand)
        return row.cells[column].strip() if errors else value  # Its reader then refuses it.

    def value_and_errors(
        self, row: Row, column: int, below_a_thousand: bool
    ) -> tuple[str, list[str]]:
        cell = row.cells[column].strip().lstrip("'")
        numeral = partial(self._numeral, column=column, below_a_thousand=below_a_thousand)
        power = self._powers.get(column, 0)
        if not cell or is_number(cell) or DATE.fullmatch(cell):
            return scaled(numeral(cell), power), []
        value, errors = value_and_errors(cell, "the value", numeral)
        return scaled(value, power), [e if e.endswith("%") else scaled(e, power) for e in errors]

    def take_measure(self, column: int) -> str:
        """The column's physical unit, such as kg day, if any. It is the caller's to report now."""
        measure = self._measures[column]
        unit = self.units[column]
        if measure and (unit.unknown in measure or measure in unit.unknown):
            self.units[column] = unit._replace(unknown="")
        self._measures[column] = ""
        return measure

    def check_unit(self, column: int, is_error: bool = False) -> None:
        """From now on the column's power of ten is applied. What cannot be applied is named.

        A parameter's column is never checked, since its values keep their header as their unit.
        """
        unit = self.units[column]
        place = self.place(None, column)
        self._powers[column] = unit.power
        if unused := unit.unknown or self._measures[column]:
            warn(f"{place}: the unit {quoted(unused)} is not used; these are read as pure numbers")
        if unit.is_doubtful:
            warn(
                f"{place}: the cells are multiplied by 10^{unit.power}; write [10^{unit.power}] to "
                f"confirm that, or [10^{-unit.power}] if they have been multiplied already"
            )
        if unit.is_relative and not is_error:
            warn(f"{place}: only an error can be relative, so these are read as they stand")

    def part_text(self, cell: str, column: int, below_a_thousand: bool = False) -> str:
        """One number of a cell, with a decimal point and with its column's scale."""
        return scaled(self._numeral(cell, column, below_a_thousand), self._powers.get(column, 0))

    def error_text(self, error: str, column: int) -> str:
        """An error from this column as an option would give it: with a % sign if it is relative."""
        if self.units[column].is_relative and not error.endswith("%"):
            return f"{scaled(error, 2)}%"
        return error

    def _numeral(self, cell: str, column: int, below_a_thousand: bool) -> str:
        cell = cell.strip().lstrip("'")
        if not cell:
            raise InputError("the cell is empty; fill it in, with 0 if that is meant")
        if DATE.fullmatch(cell):
            raise InputError(
                f"{quoted(cell)} is a date, probably a fraction that a spreadsheet converted; "
                "format the column as text and enter it again"
            )
        if not below_a_thousand and _THOUSANDS.fullmatch(cell) and not self._is_decimal(cell[-4]):
            raise InputError(
                f"{quoted(cell)} could mean {cell[:-4]}{cell[-3:]} or a decimal; write it without "
                "a thousands separator, or with another number of decimals"
            )
        if is_number(cell) and all(
            part.count(",") + part.count(".") < 2 for part in cell.split("/")
        ):
            cell = cell.replace(",", ".")
        return f"{cell}%" if self.units[column].is_percent and not cell.endswith("%") else cell

    def is_plain(self, column: int) -> bool:
        """Whether a decimal such as 1.234 in this column means just what Python takes it for."""
        return self._is_decimal(".") and not self.units[column].is_scaled

    def _is_decimal(self, mark: str) -> bool:
        """Whether the rest of the table shows that ``mark`` is its decimal separator."""
        return self._marks == {mark} if self._marks else (mark == ",") == (self._delimiter == ";")

    def _split(self, lines: Iterator[str], width: int) -> Iterator[Row]:
        number = self.header_line

        def content() -> Iterator[str]:
            nonlocal number
            for line in lines:
                number += 1
                if line[:1].isalnum() or not (is_blank(line) or is_comment(line)):
                    yield line
                elif is_comment(line):
                    if could_be_a_row(line, self._delimiter, width):
                        warn_of_a_comment(self.name, number, line)
                elif self._has_empty_rows and split(line, self._delimiter) == [""] * width:
                    self.empty_rows += 1
                    yield line

        if self._is_aligned:
            rows: Iterator[list[str]] = (split(line, self._delimiter) for line in content())
        else:
            rows = csv.reader(content(), delimiter=self._delimiter, skipinitialspace=True)
        try:
            for cells in rows:
                if cells[-1].endswith("\n"):
                    raise csv.Error("a quotation mark is never closed")
                yield Row(number, cells)
        except csv.Error as error:
            raise InputError(f"{self.name}, line {number}: {error}; check the quotes") from None

    def _refuse_another_header(self, row: Row) -> None:
        names = [cell.strip() for cell in row.cells if cell.strip()]
        if len(names) < 2 or any(map(is_data, names)):
            return
        if len({*map(self._known, names)} - {None}) > 1 or len({*names} & {*self._header}) > 1:
            raise InputError(
                f"{self.place(row)}: this seems to be the header of a second table, "
                f"{quoted(', '.join(names))}; {_ONE_TABLE}"
            )

    def _with_row_labels(self, header: list[str], sample: list[Row], known: Meaning) -> list[str]:
        """pandas and R print an index to the left of an aligned table, with no header."""
        rows = [trimmed(row.cells, len(header)) for row in sample]
        if not (self._is_aligned and rows and all(len(row) == len(header) + 1 for row in rows)):
            return header
        are_names = known(header[0]) != "channel" and all(
            is_data(r[1]) > is_data(r[0]) for r in rows
        )
        return ["", *header] if are_names or all(row[0].isdigit() for row in rows) else header

    def _named_columns(self, header: list[str], sample: list[Row]) -> list[int]:
        kept: list[int] = []
        for index, name in enumerate(header):
            cells = [row.cells[index].strip() for row in sample if index < len(row.cells)]
            are_labels = not kept and any(cells) and not all(cell.isdigit() for cell in cells)
            if are_labels or not _UNNAMED.fullmatch(name):
                kept.append(index)
            elif any(cells) and kept:
                raise InputError(
                    f"{self.place(None)}: column {index + 1} has values but no name; name it"
                )
        return kept

    def _shaped(self, rows: Iterable[Row]) -> Iterator[Row]:
        width = self._width
        kept = self._kept
        for row in rows:
            if self._is_a_note(row):
                warn_of_skipped(self.name, [(row.line, row.cells[0])], "as a note")
                continue
            if len(row.cells) != width or "#" in row.cells[-1]:
                row = Row(row.line, self._fitted(row))
            yield row if len(kept) == width else Row(row.line, [row.cells[i] for i in kept])

    def _is_a_note(self, row: Row) -> bool:
        """A remark such as ``Note: errors are statistical``, alone on its line."""
        if self._width < 2 or any(map(str.strip, row.cells[1:])):
            return False
        words = row.cells[0].split()
        return bool(_NOTE.match(row.cells[0])) and 3 * sum(map(is_data, words)) < len(words)

    def _fitted(self, row: Row) -> list[str]:
        self._refuse_another_header(row)
        cells = trimmed(row.cells, self._width)
        # With delimiters a short row only lacks its last cells. Aligned, any cell could be missing.
        if len(cells) < self._width and not self._is_aligned:
            cells += [""] * (self._width - len(cells))
        if len(cells) != self._width and not any(map(is_data, cells)):
            raise InputError(
                f"{self.place(row)}: {quoted(' '.join(cells))} is no row of the table that starts "
                f"on line {self.header_line}, so the file seems to hold text or several blocks; "
                f"start a remark with #, and {_ONE_TABLE}"
            )
        if len(cells) != self._width:
            advice = "give each row one cell for each column"
            if self._delimiter == ",":
                advice += ", and use semicolons between cells if numbers have decimal commas"
            raise InputError(
                f"{self.place(row)}: the row has {len(cells)} cells but the header on line "
                f"{self.header_line} has {self._width}; {advice}"
            )
        return cells


def _measure_of(header: str, below: str) -> str:
    """From the header, or else from the row of units."""
    in_header = name_and_measure(name_and_unit(header)[0])[1]
    rest = name_and_unit(below.strip("[]() "))[0]
    return in_header or (rest if is_measure(rest) else "")


def _are_units(cells: list[str], may_be_missing: bool) -> bool:
    """Whether a row only continues the header, as in ``[GeV]``, ``events``, ``%``."""
    units = [cell.strip() for cell in cells if cell.strip()]
    is_evident = any(map(_is_evidently_a_unit, units))
    if units and not may_be_missing:
        is_evident |= {*units} <= {*NO_UNIT} and len(units) >= len(cells) - 1
    return is_evident and not any(is_data(unit.strip("[]()").split(",")[0]) for unit in units)


def _is_evidently_a_unit(cell: str) -> bool:
    unit = unit_in(cell)
    is_a_scale = unit.is_scaled and not unit.unknown
    return is_plain_unit(cell) or cell[0] + cell[-1] in ("[]", "()") or is_a_scale


def _ecsv_units(lines: list[str]) -> dict[str, str]:
    """An ECSV file describes its columns in YAML, in the comments above its header."""
    if not lines or not re.match(r"#\s*%ECSV", lines[0]):
        return {}
    described = "".join(line[1:] for line in lines if line.startswith("#"))
    field = r"""\b{}: *(?:'([^']*)'|"([^"]*)"|([^,}}\n]*))"""
    entries = re.split(r"\n ?- ", described.partition("datatype:")[2])
    pairs = ([re.search(field.format(key), entry) for key in ("name", "unit")] for entry in entries)
    found = [["".join(m.groups("")).strip() for m in pair if m] for pair in pairs]
    return dict(pair for pair in reversed(found) if len(pair) == 2)


@contextmanager
def open_table(
    source: Readable, known: Meaning = _NO_MEANING, may_be_empty: Meaning = _NO_MEANING
) -> Iterator[Table]:
    with open_lines(source) as lines:
        yield Table(name_of(source), lines, known, may_be_empty=may_be_empty)


def read_table(source: Readable) -> list[dict[str, str]]:
    """Any table as rows of text, keyed by its header. Numbers come with a decimal point.

    >>> import io
    >>> read_table(io.StringIO("Run 3\\n\\nchannel;efficiency\\nA;0,345\\n"))
    [{'channel': 'A', 'efficiency': '0.345'}]
    """
    with open_table(source) as table:
        if len(set(table.columns)) < len(table.columns):
            raise InputError(f"{table.place(None)}: a column's name repeats; keep one")
        return [
            {
                name: table.number(row, column, lambda text, _: str(text))
                if is_number(row.cells[column].strip())
                else table.text(row, column)
                for column, name in enumerate(table.columns)
            }
            for row in table
        ]
