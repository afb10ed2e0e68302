"""``exactul interval``."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import click

from exactul.cli import options, sentences
from exactul.cli.answer import deliver_answer
from exactul.cli.destination import Destination
from exactul.cli.inputs import case_from, in_file
from exactul.cli.pictures import save_picture
from exactul.cli.units import in_own_terms, unit_options
from exactul.limits.central import Interval
from exactul.limits.limit import Status
from exactul.model.methods import METHODS, methods_of
from exactul.model.numbers import percent
from exactul.model.units import Units
from exactul.plots.belt import one_channel, plot_belt
from exactul.records.answered import answered
from exactul.records.case import Case
from exactul.records.usage import INTERVAL
from exactul.runtime.errors import TooLargeError

_GAP = (
    "The accepted rates have a gap: the construction rejects some rates between these ends. The "
    "interval is the smallest that holds all the accepted ones."
)
_OTHER_BUDGET = 20_000_000


@click.command()
@options.observation
@options.together(options.confidence, options.digits(), options.livetime, unit_options)
@options.methods(
    methods_of("interval"),
    "fc is Feldman–Cousins, which takes uncertainties on one channel; fc-monotone adds their "
    "printed tables' rule.",
)
@options.together(
    options.verify, options.budget, options.evaluator, options.plot, options.destination
)
def interval(
    file: str | None, units: Units, plot: Path | None, destination: Destination, **given: Any
) -> None:
    """A central or a Feldman–Cousins interval.

    --plot draws the confidence belt of one channel.

    \b
    Examples:
      exactul interval --counts 3 --efficiencies 1 --confidence 68.27% --digits 4
      exactul interval --counts 0 --efficiencies 1 --backgrounds 3 --method fc --digits 4
    """
    case = case_from(file, given, INTERVAL)
    if plot:
        one_channel(case.observation, case.settings.method)
    with in_file(file):
        answer = answered(case, units=units)
    result = answer.result
    assert isinstance(result, Interval)
    fields = []
    if result.status is not Status.EMPTY:
        fields += sentences.rate_field(result.lower, "lower rate")
        fields += sentences.rate_field(result.upper, "upper rate")

    def remarks() -> Iterator[str | None]:
        if result.upper.value:
            yield sentences.digits_remark(case.settings, result.upper.digits)
        yield sentences.uncertainty_remark(case.experiment)
        if result.has_gap:
            yield _GAP
        if result.has_gap is not None and not case.experiment.is_uncertain:
            yield _other_convention(case, result)

    title = sentences.title_of(METHODS[result.method].title, case.experiment)
    headline = f"{title} at {percent(result.confidence)} confidence: {result}"
    if units.are_given:
        headline, fields = in_own_terms(answer)
    deliver_answer(destination, answer, headline, fields, _meaning(result), remarks)
    save_picture(plot, plot_belt, result)


def _meaning(result: Interval) -> str:
    upper = result.upper
    if result.status is Status.EMPTY:
        tail = percent(1 - upper.confidence)
        return (
            f"The interval is empty: at every rate, these counts are in a tail of less than {tail}."
        )
    if result.status is Status.UNBOUNDED:
        return f"There is no upper end: {sentences.why_unbounded(upper)}."
    return sentences.proved_meaning(upper, result.method)


def _other_convention(case: Case, result: Interval) -> str | None:
    other = "fc" if result.method == "fc-monotone" else "fc-monotone"
    effort = replace(case.settings.effort, budget=min(_OTHER_BUDGET, case.settings.effort.budget))
    digits = result.upper.digits if result.upper.decimals is None else None
    settings = replace(case.settings, method=other, digits=digits, effort=effort)
    try:
        upper = cast(Interval, replace(case, settings=settings).solve()).upper
    except TooLargeError:
        return f"The other convention, --method {other}, was too costly to compare."
    if upper.value == result.upper.value:
        return None
    source = "The construction alone gives" if other == "fc" else "The printed tables' rule gives"
    return (
        f"{source} the upper end {upper} (--method {other}). They differ because these counts "
        "would get a higher upper end with more background, and the tables take the highest."
    )
