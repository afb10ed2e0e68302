"""The columns of a text table or of arrays, a block of rows at a time, to bound the memory."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactul.files.scan_table import parameter_value
from exactul.files.tables.reader import Row, Table
from exactul.files.tables.units import Unit
from exactul.model.numbers import read_count, read_non_negative, read_number
from exactul.runtime.errors import InputError, located, quoted
from exactul.runtime.progress import track
from exactul.tabular.cells import as_mark

Array: TypeAlias = NDArray[Any]

MARK_ADVICE = "use 1/0, true/false, yes/no or found/missed"
LARGEST = Fraction(10**300)
"""Any statistic above this is as good as infinite."""
_TEXT_BLOCK = 4096
_ARRAY_BLOCK = 1 << 17
_WHOLE_NUMBERS = re.compile(r"(?:[0-9]{1,9}\n)*+")
_DECIMALS = re.compile(r"(?:[0-9]{1,30}+(?:\.[0-9]{1,60}+)?(?:[eE][+-]?[0-9]{1,2})?\n)*+")
_BOUND = re.compile(r"(?P<sign>[<>]=?|[≤≥]) ?(?P<edge>[\d.,].*)")
_NO_STATISTIC = ("", "-", "--", "–", "—", "na", "n/a", "<na>", "none", "null", "nan")


@dataclass
class TextBlock:
    """Rows of a table. Their weights are exact."""

    table: Table
    rows: list[Row]

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, index: int, name: str) -> str:
        return self.table.place(self.rows[index], self.table.column_named(name))

    def marks(self, name: str) -> Array:
        return np.frombuffer(bytes(self._each(name, self._mark)), bool)

    def statistics(self, name: str, threshold: float | None = None) -> Array:
        """NaN where there is none. A bound such as <1e-5 will do if it settles the threshold."""
        if self.table.is_plain(self.table.column_named(name)):
            try:
                return np.array([float(cell or "nan") for cell in self._cells(name)])
            except ValueError:
                pass
        return np.array(self._each(name, partial(self._statistic, threshold=threshold)))

    def factors(self, name: str, whole: bool) -> Array:
        cells = self._cells(name)
        plain = _WHOLE_NUMBERS if whole else _DECIMALS
        text = "\n".join(cells) + "\n"
        is_plain = text.count("\n") == len(cells) and plain.fullmatch(text)
        if is_plain and self.table.is_plain(self.table.column_named(name)):
            return np.fromiter(map(Decimal, cells), object)
        read: Any = read_count if whole else read_non_negative
        return np.fromiter(self._each(name, partial(self.table.number, read=read)), object)

    def groups(self, name: str) -> tuple[list[Any], Array]:
        """The distinct values, and each row's index among them."""
        as_number = self.table.holds_numbers(self.table.column_named(name))
        values: list[Any] = []

        def index(row: Row, column: int) -> int:
            values.append(parameter_value(self.table, row, column, as_number))
            return len(values) - 1

        return values, np.array(self._each(name, index))

    def _cells(self, name: str) -> list[str]:
        column = self.table.column_named(name)
        return [row.cells[column] for row in self.rows]

    def _each(self, name: str, read: Callable[[Row, int], Any]) -> list[Any]:
        """Rows repeat a few spellings, so each is interpreted once, where it first stands."""
        column = self.table.column_named(name)
        cells = self._cells(name)
        meanings: dict[str, Any] = {}
        position = 0
        for cell in dict.fromkeys(cells):
            position = cells.index(cell, position)
            meanings[cell] = read(self.rows[position], column)
        return list(map(meanings.__getitem__, cells))

    def _mark(self, row: Row, column: int) -> bool:
        mark = as_mark(cell := row.cells[column].strip())
        if mark is None:
            fault = f"{quoted(cell)} is neither found nor missed" if cell else "the cell is empty"
            raise InputError(
                f"{self.table.place(row, column)}: {fault}; {MARK_ADVICE}. If this column is not "
                "a pipeline, name those that are with --pipelines"
            )
        return mark

    def _statistic(self, row: Row, column: int, threshold: float | None) -> float:
        cell = row.cells[column].strip().lower()
        if cell in _NO_STATISTIC:
            return np.nan
        if cell.lstrip("+") in ("inf", "infinity", "∞"):
            return np.inf
        if bound := _BOUND.fullmatch(cell):
            with located(self.table.place(row, column)):
                edge = read_number(self.table.part_text(bound["edge"], column), "the bound")
                return _just_within(bound["sign"], float(min(edge, LARGEST)), threshold)
        number = self.table.number(row, column, read_number)
        return float(number) if abs(number) < LARGEST else np.inf if number > 0 else -np.inf


