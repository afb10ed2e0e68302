"""``exactul scan``."""

from pathlib import Path
from typing import Any

import click

from exactul.arithmetic.rounding import decimal_text
from exactul.cli import options, sentences
from exactul.cli.inputs import chosen_orderings, gather, in_order_of, picked
from exactul.cli.jumps import jump_json, say_jumps, selected
from exactul.cli.terminal import say, say_json, say_table, say_wrapped, tell, write_data
from exactul.discontinuities import scan as study
from exactul.discontinuities.jumps import read_most
from exactul.discontinuities.scan import Scan, label
from exactul.files.cells import csv_text, guarded
from exactul.files.scan_table import read_efficiency_table, value_cell
from exactul.model.errors import InputError
from exactul.model.numbers import percent
from exactul.plots import plot_scan
from exactul.plots.canvas import check_picture_path, picture

_SETTINGS = (
    "backgrounds",
    "confidence",
    "digits",
    "method",
    "cutoff",
    "livetime",
    "round_weights",
    "budget",
)


@click.command()
@click.argument("table")
@options.together(options.counts, options.backgrounds)
@click.option(
    "--observed", metavar="FILE", help="A channel table to take the counts and backgrounds from."
)
@click.option(
    "--parameter",
    metavar="NAME",
    help="The parameter's column.  [default: amplitude or the like, or the first]",
)
@options.together(options.orderings, options.weights, options.round_weights, options.confidence)
@options.together(options.method, options.digits(), options.livetime, options.budget)
@click.option(
    "--jumps",
    "with_jumps",
    is_flag=True,
    help="Also list the EFF jumps on straight lines between rows.",
)
@options.together(options.cutoff, options.jump_order)
@click.option(
    "--format",
    "form",
    type=click.Choice(["table", "csv", "json"], case_sensitive=False),
    help="[default: table]",
)
@options.together(options.plot, options.as_json)
def scan(
    table: str,
    observed: str | None,
    parameter: str | None,
    orderings: tuple[str, ...],
    with_jumps: bool,
    sort: str | None,
    largest: str | None,
    form: str | None,
    plot: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Limits across a table of efficiencies against a parameter.

    TABLE has a row for each value of the parameter, and a column for each channel.

    \b
    Example:
      exactul scan amplitudes.csv --counts 1,0,0 --ordering all --digits 4
    """
    if as_json and form not in (None, "json"):
        raise InputError(f"--json and --format {form} disagree; give only one")
    if plot:
        check_picture_path(plot)
    most = read_most(largest)
    efficiencies = read_efficiency_table(table, parameter)
    case = gather(observed, {}, needs=())
    if "channels" in case:
        case = in_order_of(efficiencies.channels or (), case)
    case.update(gather(None, given, needs=()))
    if "counts" not in case:
        raise InputError("there are no counts; use --counts, or --observed with a channel table")
    if plot:
        efficiencies.numbers()
    chosen = chosen_orderings(orderings, case, given["weights"] is not None)
    with_jumps = with_jumps or bool(sort or largest)
    result = study.scan(
        efficiencies, case["counts"], chosen, jumps=with_jumps, **picked(case, *_SETTINGS)
    )
    shown = selected(result.jumps or (), sort, most)
    if as_json or form == "json":
        found = (
            {"jumps": list(map(jump_json, shown)), "cutoff": result.cutoff} if with_jumps else {}
        )
        say_json({**_as_json(result), **found})
    elif form == "csv":
        write_data(csv_text(_csv_rows(result, shown if with_jumps else None)), None)
        if result.cutoff:
            tell(sentences.cutoff_remark(result.cutoff))
    else:
        first = result.limits[0][0]
        kind = "CLs" if first.method == "cls" else "Upper"
        say(
            f"{kind} limits at {percent(first.confidence)} confidence, for the counts "
            f"{sentences.counts_text(first)}."
        )
        names, rows = _columns(result)
        values = map(label, efficiencies.values)
        say_table(
            [efficiencies.parameter, *names], ([v, *r] for v, r in zip(values, rows, strict=True))
        )
        if result.jumps is not None:
            say()
            say_jumps(shown, len(result.jumps), efficiencies.parameter)
        if result.cutoff:
            say_wrapped(sentences.cutoff_remark(result.cutoff))
    if plot:
        with picture(plot) as ax:
            plot_scan(result, ax)


def _columns(result: Scan) -> tuple[list[str], list[list[str]]]:
    names, rows = list(result.orderings), [list(map(str, row)) for row in result.limits]
    if result.limits[0][0].experiment.livetime:
        names += [f"{name} rate" for name in result.orderings]
        for row, limits in zip(rows, result.limits, strict=True):
            row += [decimal_text(limit.rate) if limit.rate else str(limit) for limit in limits]
    return names, rows


def _csv_rows(result: Scan, jumps: Any) -> list[list[str]]:
    """Jumps are further rows of the one table, so that it stays a table."""
    names, limits = _columns(result)
    rows = [[value_cell(v), *row] for v, row in zip(result.table.values, limits, strict=True)]
    header = [guarded(result.table.parameter), *names]
    if jumps is None:
        return [header, *rows]
    keys = ("ratio", "left", "at", "right")
    found = [
        [label(jump.t), *[""] * len(names), *(fields[key] or "" for key in keys)]
        for jump, fields in zip(jumps, map(jump_json, jumps), strict=True)
    ]
    return [
        [*header, *(f"jump {key}" for key in keys)],
        *([*row, "", "", "", ""] for row in rows),
        *found,
    ]


def _as_json(result: Scan) -> dict[str, Any]:
    first, table = result.limits[0][0], result.table
    rows = []
    for value, efficiencies, limits in zip(
        table.values, table.efficiencies, result.limits, strict=True
    ):
        by_name = dict(zip(result.orderings, limits, strict=True))
        row = {"value": label(value), "efficiencies": efficiencies}
        row["limits"] = {name: str(limit) for name, limit in by_name.items()}
        row["weights"] = {name: limit.weights for name, limit in by_name.items()}
        if first.experiment.livetime:
            row["rates"] = {name: limit.rate for name, limit in by_name.items()}
        rows.append(row)
    question = {
        "channels": table.channels,
        "counts": result.counts,
        "backgrounds": first.experiment.backgrounds,
    }
    settings = {"confidence": first.confidence, "method": first.method, "digits": first.digits}
    return {"parameter": table.parameter, **question, **settings, "rows": rows}
