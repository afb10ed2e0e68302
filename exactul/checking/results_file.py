"""Results that were computed elsewhere, and come back as CSV or JSON Lines."""

from collections.abc import Mapping
from typing import Any

from exactul.checking.candidates.answer import PART_KEYS, Answer, answer_from_object
from exactul.files.formats import JSON, recognised
from exactul.files.json_lines import json_texts
from exactul.files.record_table import records_in_table
from exactul.files.text import Readable, name_of, open_lines
from exactul.records.exact_json import loads
from exactul.records.keys import VALUE_KEYS
from exactul.runtime.errors import InputError, located, quoted

_ANSWER_KEYS = (*VALUE_KEYS, *PART_KEYS)


def read_results(source: Readable) -> list[tuple[str, dict[str, Any], Answer]]:
    """Each row of a results file: where it is, its keys, and the answer that it gives."""
    name = name_of(source)
    rows = []
    with open_lines(source) as lines:
        title, lines = recognised(lines)
        is_json = title == JSON
        entries = json_texts(lines) if is_json else records_in_table(name, lines)
        for line, entry in entries:
            with located(place := f"{name}, line {line}"):
                row = loads(entry) if isinstance(entry, str) else entry
                if not isinstance(row, dict) or not row.keys() & {*_ANSWER_KEYS, "status", "error"}:
                    raise InputError(f"{quoted(row)} is no result; give each an id and a value")
                rows.append((place, row, answer_from_object(row if is_json else _with_nans(row))))
    if not rows:
        raise InputError(
            f"{name} holds no results; give one row for each vector, with id and value"
        )
    return rows


def _with_nans(row: Mapping[str, Any]) -> dict[str, Any]:
    """pandas writes NaN as an empty cell. Beside a status, an empty cell says nothing."""
    if row.get("status") or row.get("error"):
        return dict(row)
    groups = (VALUE_KEYS, ("lower", "upper"), PART_KEYS)
    filled = next((g for g in groups if any(row.get(key) for key in g)), _ANSWER_KEYS)
    empty = [key for key in filled if key in row and not row[key]]
    is_missing = filled is _ANSWER_KEYS or filled == ("lower", "upper")
    return {**row, **dict.fromkeys(empty if is_missing else (), "nan")}
