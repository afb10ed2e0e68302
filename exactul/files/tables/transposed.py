"""Tables that have a column for each channel, and name their rows."""

import re
from collections.abc import Sequence

from exactul.files.tables.layout import (
    Meaning,
    delimiters_for,
    is_blank,
    is_comment,
    split,
    trimmed,
)
from exactul.files.tables.skipped import account_for_titles, could_be_a_row, warn_of_a_comment
from exactul.runtime.errors import InputError, quoted, warn
from exactul.tabular.cells import is_data, tabbed


def turned_upright(name: str, lines: Sequence[str], meaning: Meaning) -> list[str] | None:
    """The table with rows and columns exchanged, if its first column looks like the header."""
    content = {
        n: line for n, line in enumerate(lines, 1) if not is_blank(line) and not is_comment(line)
    }

    def named_rows(rows: dict[int, list[str]]) -> int:
        return len(
            {meaning(row[0]) for row in rows.values() if any(map(is_data, row[1:]))} - {None}
        )

    delimiters = delimiters_for(lines)
    tries = [
        {n: cells for n, line in content.items() if (cells := trimmed(split(line, delimiter), 0))}
        for delimiter in delimiters
    ]
    rows = max(tries, key=named_rows)
    widest = max(
        (len({*map(meaning, row)} - {None}) for t in tries for row in t.values()), default=0
    )
    if widest > 1 or not named_rows(rows):
        return None
    first = next(n for n, row in rows.items() if meaning(row[0]) and any(map(is_data, row[1:])))
    width = len(rows[first])
    if all(len(row) < max(width - 1, 2) for n, row in rows.items() if n != first):
        return None
    top = next(n for n, row in rows.items() if len(row) >= max(width - 1, 2))
    if top < first and len(rows[top]) == width - 1 and meaning(rows[top][0]) != "channel":
        rows[top].insert(0, "")
    if (
        top < first
        and not meaning(rows[top][0])
        and not (rows[top][0] and all(map(is_data, rows[top][1:])))
    ):
        rows[top][0] = "channel"
    if named_rows(rows) < 2 and any(map(meaning, rows[top][top < first :][1:])):
        return None  # An upright table, with a channel whose name is also a column's.
    body = {n: row for n, row in rows.items() if n >= top}
    for number, row in body.items():
        if len(row) != width:
            raise InputError(
                f"{name}, line {number}: the row has {len(row)} cells but line {first} has "
                f"{width}; "
                "give each row one cell for each channel"
            )
    delimiter = delimiters[tries.index(rows)]
    account_for_titles(name, lines[: top - 1], rows[top], delimiter, meaning)
    for number, line in enumerate(lines[top:], top + 1):
        if is_comment(line) and could_be_a_row(line, delimiter, width):
            warn_of_a_comment(name, number, line)
    of_values = [n for n, row in body.items() if meaning(row[0]) != "channel"]
    _warn_if_names_are_cut(name, [(content[n], rows[n]) for n in of_values])
    return list(map(tabbed, zip(*body.values(), strict=True)))


def _warn_if_names_are_cut(name: str, rows: list[tuple[str, list[str]]]) -> None:
    """As where ``Signal 500   4.2`` and ``Data 2018    14`` are cut at every space."""
    if not all(line.lstrip().startswith(f"{row[0]} {row[1]}") for line, row in rows):
        return
    has_other_gaps = any(re.search(r"\S(  +|\t+|, )\S", line) for line, _ in rows)
    is_aligned = len({line.index(row[0]) + len(row[0]) for line, row in rows}) == 1
    if has_other_gaps and not is_aligned:
        label = " ".join(rows[0][1][:2]).rstrip(",")
        warn(f"{name}: {quoted(label)} is read as a name and a value; if it is one name, quote it")
