"""A scan on the terminal, and as the CSV that has its jumps as further rows."""

from exactul.cli import sentences
from exactul.cli.jumps import say_jumps
from exactul.cli.terminal import say, say_table
from exactul.discontinuities.jumps import jumps_caption
from exactul.discontinuities.scan_result import Scan
from exactul.files.scan_table import value_cell
from exactul.model.efficiency_table import cells_of, label
from exactul.model.methods import METHODS
from exactul.tabular.cells import csv_text, guarded
from exactul.tabular.sheet import limit_text

_OF_A_JUMP = ("ratio", "left", "at", "right")


def say_scan(result: Scan) -> None:
    table = result.table
    names, rows = _columns(result)
    say(result._caption())
    pairs = zip(table.values, rows, strict=True)
    say_table([*table.parameters, *names], ([*map(label, cells_of(v)), *row] for v, row in pairs))
    if result.jumps is not None:
        say()
        caption = jumps_caption(len(result.jumps), result._left_out, result._settings)
        say_jumps(result.jumps, caption, table.parameter)


def scan_as_csv(result: Scan) -> str:
    """Programs read this layout, in which a parameter may be 3/2 and a limit may be a word."""
    names, limits = _columns(result)
    keys = () if result.jumps is None else _OF_A_JUMP
    rows = [[*map(guarded, result.table.parameters), *names, *(f"jump {key}" for key in keys)]]
    for value, row in zip(result.table.values, limits, strict=True):
        rows.append([*map(value_cell, cells_of(value)), *row, *[""] * len(keys)])
    for jump in result.jumps or ():
        fields = jump.to_json()
        rows.append([label(jump.t), *[""] * len(names), *(fields[key] or "" for key in keys)])
    return csv_text(rows)


def remarks_on(result: Scan) -> list[str | None]:
    remarks: list[str | None] = []
    if result.expected:
        what = "limit" if METHODS[result._settings.method].kind == "limit" else "upper end"
        remarks.append(f"The quantiles are those of the {what} to expect with no signal.")
    if result.cutoff:
        remarks.append(sentences.cutoff_remark(result.cutoff))
    if result.limits[0]:
        remarks.append(sentences.digits_remark(result._settings, result._fewest_digits()))
    remarks.append(sentences.uncertainty_remark(result._experiment))
    return remarks


def _columns(result: Scan) -> tuple[list[str], list[list[str]]]:
    answers = list(result._answers())
    return list(answers[0]), [[limit_text(cell) for cell in row.values()] for row in answers]
