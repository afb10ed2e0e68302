"""Working out, from a table's first lines, how its cells are separated and where its header is."""

import csv
import math
import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, TypeAlias

from exactul.tabular.cells import MARKS, is_data, is_number

WIDE_SPACES = "  "
SPACES = " "
DELIMITERS = ("\t", ";", ",", WIDE_SPACES, SPACES)
_TOKENS = {
    WIDE_SPACES: re.compile(r'"((?:[^"]|"")*)"|(\S+(?: \S+)*)'),
    SPACES: re.compile(r'"((?:[^"]|"")*)"|(\S+(?: \+ \S+)*(?: %(?!\S)| \(%\))?)'),
}
_PLUS_MINUS = re.compile(r"(?<=[\d%.])[\s$~]*(?:±|\+/?[-−]|\\pm)[\s$~]*(?=[\d.,])")
# A spreadsheet's errors, such as #N/A, are faulty cells and not comments.
_COMMENT = re.compile(r'\s*(?:#(?!N/A|NV\b|NAME\?|[A-Z/0]+!|#+[,;\t])|"#[^"]*"[,;\t]*\s*$)')
_BLANK = re.compile(r'[\s,;"]*+|(?=.*?[-=]{3})[-=\s]*+|```\w*\s*')
SAMPLE_LINES = 300
_MOST_TITLE_LINES = 200
REMARKS = ("note", "comment", "description", "remark", "id", "index")
"""Columns that are passed over without a word."""

Meaning: TypeAlias = Callable[[str], str | None]
"""What a header stands for, or None if the reader does not know it."""


class Layout(NamedTuple):
    delimiter: str
    header_line: int
    """Counted from 0."""
    header: list[str]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_blank(line: str) -> bool:
    return bool(_BLANK.fullmatch(line))


def first_lines(lines: Iterator[str]) -> list[str]:
    start: list[str] = []
    filled = 0
    for line in lines:
        start.append(line)
        filled += not (is_blank(line) or is_comment(line))
        if filled >= SAMPLE_LINES or len(start) > 30 * SAMPLE_LINES:
            break
    return start


def split(line: str, delimiter: str) -> list[str]:
    if delimiter in _TOKENS:
        tokens = _TOKENS[delimiter].findall(_PLUS_MINUS.sub("±", line))
        return [bare or text.replace('""', '"') for text, bare in tokens]
    try:
        cells = next(
            csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), []
        )
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str], width: int) -> list[str]:
    """Without a trailing comment, and without empty cells beyond ``width``."""
    if len(cells) >= width > 0:
        value, hash_sign, _ = cells[width - 1].partition("#")
        if hash_sign and is_data(value.strip()):
            return [*cells[: width - 1], value.strip()]
        if len(cells) > width and cells[width].lstrip().startswith("#"):
            return cells[:width]
    end = len(cells)
    while end > width and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


@lru_cache(maxsize=4096)  # Each cell is tried as a header, for every delimiter.
def column_key(name: str) -> str:
    """A header without its letter case, spaces and plural."""
    key = re.sub(r"[\s_-]+", "_", re.sub(r"[(\[]?%[)\]]?$", "", name).strip().lower())
    return (
        re.sub(r"ies$", "y", key) if key.endswith("ies") else re.sub(r"(?<=\w\w[^su])s$", "", key)
    )


def among(names: Iterable[str]) -> Meaning:
    keys = {column_key(name): name for name in names}
    return lambda header: keys.get(column_key(header))


def delimiters_for(lines: Sequence[str]) -> Sequence[str]:
    """Those worth trying. Where a mark cuts values and header alike, spaces belong to the cells.

    Otherwise the name ``Signal 500`` could be read as a known name and a value.
    """
    marks = [delimiter for delimiter in DELIMITERS if delimiter not in _TOKENS]
    filled = [line for line in lines if not is_blank(line)]
    for mark in marks:
        rows = [split(line, mark) for line in filled]
        first = next((n for n, row in enumerate(rows) if any(map(is_data, row[1:]))), None)
        if first is None or (mark == "," and not first):  # With no header it may be a decimal one.
            continue
        body = zip(rows[first:], filled[first:], strict=True)
        table = [rows[max(first - 1, 0)], *(row for row, line in body if not is_comment(line))]
        if len({*map(len, table)}) == 1 and not any(map(_is_run_of_values, chain(*table))):
            return marks
    return DELIMITERS


def _is_run_of_values(cell: str) -> bool:
    return " " in cell and all(map(is_data, cell.split()))


def find_layout(lines: Sequence[str], known: Meaning) -> Layout | None:
    """Of the headers that fit a row: that with the most known columns, and then the most rows."""
    return max(_scored(lines, known), key=lambda scored: scored[0], default=(None, None))[1]


def _scored(lines: Sequence[str], known: Meaning) -> Iterator[tuple[tuple[int, ...], Layout]]:
    filled = {index: line for index, line in enumerate(lines) if not is_blank(line)}
    body = [index for index, line in filled.items() if not is_comment(line)]
    last = body[_MOST_TITLE_LINES] if len(body) > _MOST_TITLE_LINES else len(lines)
    for rank, delimiter in enumerate(delimiters_for(lines)):
        data = _DataRows({index: split(filled[index], delimiter) for index in body}, delimiter)
        for index in (index for index in filled if index <= last):
            commented = is_comment(filled[index])
            text = filled[index].lstrip().lstrip("#") if commented else filled[index]
            header = trimmed(split(text, delimiter), 0)
            if not header or not _could_be_header(header):
                continue
            named = len({*map(known, header)} - {None})
            fitting, first_values = data.fitting(len(header))
            # Values above a line mean that it is a faulty row or a comment, and not the header.
            if named or index < first_values:
                fits = len(fitting) - bisect_right(fitting, index)
                is_split = len(header) > 1
                is_table = named * bool(fits), bool(fits * is_split), named, fits * is_split, fits
                yield (
                    (*is_table, not commented, is_split, index, -rank),
                    Layout(delimiter, index, header),
                )


class _DataRows:
    """The lines that hold a value, when split in one way."""

    def __init__(self, rows: dict[int, list[str]], delimiter: str) -> None:
        self.rows = {
            index: cells
            for index, cells in rows.items()
            if any(is_data(cell.partition("#")[0].strip()) for cell in cells)
        }
        self.spare = int(delimiter in _TOKENS)  # An aligned table may have an index on its left.
        self.by_width: dict[int, tuple[list[int], float]] = {}

    def fitting(self, width: int) -> tuple[list[int], float]:
        """The lines that fit a header of this width, and the first that is mostly values."""
        if width not in self.by_width:
            extra = {i: len(trimmed(cells, width)) - width for i, cells in self.rows.items()}
            lines = [index for index in self.rows if 0 <= extra[index] <= self.spare]
            values = (index for index in lines if _is_mostly_data(self.rows[index]))
            self.by_width[width] = lines, next(values, math.inf)
        return self.by_width[width]


def _could_be_header(cells: list[str]) -> bool:
    if len(cells) == 1 and _is_mostly_data(words := re.split(r"[,;\s]+", cells[0])) and words[1:]:
        return False  # A row of values, split by the wrong delimiter.
    marks = sum(len(cell) > 1 and cell.lower() in MARKS for cell in cells)
    is_text = all(cell.replace("\xa0", "").isprintable() for cell in cells)
    return is_text and not any(map(is_number, cells)) and marks < 2


def _is_mostly_data(cells: list[str]) -> bool:
    return 2 * sum(map(is_data, cells)) > len(cells)
