"""A table with a case on each row, and how it is told from a table with a channel on each."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

from exactul.files.tables.columns import (
    PER_CHANNEL,
    SETTINGS,
    column_meaning,
    name_a_stray_sign,
    read_roles,
)
from exactul.files.tables.error_scales import ErrorReader
from exactul.files.tables.layout import among, column_key
from exactul.files.tables.reader import Row, Table
from exactul.model.inputs import INPUTS, YIELD_KEYS, error_keys
from exactul.model.numbers import read_number, show
from exactul.model.quantity import is_quantity
from exactul.records.keys import RECORD_KEYS
from exactul.runtime.errors import ExactulError, InputError, collected_warnings, located, warn
from exactul.tabular.cells import is_number

_CASE_KEY = among([*RECORD_KEYS, "id"])
_OF_A_CHANNEL = re.compile(r"(?P<channel>.+)\.(?P<name>[^.\s]+)")
_SHORT = {"cl": "confidence", "n": "counts", "b": "backgrounds"}
_BETWEEN_ENTRIES = re.compile(r"\s*;\s*|,?\s+")
_EXACT = "_exact"


class Column(NamedTuple):
    key: str
    """Of a case, or else the header, for a label that passes through."""
    channel: str | None = None


class Judgement(NamedTuple):
    are_cases: bool
    is_certain: bool


def judged(name: str, start: Sequence[str], roles: Mapping[str, str] | None) -> Judgement:
    """Whether the rows among these first lines are cases, and not channels of one experiment."""
    with suppress(ExactulError), collected_warnings():
        meaning = _meaning_with(roles)
        table = Table(name, start, lambda header: _known(meaning, header), may_lie_down=True)
        return _judged(table, [meaning(header) for header in table.columns])
    return Judgement(False, True)  # The reader of channel tables will say what is wrong.


def _judged(table: Table, columns: Sequence[Column]) -> Judgement:
    def texts(place: int) -> list[str]:
        return [table.text(row, place) for row in table.sample]

    keys = [column.key for column in columns]
    inputs = [place for place, key in enumerate(keys) if key in INPUTS]
    has_lists = any(len(_entries(text)) > 1 for place in inputs for text in texts(place))
    if has_lists or any(column.channel for column in columns):
        return Judgement(True, True)
    if "channels" in keys or table.has_row_labels or len(table.sample) < 2 or not inputs:
        return Judgement(False, True)
    settings = [place for place, key in enumerate(keys) if key in (*SETTINGS, "side", "rate")]
    if any(len({*texts(place)} - {""}) > 1 for place in settings):
        return Judgement(True, True)
    if not {*keys} & {*YIELD_KEYS}:
        return Judgement(True, False)  # One experiment would need them.
    if "efficiencies" in keys:
        place = keys.index("efficiencies")
        values = (table.value_and_errors(row, place, True)[0] for row in table.sample)
        if sum((read_number(value, "it") for value in values), Fraction(0)) > Fraction(101, 100):
            return Judgement(True, False)  # Exclusive channels cannot find more than all.
    return Judgement("id" in keys, False)


def cases_in_table(
    name: str, lines: Iterator[str], roles: Mapping[str, str] | None
) -> Iterator[tuple[int, dict[str, Any] | ExactulError]]:
    """Each row's line, and its case or what is wrong with it."""
    meaning = _meaning_with(roles)
    table = Table(name, lines, lambda header: _known(meaning, header))
    for header in roles or ():
        table.column_named(header)
    # A column such as background_exact stands in for the rounded one beside it.
    rounded = {header.removesuffix(_EXACT) for header in table.columns if header.endswith(_EXACT)}
    columns = {
        place: meaning(header)
        for place, header in enumerate(table.columns)
        if header not in rounded and meaning(header).key != "skip"
    }
    for place, column in columns.items():
        if column.key in RECORD_KEYS or column.key in INPUTS:
            table.check_unit(
                place, is_error=column.key in (*error_keys().values(), "signal_uncertainty")
            )
        if column.key in INPUTS and not column.channel and column_meaning(table.columns[place]):
            name_a_stray_sign(table, place)
        if list(columns.values()).count(column) > 1:
            raise InputError(f"{table.place(None, place)}: {column.key} appears twice; keep one")
    for row in table:
        try:
            yield row.line, _case_in(table, row, columns)
        except ExactulError as error:
            yield row.line, error


