"""A table laid out as printed ones are: the last axis across the page, and the others down it."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.grids.axes import Value
from exactul.grids.grid import Grid
from exactul.model.inputs import INPUTS, error_keys
from exactul.records.record_rows import ANSWER_COLUMNS
from exactul.tabular.sheet import Cell, Numeral, Row, Sheet, cell_text

NOT_PROVED = "not proved"
MARK = "?"
_LONGEST_INPUT = 10
_SETTINGS = ("confidence", "method", "ordering")


class Quantity(NamedTuple):
    title: str
    columns: tuple[str, ...]
    """A cell shows those of them that it has."""


_QUANTITIES = (
    Quantity("observed", ("value", "lower", "upper")),
    Quantity("per unit of time", ("rate", "lower_rate", "upper_rate")),
    Quantity("expected", ("median",)),
    Quantity("68% band", ("band68_low", "band68_high")),
    Quantity("95% band", ("band95_low", "band95_high")),
    Quantity("expected, per unit of time", ("median_per_time",)),
    Quantity("its 68% band", ("band68_low_per_time", "band68_high_per_time")),
    Quantity("its 95% band", ("band95_low_per_time", "band95_high_per_time")),
    Quantity("sensitivity", ("mean",)),
    Quantity("p-value", ("p_value",)),
    Quantity("significance", ("significance",)),
    Quantity("CLs+b", ("clsb",)),
    Quantity("CLb", ("clb",)),
    Quantity("CLs", ("cls",)),
)


def pages_of(grid: Grid, columns: Sequence[str], rows: Iterable[Row]) -> list[Sheet]:
    answers = set(columns[len(grid.axes) :])
    quantities = [each for each in _QUANTITIES if answers & {*each.columns}]
    quantities = [
        each._replace(columns=(*(c for c in each.columns if c in answers),)) for each in quantities
    ]
    if len(grid.axes) == 1 or grid.has_regions:
        return [_listed(grid, columns, quantities, rows)]
    texts = [[_shown(row, quantity) for quantity in quantities] for row in rows]
    sheets = []
    for place, quantity in enumerate(quantities):
        title = quantity.title if len(quantities) > 1 else ""
        sheets += _grids(grid, [cells[place] for cells in texts], title)
    return sheets


def _listed(
    grid: Grid, columns: Sequence[str], quantities: Sequence[Quantity], rows: Iterable[Row]
) -> Sheet:
    """A row for each cell, and a column for each quantity."""
    errors = {INPUTS[key].column: INPUTS[error].column for key, error in error_keys().items()}
    inputs = [key for key in columns[len(grid.axes) :] if key not in ANSWER_COLUMNS]
    inputs = [key for key in inputs if key not in {errors.get(other) for other in inputs}]
    inputs.sort(key=lambda key: key != "count")
    body = []
    for point, row in zip(grid.points(), rows, strict=True):
        given = [_with_error(row[key], row.get(errors.get(key, ""))) for key in inputs]
        body.append([*_labels(point), *given, *(_shown(row, each) for each in quantities)])
    titles = [each.title for each in quantities]
    if titles[0] == "observed" and "expected" not in titles:
        titles[0] = "interval" if "lower" in columns else "limit"
    header = [*(axis.name for axis in grid.axes), *inputs, *titles]
    return Sheet(header, body, labels=len(grid.axes))


def _grids(grid: Grid, cells: Sequence[Cell], quantity: str) -> list[Sheet]:
    """Settings that come first, such as the confidence, each get a sheet of their own."""
    *down, across = grid.axes
    apart = 0
    while apart < len(down) - 1 and down[apart].key in _SETTINGS:
        apart += 1
    width = len(across.values)
    starts = range(0, len(cells), width)
    points = list(grid.points())
    header = [*(axis.name for axis in down[apart:]), *(value.label for value in across.values)]
    sheets = []
    for shared, group in groupby(starts, lambda start: points[start][:apart]):
        rows = [[*_labels(points[n][apart:-1]), *cells[n : n + width]] for n in group]
        settings = [
            f"{axis.name} = {value.label}" for axis, value in zip(down, shared, strict=False)
        ]
        title = ", ".join(filter(None, [quantity, *settings]))
        sheets.append(Sheet(header, rows, title, len(down) - apart, across.name))
    return sheets


def _labels(point: Sequence[Value]) -> list[Cell]:
    return [value.label for value in point]


def _shown(row: Row, quantity: Quantity) -> Cell:
    numbers = [row[key] for key in quantity.columns if row[key] is not None]
    if not numbers:
        return MARK if row["status"] == NOT_PROVED else None
    if any(isinstance(number, Decimal) and number.is_nan() for number in numbers):
        return "empty"
    return Numeral(", ".join(map(cell_text, numbers)))


def _with_error(value: Cell, error: Cell) -> Cell:
    if value is None:
        return None
    return Numeral(f"{_brief(value)} ± {_brief(error)}" if error else _brief(value))


def _brief(cell: Cell) -> str:
    text = cell_text(cell)
    if len(text) <= _LONGEST_INPUT or not isinstance(cell, Fraction):
        return text
    return f"≈{decimal_text(round_fraction(cell, 4))}"
