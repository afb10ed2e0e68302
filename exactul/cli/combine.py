"""``exactul combine``."""

from pathlib import Path
from typing import Any

import click

from exactul.cli import options
from exactul.cli.inputs import experiment_and_ordering, gather, in_file, picked
from exactul.cli.limit import SETTINGS, report_limit
from exactul.limits.upper import upper_limit
from exactul.model import combination
from exactul.model.errors import InputError
from exactul.model.experiment import read_counts
from exactul.model.numbers import same_ratio
from exactul.model.orderings import read_weighting


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option(
    "--livetimes",
    metavar="LIST",
    callback=options.comma_list,
    help="The live time of each file, in one unit.  [default: each JSON case's livetime]",
)
@options.together(options.ordering, options.weights, options.round_weights, options.confidence)
@options.together(
    options.method, options.digits(), options.budget, options.evaluator, options.as_json
)
def combine(
    files: tuple[str, ...], livetimes: list[str] | None, as_json: bool, **given: Any
) -> None:
    """One limit, and its rate, from separate data sets.

    Each of FILES is a channel table or a JSON case, whose efficiencies are for signals in its own
    live time. They are scaled by that time's share of the total.

    \b
    Example:
      exactul combine run3.csv run4.csv --livetimes 200,100 --digits 6
    """
    chosen = gather(None, given, needs=())
    is_ordering_chosen = "ordering" in chosen or "weights" in chosen
    stems = [Path(file).stem.replace("+", "_") for file in files]
    names = stems if len(set(stems)) == len(stems) else [f"set{i + 1}" for i in range(len(files))]
    if len({Path(file).resolve() for file in files}) < len(files):
        raise InputError("a file is given twice, which would count its data twice; give each once")
    experiments, counts = {}, list[int]()
    for name, file in zip(names, files, strict=True):
        case = gather(file, {}, needs=())
        with in_file(file):
            if not case.keys() >= {"efficiencies", "counts"}:
                raise InputError("a data set needs efficiencies and counts; add them")
            experiment, ordering = experiment_and_ordering(case)
            weights = read_weighting(ordering, experiment).weights
            if not (is_ordering_chosen or same_ratio(weights, experiment.efficiencies)):
                raise InputError(
                    "its weights say nothing of how the data sets compare; "
                    "choose for all channels with --ordering or --weights"
                )
            counts += read_counts(case["counts"], experiment)
        experiments[name] = experiment
    ordering = chosen.get("weights", chosen.get("ordering", "eff"))
    whole = combination.combine(experiments, livetimes)
    report_limit(upper_limit(whole, counts, ordering, **picked(chosen, *SETTINGS)), as_json, {})
