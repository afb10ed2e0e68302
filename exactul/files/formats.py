"""The formats of users' files, in one table. Each is recognised by its content.

A format's module has ``recognises`` and ``read``. Those of a text format get the first lines, and
then the name, all the lines and the ``Reading``. Those of a dialect of JSON get the parsed value.
``read`` returns a case with a JSON case's keys, and refuses or names whatever has no key.
"""

from collections.abc import Iterator, Mapping
from importlib import import_module
from itertools import chain
from typing import Any, NamedTuple


class Reading(NamedTuple):
    """The options that say how a file is read."""

    nominal: bool = False

    @staticmethod
    def of(options: Mapping[str, Any]) -> "Reading":
        return Reading(**{key: options[key] for key in Reading._fields if options.get(key)})


class Format(NamedTuple):
    module: str
    is_json: bool = False
    is_answered: bool = True
    """If not, it is known only so that its refusal can say what would work."""


JSON, RECORDS, TABLE = "a JSON case", "a table of records", "a channel table"
FORMATS = {
    "a Combine datacard": Format("exactul.files.datacard"),
    "a pyhf workspace": Format("exactul.files.workspace", is_json=True),
    RECORDS: Format("exactul.files.record_table", is_answered=False),
    JSON: Format("exactul.files.json_lines"),
    TABLE: Format("exactul.files.channel_table"),
}
"""The first that recognises a file is taken."""


def recognised(lines: Iterator[str]) -> tuple[str, Iterator[str]]:
    """The title of a text's format, and all its lines again. JSON is known by its first line."""
    from exactul.files.json_lines import starts_as_json
    from exactul.files.tables.layout import first_lines

    is_json, lines = starts_as_json(lines)
    if is_json:
        return JSON, lines
    start = first_lines(lines)
    texts = ((title, kind) for title, kind in FORMATS.items() if not kind.is_json)
    title = next(title for title, kind in texts if import_module(kind.module).recognises(start))
    return title, chain(start, lines)


def case_in_text(title: str, name: str, lines: Iterator[str], reading: Reading) -> dict[str, Any]:
    case: dict[str, Any] = import_module(FORMATS[title].module).read(name, lines, reading)
    return case


def case_in_json(value: Any, reading: Reading) -> Any:
    dialects = (import_module(kind.module) for kind in FORMATS.values() if kind.is_json)
    return next((d.read(value, reading) for d in dialects if d.recognises(value)), value)
