"""A table that is ready to be written, and the text of its cells."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Generic, TypeAlias, TypeVar

from exactul.arithmetic.rounding import decimal_text
from exactul.model.numbers import show


class Numeral(str):
    """A number that is spelt already. Any other text is a name, and is kept from being one."""

    __slots__ = ()


Cell: TypeAlias = str | bool | int | Fraction | Decimal | None
"""A proved number is a Decimal, an exact input is a Fraction, and what is missing is None."""
Row: TypeAlias = dict[str, Cell]
Item = TypeVar("Item")

EMPTY = Decimal("NaN")
"""Stands for an empty limit, as NaN does in ``float(limit)``. An unbounded one is infinite."""
COLUMN_GAP = 3


@dataclass(frozen=True)
class Sheet:
    header: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    """They may be read more than once."""
    title: str = ""
    labels: int = 1
    """The number of first columns that say which row it is."""
    across: str = ""
    """What the headers of the other columns are values of, if this is a grid."""

    @staticmethod
    def of(rows: Iterable[Mapping[str, Cell]], title: str = "", labels: int = 1) -> "Sheet":
        header = list({key: None for row in rows for key in row})
        return Sheet(header, cells_under(header, rows), title, labels)

    @property
    def corner_header(self) -> list[str]:
        """With ``across`` in it, for a format that has no header above the header."""
        header = list(self.header)
        if self.across:
            header[self.labels - 1] += f" \\ {self.across}"
        return header

    def widths(self) -> list[int]:
        """Of each column, in characters."""
        widths = [len(name) for name in self.header]
        for row in self.rows:
            pairs = zip(widths, row, strict=True)
            widths = [max(width, len(cell_text(cell))) for width, cell in pairs]
        return widths

    def split(self, page_width: int) -> Iterator["Sheet"]:
        """Blocks of columns that each fit the page, as printed tables have. The labels repeat."""
        widths = [width + COLUMN_GAP for width in self.widths()]
        room = page_width - sum(widths[: self.labels])
        blocks = _blocks(widths, self.labels, room)
        # As many blocks may do with less room, and are then more nearly equal.
        while room > 0 and len(narrower := _blocks(widths, self.labels, room - 1)) == len(blocks):
            blocks = narrower
            room -= 1
        for block in blocks:
            columns = [*range(min(self.labels, len(widths))), *block]
            rows = [[row[column] for column in columns] for row in self.rows]
            yield replace(self, header=[self.header[column] for column in columns], rows=rows)


def _blocks(widths: Sequence[int], first: int, room: int) -> list[list[int]]:
    blocks: list[list[int]] = [[]]
    taken = 0
    for column in range(first, len(widths)):
        if blocks[-1] and taken + widths[column] > room:
            blocks.append([])
            taken = 0
        blocks[-1].append(column)
        taken += widths[column]
    return blocks


@dataclass(frozen=True)
class Rereadable(Generic[Item]):
    """Items that are made afresh for each reader, so that a large table need not be held."""

    make: Callable[[], Iterator[Item]]

    def __iter__(self) -> Iterator[Item]:
        return self.make()


def cells_under(
    header: Sequence[str], rows: Iterable[Mapping[str, Cell]]
) -> Iterable[Sequence[Cell]]:
    return Rereadable(lambda: ([row.get(key) for key in header] for row in rows))


def cell_text(cell: Cell) -> str:
    """For a person to read."""
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, Fraction):
        return show(cell)
    if not isinstance(cell, Decimal):
        return str(cell)
    if cell.is_nan():
        return "empty"
    if cell.is_infinite():
        return "∞" if cell > 0 else "-∞"
    return decimal_text(cell)


def number_text(value: Decimal) -> str:
    """A limit that may be infinite, as JSON and sentences have it."""
    return decimal_text(value) if value.is_finite() else "unbounded"


def limit_text(cell: Cell) -> str:
    """A number, ``empty`` or ``unbounded``."""
    assert isinstance(cell, Decimal)
    return "empty" if cell.is_nan() else number_text(cell)


def is_numeric(cell: Cell) -> bool:
    return isinstance(cell, Numeral | int | Fraction | Decimal) and not isinstance(cell, bool)
