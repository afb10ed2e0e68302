"""Records as CSV, for languages without JSON."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from exactul.files.formats import TABLE, Reading, case_in_text
from exactul.files.tables.layout import among
from exactul.files.tables.reader import Row, Table
from exactul.records.exact_json import dumps, loads
from exactul.records.keys import PER_CHANNEL_KEYS, RECORD_KEYS, VALUE_KEYS
from exactul.runtime.errors import ExactulError, InputError, collected_warnings, located
from exactul.tabular.cells import csv_text, is_number

_LISTS = ("flags", "channels", *PER_CHANNEL_KEYS, "enclosure")
_USUAL_COLUMNS = (
    *("id", "flags", "counts", "efficiencies", "backgrounds", "weights", "confidence"),
    *("method", "digits", "status", "value", "enclosure", "format"),
)
_KNOWN = among((*_USUAL_COLUMNS, *RECORD_KEYS, *VALUE_KEYS, "error"))
_NEEDED = (
    *(("format",), ("counts",), ("efficiencies", "signals"), ("backgrounds",), ("method",)),
    *(("digits", "decimals"), ("enclosure", "lower", "p_value")),
)
_TEXT = ("id", "flags", "channels", "error", "source")


def records_as_csv(records: Sequence[Mapping[str, Any]]) -> str:
    """One row for each record. The entries of a list share a cell, separated by spaces."""

    def cell(value: Any) -> str:
        if isinstance(value, list) and not any(isinstance(entry, dict) for entry in value):
            return " ".join(map(str, value))
        return (
            dumps(value) if isinstance(value, bool | list) else "" if value is None else str(value)
        )

    present = {key for record in records for key in record} - {"channels"}
    others = (key for key in (*RECORD_KEYS, "source") if key in present - {*_USUAL_COLUMNS})
    columns = [*_USUAL_COLUMNS, *others]
    return csv_text([columns, *([cell(record.get(key)) for key in columns] for record in records)])


def read(name: str, lines: Iterator[str], reading: Reading) -> dict[str, Any]:
    """A channel table may have such columns too."""
    return case_in_text(TABLE, name, lines, reading)


def recognises(lines: Sequence[str]) -> bool:
    """Whether these first lines of a table have a header that only records have."""
    return any(
        re.search(
            r"(?i)\benclosure\b|\bp_value\b|\bformat\b.*\bmethod\b|\bmethod\b.*\bformat\b", line
        )
        for line in lines
    ) and not any(line.lstrip().startswith("{") for line in lines)


def records_in_table(name: str, lines: Iterable[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    table = Table(name, lines, _KNOWN)
    keys = [_KNOWN(column) or column for column in table.columns]
    if len(set(keys)) < len(keys):
        raise InputError(f"{table.place(None)}: a column's name repeats; keep one")
    for row in table:
        yield row.line, {key: _value(table, row, column, key) for column, key in enumerate(keys)}


def check_columns_of_records(name: str, start: Sequence[str]) -> None:
    """Refuse a table that is meant as records, but lacks a column that each of them needs."""
    try:
        with collected_warnings():
            table = Table(name, start, _KNOWN)
    except ExactulError:
        return  # It is no table at all.
    keys = {_KNOWN(column) for column in table.columns} - {None}
    if not keys:
        return
    missing = [" or ".join(group) for group in _NEEDED if not keys & {*group}]
    raise InputError(
        f"{name} is a table of {len(table.sample):,} row(s), but not of whole records: it has no "
        f"column for {', '.join(missing)}. Make records with exactul batch, or table --json"
    )


def _value(table: Table, row: Row, column: int, key: str) -> Any:
    text = table.text(row, column)
    parts: list[Any] = text.split() if key in _LISTS else [text] * bool(text)
    if key in ("factors", "expected_limits") and parts:
        with located(table.place(row, column)):
            return loads(text)
    if key == "gap" and parts:
        return {"true": True, "false": False}.get(text.lower(), text)
    if key not in _TEXT and _KNOWN(key):
        with located(table.place(row, column)):
            is_small = key in ("efficiencies", "confidence")
            parts = [table.part_text(p, column, is_small) if is_number(p) else p for p in parts]
    return None if not parts else parts if key in _LISTS else parts[0]
