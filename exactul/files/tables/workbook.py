"""An .xlsx workbook as lines of text."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from exactul.runtime.errors import (
    ExactulError,
    InputError,
    TooLargeError,
    missing_extra,
    quoted,
    some,
    warn,
)
from exactul.tabular.cells import tabbed

_MOST_BYTES, _MOST_CELLS = 500_000_000, 10_000_000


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
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True, rich_text=True)
    if sum(sheet.max_row * sheet.max_column for sheet in book.worksheets) > _MOST_CELLS:
        raise TooLargeError(f"{name} spans more than {_MOST_CELLS:,} cells; save it as CSV")
    filled = [s for s in book.worksheets if any(v is not None for row in s.values for v in row)]
    filled.sort(key=lambda sheet: sheet.sheet_state != "visible")
    if others := ", ".join(quoted(sheet.title) for sheet in filled[1:]):
        warn(f"{name}: the sheet {quoted(filled[0].title)} is read, and not {others}")
    for sheet in filled[:1]:
        unseen = [f"row {key}" for key, row in sheet.row_dimensions.items() if row.hidden]
        unseen += [f"column {key}" for key, each in sheet.column_dimensions.items() if each.hidden]
        unseen += [
            c.coordinate for row in sheet.rows for c in row if c.value is not None and c.font.strike
        ]
        if unseen:
            warn(f"{name}: {some(unseen)} is hidden or struck out, yet read; delete what is void")
        yield from (tabbed(map(_text, row)) for row in sheet.iter_rows())


def _text(cell: Any) -> str:
    if type(cell.value) in (int, float) and "%" in cell.number_format.split('"')[0].split("\\")[0]:
        return f"{Decimal(repr(cell.value)).scaleb(2):f}%"
    runs = (
        cell.value if isinstance(cell.value, list) else ["" if cell.value is None else cell.value]
    )
    return " ".join("".join(map(_marked, runs)).split())


def _marked(run: Any) -> str:
    """Raised or lowered text stays apart from the rest, so that a footnote is no digit."""
    place = getattr(getattr(run, "font", None), "vertAlign", None)
    return {"superscript": "^{%s}", "subscript": "_{%s}"}.get(place or "", "%s") % (run,)
