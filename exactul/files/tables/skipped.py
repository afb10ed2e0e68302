"""The lines of a file that are neither header nor row. Any that may matter is quoted back."""

import re
from collections.abc import Sequence

from exactul.files.tables.layout import SPACES, WIDE_SPACES, Meaning, is_blank, is_comment, split
from exactul.files.tables.units import Unit, name_and_unit
from exactul.model.inputs import INPUTS
from exactul.model.quantity import is_quantity
from exactul.runtime.errors import InputError, quoted, some, warn
from exactul.tabular.cells import MARKS, is_data

_INPUT_WORDS = "|".join(each.column.rstrip("y").replace("_", ".") for each in INPUTS.values())
_SETTING = re.compile(
    rf"(?i)(?<![a-z])(?:{_INPUT_WORDS}|confidence|c\.?l\b|live.?time|lumi|scale|factor|uncertaint"
    r"|error|syst|digits|decimals|slides|generated|observed|bkg|threshold)[a-z.]*(?:[ _]level)?"
    r"(?! (?:19|20)\d\d\b)(?: ?[(\[][^)\]]{0,20}[)\]])?(?: is| of| by)?[\s\"=:,;]{1,20}[-+]?\.?\d"
    r"|\d ?%? ?(?:c\.?l\b|confidence)"
    r"|(?<![a-z])(?:method|ordering|side|units?)\"? ?[=:,;\t]\s*\"?\w"
    r"|\bper (?:[kmgt]ev|day|year|bin|second|hour|kg|[fp]b)|\b(?:scaled|multiplied|divided) by"
)
_PLAIN_GROUP = re.compile(
    r"(?i)(?:(?:expected|predicted|observed|total|number|of|events?|yields?|counts?|signal"
    r"|regions?|channels?|bins?|efficienc(?:y|ies)|pipelines?)\b\s*)*"
)
"""Words above several columns that change nothing about them."""
_LONGEST = 2000


def may_matter(line: str) -> bool:
    """Whether a title holds a setting, a scale, or mostly numbers."""
    text = line.strip()[:_LONGEST]
    words = [word for word in re.split(r'[\s,;|&"]+', text) if word]
    if 2 * sum(map(is_quantity, words)) > len(words) or _SETTING.search(text):
        return True
    units = (name_and_unit(text[start : start + 200])[1] for start in range(0, len(text), 150))
    return any(unit._replace(unknown="") != Unit() or "10" in unit.unknown for unit in units)


def could_be_a_row(comment: str, delimiter: str, width: int) -> bool:
    cells = split(comment.strip().lstrip("#").lstrip(" "), delimiter)
    numbers = sum(map(is_data, cells))
    if delimiter in (SPACES, WIDE_SPACES):
        has_a_remark = width > 2 and len(cells) > width and all(map(is_data, cells[1:width]))
        return has_a_remark or (numbers >= max(width - 1, 1) and len(cells) <= width + 1)
    return (len(cells) == width and numbers > 0) or 2 * numbers > max(len(cells), 2)


def warn_of_a_comment(name: str, number: int, comment: str) -> None:
    warn(
        f"{name}, line {number}: skipped as a comment: {quoted(comment.strip())}; if it is a row, "
        "quote its first cell"
    )


def warn_of_skipped(name: str, lines: Sequence[tuple[int, str]], where: str) -> None:
    if not lines:
        return
    shown = [f"line {number}, {quoted(' '.join(line.split()))}" for number, line in lines]
    warn(
        f"{name}: skipped {where}: {some(shown, 4)}. Only one table is read; give a setting as an "
        "option, and a scale in the header of each column, or start a remark with #"
    )


def account_for_titles(
    name: str, above: Sequence[str], header: Sequence[str], delimiter: str, known: Meaning
) -> None:
    """A title of mere words is passed over. Another table, a setting or a scale is not."""
    skipped = []
    for number, line in enumerate(above, 1):
        if is_blank(line):
            continue
        if is_comment(line):
            if could_be_a_row(line, delimiter, max(len(header), 3)):
                warn_of_a_comment(name, number, line)
            continue
        cells = split(line, delimiter)
        is_header = len({*map(known, cells)} - {None}) > 1 and delimiter != SPACES
        spans = number == len(above) and _spans_columns(cells, header, delimiter)
        if spans and any(map(_has_a_power, cells[1:])) and not any(map(_has_a_power, header)):
            raise InputError(
                f"{name}, line {number}: {quoted(' '.join(line.split()))} puts a power of ten "
                "above the header, and does not settle which columns it scales; write it in the "
                "header of each, as in signal [10^3]"
            )
        if (
            is_header
            or cells == header
            or spans
            or _has_values(cells, header, delimiter)
            or may_matter(line)
        ):
            skipped.append((number, line))
    warn_of_skipped(name, skipped, "above the header")


def _has_a_power(cell: str) -> bool:
    unit = name_and_unit(cell)[1]
    return bool(unit.power) or "10" in unit.unknown


def _has_values(cells: list[str], header: Sequence[str], delimiter: str) -> bool:
    if delimiter == SPACES:  # Any sentence falls into cells.
        return len(cells) == len(header) > 1 and all(map(is_quantity, cells[1:]))
    return any(is_quantity(cell) or cell.lower() in MARKS for cell in cells[1:])


def _spans_columns(cells: list[str], header: Sequence[str], delimiter: str) -> bool:
    if delimiter in (SPACES, WIDE_SPACES) or len(cells) != len(header) or len(cells) < 3:
        return False
    first = next((place for place, name in enumerate(header) if name), 0)
    return not all(map(_PLAIN_GROUP.fullmatch, cells[first + 1 :]))
