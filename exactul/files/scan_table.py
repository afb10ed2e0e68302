"""A table of efficiencies against a parameter."""

from fractions import Fraction
from itertools import islice

from exactul.discontinuities.scan import EfficiencyTable, label
from exactul.files.cells import csv_text, guarded, is_number
from exactul.files.table import Row, Table, open_table
from exactul.files.table_layout import REMARKS, column_key
from exactul.files.text import Source
from exactul.model.channels import pipelines_of, read_channels
from exactul.model.errors import InputError, TooLargeError, located, quoted
from exactul.model.numbers import read_efficiency, read_number

MAX_ROWS = 100_000
PARAMETER_NAMES = (
    "amplitude",
    "rho",
    "ρ",
    "hrss",
    "distance",
    "snr",
    "parameter",
    "mass",
    "frequency",
)


def read_efficiency_table(source: Source, parameter: str | None = None) -> EfficiencyTable:
    """A table with a row for each value of a parameter, and a column for each channel.

    The parameter is the column that is named, or one with a usual name such as ``amplitude``,
    or else the first.

    >>> import io
    >>> read_efficiency_table(io.StringIO("amplitude,A,B\\n1,0.3,0.2\\n2,0.7,0.3\\n")).channels
    ('A', 'B')
    """
    with open_table(
        source, PARAMETER_NAMES if parameter is None else [column_key(parameter)]
    ) as table:
        rows = list(islice(table, MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise TooLargeError(f"{table.name} has more than the limit of {MAX_ROWS:,} rows; split it")
    if not rows or len(table.columns) < 2:
        raise InputError(
            f"{table.name} needs a column for the parameter, one for each channel, and a row"
        )
    first = _parameter_column(table, parameter)
    others = [
        i for i, name in enumerate(table.columns) if i != first and column_key(name) not in REMARKS
    ]
    with located(table.place(None)):
        channels = read_channels([_without_unit(table.columns[column]) for column in others])
        if any(table.columns[first] in pipelines_of(channel) for channel in channels):
            raise InputError(
                f"the column {quoted(table.columns[first])} is a pipeline; add a column for the "
                "parameter, or name it with --parameter"
            )
    values = _values(table, rows, first)
    efficiencies = [
        [table.number(row, column, read_efficiency) for column in others] for row in rows
    ]
    with located(table.name):
        return EfficiencyTable(table.columns[first], tuple(values), tuple(efficiencies), channels)


def efficiency_table_text(table: EfficiencyTable) -> str:
    header = map(guarded, [table.parameter, *(table.channels or ())])
    rows = (
        [value_cell(value), *map(str, row)]
        for value, row in zip(table.values, table.efficiencies, strict=True)
    )
    return csv_text([header, *rows])


def value_cell(value: object) -> str:
    return guarded(value) if isinstance(value, str) else label(value)


def parameter_value(table: Table, row: Row, column: int, as_number: bool) -> Fraction | str:
    if as_number or not table.text(row, column):
        return table.number(row, column, read_number)
    return table.text(row, column)


def holds_numbers(table: Table, column: int) -> bool:
    """A column of mostly numbers is numbers, so that a typo in it is an error and not a label."""
    return 2 * sum(is_number(row.cells[column].strip()) for row in table.sample) >= len(
        table.sample
    )


def _without_unit(name: str) -> str:
    return name.removesuffix("(%)").removesuffix("[%]").strip()


def _parameter_column(table: Table, parameter: str | None) -> int:
    keys = [column_key(name) for name in table.columns]
    if parameter is None:
        if keys[0] == "channel":
            raise InputError(
                f"{table.place(None)}: this is a channel table; a scan needs a column for "
                "each channel"
            )
        first = next((index for index, key in enumerate(keys) if key not in REMARKS), 0)
        return next((index for index, key in enumerate(keys) if key in PARAMETER_NAMES), first)
    if column_key(parameter) not in keys:
        raise table.no_column(parameter)
    return keys.index(column_key(parameter))


def _values(table: Table, rows: list[Row], column: int) -> list[Fraction | str]:
    as_number = holds_numbers(table, column)
    lines: dict[Fraction | str, int] = {}
    for row in rows:
        value = parameter_value(table, row, column, as_number)
        if lines.setdefault(value, row.line) != row.line:
            raise InputError(
                f"{table.place(row, column)}: the value {quoted(label(value))} is repeated from "
                f"line {lines[value]}; keep one row for each value"
            )
    return list(lines)
