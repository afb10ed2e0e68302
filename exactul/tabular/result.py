"""What every result can do: give its rows and its JSON, show in a notebook, and be written."""

import json
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from pathlib import Path
from pkgutil import resolve_name
from typing import IO, Any, NamedTuple, TypeAlias

from exactul.arithmetic.rounding import decimal_text
from exactul.runtime.errors import InputError, quoted
from exactul.runtime.output import replacing
from exactul.tabular.sheet import Row, Sheet

_Writer: TypeAlias = Callable[[Sequence[Sheet], str], Iterator[str]]


class Format(NamedTuple):
    endings: tuple[str, ...]
    writer: str = ""
    """It turns sheets and a caption into lines."""
    is_flat: bool = False
    """It is for programs, so it gets the rows as they are, and not laid out for a page."""


FORMATS = {
    "text": Format((".txt",), "plain:text_lines"),
    "csv": Format((".csv",), "comma_separated:csv_lines", is_flat=True),
    "latex": Format((".tex",), "latex:latex_lines"),
    "markdown": Format((".md", ".markdown"), "plain:markdown_lines"),
    "html": Format((".html", ".htm"), "plain:html_lines"),
    "xlsx": Format((".xlsx",), is_flat=True),
    "json": Format((".json", ".jsonl")),
}
_ROWS_IN_A_NOTEBOOK = 60
_ROWS_IN_PRINT = 12


def format_of_ending(path: Path) -> str | None:
    ending = path.suffix.lower()
    return next((name for name, each in FORMATS.items() if ending in each.endings), None)


class Tabular(ABC):
    """A result as a table."""

    __slots__ = ()

    @abstractmethod
    def rows(self) -> list[Row]:
        """Flat dictionaries, which ``pandas.DataFrame`` takes.

        Proved numbers are Decimals, and inputs are Fractions. As in ``float(limit)``, an empty
        limit is NaN and an unbounded one is infinite. None stands for what does not exist.
        """

    @abstractmethod
    def to_json(self) -> Any:
        """What the command prints with ``--json``, as plain data for ``json.dumps``."""

    def to_text(self, format: str = "text") -> str:
        """The whole table, as ``text``, ``csv``, ``latex``, ``markdown``, ``html`` or ``json``."""
        if _read_format(format) == "xlsx":
            raise InputError("a workbook is not text; use write('name.xlsx')")
        return "".join(f"{line}\n" for line in self._lines(_read_format(format)))

    def write(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """To a file, in the format that its ending names: .csv, .tex, .md, .xlsx, .json, .html."""
        chosen = _read_format(format or format_of_ending(Path(path)) or "text")
        with replacing(Path(path)) as file:
            self._write_to(file, chosen)

    def _write_to(self, file: IO[bytes], format: str) -> None:
        if format == "xlsx":
            from exactul.tabular.workbook import workbook_bytes

            file.write(workbook_bytes([self._flat_sheet()], self._caption()))
            return
        for line in self._lines(format):
            file.write(f"{line}\n".encode())

    def _lines(self, format: str) -> Iterator[str]:
        if format == "json":
            return self._json_lines()
        write: _Writer = resolve_name(f"exactul.tabular.{FORMATS[format].writer}")
        if FORMATS[format].is_flat:
            return write([self._flat_sheet()], "")
        return write(self._sheets(), self._caption())

    def _json_lines(self) -> Iterator[str]:
        yield json.dumps(self.to_json())

    def _flat_sheet(self) -> Sheet:
        return Sheet.of(self.rows())

    def _sheets(self) -> Sequence[Sheet]:
        """As it is laid out for a person."""
        return [self._flat_sheet()]

    def _caption(self) -> str:
        return ""

    def __str__(self) -> str:
        from exactul.tabular.plain import text_lines

        sheets, omission = self._shortened(_ROWS_IN_PRINT)
        return "\n".join([*text_lines(sheets, self._caption()), *filter(None, [omission])])

    def _repr_html_(self) -> str:
        from exactul.tabular.plain import html_lines

        sheets, omission = self._shortened(_ROWS_IN_A_NOTEBOOK)
        return "\n".join(html_lines(sheets, f"{self._caption()} {omission}".strip()))

    def _shortened(self, most: int) -> tuple[list[Sheet], str]:
        """The first rows of the first sheets, and a sentence if any are left out."""
        whole = self._sheets()
        shown = [replace(sheet, rows=list(islice(sheet.rows, most))) for sheet in whole[:2]]
        is_cut = len(whole) > 2 or any(list(islice(s.rows, most, most + 1)) for s in whole)
        return shown, "These are the first rows; rows() and to_text() have all." if is_cut else ""


class ManyRows(Tabular):
    """A result that ``pandas.DataFrame`` takes as it is."""

    __slots__ = ()

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows())


def plain(value: Any) -> Any:
    """As JSON data. Exact numbers become strings, so that no reader rounds them."""
    if isinstance(value, tuple | list):
        return [plain(entry) for entry in value]
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    if isinstance(value, Decimal):
        return decimal_text(value)
    return str(value) if isinstance(value, Fraction) else value


def _read_format(format: object) -> str:
    name = str(format).strip().lower()
    if name not in FORMATS:
        raise InputError(f"the format {quoted(format)} is unknown; use {', '.join(FORMATS)}")
    return name
