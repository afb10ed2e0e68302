"""``exactul limit``."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import click

from exactul.cli import options, sentences
from exactul.cli.answer import deliver_answer
from exactul.cli.destination import Destination
from exactul.cli.inputs import case_from, in_file
from exactul.cli.terminal import say, tell
from exactul.limits.limit import Limit
from exactul.model.numbers import coprime_integers, percent
from exactul.model.outcome_text import outcome_text
from exactul.records.answered import Answered, answered
from exactul.records.case import Case
from exactul.records.usage import LIMIT
from exactul.regions.ties import first_tie, masked
from exactul.runtime.errors import TooLargeError

_TIE_STEPS, _TIE_BUDGET = 100_000, 3_000_000


@click.command()
@options.observation
@options.together(options.confidence, options.method, options.side, options.digits())
@options.together(options.with_expected, options.livetime)
@click.option("--explain", is_flag=True, help="Show the working, step by step as in the paper.")
@options.together(options.verify, options.budget, options.evaluator, options.destination)
def limit(
    file: str | None, with_expected: bool, explain: bool, destination: Destination, **given: Any
) -> None:
    """The upper limit on the signal.

    It is on λ, the mean number of signal events, or with signals on their strength μ.

    \b
    Examples:
      exactul limit --counts 1,1,1 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3
      exactul limit --counts 12 --signals 4.7 --backgrounds 9.5+-1.2 --method cls --expected
    """
    case = case_from(file, given, LIMIT)
    with in_file(file):
        answer = _explained(case, with_expected, destination) if explain else None
        report_limit(answer or answered(case, with_expected), destination)


def _explained(case: Case, with_expected: bool, destination: Destination) -> Answered:
    from exactul.answers import working  # It imports sympy.

    working.refuse_what_cannot_be_explained(case.observation, case.settings.side)
    answer = answered(case, with_expected)
    assert isinstance(answer.result, Limit)
    write = say if destination == Destination("text", None) else tell
    write(working.explain(answer.result) + "\n")
    return answer


def report_limit(answer: Answered, destination: Destination) -> None:
    case = answer.case
    result = answer.result
    assert isinstance(result, Limit)
    fields: list[tuple[str, object]] = []
    if answer.expected:
        bands = answer.to_json()["expected_limits"]
        fields.append(("expected", f"{bands['median']}, the median with no signal"))
        fields += [(f"{share}% band", " to ".join(bands[f"band{share}"])) for share in (68, 95)]
    fields += sentences.rate_field(result)
    fields.append(("method", result.method.replace("cls", "CLs")))

    def remarks() -> Iterator[str | None]:
        if result.value:
            yield sentences.digits_remark(case.settings, result.digits)
        yield sentences.uncertainty_remark(case.experiment)
        yield _tie_remark(case, result)

    title = sentences.title_of(f"{result.side} limit", case.experiment)
    headline = f"{title} at {percent(result.confidence)} confidence: {result}"
    deliver_answer(destination, answer, headline, fields, sentences.meaning(result), remarks)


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
