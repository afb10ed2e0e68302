"""A table with a row for each channel, as a case."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from exactul.files.formats import Reading
from exactul.files.tables.cells import csv_text, guarded, is_number
from exactul.files.tables.columns import (
    PER_CHANNEL,
    SETTINGS,
    YIELD_ERROR,
    column_meaning,
    columns_of,
    is_one_sided,
)
from exactul.files.tables.reader import Row, Table
from exactul.model import sizes
from exactul.model.channels import channel_name, pipelines_of
from exactul.model.numbers import (
    read_background,
    read_count,
    read_efficiency,
    read_non_negative,
    read_number,
)
from exactul.model.sums_of_others import check_for_totals
from exactul.model.uncertainty import asymmetric
from exactul.records.overlay import left_out
from exactul.runtime.errors import InputError, TooLargeError, located, quoted, warn

_READERS: dict[str, Callable[[object, str], Any]] = {
    "efficiency": read_efficiency,
    "signal": read_non_negative,
    "count": read_count,
    "background": read_background,
    "background_uncertainty": read_background,
    "off_count": read_count,
    "off_scale": read_background,
    "weight": read_non_negative,
    YIELD_ERROR: read_non_negative,
}
_ERROR_OF = {
    "background": "background_uncertainty",
    "efficiency": YIELD_ERROR,
    "signal": YIELD_ERROR,
}
_ADDITIVE = ("efficiency", "signal", "count", "background")


def recognises(start: Sequence[str]) -> bool:
    """Whatever no other format claims. The table reader says what is wrong with it."""
    return True


def read(name: str, lines: Iterable[str], reading: Reading) -> dict[str, Any]:
    nominal = reading.nominal
    table = Table(name, lines, column_meaning, may_lie_down=True)
    columns, other_errors = columns_of(table)
    readers = _READERS | ({"count": read_non_negative} if reading.counts else {})
    rows = list(islice(table, sizes.MAX_CHANNELS + 1))
    if not rows:
        raise InputError(f"{name} has a header but no rows; add one for each channel")
    if len(rows) > sizes.MAX_CHANNELS:
        raise TooLargeError(f"{name} has more than the limit of {sizes.MAX_CHANNELS:,} channels")
    found: dict[str, list[Any]] = {}
    if "channel" in columns:
        found["channel"] = _channels_in(table, rows, columns["channel"])
    for meaning, column in columns.items():
        if meaning in _READERS:
            for key, values in _numbers_in(table, rows, column, meaning, readers[meaning]).items():
                if found.setdefault(key, values) is not values:
                    raise InputError(f"{name} has errors both after ± and in a column; keep one")
    settings = _settings_in(table, rows, columns)
    with located(name):
        if any(is_one_sided(table.columns[column]) for column in other_errors) and not nominal:
            raise asymmetric(f"the column {quoted(table.columns[other_errors[0]])}")
        if other_errors and not nominal:
            raise InputError(
                f"the column {quoted(table.columns[other_errors[0]])} is one part of an error; add "
                "the parts in quadrature as background_uncertainty, or leave them out with "
                "--nominal"
            )
        left_out([f"the column {quoted(table.columns[c])}" for c in other_errors])
        settings.update(_signal_uncertainty(found, "signal_uncertainty" in settings, nominal))
        additive = [[read_number(v, "it") for v in found[key]] for key in _ADDITIVE if key in found]
        check_for_totals(list(zip(*additive, strict=True)), found.get("channel"))
    return {
        **{key: found[column] for column, key in PER_CHANNEL.items() if column in found},
        **settings,
    }


def channel_table_text(case: Mapping[str, Any]) -> str:
    present = {column: case[key] for column, key in PER_CHANNEL.items() if key in case}
    present["channel"] = list(map(guarded, present["channel"]))
    return csv_text(
        [list(present), *(map(str, row) for row in zip(*present.values(), strict=True))]
    )


def _numbers_in(
    table: Table, rows: list[Row], column: int, meaning: str, read: Callable[[object, str], Any]
) -> dict[str, list[Any]]:
    """The column's values, and their errors if any is written with ±."""
    table.check_unit(column)
    values, errors = [], []
    for row in rows:
        with located(table.place(row, column)):
            text, error = table.number_and_error(row, column, read is read_efficiency)
            if error and meaning not in _ERROR_OF:
                raise InputError(f"a {meaning} is exact; remove the error after it")
            values.append(as_written(text, read(text, "the value"), meaning))
            errors.append(
                error and as_written(error, read_non_negative(error, "the error"), YIELD_ERROR)
            )
    if not any(error is not None for error in errors):
        return {meaning: values}
    return {meaning: values, _ERROR_OF[meaning]: [error or 0 for error in errors]}


def as_written(text: str, number: Any, meaning: str = "") -> Any:
    """The number, or its text where that says more: a printed double, or a relative error."""
    is_relative = text.endswith("%") and meaning in _ERROR_OF.values()
    return (
        text
        if is_relative or (len(text) > 15 and "/" not in text and type(number) is not int)
        else number
    )


def _settings_in(table: Table, rows: list[Row], columns: dict[str, int]) -> dict[str, Any]:
    settings = {}
    for key in (key for key in SETTINGS if key in columns):
        column, texts = columns[key], {}
        for row in rows:
            with located(table.place(row, column)):
                if is_number(text := table.text(row, column)):
                    text = table.number_text(row, column)
                    texts[read_number(text, "the value")] = text
                elif text:
                    texts[text.lower()] = text  # type: ignore[index]
        if len(texts) == 1:
            settings[key] = texts.popitem()[1]
        elif texts and key == "signal_uncertainty":
            raise InputError(
                f"{table.place(None, column)}: this is one relative error, shared by all channels; "
                "give every row the same"
            )
        else:
            warn(f"{table.place(None, column)}: this column is not used, as it holds no one value")
    return settings


def _signal_uncertainty(
    found: dict[str, list[Any]], is_given: bool, nominal: bool
) -> dict[str, Any]:
    """Errors of the signals are independent, unless they are all one share of their signal."""
    if YIELD_ERROR not in found:
        return {}
    shares, errors, is_efficiency = set(), [], "efficiency" in found
    values = found.get("efficiency") or found.get("signal") or []
    for value, error in zip(values, found[YIELD_ERROR], strict=False):
        size, deviation = read_number(value, "it"), read_number(error, "it")
        # The percent sign of an efficiency's error is a unit, and not a share of it.
        errors.append(
            deviation * size if str(error).endswith("%") and not is_efficiency else deviation
        )
        shares |= {errors[-1] / size} if size else set()
    if len(shares) != 1 or is_given:
        return {"signal_errors": errors}
    if sum(map(bool, errors)) > 1 and not nominal:
        warn(
            "every signal has the same relative error, so it is taken as one that they share; if "
            "they are independent, give them as signal_errors in a JSON case"
        )
    return {"signal_uncertainty": shares.pop()}


def _channels_in(table: Table, rows: list[Row], column: int) -> list[str]:
    lines: dict[str, int] = {}
    spellings: dict[str, str] = {}
    for row in rows:
        with located(table.place(row, column)):
            name = channel_name(table.text(row, column))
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
