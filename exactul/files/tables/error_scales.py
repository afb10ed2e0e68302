"""The scale of an error in a table: that of its value, a share of its value, or its own."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactul.files.tables.reader import Row, Table
from exactul.model.numbers import read_non_negative, read_number
from exactul.model.written_errors import deviation_of
from exactul.runtime.errors import located, warn

_LARGEST_LIKELY = Fraction(1, 3)
"""An error that would be a larger share of its value is likelier to be in the value's unit."""


@dataclass
class ErrorReader:
    """Reads the errors of one column of values. Where the file leaves a doubt, it says so once."""

    table: Table
    rows: list[Row]
    values: int
    is_share: bool
    """Whether the values are shares themselves, so that a % sign could belong to them."""
    scales: dict[int, Fraction] = field(default_factory=dict)
    """What was assumed for each column whose errors lack the scale of their values."""

    def deviation(self, column: int, value: str, error: str) -> Fraction:
        unit = self.table.units[column]
        size = read_non_negative(error, "the error")
        is_apart = column != self.values
        if is_apart and unit.is_relative:
            return size * read_number(value, "it")
        if is_apart and unit.is_absolute:
            return size
        if error.endswith("%"):
            if self.is_share and not is_apart and not value.endswith("%"):
                warn(
                    f"{self.table.place(None, column)}: an error such as that in 0.8 ± 0.1% is "
                    "ambiguous, and is read as a share of its value; if both are in percent, "
                    "write (0.8 ± 0.1)%"
                )
            return deviation_of(value, error)
        lacks_power = is_apart and self.table.units[self.values].power and not unit.power
        if size and not unit.power and (value.endswith("%") or lacks_power):
            if column not in self.scales:
                self.scales[column] = self._assumed_scale(column, value)
            return size * self.scales[column]
        return size

    def _assumed_scale(self, column: int, value: str) -> Fraction:
        power = self.table.units[self.values].power
        if not value.endswith("%"):
            scale = Fraction(10) ** power
            reading = f"in units of 10^{power} too"
        elif column == self.values or any(self._is_large(row, column) for row in self.rows):
            scale = Fraction(1, 100)
            reading = "in percent too"
        else:
            scale = Fraction(1)
            reading = "as pure numbers, not in percent"
        warn(
            f"{self.table.place(None, column)}: the values have a scale and their errors have "
            f"none, so the errors are read {reading}; give them a unit, or head them 'relative' "
            "or 'absolute'"
        )
        return scale

    def _is_large(self, row: Row, column: int) -> bool:
        with located(self.table.place(row)):
            value, error = (
                read_number(self.table.number_text(row, each, self.is_share), "the value")
                for each in (self.values, column)
            )
        return error > _LARGEST_LIKELY * value > 0


def errors_in(
    table: Table, rows: list[Row], column: int, values: int | None, are_shares: bool = False
) -> list[Any]:
    """A column of errors. If their ``values`` are elsewhere, a relative one keeps a % sign."""
    reader = None if values is None else ErrorReader(table, rows, values, are_shares)
    errors: list[Any] = []
    for row in rows:
        with located(table.place(row, column)):
            error = table.number_text(row, column, are_shares)
            if reader:
                value, _ = table.value_and_errors(row, reader.values, are_shares)
                errors.append(reader.deviation(column, value, error))
            else:
                read_non_negative(error, "the error")
                errors.append(table.error_text(error, column))
    return errors
