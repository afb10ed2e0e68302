"""``exactul limit``."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import click

from exactul.cli import options, sentences
from exactul.cli.answer import deliver_answer
from exactul.cli.destination import Destination
from exactul.cli.inputs import case_from, in_file
from exactul.cli.pictures import save_picture
from exactul.cli.terminal import say, tell
from exactul.cli.units import Fields, band_fields, in_own_terms, unit_options
from exactul.limits.limit import Limit
from exactul.model.numbers import coprime_integers, percent
from exactul.model.outcome_text import outcome_text
from exactul.model.units import NO_UNITS, Units
from exactul.records.answered import Answered, answered
from exactul.records.case import Case
from exactul.records.usage import LIMIT
from exactul.regions.ties import first_tie, masked
from exactul.runtime.errors import InputError, TooLargeError

_TIE_STEPS = 100_000
_TIE_BUDGET = 3_000_000


@click.command()
@options.observation
@options.together(options.confidence, options.method, options.side, options.digits())
@options.together(options.with_expected, options.livetime, unit_options, options.plot)
@click.option("--explain", is_flag=True, help="Show the working, step by step as in the paper.")
@options.together(options.verify, options.budget, options.evaluator, options.destination)
def limit(
    file: str | None,
    with_expected: bool,
    explain: bool,
    units: Units,
    plot: Path | None,
    destination: Destination,
    **given: Any,
) -> None:
    """The upper limit on the signal.

    It is on λ, the mean number of signal events, or with signals on their strength μ. --plot draws
    CLs, or C, against it, with the bands to expect.

    \b
    Examples:
      exactul limit --counts 1,1,1 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3
      exactul limit --counts 12 --signals 4.7 --backgrounds 9.5+-1.2 --method cls --expected
    """
    case = case_from(file, given, LIMIT)
    if plot and case.settings.side == "lower":
        raise InputError("the picture is for an upper limit; leave out --plot")
    with in_file(file):
        if explain:
            _explain(case, destination)
        answer = answered(case, with_expected, units)
        report_limit(answer, destination)
    if plot:
        from exactul.plots import plot_exclusion  # It loads all the studies.

        save_picture(
            plot,
            partial(
                plot_exclusion,
                quantity=units.quantity,
                unit=units.unit,
                reciprocal=units.is_reciprocal,
            ),
            answer.result,
        )


def _explain(case: Case, destination: Destination) -> None:
    from exactul.answers import working  # It imports sympy.

    working.refuse_what_cannot_be_explained(case.observation, case.settings.side)
    write = say if destination == Destination("text", None) else tell
    write(working.explain(cast(Limit, case.solve())) + "\n")


def report_limit(answer: Answered, destination: Destination) -> None:
    case = answer.case
    result = answer.result
    assert isinstance(result, Limit)
    title = sentences.title_of(f"{result.side} limit", case.experiment)
    headline = f"{title} at {percent(result.confidence)} confidence: {result}"
    if answer.units.are_given:
        headline, fields = in_own_terms(answer)
    else:
        fields = _bands_and_rates(answer, result)
    fields.append(("method", result.method.replace("cls", "CLs")))

    def remarks() -> Iterator[str | None]:
        if result.value:
            yield sentences.digits_remark(case.settings, result.digits)
        yield sentences.uncertainty_remark(case.experiment)
        if not answer.units.are_given:
            yield _tie_remark(case, result)

    deliver_answer(destination, answer, headline, fields, sentences.meaning(result), remarks)


def _bands_and_rates(answer: Answered, result: Limit) -> Fields:
    if not answer.expected:
        return sentences.rate_field(result)
    from exactul.ensembles.results import band_cells

    fields = [*band_fields(band_cells(answer.expected), NO_UNITS), *sentences.rate_field(result)]
    if answer.expected.per_time:
        fields += band_fields(band_cells(answer.expected.per_time), NO_UNITS, indent="  ")
    return fields


def _tie_remark(case: Case, result: Limit) -> str | None:
    """Only where rounding could lose the tie, and that would move a printed digit."""
    if case.settings.side == "lower" or case.weighting.name not in ("eff", "weights"):
        return None
    weights = coprime_integers(case.weighting.weights)
    counts = result.counts
    with suppress(TooLargeError):
        if not (tie := first_tie(weights, counts, _TIE_STEPS)):
            return None
        from exactul.discontinuities.tie_range import limit_without_ties

        quick = replace(case.settings.effort, budget=_TIE_BUDGET)
        digits = result.digits if result.decimals is None else None
        floor = limit_without_ties(
            case.observation, replace(case.settings, digits=digits, effort=quick)
        )
        if floor.value != result.value:
            others = outcome_text(masked(tie, weights)) if len(tie) <= 8 else "others"
            return f"These counts tie with {others}; code that loses ties can get {floor}."
    return None
