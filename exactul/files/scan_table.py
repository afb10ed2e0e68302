"""A table of efficiencies against a parameter."""

import re
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

from exactul.files.channel_table import as_written, number_cell
from exactul.files.formats import JSON, recognised
from exactul.files.json_lines import json_texts
from exactul.files.tables.columns import column_meaning, read_roles
from exactul.files.tables.error_scales import ErrorReader, errors_in
from exactul.files.tables.layout import REMARKS, among, column_key
from exactul.files.tables.reader import Row, Table
from exactul.files.tables.units import name_and_unit
from exactul.files.text import Readable, name_of, open_lines
from exactul.model.channels import pipelines_of, read_channels
from exactul.model.column_roles import Role, column_roles, rows_of_columns
from exactul.model.efficiency_table import PARAMETER_NAMES, EfficiencyTable, label
from exactul.model.inputs import INPUTS, YIELD_KEYS, error_keys
from exactul.model.numbers import read_number
from exactul.model.written_errors import in_quadrature
from exactul.records import overlay
from exactul.records.exact_json import loads
from exactul.runtime.errors import InputError, TooLargeError, located, quoted, warn
from exactul.tabular.cells import csv_text, guarded, is_number

MAX_ROWS = 100_000
_SIGNAL_UNIT = " (signal)"
"""After every channel's name, it says that the cells are signals and not efficiencies."""
_ERROR_WORD = re.compile(r"(?i)err|unc|sigma|std")
_INPUT_OF = {each.column: key for key, each in INPUTS.items() if key != "weights"}
_OTHER_INPUTS = [column for column, key in _INPUT_OF.items() if key not in YIELD_KEYS]


def read_efficiency_table(
    source: Readable,
    parameter: str | None = None,
    *,
    signals: bool = False,
    columns: Mapping[str, str] | None = None,
) -> EfficiencyTable:
    """A table with a row for each value of a parameter, and a column for each channel.

    The parameter is the column that is named, or one with a usual name such as ``amplitude``,
    or else the first. With ``signals``, the cells are expected signal events, of any size.
    Headers such as ``A (background)``, ``A (count)`` and ``A_err`` vary a channel's other inputs.
    ``columns`` gives a column the role ``"parameter"``, ``"channel"`` or ``"skip"``.

    >>> import io
    >>> read_efficiency_table(io.StringIO("amplitude,A,B\\n1,0.3,0.2\\n2,0.7,0.3\\n")).channels
    ('A', 'B')
    """
    roles = dict(columns or {})
    table, case = read_scan_file(source, parameter, signals, False, roles)
    if roles:
        raise InputError(f"{name_of(source)} has no column {quoted(min(roles))}")
    if others := [key for key in case if key != "channels"]:
        warn(f"an EfficiencyTable has no place for the {', '.join(others)} in {name_of(source)}")
    return table


def read_scan_file(
    source: Readable, parameter: str | None, signals: bool, as_meant: bool, roles: dict[str, str]
) -> tuple[EfficiencyTable, dict[str, Any]]:
    """The table, and the keys of a case that the JSON of ``tally`` or ``scan`` has beside it.

    The ``roles`` that are used are taken out, since the rest may be for another table.
    """
    name = name_of(source)
    with open_lines(source) as lines:
        title, lines = recognised(lines)
        if title == JSON:
            with located(name):
                found = _in_json(lines, parameter)
        else:
            known = among([*roles, *(PARAMETER_NAMES if parameter is None else [parameter])])
            found = _in_table(Table(name, lines, known), parameter, signals, roles)
    key = "signals" if "signals" in found else "efficiencies"
    rows = overlay.as_meant(found.pop(key)) if as_meant else found.pop(key)
    with located(name):
        channels = read_channels(found["channels"]) if found.get("channels") else None
        table = EfficiencyTable(
            str(found.pop("parameter")),
            found.pop("values"),
            rows,
            channels,
            signals or key == "signals",
            found.pop("varying", None),
        )
    return table, found


