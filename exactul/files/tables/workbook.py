"""An .xlsx workbook as lines of text."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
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

_MOST_BYTES = 500_000_000
_MOST_CELLS = 10_000_000
_RANGES = re.compile(rb"<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*/>")
"""openpyxl would make a cell for every place in these, and they hold no value."""
_UNSAVED_FORMULA = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<>]*(?:/>|>[^<>]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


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
    lighter = _without_ranges(name, data)
    with warnings.catch_warnings(action="ignore"):  # They are about styles.
        book = openpyxl.load_workbook(lighter, data_only=True, rich_text=True)
    filled = [sheet for sheet in book.worksheets if _filled_cells(sheet)]
    filled.sort(key=lambda sheet: sheet.sheet_state != "visible")
    if others := ", ".join(quoted(sheet.title) for sheet in filled[1:]):
        warn(f"{name}: the sheet {quoted(filled[0].title)} is read, and not {others}")
    if filled:
        yield from _sheet_lines(name, filled[0])


def _without_ranges(name: str, data: bytes) -> io.BytesIO:
    lighter = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(lighter, "w") as target:
        for part in source.namelist():
            content = source.read(part)
            if part.startswith("xl/worksheets/"):
                content = _RANGES.sub(b"", content)
                if unsaved := [cell.decode() for cell in _UNSAVED_FORMULA.findall(content)]:
                    warn(
                        f"{name}: the formula in {some(unsaved)} has no saved value, so it is read "
                        "as empty; open the workbook and save it again"
                    )
            target.writestr(part, content)
    return lighter


def _filled_cells(sheet: Any) -> list[Any]:
    """The public iterators would make every cell up to the last one that has a style."""
    return [cell for cell in sheet._cells.values() if cell.value is not None]


def _sheet_lines(name: str, sheet: Any) -> Iterator[str]:
    """Each row is on the line of its number. Columns that hold nothing are left out."""
    cells = _filled_cells(sheet)
    rows: defaultdict[int, dict[int, str]] = defaultdict(dict)
    for cell in cells:
        rows[cell.row][cell.column] = _text(cell)
    columns = sorted({cell.column for cell in cells})
    if len(rows) * len(columns) > _MOST_CELLS:
        raise TooLargeError(f"{name} spans more than {_MOST_CELLS:,} cells; save it as CSV")
    hidden_rows = (key for key, row in sheet.row_dimensions.items() if row.hidden)
    unseen = [f"row {key}" for key in hidden_rows if key in rows]
    unseen += [f"column {key}" for key, each in sheet.column_dimensions.items() if each.hidden]
    unseen += [cell.coordinate for cell in cells if cell.font.strike]
    if unseen:
        warn(f"{name}: {some(unseen)} is hidden or struck out, yet read; delete what is void")
    last = 0
    for number in sorted(rows):
        yield from "\n" * (number - last - 1)
        yield tabbed(rows[number].get(column, "") for column in columns)
        last = number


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
