"""``exactul combine``."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactul.cli import options
from exactul.cli.destination import Destination
from exactul.cli.inputs import in_file, raw_case
from exactul.cli.limit import report_limit
from exactul.cli.units import unit_options
from exactul.model import combination
from exactul.model.numbers import same_ratio
from exactul.model.observation import observe
from exactul.model.units import Units
from exactul.records.answered import answered
from exactul.records.case import Case, read_case
from exactul.records.usage import LIMIT
from exactul.runtime.errors import InputError, collected_warnings, warn

_SHARED: dict[str, Callable[[Case], object]] = {
    "confidence": lambda case: case.settings.confidence,
    "method": lambda case: case.settings.method,
    "digits": lambda case: case.settings.digits,
    "decimals": lambda case: case.settings.decimals,
    "side": lambda case: case.settings.side,
    "round_weights": lambda case: str(case.round_weights),
}


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option(
    "--livetimes",
    metavar="LIST",
    callback=options.comma_list,
    help="The live time of each file, in one unit.  [default: each JSON case's livetime]",
)
@options.together(options.signal_uncertainty, options.reading)
@options.together(options.ordering, options.weights, options.round_weights, options.confidence)
@options.together(options.method, options.side, options.digits(), options.with_expected)
@unit_options
@options.together(options.budget, options.evaluator, options.destination)
def combine(
    files: tuple[str, ...],
    livetimes: list[str] | None,
    ordering: str | None,
    weights: Any,
    with_expected: bool,
    units: Units,
    destination: Destination,
    **given: Any,
) -> None:
    """One limit, and its rate, from separate data sets.

    Each of FILES is a file that limit reads. Its efficiencies are for signals in its own live
    time, and are scaled by that time's share of the total; signals are taken as they are. AND and
    SINGLE apply within each data set. Settings such as the confidence must agree between the
    files, unless an option overrides them.

    \b
    Example:
      exactul combine run3.csv run4.csv --livetimes 200,100 --digits 6
    """
    if ordering is not None and weights is not None:
        raise InputError("--ordering and --weights both choose the weights; give only one")
    if len({Path(file).resolve() for file in files}) < len(files):
        raise InputError("a file is given twice, which would count its data twice; give each once")
    chosen = ordering if weights is None else weights
    overrides = {**given, "ordering": None if chosen is None else "eff"}
    raws = {file: raw_case(file, given) for file in files}
    with collected_warnings():
        shared = _shared_settings(raws, _read_each(raws, overrides), given)
    cases = _read_each(raws, {**overrides, **shared})
    stems = [Path(file).stem.replace("+", "_") for file in files]
    names = stems if len(set(stems)) == len(stems) else [f"set{i + 1}" for i in range(len(files))]
    experiments = {name: case.experiment for name, case in zip(names, cases.values(), strict=True)}
    if given["as_gamma"]:
        experiments = combination.with_widest_factors(experiments)
    whole = combination.combine(experiments, livetimes)
    first = cases[files[0]]
    counts = [count for case in cases.values() for count in case.observation.counts]
    chosen = _shared_ordering(cases) if chosen is None else chosen
    observation = observe(whole, counts, chosen, first.round_weights)
    if extras := {key: None for case in cases.values() for key in case.extras}:
        warn(f"the files' keys {', '.join(extras)} do not pass through to their combination")
    case = replace(first, observation=observation, ordering=chosen, extras={})
    report_limit(answered(case, with_expected, units), destination)


def _read_each(raws: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Case]:
    cases = {}
    for file, raw in raws.items():
        with in_file(file):
            cases[file] = read_case(raw, overrides, LIMIT)
    return cases


def _shared_settings(
    raws: Mapping[str, Any], cases: Mapping[str, Case], given: Mapping[str, Any]
) -> dict[str, Any]:
    shared = {}
    for key, setting in _SHARED.items():
        stated = {setting(cases[file]): file for file, raw in raws.items() if key in raw}
        if len(stated) > 1:
            raise InputError(
                f"{' and '.join(stated.values())} disagree about the {key}; choose one with "
                f"--{key.replace('_', '-')}"
            )
        if stated and given[key] is None:
            shared[key] = next(iter(stated))
    return shared


def _shared_ordering(cases: Mapping[str, Case]) -> str:
    names = {str(case.ordering).strip().lower() for case in cases.values()}
    if len(names) == 1 and all(isinstance(case.ordering, str) for case in cases.values()):
        return names.pop()
    for file, case in cases.items():
        weights = case.weighting.weights
        if not (weights and same_ratio(weights, case.experiment.efficiencies)):
            raise InputError(
                f"{file}: its weights say nothing of how the data sets compare; choose for all "
                "channels with --ordering or --weights"
            )
    return "eff"