def _in_json(lines: Iterator[str], parameter: str | None) -> dict[str, Any]:
    texts = list(islice(json_texts(lines), 2))
    found = loads(texts[0][1]) if len(texts) == 1 else None
    if not isinstance(found, dict):
        found = {}
    if isinstance(rows := found.pop("rows", None), list) and all(
        isinstance(r, Mapping) for r in rows
    ):
        key = "signals" if rows and "signals" in rows[0] else "efficiencies"
        found.update(
            {"values": [row.get("value") for row in rows], key: [row.get(key) for row in rows]}
        )
        others = [key for key in INPUTS if key not in (*YIELD_KEYS, "weights")]
        varied = [key for key in others if any(key in row for row in rows)]
        found["varying"] = {key: [row.get(key, {}) for row in rows] for key in varied}
        found = {key: value for key, value in found.items() if key not in ("jumps", "cutoff")}
    lists = found.get("values"), found.get("signals", found.get("efficiencies"))
    if "parameter" not in found or not all(isinstance(each, list) for each in lists):
        raise InputError(
            "a scan in JSON needs parameter, values and efficiencies, as tally --by writes"
        )
    if parameter not in (None, found["parameter"]):
        raise InputError(f"its parameter is {quoted(found['parameter'])}; leave out --parameter")
    if all(is_number(str(value)) for value in found["values"]):
        found["values"] = [read_number(value, "a value") for value in found["values"]]
    return found


