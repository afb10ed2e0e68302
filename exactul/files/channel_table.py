"""A table with a row for each channel, as a case."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any

from exactul.files.formats import Reading
from exactul.files.tables.columns import (
    ERROR_OF,
    PER_CHANNEL,
    SETTINGS,
    columns_of,
    meaning_with,
    read_roles,
)
from exactul.files.tables.error_scales import ErrorReader, errors_in
from exactul.files.tables.reader import Row, Table
from exactul.model import sizes
from exactul.model.channels import channel_name, names_a_bin, pipelines_of
from exactul.model.inputs import INPUTS, error_keys
from exactul.model.numbers import (
    read_efficiency,
    read_non_negative,
    read_number,
    show,
)
from exactul.model.sums_of_others import check_for_totals
from exactul.model.written_errors import in_quadrature
from exactul.records.keys import MEASURE_KEYS
from exactul.runtime.errors import InputError, TooLargeError, located, quoted, warn
from exactul.tabular.cells import csv_text, guarded, is_number

_READERS = {
    each.column: each.read for each in INPUTS.values() if each.column not in ERROR_OF.values()
}
_ADDITIVE = [each.column for each in INPUTS.values() if each.adds_up]


def recognises(start: Sequence[str]) -> bool:
    """Whatever no other format claims. The table reader says what is wrong with it."""
    return True


def read(name: str, lines: Iterable[str], reading: Reading) -> dict[str, Any]:
    roles = read_roles(reading.columns)
    table = Table(name, lines, meaning_with(roles), may_lie_down=True)
    columns = columns_of(table, roles, reading.nominal, reading.each_row)
    readers = _READERS | ({"count": read_non_negative} if reading.counts else {})
    rows = list(islice(table, sizes.MAX_CHANNELS + 1))
    if not rows:
        raise InputError(f"{name} has a header but no rows; add one for each channel")
    if len(rows) > sizes.MAX_CHANNELS:
        raise TooLargeError(f"{name} has more than the limit of {sizes.MAX_CHANNELS:,} channels")
    measures = _measures_in(table, columns)
    found: dict[str, list[Any]] = {}
    if "channel" in columns:
        found["channel"] = _channels_in(table, rows, columns["channel"][0])
    for role in (role for role in readers if role in columns):
        found.update(_numbers_in(table, rows, columns, role, readers[role]))
    for role in {*ERROR_OF.values()} & columns.keys() - found.keys():  # Options give the values.
        found[role] = _errors_alone(table, rows, columns[role])
    settings = _settings_in(table, rows, columns)
    if "signal_error" in found and "signal_uncertainty" not in settings and not reading.each_row:
        settings.update(_shared_error(found, reading.nominal))
    additive = [[read_number(v, "it") for v in found[key]] for key in _ADDITIVE if key in found]
    if not reading.each_row:
        with located(name):
            check_for_totals(list(zip(*additive, strict=True)), found.get("channel"))
    return {
        **{key: found[column] for column, key in PER_CHANNEL.items() if column in found},
        **settings,
        **measures,
    }


def channel_table_text(case: Mapping[str, Any]) -> str:
    """Each error stands just after its value."""
    present = {}
    for column, key in PER_CHANNEL.items():
        if key in case:
            present[column] = case[key]
            if (errors := error_keys().get(key, "")) in case:
                present[ERROR_OF[column]] = case[errors]
    present["channel"] = list(map(guarded, present["channel"]))
    rows = zip(*present.values(), strict=True)
    return csv_text([list(present), *(map(number_cell, row) for row in rows)])


def number_cell(value: object) -> str:
    """A ratio of counts stays a fraction. A rounded sum reads better as the decimal it is."""
    text = str(value)
    return (
        min(text, show(value), key=len) if isinstance(value, Fraction) and len(text) > 16 else text
    )


def _measures_in(table: Table, columns: dict[str, list[int]]) -> dict[str, str]:
    roles = [role for role in MEASURE_KEYS if role in columns]
    measures = {MEASURE_KEYS[role]: table.take_measure(columns[role][0]) for role in roles}
    return {key: measure for key, measure in measures.items() if measure}


def _numbers_in(
    table: Table,
    rows: list[Row],
    columns: dict[str, list[int]],
    role: str,
    read: Callable[[object, str], Any],
) -> dict[str, list[Any]]:
    """The values of a role, summed over its columns, and their errors if it has any."""
    apart = columns.get(ERROR_OF.get(role, ""), [])
    for column in (*columns[role], *apart):
        table.check_unit(column, is_error=column in apart)
    error_reader = ErrorReader(table, rows, columns[role][0], is_share=read is read_efficiency)
    values = []
    errors = []
    for row in rows:
        parts = []
        deviations = []
        for column in columns[role]:
            with located(table.place(row, column)):
                text, beside = table.value_and_errors(row, column, read is read_efficiency)
                if beside and role not in ERROR_OF:
                    raise InputError(f"a {role} is exact; remove the error after it")
                if beside and apart:
                    raise InputError("there are errors both after ± and in a column; keep one")
                parts.append(read(text, "the value"))
                deviations += [error_reader.deviation(column, text, e) for e in beside]
        values.append(sum(parts) if parts[1:] else as_written(text, parts[0]))
        for column in apart:
            with located(table.place(row, column)):
                error = table.number_text(row, column, read is read_efficiency)
                deviations.append(
                    error_reader.deviation(column, str(values[-1]) if parts[1:] else text, error)
                )
        errors.append(deviations)
    if not any(errors):
        return {role: values}
    return {role: values, ERROR_OF[role]: list(map(in_quadrature, errors))}


def _errors_alone(table: Table, rows: list[Row], columns: list[int]) -> list[str]:
    column, *others = columns
    if others:
        raise InputError(
            f"{table.place(None, others[0])}: errors can be added only beside their values; add a "
            "column for those"
        )
    table.check_unit(column, is_error=True)
    return errors_in(table, rows, column, None)


def as_written(text: str, number: Any) -> Any:
    """The number, or its text if that may be a printed double."""
    return text if len(text) > 15 and "/" not in text and type(number) is not int else number


def _settings_in(table: Table, rows: list[Row], columns: dict[str, list[int]]) -> dict[str, Any]:
    settings = {}
    for key in (key for key in SETTINGS if key in columns):
        column = columns[key][0]
        texts = {}
        table.check_unit(column, is_error=key == "signal_uncertainty")
        for row in rows:
            with located(table.place(row, column)):
                if is_number(text := table.text(row, column)):
                    text = table.number_text(row, column)
                    texts[read_number(text, "the value")] = text
                elif text:
                    texts[text.lower()] = text  # type: ignore[index]
        if len(texts) == 1:
            settings[key] = texts.popitem()[1]
            if key == "signal_uncertainty":
                _warn_if_it_may_be_absolute(table, columns, settings[key])
        elif texts and key == "signal_uncertainty":
            raise InputError(
                f"{table.place(None, column)}: this is one relative error, shared by all channels; "
                "give every row the same, or name the column signal_error for an error of each"
            )
        else:
            warn(f"{table.place(None, column)}: this column is not used, as it holds no one value")
    return settings


def _warn_if_it_may_be_absolute(table: Table, columns: dict[str, list[int]], text: str) -> None:
    column = columns["signal_uncertainty"][0]
    if text.endswith("%") or table.units[column].is_relative or not is_number(text):
        return
    is_the_key = table.columns[column] == "signal_uncertainty"
    if read_number(text, "it") and ("background_uncertainty" in columns or not is_the_key):
        warn(
            f"{table.place(None, column)}: {text} is read as a relative error, "
            f"{show(100 * read_number(text, 'it'))}% of the signal; write it with % to confirm "
            "that, or name the column signal_error if it is absolute"
        )


def _shared_error(found: dict[str, list[Any]], nominal: bool) -> dict[str, Any]:
    """Errors of the signals are independent, unless they are all one share of their signal."""
    sizes = [read_number(value, "it") for value in found.get("efficiency", found.get("signal", []))]
    pairs = zip(found["signal_error"], sizes, strict=False)
    shares = {error / size for error, size in pairs if size}
    if len(shares) != 1:
        return {}
    if sum(map(bool, found.pop("signal_error"))) > 1 and not nominal:
        warn(
            "every signal has the same relative error, so it is taken as one that they share; if "
            "they are independent, give them as signal_errors in a JSON case"
        )
    return {"signal_uncertainty": shares.pop()}


def _channels_in(table: Table, rows: list[Row], column: int) -> list[str]:
    lines: dict[str, int] = {}
    spellings: dict[str, str] = {}
    are_bins = any(names_a_bin(table.text(row, column)) for row in rows)
    for row in rows:
        with located(table.place(row, column)):
            name = channel_name(table.text(row, column), are_bins)
            if name in lines:
                raise InputError(
                    f"the channel {quoted(name)} is repeated from line {lines[name]}; list it once"
                )
            for pipeline in sorted(pipelines_of(name)):
                if (other := spellings.setdefault(pipeline.lower(), pipeline)) != pipeline:
                    warn(
                        f"{table.place(row, column)}: {pipeline!r} and {other!r} are two pipelines"
                    )
        lines[name] = row.line
    return list(lines)
