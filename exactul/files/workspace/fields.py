"""Reading the JSON of pyhf's files, whose keys may be missing or of the wrong kind."""

from collections.abc import Mapping
from typing import Any

from exactul.files.text import name_of, open_lines
from exactul.records.exact_json import loads
from exactul.runtime.errors import InputError, located, quoted


def json_in(source: Any) -> Any:
    with open_lines(source) as lines, located(name_of(source)):
        return loads("".join(lines))


def field_of(entry: object, key: str, kind: type, default: Any = None) -> Any:
    value = entry.get(key, default) if isinstance(entry, Mapping) else None
    if not isinstance(value, kind):
        raise InputError(f"this is no valid pyhf file: {quoted(entry)} has no proper {key!r}")
    return value
