"""``table()``: a verified table of reference values, from Python."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from exactul.files.case_file import case_in_file
from exactul.files.formats import Reading
from exactul.files.text import Readable
from exactul.grids.axes import read_axes
from exactul.grids.cells import solve_job
from exactul.grids.grid import grid_of
from exactul.grids.table import Table
from exactul.model.case_keys import experiment_keys
from exactul.model.channels import PerChannel, is_frame
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number, read_budget
from exactul.model.orderings import NEEDS_WEIGHTS, Rank
from exactul.records.keys import INPUT_KEYS
from exactul.runtime.errors import InputError, quoted, warn
from exactul.runtime.parallel import ordered_map
from exactul.runtime.progress import track

_MOST_WARNINGS = 20


def table(
    experiment: Experiment | Mapping[str, Any] | Readable | None = None,
    counts: PerChannel | None = None,
    *,
    vary: Mapping[str, Any] | Iterable[str] = (),
    each_row: bool = False,
    expected: bool = False,
    verify: bool = True,
    budget: Number | None = None,
    executor: Executor | None = None,
    **keys: Any,
) -> Table:
    """A grid of cases, or a case for each row of a file. Every cell is verified too.

    Args:
        experiment: The base of the grid: an ``Experiment``, a case, or any file that
            :func:`read_case_file` reads. With none, it is one channel of efficiency 1.
        vary: The axes, each with its values or with text such as ``"0:5:11"``. Among several
            channels a name is like ``"A.count"``. The last axis runs across the page.
        each_row: Make each channel an experiment of its own, and give its p-value too.
        expected: Also give the median and the bands to expect with no signal, and for
            Feldman–Cousins the sensitivity. Then the counts may be left out.
        keys: Those of a case, such as ``method``, ``confidence``, ``decimals`` or ``backgrounds``;
            and those of :func:`read_case_file`.

    A cell that cannot be proved is marked and named in a warning. See ``errors`` and ``ok``.

    >>> found = table(vary={"count": range(2), "background": "0,3"}, method="fc", decimals=2)
    >>> [str(row["upper"]) for row in found.rows()]
    ['2.44', '0.95', '4.36', '1.88']
    """
    if unknown := keys.keys() - {*INPUT_KEYS, *Reading._fields, "as_meant"}:
        raise TypeError(f"table() got an unexpected keyword argument {min(unknown)!r}")
    if isinstance(keys.get("ordering"), Rank):
        raise InputError(NEEDS_WEIGHTS)
    options = {**keys, "counts": counts, "budget": read_budget(budget), "verify": verify}
    axes = read_axes(vary)
    raw = _base_case(experiment, Reading.of({**options, "each_row": each_row}))
    grid = grid_of(raw, options, axes, each_row, expected)
    if isinstance(experiment, Experiment) and experiment._data_sets:
        _refuse_orderings_within_data_sets(grid.values_of("ordering"))
    solve = partial(solve_job, {"budget": options["budget"], "verify": verify})
    lines = list(track(ordered_map(solve, grid.jobs(), executor), "cases"))
    warnings = {warning: line.label for line in reversed(lines) for warning in line.warnings}
    for warning, label in list(warnings.items())[:_MOST_WARNINGS]:
        warn(f"{label}: {warning}")
    result = Table(grid, tuple(line.text for line in lines), verify)
    if failed := [line for line in lines if line.error]:
        warn(
            f"{len(result.errors)} of {len(grid)} cells could not be proved, and are marked. The "
            f"first is {failed[0].label}: {failed[0].error}"
        )
    return result


def _base_case(source: object, reading: Reading) -> Mapping[str, Any]:
    if source is None:
        return {}
    if isinstance(source, Experiment):
        return {**experiment_keys(source), "channels": source.channels, "livetime": source.livetime}
    if isinstance(source, Mapping):
        return source
    if isinstance(source, str | os.PathLike) or is_frame(source) or hasattr(source, "readline"):
        return case_in_file(source, reading)  # type: ignore[arg-type]
    raise InputError(f"the experiment is {quoted(source)}; give an Experiment, a case or a file")


def _refuse_orderings_within_data_sets(orderings: Iterable[object]) -> None:
    """A case has no key for the data sets that AND and SINGLE apply within."""
    if {str(ordering).strip().lower() for ordering in orderings} & {"and", "single"}:
        raise InputError(
            "a table cannot apply AND or SINGLE within combined data sets; give the weights of "
            "one of their limits instead"
        )
