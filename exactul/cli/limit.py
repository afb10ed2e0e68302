"""``exactul limit``."""

from collections.abc import Mapping
from typing import Any

import click

from exactul.cli import options, sentences
from exactul.cli.inputs import experiment_and_ordering, gather, in_file, picked
from exactul.cli.terminal import say, say_fields, say_json, say_wrapped
from exactul.limits.limit import Limit
from exactul.limits.upper import upper_limit
from exactul.model.numbers import percent
from exactul.records.case import extras_of
from exactul.records.record import to_record, with_extras

SETTINGS = ("confidence", "digits", "method", "round_weights", "budget", "evaluator")


@click.command()
@options.observation
@options.together(options.confidence, options.method, options.digits(), options.livetime)
@options.together(options.budget, options.evaluator, options.as_json)
def limit(file: str | None, as_json: bool, **given: Any) -> None:
    """The upper limit on the mean number of signal events.

    FILE is a channel table or a JSON case, or - for standard input. Options override it.

    \b
    Example:
      exactul limit --counts 1,1,1 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3
    """
    case = gather(file, given, needs=("efficiencies", "counts"))
    with in_file(file):
        experiment, ordering = experiment_and_ordering(case)
        result = upper_limit(experiment, case["counts"], ordering, **picked(case, *SETTINGS))
    extras = {key: value for key, value in extras_of(case).items() if key not in given}
    report_limit(result, as_json, extras)


def report_limit(result: Limit, as_json: bool, extras: Mapping[str, Any]) -> None:
    if as_json:
        say_json(with_extras(to_record(result), extras))
        return
    say(f"Upper limit at {percent(result.confidence)} confidence: {result}")
    say_fields([*sentences.rate_field(result), *sentences.question_fields(result)])
    say_wrapped(sentences.meaning(result))
    if remark := sentences.tie_remark(result):
        say_wrapped(remark)
