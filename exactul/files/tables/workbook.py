"""An .xlsx workbook as lines of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from exactul.files.tables.cells import tabbed
from exactul.runtime.errors import (
    ExactulError,
    InputError,
    TooLargeError,
    missing_extra,
    quoted,
    warn,
)

_MOST_BYTES = 500_000_000


def workbook_lines(name: str, data: bytes) -> Iterator[str]:
    """The first sheet that holds anything. Formulas give the values that were last saved."""
    try:
        yield from _lines(name, data)
    except ExactulError:
        raise
    except Exception as error:  # A damaged file can make openpyxl raise nearly anything.
        raise InputError(
            f"{name} is a damaged spreadsheet or zip archive ({quoted(error)}); save it again as "
            ".xlsx or CSV"
        ) from None


def _lines(name: str, data: bytes) -> Iterator[str]:
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if not any(part.filename.startswith("xl/") for part in parts):
        raise InputError(f"{name} is a spreadsheet or zip archive, but no .xlsx; save it as CSV")
    if sum(part.file_size for part in parts) > _MOST_BYTES:
        raise TooLargeError(f"{name} unpacks to more than {_MOST_BYTES:,} bytes; save it as CSV")
    try:
        import openpyxl
    except ImportError:
        raise missing_extra(f"the workbook {name} needs", "xlsx") from None
    with warnings.catch_warnings(action="ignore"):  # They are about styles.
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some writers state them wrongly, which would cut rows off.
    filled = [s for s in book.worksheets if any(v is not None for row in s.values for v in row)]
    filled.sort(key=lambda sheet: sheet.sheet_state != "visible")
    if others := ", ".join(quoted(sheet.title) for sheet in filled[1:]):
        warn(f"{name}: the sheet {quoted(filled[0].title)} is read, and not {others}")
    for sheet in filled[:1]:
        yield from (tabbed(map(_text, row)) for row in sheet.iter_rows())


def _text(cell: Any) -> str:
    if type(cell.value) in (int, float) and "%" in cell.number_format.split('"')[0].split("\\")[0]:
        return f"{Decimal(repr(cell.value)).scaleb(2):f}%"
    return "" if cell.value is None else " ".join(str(cell.value).split())
