"""Which columns are pipelines, and which say how much a row counts."""

import re
from collections.abc import Mapping, Sequence

from exactul.files.injections.columns import MARK_ADVICE, Columns
from exactul.files.injections.thresholds import Judge, Statistics, Threshold, listed, statistic_of
from exactul.files.tables.layout import REMARKS, column_key
from exactul.files.tables.reader import Table
from exactul.model.channels import channel_name, split_channel
from exactul.model.efficiency_table import PARAMETER_NAMES
from exactul.runtime.errors import InputError, quoted, warn
from exactul.tabular.cells import as_mark

COUNTS = ("count", "multiplicity", "n_injection", "n_inj", "ninj", "n_event")
_NEVER_PIPELINES = {
    *PARAMETER_NAMES,
    *("id", "index", "idx", "row", "number", "no", "num", "name", "label", "run", "seed"),
    *("time", "gps", "timestamp", "date", "slide", "lag", "shift"),
    *("injection", "inj", "event", "candidate", "trigger", "simulation", "sim"),
}
_IDENTIFYING_ENDINGS = ("_id", "_index", "_idx", "_time", "_number", "_no", "_num")
_LIKE_A_MULTIPLIER = re.compile(
    r"count|weight|wgt|multiplic|repeat|^(?:n|w|wt|times|prob\w*|num|number|total)$"
    r"|(?:events|candidates|triggers|injections|simulations|entries|rows)$"
)


def pipelines_in(
    source: Columns,
    statistics: Statistics,
    chosen: Sequence[str] | None,
    thresholds: Mapping[str | None, Threshold],
    taken: Sequence[str],
) -> dict[str, Judge | str]:
    """For each pipeline, its judge, or else its column of found/missed marks."""
    if chosen is None and thresholds and statistics:
        chosen = [name for name in statistics if _judge(name, statistics, thresholds)]
        if chosen and (left := [name for name in statistics if name not in chosen]):
            warn(
                f"{source.name}: no threshold applies to {', '.join(left)}, which are left out; "
                "confirm that with --pipelines"
            )
    elif chosen is None:
        table = source.table
        rated = {*filter(statistic_of, source.names)}
        chosen = [
            name
            for column, name in enumerate(source.names)
            if table and name not in taken and _is_pipeline(table, column, name in rated)
        ]
    if not chosen:
        if statistics or not source.table:
            raise _no_threshold(source, statistics, "any pipeline", bool(thresholds))
        fault = f"no column is marked found or missed; {MARK_ADVICE}, or name columns far_NAME"
        fault = fault if source.table.sample else "there is a header but no rows"
        raise InputError(f"{source.table.place(None)}: {fault}")
    found: dict[str, Judge | str] = {}
    for given in chosen:
        name = channel_name(given)
        judge = _judge(given, statistics, thresholds)
        is_marked = column_key(given) in map(column_key, source.names)
        if not (judge or is_marked) and statistics:
            raise _no_threshold(source, statistics, quoted(given), bool(thresholds))
        column = judge or source.named(given)
        if len(split_channel(name)) > 1:
            raise InputError(
                f"{source.name}: the pipeline {quoted(name)} has a + in its name; rename it"
            )
        if name in found or column in found.values():
            raise InputError(f"{source.name}: the pipeline {quoted(name)} appears twice; keep one")
        found[name] = column
    return found


def multipliers_in(source: Columns, free: Sequence[str], is_mixture: bool) -> list[str]:
    """``mixture_weight`` means something only beside the number of signals drawn."""
    weights = ("weight", "mixture_weight") if is_mixture else ("weight",)
    return [source.named(name) for name in free if column_key(name) in (*COUNTS, *weights)]


def warn_of_unused_multipliers(source: Columns, ignored: Sequence[str]) -> None:
    table = source.table
    for column, name in enumerate(source.names):
        if name not in ignored or not _LIKE_A_MULTIPLIER.search(name.strip().lower()):
            continue
        if table and _numbers_the_rows(table, column):
            continue
        place = table.place(None, column) if table else f"{source.name}, column {quoted(name)}"
        warn(
            f"{place}: this column is not used; if it says how much a row counts, name it count "
            "or weight"
        )


def is_identifying(name: str) -> bool:
    key = column_key(name)
    return key in (*_NEVER_PIPELINES, *REMARKS) or key.endswith(_IDENTIFYING_ENDINGS)


def _judge(
    pipeline: str, statistics: Statistics, thresholds: Mapping[str | None, Threshold]
) -> Judge | None:
    same = [name for name in statistics if column_key(name) == column_key(pipeline)]
    name = pipeline if pipeline in same or not same else same[0]
    named = [key for key in thresholds if key and column_key(key) == column_key(pipeline)]
    threshold = thresholds.get(named[0] if named else None)
    runs = statistics.get(name, {})
    threshold = threshold and threshold.on({kind for run in runs.values() for kind in run})
    if not threshold:
        return None
    judged = {key: run for key, run in runs.items() if threshold.statistic in run}
    if others := runs.keys() - judged.keys():
        warn(
            f"{name} has no {threshold.statistic} in {', '.join(sorted(others))}, so it finds "
            "nothing there"
        )
    return Judge(name, threshold, judged)


def _no_threshold(source: Columns, statistics: Statistics, of: str, given: bool) -> InputError:
    if not statistics:
        return InputError(
            f"{source.name} has no column such as far_NAME, NAME_far, ifar_NAME or pastro_NAME; "
            f"its columns are {quoted(', '.join(source.names))}"
        )
    fault = f"No threshold given applies to {of}" if given else "Say what counts as found"
    return InputError(
        f"{source.name} has {listed(statistics)}. {fault}: use --far, --ifar or --p-astro, as in "
        "--far 1 for one false alarm a year"
    )


def _filled_cells(table: Table, column: int) -> list[str]:
    return [cell for row in table.sample if (cell := row.cells[column].strip())]


def _numbers_the_rows(table: Table, column: int) -> bool:
    cells = _filled_cells(table, column)
    return len(cells) > 2 and cells in ([str(n + i) for i in range(len(cells))] for n in (0, 1))


def _is_pipeline(table: Table, column: int, is_statistic: bool) -> bool:
    """Any word such as "missed", or mostly 0 and 1: a typo is then an error, and hides nothing."""
    name = table.columns[column]
    cells = _filled_cells(table, column)
    if is_identifying(name) or column_key(name) in (*COUNTS, "weight", "mixture_weight"):
        return False
    if table.sample and not cells:
        warn(
            f"{table.place(None, column)}: this column is empty, so it is not taken for a pipeline"
        )
    marks = [cell for cell in cells if as_mark(cell) is not None]
    if _numbers_the_rows(table, column) or (is_statistic and marks != cells):
        return False
    return 2 * len(marks) >= len(cells) > 0 or any(m.isalpha() and len(m) > 1 for m in marks)
