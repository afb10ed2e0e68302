"""The formats of users' files, in one table. Each is recognised by its content.

A format's module has ``recognises`` and ``read``. Those of a text format get the first lines, and
then the name, all the lines and the ``Reading``. Those of a dialect of JSON get the parsed value.
``read`` returns a case with a JSON case's keys, and refuses or names whatever has no key.
"""

from collections.abc import Iterator, Mapping
from importlib import import_module
from itertools import chain
from typing import Any, NamedTuple

from exactul.runtime.errors import InputError


class Reading(NamedTuple):
    """The options that say how a file is read."""

    nominal: bool = False
    as_gamma: bool = False
    patchset: Any = None
    patch: str | None = None
    columns: Mapping[str, str] | None = None
    counts: object = None
    """If true, the file's own counts may not be needed, and so need not be whole."""
    signals: object = None
    efficiencies: object = None
    """If either is true, the file needs no signal of its own."""
    each_row: bool = False
    """Each row of a table is an experiment of its own, so rows may overlap and need no signal."""

    @staticmethod
    def of(options: Mapping[str, Any]) -> "Reading":
        if options.get("nominal") and options.get("as_gamma"):
            raise InputError(
                "--as-gamma uses the nuisances and --nominal drops them; give only one"
            )
        return Reading(**{key: options[key] for key in Reading._fields if options.get(key)})


class Format(NamedTuple):
    module: str
    is_json: bool = False
    is_answered: bool = True
    """If not, it is known only so that its refusal can say what would work."""


JSON = "a JSON case"
RECORDS = "a table of records"
TABLE = "a channel table"
_FOREIGN = "exactul.files.foreign"
FORMATS = {
    "a Combine datacard": Format("exactul.files.datacard"),
    "a pyhf workspace": Format("exactul.files.workspace", is_json=True),
    "a covariance matrix, or HEPData": Format(_FOREIGN, is_json=True, is_answered=False),
    "a HEPData table": Format(_FOREIGN, is_answered=False),
    RECORDS: Format("exactul.files.record_table", is_answered=False),
    JSON: Format("exactul.files.json_case"),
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
    if title != JSON:
        _refuse_a_patch(reading)
    if reading.columns and title not in (TABLE, RECORDS):
        raise InputError(f"--columns is for a table, and {name} is {title}; leave it out")
    case: dict[str, Any] = import_module(FORMATS[title].module).read(name, lines, reading)
    return case


def case_in_json(value: Any, reading: Reading) -> Any:
    dialects = (import_module(kind.module) for kind in FORMATS.values() if kind.is_json)
    if dialect := next((each for each in dialects if each.recognises(value)), None):
        return dialect.read(value, reading)
    _refuse_a_patch(reading)
    return value


def _refuse_a_patch(reading: Reading) -> None:
    if reading.patchset or reading.patch:
        raise InputError("--patchset and --patch are for a pyhf workspace, and this is none")
