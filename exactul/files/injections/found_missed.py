"""Counting, in constant memory, which pipelines found each row of a found/missed table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import prod
from operator import itemgetter
from typing import Any

from exactul.files.scan_table import MAX_ROWS, parameter_value
from exactul.files.tables.cells import as_mark
from exactul.files.tables.layout import REMARKS, among, column_key
from exactul.files.tables.reader import Row, Table, open_table
from exactul.files.text import Readable
from exactul.model.channels import channel_name, split_channel
from exactul.model.efficiency_table import PARAMETER_NAMES
from exactul.model.numbers import read_count, read_non_negative
from exactul.runtime.errors import InputError, TooLargeError, located, quoted, warn
from exactul.runtime.progress import track

_NEVER_PIPELINES = {
    *PARAMETER_NAMES,
    *("id", "index", "idx", "row", "number", "no", "num", "name", "label", "run", "seed"),
    *("time", "gps", "timestamp", "date", "slide", "lag", "shift"),
    *("injection", "inj", "event", "candidate", "trigger", "simulation", "sim"),
}
_IDENTIFYING_ENDINGS = ("_id", "_index", "_idx", "_time", "_number", "_no", "_num")
_MULTIPLIERS = {
    **dict.fromkeys(
        ("count", "multiplicity", "n_injection", "n_inj", "ninj", "n_event"), read_count
    ),
    "weight": read_non_negative,
}
_LIKE_A_MULTIPLIER = re.compile(r"count|weight|wgt|multiplic|repeat|^(?:n|w|wt|times|prob\w*)$")
_MOST_SPELLINGS_KEPT = 50_000
_MARK_ADVICE = "use 1/0, true/false, yes/no or found/missed"

Group = Fraction | str | None


@dataclass(frozen=True)
class FoundMissed:
    pipelines: list[str]
    ignored: list[str]
    """The columns that were not taken for pipelines."""
    parameter: str | None
    counts: Counter[tuple[Group, str]]
    """Rows by value of the parameter and by channel. Rows that no pipeline found are under "".

    Each is multiplied by its ``multipliers``, so with weights these are Fractions.
    """
    multipliers: list[str]


def count_found(
    source: Readable, pipelines: Sequence[str] | None, by: str | None = None
) -> FoundMissed:
    with open_table(source, among([*(pipelines or ()), *filter(None, [by])])) as table:
        group = None if by is None else table.column_named(by)
        if pipelines is None:
            columns = [
                c for c in range(len(table.columns)) if c != group and _is_pipeline(table, c)
            ]
            pipelines = [table.columns[column] for column in columns]
        else:
            columns = [table.column_named(name) for name in pipelines]
        names = _checked_names(table, pipelines, columns)
        others = {c: name for c, name in enumerate(table.columns) if c not in (*columns, group)}
        factors = [c for c, name in others.items() if column_key(name) in _MULTIPLIERS]
        for column, name in others.items():
            if column not in factors and _LIKE_A_MULTIPLIER.search(column_key(name)):
                warn(
                    f"{table.place(None, column)}: this column is not used; if it says how much a "
                    "row counts, name it count or weight"
                )
        counts = _count(table, names, columns, group, factors)
    ignored = [name for column, name in others.items() if column not in factors]
    parameter = None if group is None else table.columns[group]
    return FoundMissed(names, ignored, parameter, counts, [others[column] for column in factors])


def warn_of_other_pipelines(source_name: str, found: FoundMissed, expected: FoundMissed) -> None:
    usual = {column_key(name) for name in expected.ignored}
    for name in found.ignored:
        if column_key(name) not in (*usual, *REMARKS) and not _is_identifying(name):
            warn(
                f"{source_name}: the column {quoted(name)} is not one of the pipelines; it is "
                "ignored"
            )


def _count(
    table: Table, names: list[str], columns: list[int], group: int | None, factors: list[int]
) -> Counter[tuple[Group, str]]:
    as_number = group is not None and table.holds_numbers(group)

    readers = {column: _MULTIPLIERS[column_key(table.columns[column])] for column in factors}

    def meaning(row: Row) -> tuple[tuple[Group, str], Any]:
        marks = [_mark(table, row, column) for column in columns]
        channel = "+".join(sorted(name for name, mark in zip(names, marks, strict=True) if mark))
        value = None if group is None else parameter_value(table, row, group, as_number)
        return (value, channel), prod(table.number(row, *reader) for reader in readers.items())

    # Rows repeat a few spellings, so each is interpreted once and then only counted.
    spelling_of = itemgetter(*columns, *factors, *([] if group is None else [group]))
    counts: Counter[tuple[Group, str]] = Counter()
    meanings: dict[object, tuple[tuple[Group, str], Any]] = {}
    repeats: dict[object, int] = {}

    def flush() -> None:
        for spelling, times in repeats.items():
            key, factor = meanings[spelling]
            counts[key] += times * factor
        repeats.clear()
        meanings.clear()
        if len(counts) > 2 * MAX_ROWS:
            raise TooLargeError(
                f"{table.name} has more than the limit of {2 * MAX_ROWS:,} distinct "
                "combinations of channel and parameter; put the parameter's values into bins"
            )

    for row in track(table, "rows"):
        spelling = spelling_of(row.cells)
        if spelling in repeats:
            repeats[spelling] += 1
            continue
        if len(repeats) >= _MOST_SPELLINGS_KEPT:
            flush()
        meanings[spelling], repeats[spelling] = meaning(row), 1
    flush()
    return counts


def _mark(table: Table, row: Row, column: int) -> bool:
    mark = as_mark(row.cells[column])
    if mark is None:
        cell = row.cells[column].strip()
        fault = f"{quoted(cell)} is neither found nor missed" if cell else "the cell is empty"
        raise InputError(
            f"{table.place(row, column)}: {fault}; {_MARK_ADVICE}. If this column is not a "
            "pipeline, name those that are with --pipelines"
        )
    return mark


def _is_identifying(name: str) -> bool:
    key = column_key(name)
    return key in _NEVER_PIPELINES or key.endswith(_IDENTIFYING_ENDINGS)


def _is_pipeline(table: Table, column: int) -> bool:
    """Any word such as "missed", or mostly 0 and 1: a typo is then an error, and hides nothing."""
    name = table.columns[column]
    if _is_identifying(name) or column_key(name) in (*REMARKS, *_MULTIPLIERS):
        return False
    cells = [cell for row in table.sample if (cell := row.cells[column].strip())]
    if table.sample and not cells:
        warn(
            f"{table.place(None, column)}: this column is empty, so it is not taken for a pipeline"
        )
    counters = ([str(start + i) for i in range(len(cells))] for start in (0, 1))
    if len(cells) > 2 and cells in counters:
        return False
    marks = [cell for cell in cells if as_mark(cell) is not None]
    return 2 * len(marks) >= len(cells) > 0 or any(m.isalpha() and len(m) > 1 for m in marks)


def _checked_names(table: Table, pipelines: Sequence[str], columns: list[int]) -> list[str]:
    with located(table.place(None)):
        if not columns:
            fault = f"no column is marked found or missed; {_MARK_ADVICE}"
            raise InputError(fault if table.sample else "there is a header but no rows")
        names = list(map(channel_name, pipelines))
        for name in names:
            if len(split_channel(name)) > 1:
                raise InputError(f"the pipeline {quoted(name)} has a + in its name; rename it")
            if names.count(name) > 1 or len(set(columns)) < len(columns):
                raise InputError(
                    f"a pipeline appears twice in {quoted(', '.join(names))}; keep one"
                )
    return names