def _case_in(table: Table, row: Row, columns: Mapping[int, Column]) -> dict[str, Any]:
    case: dict[str, Any] = {}
    for place, (key, channel) in columns.items():
        if not (text := table.text(row, place)):
            continue
        with located(table.place(row, place)):
            if key == "channels":
                case[key] = text.split() if _has_several(table, row, columns) else [text]
            elif key not in INPUTS:
                is_numeric = key in RECORD_KEYS and is_number(text)
                case[key] = (
                    table.part_text(text, place, key == "confidence") if is_numeric else text
                )
            elif channel is None:
                case[key] = _inputs_in(table, row, place, columns)
            elif isinstance(case.setdefault(key, {}), dict):
                case[key][channel], *_ = _inputs_in(table, row, place, columns)
            else:
                raise InputError(f"the {key} are in another column too; keep one")
    if not case.keys() & {*YIELD_KEYS} and len(case.get("counts", ())) == 1:
        case["efficiencies"] = [1]
        _name_an_empty_cell(table, row, columns, YIELD_KEYS, "the efficiency is taken as 1")
    if not case.keys() & {"backgrounds", "off_counts"}:
        _name_an_empty_cell(table, row, columns, ["backgrounds"], "the background is taken as 0")
    return case


def _name_an_empty_cell(
    table: Table, row: Row, columns: Mapping[int, Column], keys: Sequence[str], follows: str
) -> None:
    for place in (place for place, column in columns.items() if column.key in keys):
        warn(f"{table.place(row, place)}: the cell is empty, so {follows}")


def _has_several(table: Table, row: Row, columns: Mapping[int, Column]) -> bool:
    places = (place for place, column in columns.items() if column.key in INPUTS)
    return any(len(_entries(table.text(row, place))) > 1 for place in places)


def _inputs_in(table: Table, row: Row, place: int, columns: Mapping[int, Column]) -> list[str]:
    """Errors come as plain numbers if the table has their values, which set their scale."""
    key, channel = columns[place]
    texts = _numbers_in(table, row, place, key == "efficiencies")
    if key not in error_keys().values():
        return texts
    owners = [Column(own, channel) for own, errors in error_keys().items() if errors == key]
    owner = next((i for i, each in columns.items() if each in owners and table.text(row, i)), None)
    if owner is not None:
        are_shares = columns[owner].key == "efficiencies"
        values = _numbers_in(table, row, owner, are_shares)
        if len(values) == len(texts) and "±" not in "".join(values):
            reader = ErrorReader(table, [row] if len(values) == 1 else [], owner, are_shares)
            return [
                show(reader.deviation(place, *pair)) for pair in zip(values, texts, strict=True)
            ]
    return [table.error_text(text, place) for text in texts]


def _numbers_in(table: Table, row: Row, place: int, are_small: bool) -> list[str]:
    entries = _entries(table.text(row, place))
    if len(entries) > 1 or not is_quantity(table.text(row, place)):
        return [table.part_text(entry, place, are_small) for entry in entries]
    value, errors = table.value_and_errors(row, place, are_small)
    reader = ErrorReader(table, [], place, are_small)
    return [" ± ".join([value, *(show(reader.deviation(place, value, e)) for e in errors)])]


def _entries(text: str) -> list[str]:
    """A list's entries share a cell, as in ``1 0 2`` or ``[1, 0, 2]``."""
    if is_quantity(text):
        return [text]
    is_bracketed = text[:1] + text[-1:] in ("[]", "()")
    entries = (
        re.split(r"[\s,;]+", text[1:-1].strip()) if is_bracketed else _BETWEEN_ENTRIES.split(text)
    )
    entries = [entry.strip("'\"") for entry in entries]
    return entries if all(map(is_quantity, entries)) else [text]


def _meaning_with(given: Mapping[str, str] | None) -> Callable[[str], Column]:
    roles = {column_key(name): role for name, role in read_roles(given).items()}

    def key_of(header: str) -> str | None:
        role = roles.get(column_key(header)) or column_meaning(header)
        return (
            PER_CHANNEL.get(role or "") or role or _CASE_KEY(header) or _SHORT.get(header.lower())
        )

    def meaning(whole: str) -> Column:
        header = whole.removesuffix(_EXACT)
        if key := key_of(header):
            return Column(key)
        match = _OF_A_CHANNEL.fullmatch(header)
        if match and (key := key_of(match["name"])) in INPUTS:
            return Column(str(key), match["channel"])
        return Column(whole)

    return meaning


def _known(meaning: Callable[[str], Column], header: str) -> str | None:
    key, channel = meaning(header)
    if key not in RECORD_KEYS:
        return None
    role = next((role for role, own in PER_CHANNEL.items() if own == key), key)
    return f"{channel}.{role}" if channel else role