def _in_table(
    table: Table, parameter: str | None, signals: bool, given: dict[str, str]
) -> dict[str, Any]:
    rows = list(islice(table, MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise TooLargeError(f"{table.name} has more than the limit of {MAX_ROWS:,} rows; split it")
    if not rows or len(table.columns) < 2:
        raise InputError(
            f"{table.name} needs a column for the parameter, one for each channel, and a row"
        )
    own = {name: given.pop(name) for name in [*given] if any(map(among([name]), table.columns))}
    roles = {table.column_named(name): role for name, role in read_roles(own, "parameter").items()}
    if odd := {*roles.values()} - {"parameter", "channel", "skip", *_INPUT_OF}:
        raise InputError(
            f"a scan's column is a parameter, a channel or one of its inputs, or is skipped, "
            f"not {min(odd)}"
        )
    parameters = _parameter_columns(table, parameter, roles)
    first = parameters[0]
    others = [
        i
        for i, name in enumerate(table.columns)
        if i not in parameters
        and roles.get(i, "skip" if column_key(name) in REMARKS else "") != "skip"
    ]
    with located(table.place(None)):
        meanings = _meanings(table, others, roles)
        if any(table.columns[first] in pipelines_of(each.channel) for each in meanings.values()):
            raise InputError(
                f"the column {quoted(table.columns[first])} is a pipeline; add a column for the "
                "parameter, or name it with --parameter"
            )
    signals = signals or any(each.key == "signals" for each in meanings.values())
    yield_key = "signals" if signals else "efficiencies"
    meanings = {i: Role(role.channel, role.key or yield_key) for i, role in meanings.items()}
    for column, role in meanings.items():
        table.check_unit(column, is_error=role.key in error_keys().values())
    columns = [each for column in meanings for each in _columns_in(table, rows, column, meanings)]
    title = ", ".join(
        "parameter" if i == 0 and table.has_row_labels else table.columns[i] for i in parameters
    )
    values = _values(table, rows, parameters)
    with located(table.place(None)):
        yields, varying = rows_of_columns(columns)
    found = {"parameter": title, "values": values, "channels": list(yields), "varying": varying}
    return {**found, yield_key: list(zip(*yields.values(), strict=True))}


def _meanings(table: Table, columns: list[int], given: Mapping[int, str]) -> dict[int, Role]:
    """The user's word goes before the header's."""
    headers = [_without_unit(table.columns[column]) for column in columns]
    spoken = [
        given[column] if given.get(column) in _OTHER_INPUTS else header
        for column, header in zip(columns, headers, strict=True)
    ]
    meanings = dict(zip(columns, column_roles(spoken, column_meaning), strict=True))
    is_varied = any(role.key not in (None, *YIELD_KEYS) for role in meanings.values())
    for column, header in zip(columns, headers, strict=True):
        meaning = given.get(column) or column_meaning(header)
        if given.get(column) == "channel":
            meanings[column] = Role(header, None)
        elif meanings[column].key:
            continue
        elif column in given and meaning in _OTHER_INPUTS:
            raise InputError(
                f"there are several channels, so the {meaning} needs a header such as A ({meaning})"
            )
        elif meaning == "signal" and is_varied:
            meanings[column] = Role(header, "signals")
        elif meaning not in (None, "channel", "efficiency", "signal"):
            warn(
                f"{table.place(None, column)}: this is read as a channel, like every other column. "
                f"If it belongs to a channel A, head it A ({meaning})"
            )
    names = list(dict.fromkeys(role.channel for role in meanings.values()))
    spelt = dict(zip(names, read_channels(names), strict=True))
    return {column: Role(spelt[role.channel], role.key) for column, role in meanings.items()}


def _columns_in(
    table: Table, rows: list[Row], column: int, meanings: Mapping[int, Role]
) -> list[tuple[Role, list[Any]]]:
    """Its values; and, as a second column, any errors that are written beside them."""
    role = meanings[column]
    if role.key in error_keys().values():
        return [(role, _errors_in(table, rows, column, meanings))]
    kind = INPUTS[str(role.key)]
    reader = ErrorReader(table, rows, column, is_share=role.key == "efficiencies")
    values = []
    errors = []
    for row in rows:
        with located(table.place(row, column)):
            text, beside = table.value_and_errors(row, column, role.key == "efficiencies")
            if beside and not kind.error_key:
                raise InputError(f"a {kind.column} is exact; remove the error after it")
            number = kind.read(text, "the value")
            values.append(as_written(text, number))
            errors.append(in_quadrature([reader.deviation(column, text, e) for e in beside]))
    found = [(role, values)]
    return [*found, (Role(role.channel, kind.error_key), errors)] if any(errors) else found


def _errors_in(
    table: Table, rows: list[Row], column: int, meanings: Mapping[int, Role]
) -> list[Any]:
    channel, key = meanings[column]
    owners = (
        place
        for place, role in meanings.items()
        if role.channel == channel and INPUTS[str(role.key)].error_key == key
    )
    owner = next(owners, None)
    are_shares = owner is not None and meanings[owner].key == "efficiencies"
    return errors_in(table, rows, column, owner, are_shares)


def efficiency_table_text(table: EfficiencyTable) -> str:
    channels = (name + _SIGNAL_UNIT * table.signals for name in table.channels or ())
    header = map(guarded, [table.parameter, *channels])
    rows = (
        [value_cell(value), *map(number_cell, row)]
        for value, row in zip(table.values, table.efficiencies, strict=True)
    )
    return csv_text([header, *rows])


def value_cell(value: object) -> str:
    return guarded(value) if type(value) is str else label(value)


def parameter_value(table: Table, row: Row, column: int, as_number: bool) -> Fraction | str:
    if as_number or not table.text(row, column):
        return table.number(row, column, read_number)
    return table.text(row, column)


def _without_unit(header: str) -> str:
    """A channel may be called ``rel`` or ``M 1e3``, so only a scale or an error's marks go."""
    name, unit = name_and_unit(header)
    is_error = (unit.is_relative or unit.is_absolute) and _ERROR_WORD.search(name)
    return name if name and (unit.is_scaled or is_error) else header


def _parameter_columns(table: Table, parameter: str | None, roles: dict[int, str]) -> list[int]:
    chosen = [column for column, role in roles.items() if role == "parameter"]
    if parameter is not None:
        return sorted({*chosen, table.column_named(parameter)})
    keys = {
        i: column_key(name)
        for i, name in enumerate(table.columns)
        if roles.get(i) in (None, "parameter")
    }
    usual = [index for index, key in keys.items() if key in PARAMETER_NAMES]
    has_channel_columns = {"efficiency", "count"} <= {*keys.values()}
    is_by_parameter = usual or (table.holds_numbers(0) and not column_meaning(table.columns[0]))
    if (has_channel_columns and not is_by_parameter) or keys.get(0) == "channel":
        raise InputError(
            f"{table.place(None)}: this is a channel table; a scan needs a column for each channel"
        )
    if usual or table.has_row_labels:
        return sorted({*chosen, [*usual, 0][0]})
    if len(table.columns) - 1 in chosen:  # Then the channels come first.
        return sorted(chosen)
    first = next((index for index, key in keys.items() if key not in REMARKS), 0)
    if any(table.row_numbers) and not chosen:
        warn(
            f"{table.place(None)}: the unnamed first column is taken for row numbers, and "
            f"{quoted(table.columns[first])} for the parameter; if that is wrong, name the column"
        )
    return sorted({*chosen, first})


def _values(table: Table, rows: list[Row], columns: list[int]) -> list[Any]:
    are_numbers = {column: table.holds_numbers(column) for column in columns}
    lines: dict[Any, int] = {}
    for row in rows:
        values = tuple(parameter_value(table, row, *each) for each in are_numbers.items())
        if lines.setdefault(value := values if values[1:] else values[0], row.line) != row.line:
            raise InputError(
                f"{table.place(row, columns[0])}: the value {quoted(label(value))} is repeated "
                f"from line {lines[value]}; keep one row for each, or name a grid's other "
                "parameter with --columns NAME=parameter"
            )
    return list(lines)
