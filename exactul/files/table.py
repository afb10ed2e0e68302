"""The one table reader: a file as people really save it, streamed as rows of text."""

import csv
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import NamedTuple, TypeVar

from exactul.files.cells import DATE, is_number, unguarded
from exactul.files.table_layout import (
    SPACES,
    WIDE_SPACES,
    find_layout,
    is_blank,
    is_comment,
    split,
    trimmed,
)
from exactul.files.text import Source, name_of, open_lines
from exactul.model.errors import InputError, located, quoted, warn
from exactul.model.numbers import read_efficiency

Value = TypeVar("Value")

_SAMPLE_LINES = 300
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_UNNAMED = re.compile(r"(unnamed: ?\d+)?", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table:
    """A table that is being read. Iterate over it once, for its rows."""

    def __init__(self, name: str, lines: Iterable[str], known: Collection[str] = ()) -> None:
        self.name = name
        lines = iter(lines)
        start: list[str] = []
        filled = 0
        for line in lines:
            start.append(line)
            filled += not (is_blank(line) or is_comment(line))
            if filled >= _SAMPLE_LINES or len(start) > 30 * _SAMPLE_LINES:
                break
        layout = find_layout(start, known)
        if layout is None:
            fault = (
                "has no header; add a first line that names the columns" if filled else "is empty"
            )
            raise InputError(f"{name} {fault}")
        self._delimiter, self.header_line = layout.delimiter, layout.header_line + 1
        self._is_aligned = layout.delimiter in (SPACES, WIDE_SPACES)
        rows = self._split(chain(start[self.header_line :], lines), len(layout.header))
        sample = list(islice(rows, _SAMPLE_LINES))
        header = self._with_row_labels(layout.header, sample)
        self._width = len(header)
        self._kept = self._named_columns(header, sample)
        self.columns = [unguarded(header[index]) for index in self._kept]
        self.sample = list(self._shaped(sample))
        """The first few hundred rows."""
        self._rest = self._shaped(rows)
        numbers = [cell.strip() for row in self.sample for cell in row.cells]
        clear = [cell for cell in numbers if is_number(cell) and not _THOUSANDS.fullmatch(cell)]
        self._marks = {mark for cell in clear for mark in ".," if cell.count(mark) == 1}

    def __iter__(self) -> Iterator[Row]:
        return chain(self.sample, self._rest)

    def place(self, row: Row | None, column: int | None = None) -> str:
        line = f"{self.name}, line {row.line if row else self.header_line}"
        return line if column is None else f"{line}, column {quoted(self.columns[column])}"

    def no_column(self, name: str) -> InputError:
        return InputError(
            f"{self.place(None)}: there is no column {quoted(name)}; "
            f"the columns are {quoted(', '.join(self.columns))}"
        )

    def text(self, row: Row, column: int) -> str:
        return unguarded(row.cells[column].strip())

    def number(self, row: Row, column: int, read: Callable[[object, str], Value]) -> Value:
        """A cell, passed to ``read`` as text with a decimal point."""
        with located(self.place(row, column)):
            return read(self.number_text(row, column, read is read_efficiency), "the value")

    def number_text(self, row: Row, column: int, below_a_thousand: bool = False) -> str:
        cell = row.cells[column].strip().lstrip("'")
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
        in_percent = self.columns[column].rstrip(")] ").endswith("%")
        return f"{cell}%" if in_percent and not cell.endswith("%") else cell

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
                elif self._could_be_a_row(line, width):
                    warn(
                        f"{self.name}, line {number}: skipped as a comment; if it is a row, "
                        "quote its first cell"
                    )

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

    def _could_be_a_row(self, comment: str, width: int) -> bool:
        cells = split(comment, self._delimiter) if re.match(r"#\w", comment) else []
        return len(cells) == width > 1 and any(map(is_number, cells))

    def _with_row_labels(self, header: list[str], sample: list[Row]) -> list[str]:
        """pandas and R print an index to the left of an aligned table, with no header."""
        rows = [trimmed(row.cells, len(header)) for row in sample]
        if (
            self._is_aligned
            and rows
            and all(len(r) == len(header) + 1 and r[0].isdigit() for r in rows)
        ):
            return ["", *header]
        return header

    def _named_columns(self, header: list[str], sample: list[Row]) -> list[int]:
        kept = []
        for index, name in enumerate(header):
            cells = [row.cells[index].strip() for row in sample if index < len(row.cells)]
            if not _UNNAMED.fullmatch(name):
                kept.append(index)
            elif any(cells) and (kept or not all(cell.isdigit() for cell in cells)):
                raise InputError(
                    f"{self.place(None)}: column {index + 1} has values but no name; name it"
                )
        return kept

    def _shaped(self, rows: Iterable[Row]) -> Iterator[Row]:
        width, kept = self._width, self._kept
        for row in rows:
            if len(row.cells) != width or "#" in row.cells[-1]:
                row = Row(row.line, self._fitted(row))
            yield row if len(kept) == width else Row(row.line, [row.cells[i] for i in kept])

    def _fitted(self, row: Row) -> list[str]:
        cells = trimmed(row.cells, self._width)
        # With delimiters a short row only lacks its last cells. Aligned, any cell could be missing.
        if len(cells) < self._width and not self._is_aligned:
            cells += [""] * (self._width - len(cells))
        if len(cells) != self._width:
            advice = "give each row one cell for each column"
            if self._delimiter == ",":
                advice += ", and use semicolons between cells if numbers have decimal commas"
            raise InputError(
                f"{self.place(row)}: the row has {len(cells)} cells but the header on line "
                f"{self.header_line} has {self._width}; {advice}"
            )
        return cells


@contextmanager
def open_table(source: Source, known: Collection[str] = ()) -> Iterator[Table]:
    with open_lines(source) as lines:
        yield Table(name_of(source), lines, known)


def read_table(source: Source) -> list[dict[str, str]]:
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
