"""A channel table or a JSON case, read as a case."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from itertools import islice
from typing import Any

from exactul.files.cells import csv_text, guarded
from exactul.files.json_lines import json_texts, starts_as_json
from exactul.files.table import Row, Table
from exactul.files.table_layout import REMARKS, column_key
from exactul.files.text import Source, name_of, open_lines
from exactul.model import sizes
from exactul.model.channels import channel_name, pipelines_of
from exactul.model.errors import InputError, TooLargeError, located, quoted, warn
from exactul.model.experiment import Experiment, read_counts
from exactul.model.numbers import read_background, read_count, read_efficiency, read_non_negative
from exactul.records.case import experiment_of, given_keys
from exactul.records.exact_json import loads

_COLUMNS = {
    "channel": "channels",
    "efficiency": "efficiencies",
    "count": "counts",
    "background": "backgrounds",
    "weight": "weights",
}
_READERS: dict[str, Callable[[object, str], Any]] = {
    "efficiencies": read_efficiency,
    "counts": read_count,
    "backgrounds": read_background,
    "weights": read_non_negative,
}
_SHORT_FORMS = {
    **dict.fromkeys(("b", "bg", "bkg", "bkgd", "bgd", "bckg", "noise"), "background"),
    **dict.fromkeys(("eff", "eps", "epsilon"), "efficiency"),
    **dict.fromkeys(("n", "observed", "event"), "count"),
    **dict.fromkeys(("k", "w", "wt"), "weight"),
}


def read_case_file(source: Source) -> dict[str, Any]:
    """The case in a channel table or a JSON file, with the keys of a JSON case.

    The result can go to :func:`batch`; :func:`read_experiment_file` gives an ``Experiment``.
    """
    name = name_of(source)
    with open_lines(source) as lines:
        is_json, lines = starts_as_json(lines)
        if not is_json:
            return _case_in(Table(name, lines, _COLUMNS))
        texts = list(islice(json_texts(lines), 2))
    if len(texts) != 1:
        raise InputError(f"{name} must hold just one case; for several, use exactul batch")
    with located(f"{name}, line {texts[0][0]}"):
        return given_keys(loads(texts[0][1]))


def read_experiment_file(source: Source) -> tuple[Experiment, tuple[int, ...] | None]:
    """The experiment in a channel table or a JSON case, and its counts if it has any.

    >>> import io
    >>> table = io.StringIO("channel,efficiency,count\\nA,3/5,1\\nB,20%,0\\n")
    >>> experiment, counts = read_experiment_file(table)
    >>> experiment.efficiencies, counts
    ((Fraction(3, 5), Fraction(1, 5)), (1, 0))
    """
    case = read_case_file(source)
    with located(name_of(source)):
        if "efficiencies" not in case:
            raise InputError("there are no efficiencies; give one for each channel")
        if "weights" in case:
            warn(
                f"the weights in {name_of(source)} are not part of an Experiment; see "
                "read_case_file"
            )
        experiment = experiment_of(case)
        return experiment, read_counts(case["counts"], experiment) if "counts" in case else None


def channel_table_text(case: Mapping[str, Any]) -> str:
    present = {column: case[key] for column, key in _COLUMNS.items() if key in case}
    present["channel"] = list(map(guarded, present["channel"]))
    return csv_text(
        [list(present), *(map(str, row) for row in zip(*present.values(), strict=True))]
    )


def _case_in(table: Table) -> dict[str, Any]:
    columns = _columns_of(table)
    rows = list(islice(table, sizes.MAX_CHANNELS + 1))
    if not rows:
        raise InputError(f"{table.name} has a header but no rows; add one for each channel")
    if len(rows) > sizes.MAX_CHANNELS:
        raise TooLargeError(
            f"{table.name} has more than the limit of {sizes.MAX_CHANNELS:,} channels"
        )
    case: dict[str, Any] = {}
    if "channels" in columns:
        case["channels"] = _channels_in(table, rows, columns.pop("channels"))
    for row in rows:
        for key, column in columns.items():
            case.setdefault(key, []).append(table.number(row, column, _READERS[key]))
    return case


def _columns_of(table: Table) -> dict[str, int]:
    keys = [column_key(name) for name in table.columns]
    if not {"efficiency", "count", "background"} & {*keys}:
        raise InputError(
            f"{table.place(None)}: this is not a channel table; its header must name the columns "
            "channel, efficiency, count and, optionally, background and weight"
        )
    columns: dict[str, int] = {}
    for index, key in enumerate(keys):
        if key in _COLUMNS:
            if _COLUMNS[key] in columns:
                raise InputError(f"{table.place(None, index)}: this column appears twice; keep one")
            columns[_COLUMNS[key]] = index
            continue
        absent = [column for column in _COLUMNS if column not in keys]
        guesses = [_SHORT_FORMS.get(word) for word in key.split("_")]
        guesses += [column for column in absent if column in key]
        guesses += get_close_matches(key, absent, cutoff=0.7)
        if key not in REMARKS and (meant := next((g for g in guesses if g in absent), None)):
            raise InputError(f"{table.place(None, index)}: unknown column; did you mean {meant!r}?")
        if key not in REMARKS and "efficiency" in keys:
            warn(f"{table.place(None, index)}: this column is not used")
    return columns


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
            if name.lower() in ("total", "sum") and row is rows[-1] and lines:
                raise InputError(
                    f"{quoted(name)} looks like a sum of the rows; remove or rename it"
                )
            for pipeline in sorted(pipelines_of(name)):
                if (other := spellings.setdefault(pipeline.lower(), pipeline)) != pipeline:
                    warn(
                        f"{table.place(row, column)}: {pipeline!r} and {other!r} are two pipelines"
                    )
        lines[name] = row.line
    return list(lines)
