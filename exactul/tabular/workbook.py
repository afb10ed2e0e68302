"""Sheets as an Excel workbook. No digit is lost to a double, and no name becomes a formula."""

import io
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactul.model.numbers import has_finite_decimal, show
from exactul.runtime.errors import TooLargeError, escaped, missing_extra
from exactul.tabular.sheet import Cell, Sheet, cell_text

_DIGITS_OF_A_DOUBLE = 15
_LARGEST_EXPONENT = 300
_MOST_ROWS = 1_048_575
_MOST_COLUMNS = 16_384
_WIDEST_COLUMN = 60


def workbook_library() -> Any:
    try:
        import openpyxl
    except ImportError:
        raise missing_extra("a workbook needs", "xlsx") from None
    return openpyxl


def workbook_bytes(sheets: Sequence[Sheet], caption: str) -> bytes:
    openpyxl = workbook_library()
    book = openpyxl.Workbook()
    book.remove(book.active)
    for sheet in sheets:
        page = book.create_sheet(f"table {len(book.worksheets) + 1}")
        for row_number, row in enumerate((sheet.header, *sheet.rows), 1):
            if row_number > _MOST_ROWS or len(row) > _MOST_COLUMNS:
                raise TooLargeError("the table is larger than a workbook can be; use --format csv")
            for column_number, cell in enumerate(row, 1):
                _fill(page.cell(row_number, column_number), cell)
        for column_number, width in enumerate(sheet.widths(), 1):
            letter = openpyxl.utils.get_column_letter(column_number)
            page.column_dimensions[letter].width = min(width + 2, _WIDEST_COLUMN)
        page.freeze_panes = "A2"
    book.properties.description = escaped(caption)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _fill(target: Any, cell: Cell) -> None:
    if cell is None or isinstance(cell, bool):
        target.value = cell
        return
    number = _as_decimal(cell)
    if number is None:
        target.value = escaped(cell_text(cell))
        target.data_type = "s"
        return
    target.value = float(number)
    if isinstance(cell, Decimal):
        target.number_format = _proved_digits_format(cell)


def _as_decimal(cell: Cell) -> Decimal | None:
    """The number, if a double gives it back. Otherwise it must be kept as text."""
    if isinstance(cell, Fraction) and has_finite_decimal(cell):
        cell = Decimal(show(cell))
    if not isinstance(cell, int | Decimal):
        return None
    number = Decimal(cell)
    if not number.is_finite() or abs(number.adjusted()) > _LARGEST_EXPONENT:
        return None
    return number if len(number.as_tuple().digits) <= _DIGITS_OF_A_DOUBLE else None


def _proved_digits_format(number: Decimal) -> str:
    """So that the sheet shows 2.30, and neither 2.3 nor 2.300."""
    mantissa, mark, _ = cell_text(number).partition("E")
    places = len(mantissa.partition(".")[2])
    pattern = "0." + "0" * places if places else "0"
    return f"{pattern}E+00" if mark else pattern
