"""Records as CSV, for languages without JSON, and results that come back as CSV or JSON Lines."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from exactul.checking.candidate_answer import VALUE_KEYS, Answer, answer_from_object
from exactul.files.cells import csv_text, is_number
from exactul.files.json_lines import json_texts, starts_as_json
from exactul.files.table import Table
from exactul.files.table_layout import column_key
from exactul.files.text import Source, name_of, open_lines
from exactul.model.errors import InputError, located, quoted
from exactul.records.exact_json import loads

_LISTS = ("flags", "counts", "efficiencies", "backgrounds", "weights", "enclosure")
_COLUMNS = (
    *("id", "flags", "counts", "efficiencies", "backgrounds", "weights", "confidence"),
    *("method", "digits", "status", "value", "enclosure", "format"),
)
_KEYS = {column_key(key): key for key in (*_COLUMNS, *VALUE_KEYS, "error", "ordering")}


def records_as_csv(records: Iterable[Mapping[str, Any]]) -> str:
    """One row for each record. The entries of a list share a cell, separated by spaces."""

    def cell(value: Any) -> str:
        return " ".join(map(str, value)) if isinstance(value, list) else str(value or "")

    return csv_text([_COLUMNS, *([cell(record[key]) for key in _COLUMNS] for record in records)])


def records_in_table(name: str, lines: Iterable[str]) -> Iterator[tuple[int, dict[str, Any]]]:
    table = Table(name, lines, _KEYS)
    keys = [_KEYS.get(column_key(column), column) for column in table.columns]
    if len(set(keys)) < len(keys):
        raise InputError(f"{table.place(None)}: a column's name repeats; keep one")
    for row in table:
        record: dict[str, Any] = {}
        for column, key in enumerate(keys):
            text = table.text(row, column)
            if key in _LISTS:
                record[key] = text.split() or None
            else:
                is_decimal = key != "id" and is_number(text)
                record[key] = (text.replace(",", ".") if is_decimal else text) or None
        yield row.line, record


def read_results(source: Source) -> list[tuple[str, dict[str, Any], Answer]]:
    """Each row of a results file: where it is, its keys, and the answer that it gives."""
    name = name_of(source)
    rows = []
    with open_lines(source) as lines:
        is_json, lines = starts_as_json(lines)
        entries = json_texts(lines) if is_json else records_in_table(name, lines)
        for line, entry in entries:
            with located(place := f"{name}, line {line}"):
                row = loads(entry) if isinstance(entry, str) else entry
                if not isinstance(row, dict) or not row.keys() & {*VALUE_KEYS, "status", "error"}:
                    raise InputError(f"{quoted(row)} is no result; give each an id and a value")
                rows.append((place, row, answer_from_object(row)))
    if not rows:
        raise InputError(
            f"{name} holds no results; give one row for each vector, with id and value"
        )
    return rows
