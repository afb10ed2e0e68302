"""Any file that holds one case, recognised by its content."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from exactul.files.channel_table import case_in_table
from exactul.files.datacard import case_in_datacard, is_datacard
from exactul.files.json_lines import json_texts, starts_as_json
from exactul.files.tables.reader import first_lines
from exactul.files.text import Readable, name_of, open_lines
from exactul.files.workspace import case_in_workspace, is_workspace
from exactul.model.experiment import Experiment, read_counts
from exactul.records.case import experiment_of
from exactul.records.exact_json import loads
from exactul.records.keys import EXPERIMENT_KEYS, given_keys, inputs_and_extras, warn_of_extras
from exactul.records.overlay import without_uncertainties
from exactul.records.plus_minus import with_errors_apart
from exactul.runtime.errors import InputError, located, warn


def read_case_file(source: Readable, *, nominal: bool = False) -> dict[str, Any]:
    """The case in a channel table, JSON case, datacard or workspace, with a JSON case's keys.

    The result can go to :func:`batch`; :func:`read_experiment_file` gives an ``Experiment``.
    With ``nominal``, every uncertainty is left out, and named in a warning.
    """
    with open_lines(source) as lines:
        case = case_in_lines(name_of(source), lines, nominal)
    with located(name_of(source)):
        return without_uncertainties(case) if nominal else case


def read_experiment_file(
    source: Readable, *, nominal: bool = False
) -> tuple[Experiment, tuple[int, ...] | None]:
    """The experiment in any file that :func:`read_case_file` reads, and its counts if it has any.

    >>> import io
    >>> table = io.StringIO("channel,efficiency,count\\nA,3/5,1\\nB,20%,0\\n")
    >>> experiment, counts = read_experiment_file(table)
    >>> experiment.efficiencies, counts
    ((Fraction(3, 5), Fraction(1, 5)), (1, 0))
    """
    case, name = read_case_file(source, nominal=nominal), name_of(source)
    with located(name):
        inputs, extras = inputs_and_extras(case)
        experiment = experiment_of(with_errors_apart(inputs))
        warn_of_extras(extras, len(experiment.backgrounds))
        if others := [key for key in inputs if key not in (*EXPERIMENT_KEYS, "livetime", "counts")]:
            warn(
                f"an Experiment has no place for the {', '.join(others)} in {name}; see "
                "read_case_file"
            )
        return experiment, read_counts(case["counts"], experiment) if "counts" in case else None


def case_in_lines(name: str, lines: Iterator[str], nominal: bool) -> dict[str, Any]:
    is_json, lines = starts_as_json(lines)
    if not is_json:
        start = first_lines(lines)
        read = case_in_datacard if is_datacard(start) else case_in_table
        return read(name, chain(start, lines), nominal)
    texts = list(islice(json_texts(lines), 2))
    if len(texts) != 1:
        raise InputError(f"{name} must hold just one case; for several, use exactul batch")
    with located(f"{name}, line {texts[0][0]}"):
        return given_keys(case_in_json(texts[0][1], nominal))


def case_in_json(text: str, nominal: bool) -> Any:
    value = loads(text)
    return case_in_workspace(value, nominal) if is_workspace(value) else value
