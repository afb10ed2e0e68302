"""Working out, from a table's first lines, how its cells are separated and where its header is."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from exactul.files.cells import MARKS, is_data, is_number

WIDE_SPACES, SPACES = "  ", " "
_DELIMITERS = ("\t", ";", ",", WIDE_SPACES, SPACES)
_TOKENS = {
    WIDE_SPACES: re.compile(r'"((?:[^"]|"")*)"|(\S+(?: \S+)*)'),
    SPACES: re.compile(r'"((?:[^"]|"")*)"|(\S+(?: \+ \S+)*(?: %(?!\S)| \(%\))?)'),
}
_COMMENT = re.compile(r'\s*(?:#|"#[^"]*"[,;\t]*\s*$)')
_BLANK = re.compile(r'[\s,;"]*|[-=\s]*[-=]{3}[-=\s]*')
_MOST_TITLE_LINES = 200


class Layout(NamedTuple):
    delimiter: str
    header_line: int
    """Counted from 0."""
    header: list[str]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def is_blank(line: str) -> bool:
    return bool(_BLANK.fullmatch(line))


def split(line: str, delimiter: str) -> list[str]:
    if delimiter in _TOKENS:
        return [bare or text.replace('""', '"') for text, bare in _TOKENS[delimiter].findall(line)]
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


def column_key(name: str) -> str:
    """A header without its letter case, spaces and plural."""
    key = re.sub(r"[\s_-]+", "_", re.sub(r"[(\[]?%[)\]]?$", "", name).strip().lower())
    return (
        re.sub(r"ies$", "y", key) if key.endswith("ies") else re.sub(r"(?<=\w\w[^su])s$", "", key)
    )


def find_layout(lines: Sequence[str], known: Collection[str]) -> Layout | None:
    """The header that names the most ``known`` columns, and then fits the most rows below it."""
    return max(_scored(lines, known), key=lambda scored: scored[0], default=(None, None))[1]


def _scored(
    lines: Sequence[str], known: Collection[str]
) -> Iterator[tuple[tuple[int, ...], Layout]]:
    filled = [(index, line) for index, line in enumerate(lines) if not is_blank(line)]
    for delimiter in _DELIMITERS:
        rows = [(i, split(line, delimiter)) for i, line in filled if not is_comment(line)]
        data = [
            (i, cells)
            for i, cells in rows
            if any(is_data(c.partition("#")[0].strip()) for c in cells)
        ]
        body = [index for index, _ in rows]
        for index, line in filled:
            if sum(other < index for other in body[: _MOST_TITLE_LINES + 1]) > _MOST_TITLE_LINES:
                break
            commented = is_comment(line)
            header = trimmed(split(line.lstrip().lstrip("#") if commented else line, delimiter), 0)
            if not header or not _could_be_header(header):
                continue
            width = len(header)
            widths = (width, width + 1) if delimiter in _TOKENS else (width,)
            fitting = [i for i, cells in data if len(trimmed(cells, width)) in widths]
            named = len({column_key(cell) for cell in header} & {*known})
            fits = sum(i > index for i in fitting)
            # Rows of values above a line mean that it is a faulty row or a comment, not the header.
            if not named and any(
                i < index and _is_mostly_data(c) and i in fitting for i, c in data
            ):
                continue
            yield (
                (named, fits * (width > 1), fits, not commented, width, index),
                Layout(delimiter, index, header),
            )


def _could_be_header(cells: list[str]) -> bool:
    marks = sum(len(cell) > 1 and cell.lower() in MARKS for cell in cells)
    is_text = all(cell.isprintable() or cell.replace("\xa0", "").isprintable() for cell in cells)
    return is_text and not any(map(is_number, cells)) and marks < 2


def _is_mostly_data(cells: list[str]) -> bool:
    return 2 * sum(map(is_data, cells)) > len(cells)
