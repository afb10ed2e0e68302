"""``exactul interval``."""

from typing import Any

import click

from exactul.cli import options, sentences
from exactul.cli.inputs import experiment_and_ordering, gather, in_file, picked
from exactul.cli.limit import SETTINGS
from exactul.cli.terminal import say, say_fields, say_json, say_wrapped
from exactul.limits import central
from exactul.limits.limit import Status
from exactul.model.numbers import percent
from exactul.records.case import ANSWER_KEYS
from exactul.records.record import to_record

_MEANINGS = {
    Status.FINITE: "λ is the mean number of signal events, found or not. Each end is a one-sided "
    "limit at {side} confidence. All digits shown are proved.",
    Status.EMPTY: "The interval is empty: at every rate, these counts are in a tail of less "
    "than {tail}.",
    Status.UNBOUNDED: "There is no upper end: no channel that has weight can see the signal.",
}


@click.command()
@options.observation
@options.together(options.confidence, options.digits(), options.livetime)
@click.option("--method", metavar="NAME", help="How the interval is built.  [default: central]")
@options.together(options.budget, options.evaluator, options.as_json)
def interval(file: str | None, as_json: bool, **given: Any) -> None:
    """The central interval: a lower and an upper limit.

    FILE is a channel table or a JSON case, or - for standard input. Options override it.

    \b
    Example:
      exactul interval --counts 3 --efficiencies 1 --confidence 68.27% --digits 4
    """
    case = gather(file, given, needs=("efficiencies", "counts"))
    if given["method"] is None and case.get("method") == "classical":
        del case["method"]  # A record's method is that of its upper limit.
    with in_file(file):
        experiment, ordering = experiment_and_ordering(case)
        result = central.interval(experiment, case["counts"], ordering, **picked(case, *SETTINGS))
    lower, upper = result.lower, result.upper
    if as_json:
        question = {k: v for k, v in to_record(upper).items() if k not in (*ANSWER_KEYS, "format")}
        question.update(confidence=result.confidence, method=result.method)
        rates = {"lower_rate": lower.rate, "upper_rate": upper.rate} if experiment.livetime else {}
        say_json(
            {**question, "status": result.status, "lower": str(lower), "upper": str(upper), **rates}
        )
        return
    ends = "empty" if result.status is Status.EMPTY else f"{lower} to {upper}"
    say(f"Central interval at {percent(result.confidence)} confidence: {ends}")
    if result.status is not Status.EMPTY:
        say_fields(
            sentences.rate_field(lower, "lower rate") + sentences.rate_field(upper, "upper rate")
        )
    say_fields(sentences.observation_fields(upper))
    side, tail = map(percent, (upper.confidence, 1 - upper.confidence))
    say_wrapped(_MEANINGS[result.status].format(side=side, tail=tail))
