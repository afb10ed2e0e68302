"""Reading the JSON of pyhf's files, whose keys may be missing or of the wrong kind."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from exactul.files.text import name_of, open_lines
from exactul.records.exact_json import loads
from exactul.runtime.errors import InputError, located, quoted, some, warn


def json_in(source: Any) -> Any:
    with open_lines(source) as lines, located(name_of(source)):
        return loads("".join(lines))


def names_in(entries: list[Any], noun: str) -> list[str]:
    names = [field_of(entry, "name", str) for entry in entries]
    for name, times in Counter(names).items():
        if times > 1:
            raise InputError(f"the {noun} {quoted(name)} appears twice; give each its own name")
    return names


def warn_of_other_keys(entry: Mapping[str, Any], *known: str) -> None:
    if others := [quoted(key) for key in entry if key not in known]:
        warn(f"pyhf has no key {some(others)} there, so it is not used")


def field_of(entry: object, key: str, kind: type, default: Any = None) -> Any:
    value = entry.get(key, default) if isinstance(entry, Mapping) else None
    if not isinstance(value, kind):
        raise InputError(f"this is no valid pyhf file: {quoted(entry)} has no proper {key!r}")
    return value
