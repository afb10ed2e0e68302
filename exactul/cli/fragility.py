"""``exactul fragility``."""

from typing import Any

import click

from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.cli import options, sentences
from exactul.cli.inputs import experiment_and_ordering, gather, in_file, picked
from exactul.cli.terminal import say, say_fields, say_json, say_wrapped
from exactul.discontinuities import fragility as study
from exactul.model.errors import InputError
from exactul.model.numbers import percent, same_ratio, show
from exactul.model.orderings import read_weighting


@click.command()
@options.together(options.file, options.counts, options.experiment, options.confidence)
@options.together(options.method, options.digits(), options.budget, options.as_json)
def fragility(file: str | None, as_json: bool, **given: Any) -> None:
    """How fragile an EFF limit is: its ties, and the nearest jump.

    FILE is a channel table or a JSON case, or - for standard input. Options override it.

    \b
    Example:
      exactul fragility --counts 1,0 --efficiencies 0.6,0.21 --digits 6
    """
    case = gather(file, given, needs=("efficiencies", "counts"))
    with in_file(file):
        experiment, ordering = experiment_and_ordering(case)
        weights = read_weighting(ordering, experiment).weights
        if not same_ratio(weights, experiment.efficiencies):
            raise InputError("only the EFF region depends on the efficiencies; remove the weights")
        settings = picked(case, "confidence", "digits", "method", "budget")
        result = study.fragility(experiment, case["counts"], **settings)
    nearest, (lowest, limit) = result.nearest, result.tie_range
    names = experiment.channels or [str(place + 1) for place in range(len(weights))]
    if as_json:
        change = nearest and {
            "channel": names[nearest.channel],
            "relative": nearest.relative,
            "rising": nearest.rising,
            "efficiency": nearest.efficiency,
            "far_side": str(nearest.far_side),
        }
        ties = {"ties": result.ties, "more_ties": result.more_ties}
        say_json(
            {"limit": str(limit), **ties, "tie_range": [str(lowest), str(limit)], "nearest": change}
        )
        return
    say(f"EFF upper limit at {percent(limit.confidence)} confidence: {limit}")
    listed = sentences.outcomes_text(result.ties, 6) + " at least" * result.more_ties
    say_fields([("ties", listed or "none"), ("tie range", f"{lowest} to {limit}")])
    if nearest is None:
        say("No change of one efficiency, within 0 < ε ≤ 1, changes the region.")
        return
    direction = "rise" if nearest.rising else "fall"
    move = f"{direction} in the efficiency of channel {names[nearest.channel]}"
    if nearest.relative:
        size = decimal_text(round_fraction(100 * abs(nearest.relative), 3))
        change_text = (
            f"The smallest change that alters the region is a {size}% {move} "
            f"(exactly {abs(nearest.relative)} of it, to {show(nearest.efficiency)})."
        )
    else:
        change_text = (
            f"The observation sits on a tie, so any {move}, however small, alters the region."
        )
    say_wrapped(f"{change_text} On the far side the limit is {nearest.far_side}.")
