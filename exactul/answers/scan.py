"""Limits across a table of efficiencies against a parameter."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from contextlib import nullcontext
from functools import partial
from typing import Any

from exactul.discontinuities.jumps import read_cutoff
from exactul.discontinuities.scan import refuse_jumps_of, scan_of, with_jumps
from exactul.discontinuities.scan_result import Scan
from exactul.model.case_keys import experiment_keys
from exactul.model.channels import PerChannel, as_list, is_frame, is_mapping
from exactul.model.efficiency_table import EfficiencyTable, table_of_frame
from exactul.model.experiment import (
    Experiment,
    read_counts,
    read_experiment,
    refuse_beside_an_experiment,
    signal_shares,
)
from exactul.model.inputs import YIELD_KEYS
from exactul.model.methods import METHODS
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering, Rank, reusable
from exactul.model.units import read_units
from exactul.records.case import checked_case
from exactul.records.overlay import by_name
from exactul.records.usage import BLIND_SCAN, SCAN
from exactul.runtime.errors import InputError, collected_warnings, located, quoted, warn

_MOST_WARNINGS = 10


def scan(
    table: EfficiencyTable,
    counts: PerChannel | None = None,
    orderings: str | Iterable[str] | Mapping[str, Ordering] = "eff",
    backgrounds: PerChannel | None = None,
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    jumps: bool = False,
    cutoff: Number | None = None,
    livetime: Number | None = None,
    round_weights: int | None = None,
    budget: Number | None = None,
    executor: Executor | None = None,
    expected: bool = False,
    experiment: Experiment | None = None,
    quantity: str | None = None,
    unit: str | None = None,
    reciprocal: bool = False,
    **uncertainties: Any,
) -> Scan:
    """The upper limit for each row of ``table``, under each ordering.

    ``orderings`` is a name, several names, or a mapping from your own labels to orderings. With
    ``jumps``, straight lines between the rows are searched as by :func:`jumps`. With ``expected``,
    each limit comes with its bands. ``uncertainties`` are those of :class:`Experiment`. A part or
    an error of the signal that is a percentage is one of each row's own. An ``experiment`` gives
    all of those and the backgrounds at once; its signal's errors stay the same shares on each row.

    What the table varies takes the place of these, channel by channel. With ``expected`` no
    ``counts`` are needed. The ``method`` may be that of an interval. A ``quantity`` and its
    ``unit`` label the result, and ``reciprocal`` adds T/λ, or 1/λ.

    >>> table = EfficiencyTable("amplitude", [1, 2], [["0.3", "0.2"], ["0.7", "0.3"]])
    >>> result = scan(table, [1, 0], ["eff", "or"], digits=3, jumps=True)
    >>> [str(limit) for limit in result.column("eff")], result.jumps[0].t
    (['7.78', '4.06'], Fraction(3, 2))
    """
    table = table_of_frame(table) if is_frame(table) else table
    if not isinstance(table, EfficiencyTable):
        raise InputError(f"the table is {quoted(table)}; build one with EfficiencyTable(...)")
    if jumps and round_weights is not None:
        raise InputError("jumps are found for exact EFF weights only; leave out round_weights")
    if cutoff is not None and not jumps:
        warn("the cutoff is not used, since no jumps were asked for")
    inputs = {"backgrounds": backgrounds, "livetime": livetime, **uncertainties}
    if experiment is not None:
        refuse_beside_an_experiment(**inputs)
        inputs = _inputs_for_rows(read_experiment(experiment), table)
    labelled = _labelled(orderings)
    experiments = table.experiments(**inputs)
    has_counts = counts is not None or "counts" in (table.varying or {})
    if not (has_counts or expected):
        raise InputError("there are no counts; give them, or ask for the expected limits alone")
    if counts is not None:
        counts = read_counts(counts, experiments[0])
    counted = table.counts_of_rows(counts) if has_counts else [[]] * len(experiments)
    usage = SCAN if has_counts else BLIND_SCAN
    asked: dict[str, Any] = {
        "confidence": confidence,
        "digits": digits,
        "decimals": decimals,
        "method": method,
        "round_weights": round_weights,
        "budget": budget,
    }
    cases = []
    with collected_warnings() as warnings:
        for place, row, own in zip(table.places(), experiments, counted, strict=True):
            with located(place) if table.varying else nullcontext():
                check = partial(checked_case, usage, row, counts=own, **asked)
                cases.append([check(ordering=each) for each in labelled.values()])
    for warning in list(dict.fromkeys(warnings))[:_MOST_WARNINGS]:
        warn(warning)
    settings = cases[0][0].settings
    names = tuple(labelled)
    if METHODS[settings.method].has_own_ordering:
        names = (settings.method,)
    if expected and not METHODS[settings.method].has_ensembles:
        raise InputError(f"the method {settings.method} has no expected limits; leave them out")
    if jumps:
        refuse_jumps_of(table, settings, has_counts)
    observations = [tuple(case.observation for case in row[: len(names)]) for row in cases]
    units = read_units(quantity, unit, reciprocal)
    result = scan_of(table, names, observations, settings, executor, expected, units)
    return with_jumps(result, read_cutoff(cutoff), executor) if jumps else result


def _inputs_for_rows(experiment: Experiment, table: EfficiencyTable) -> dict[str, Any]:
    """All of the experiment but its own signal. Where both name the channels, names decide."""
    key = "signals" if table.signals else "efficiencies"
    inputs = {**experiment_keys(experiment), **signal_shares(experiment, key)}
    inputs.update(experiment._applied)
    if table.channels and experiment.channels:
        inputs = by_name({**inputs, "channels": experiment.channels})
    inputs["livetime"] = experiment.livetime
    return {name: value for name, value in inputs.items() if name not in (*YIELD_KEYS, "channels")}


def _labelled(orderings: object) -> dict[str, Ordering]:
    if is_mapping(orderings):
        labelled = {str(name): reusable(ordering) for name, ordering in orderings.items()}
    else:
        listed = (
            [orderings] if isinstance(orderings, str | Rank) else as_list(orderings, "orderings")
        )
        labelled = {}
        for place, ordering in enumerate(listed, 1):
            name = ordering.strip().lower() if isinstance(ordering, str) else f"ordering {place}"
            labelled[name] = reusable(ordering)
    if not labelled:
        raise InputError("there are no orderings; give at least one, such as eff")
    return labelled
