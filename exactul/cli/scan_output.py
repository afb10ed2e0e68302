"""A scan as a table, as CSV or as JSON."""

from collections.abc import Callable, Sequence
from typing import Any

from exactul.arithmetic.rounding import decimal_text
from exactul.cli import sentences
from exactul.cli.jumps import jump_json, say_jumps
from exactul.cli.terminal import say, say_json, say_table, say_wrapped, tell, write_data
from exactul.discontinuities.jumps import Jump
from exactul.discontinuities.scan import Scan
from exactul.files.scan_table import value_cell
from exactul.model.efficiency_table import cells_of, label
from exactul.model.experiment import yield_key
from exactul.model.numbers import percent
from exactul.records.record import experiment_keys
from exactul.tabular.cells import csv_text, guarded

_QUANTILES = ("2.5%", "16%", "median", "84%", "97.5%")


def _say_as_table(result: Scan, jumps: Sequence[Jump]) -> None:
    first, table = result.limits[0][0], result.table
    kind = f"{'CLs' if first.method == 'cls' else 'Upper'} limits{' on μ' * table.signals}"
    counts = sentences.counts_text(first._observation)
    say(f"{kind} at {percent(first.confidence)} confidence, for the counts {counts}.")
    names, rows = _columns(result)
    pairs = zip(table.values, rows, strict=True)
    say_table([*table.parameters, *names], ([*map(label, cells_of(v)), *row] for v, row in pairs))
    if result.jumps is not None:
        say()
        say_jumps(jumps, len(result.jumps), table.parameter)
    say_wrapped(*_remarks(result))


def _say_as_csv(result: Scan, jumps: Sequence[Jump]) -> None:
    """Jumps are further rows of the one table, so that it stays a table."""
    names, limits = _columns(result)
    keys = () if result.jumps is None else ("ratio", "left", "at", "right")
    header = [*map(guarded, result.table.parameters), *names, *(f"jump {key}" for key in keys)]
    pairs = zip(result.table.values, limits, strict=True)
    rows = [[*map(value_cell, cells_of(value)), *row, *[""] * len(keys)] for value, row in pairs]
    found = [
        [label(jump.t), *[""] * len(names), *(fields[key] or "" for key in keys)]
        for jump, fields in zip(jumps, map(jump_json, jumps), strict=True)
    ]
    write_data(csv_text([header, *rows, *found]), None)
    for remark in filter(None, _remarks(result)):
        tell(remark)


def _say_as_json(result: Scan, jumps: Sequence[Jump]) -> None:
    first, table = result.limits[0][0], result.table
    inputs = [experiment_keys(limits[0].experiment) for limits in result.limits]
    shared = {k: v for k, v in inputs[0].items() if all(other.get(k) == v for other in inputs)}
    shared.pop(yield_key(first.experiment), None)
    rows = []
    for place, (value, limits) in enumerate(zip(table.values, result.limits, strict=True)):
        by_name = dict(zip(result.orderings, limits, strict=True))
        own = {key: entry for key, entry in inputs[place].items() if key not in shared}
        row: dict[str, Any] = {"value": label(value), **own}
        row["limits"] = {name: str(limit) for name, limit in by_name.items()}
        row["weights"] = {name: limit.weights for name, limit in by_name.items()}
        if first.experiment.livetime:
            row["rates"] = {name: limit.rate for name, limit in by_name.items()}
        if result.expected:
            bands = map(sentences.band_texts, result.expected[place])
            row["expected_limits"] = dict(zip(result.orderings, bands, strict=True))
        rows.append(row)
    question = {"channels": table.channels, "counts": result.counts, **shared}
    settings = {
        "confidence": first.confidence,
        "method": first.method,
        "digits": _fewest_digits(result),
    }
    found = (
        {} if result.jumps is None else {"jumps": [*map(jump_json, jumps)], "cutoff": result.cutoff}
    )
    say_json({"parameter": table.parameter, **question, **settings, "rows": rows, **found})


SAYERS: dict[str, Callable[[Scan, Sequence[Jump]], None]] = {
    "table": _say_as_table,
    "csv": _say_as_csv,
    "json": _say_as_json,
}


def _columns(result: Scan) -> tuple[list[str], list[list[str]]]:
    names, rows = list(result.orderings), [list(map(str, row)) for row in result.limits]
    if result.limits[0][0].experiment.livetime:
        names += [f"{name} rate" for name in result.orderings]
        for row, limits in zip(rows, result.limits, strict=True):
            row += [decimal_text(limit.rate) if limit.rate else str(limit) for limit in limits]
    if result.expected:
        names += [f"{name} {quantile}" for name in result.orderings for quantile in _QUANTILES]
        for row, points in zip(rows, result.expected, strict=True):
            ends = ((p.band95[0], p.band68[0], p.median, p.band68[1], p.band95[1]) for p in points)
            row += [sentences.number_text(end) for each in ends for end in each]
    return names, rows


def _fewest_digits(result: Scan) -> int:
    return min(limit.digits for row in result.limits for limit in row)


def _remarks(result: Scan) -> list[str | None]:
    return [
        "The quantiles are those of the limit to expect with no signal."
        if result.expected
        else None,
        sentences.cutoff_remark(result.cutoff) if result.cutoff else None,
        sentences.digits_remark(result._settings.digits, _fewest_digits(result)),
        sentences.uncertainty_remark(result.limits[0][0].experiment),
    ]