def _just_within(sign: str, edge: float, threshold: float | None) -> float:
    """A value that meets the bound, and lies on the same side of the threshold as all that do."""
    is_upper = sign[0] in "<≤"
    value = edge
    if sign in ("<", ">"):
        value = math.nextafter(edge, -math.inf if is_upper else math.inf)
    if threshold is not None and not (value < threshold if is_upper else value > threshold):
        raise InputError(
            f"{sign}{edge:g} does not settle on which side of the threshold {threshold:g} this "
            "lies; give the value"
        )
    return value


@dataclass
class ArrayBlock:
    """Rows of an HDF5 file or a DataFrame. Their weights are doubles."""

    name: str
    rows: range
    read: Callable[[str], Array]

    def __len__(self) -> int:
        return len(self.rows)

    def place(self, index: int, name: str) -> str:
        return f"{self.name}, row {self.rows[index] + 1}, column {quoted(name)}"

    def marks(self, name: str) -> Array:
        values = self.statistics(name)
        require(self, name, (values == 0) | (values == 1), "this is neither 1 (found) nor 0")
        return values.astype(bool)

    def statistics(self, name: str, threshold: float | None = None) -> Array:
        values = self.read(name)
        try:
            if values.ndim == 1 and values.dtype.kind in "fiubO":
                return values if values.dtype.kind == "f" else values.astype(float)
        except (TypeError, ValueError):
            pass
        raise InputError(f"{self.name}: the column {quoted(name)} must hold one number in each row")

    def factors(self, name: str, whole: bool) -> Array:
        values = self.statistics(name).astype(float, copy=False)
        require(self, name, (values >= 0) & (values < np.inf), "a weight is finite and 0 or more")
        require(self, name, not whole or values % 1 == 0, "a count is a whole number")
        return values

    def groups(self, name: str) -> tuple[list[Any], Array]:
        values = self.read(name)
        if values.dtype.kind in "SUO":
            labels = [
                v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values
            ]
            distinct, indices = np.unique(labels, return_inverse=True)
            return distinct.tolist(), indices
        require(self, name, np.isfinite(self.statistics(name)), "this is not a finite number")
        distinct, indices = np.unique(values * 1, return_inverse=True)
        return [read_number(str(value), name) for value in distinct], indices


Block: TypeAlias = TextBlock | ArrayBlock


def require(block: Block, name: str, holds: Array | bool, fault: str) -> None:
    if not np.all(holds):
        raise InputError(f"{block.place(int(np.argmin(holds)), name)}: {fault}")


@dataclass
class Columns:
    name: str
    names: list[str]
    blocks: Callable[[Sequence[str]], Iterable[Block]]
    """The rows, given the columns that may be read from them."""
    table: Table | None = None
    generated: object = None
    """The file's own count of the signals that were drawn."""
    seconds: object = None
    """The time that the file says was analysed."""

    def unit_of(self, name: str) -> Unit:
        return self.table.units[self.names.index(name)] if self.table else Unit()

    def named(self, name: str) -> str:
        if self.table:
            return self.names[self.table.column_named(name)]
        if name not in self.names:
            raise InputError(
                f"{self.name} has no column {quoted(name)}; the columns are {', '.join(self.names)}"
            )
        return name


def of_table(table: Table) -> Columns:
    def blocks(_: Sequence[str]) -> Iterator[Block]:
        rows = iter(track(table, "rows"))
        while block := list(islice(rows, _TEXT_BLOCK)):
            yield TextBlock(table, block)

    return Columns(table.name, table.columns, blocks, table)


def of_arrays(
    name: str,
    names: list[str],
    length: Callable[[Sequence[str]], int],
    reader: Callable[[Sequence[str], slice], Callable[[str], Array]],
) -> Columns:
    def blocks(wanted: Sequence[str]) -> Iterator[Block]:
        rows = range(length(wanted))
        starts = rows[::_ARRAY_BLOCK]
        for start in track(starts, "blocks of rows", len(starts)):
            part = slice(start, start + _ARRAY_BLOCK)
            yield ArrayBlock(name, rows[part], reader(wanted, part))

    return Columns(name, names, blocks)
