"""A sheet as CSV for other programs: every number is one that ``strtod`` and ``read.csv`` take."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.model.numbers import has_finite_decimal, show
from exactul.tabular.cells import guarded
from exactul.tabular.sheet import Cell, Numeral, Sheet

_DIGITS_OF_A_FRACTION = 20
"""More than a double holds, so that its reader gets the nearest double or a neighbour."""


def csv_lines(sheets: Sequence[Sheet], caption: str) -> Iterator[str]:
    """A column with an input such as 1/3 gets a second beside it, whose name ends in _exact.

    The caption is left out, since most readers would have to be told to skip it.
    """
    (sheet,) = sheets
    inexact = {
        column
        for row in sheet.rows
        for column, cell in enumerate(row)
        if isinstance(cell, Fraction) and not has_finite_decimal(cell)
    }
    header = []
    for column, name in enumerate(sheet.header):
        header += [name, f"{name}_exact"] if column in inexact else [name]
    yield _line([guarded(name) for name in header])
    for row in sheet.rows:
        texts = []
        for column, cell in enumerate(row):
            texts.append(machine_text(cell))
            if column in inexact:
                texts.append(show(cell) if isinstance(cell, Fraction) else machine_text(cell))
        yield _line(texts)


def machine_text(cell: Cell) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "true" if cell else "false"
    if isinstance(cell, Numeral | int):
        return str(cell)
    if isinstance(cell, str):
        return guarded(cell)
    if isinstance(cell, Decimal):
        return decimal_text(cell).replace("Infinity", "Inf")
    if has_finite_decimal(cell):
        return show(cell)
    return decimal_text(round_fraction(cell, _DIGITS_OF_A_FRACTION))


def _line(texts: Sequence[str]) -> str:
    """A cell with a # is quoted too, so that no reader takes the rest for a comment."""
    cells = []
    for text in texts:
        needs_quotes = any(sign in text for sign in ',"#\n\r')
        cells.append('"' + text.replace('"', '""') + '"' if needs_quotes else text)
    return ",".join(cells)
