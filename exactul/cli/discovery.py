"""``exactul discovery``."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

import click

from exactul.answers.discovery import discovery_in
from exactul.cli import options, sentences
from exactul.cli.answer import ordering_text
from exactul.cli.destination import Destination
from exactul.cli.inputs import checked, in_file, raw_case
from exactul.cli.terminal import say, say_fields
from exactul.ensembles.discovery import USUAL_DIGITS
from exactul.ensembles.discovery_result import Discovery
from exactul.model.experiment import rate_symbol
from exactul.model.numbers import percent, show, show_all
from exactul.records.case import Case
from exactul.records.usage import DISCOVERY
from exactul.tabular.sheet import cell_text

_MOST_WEIGHTS_SHOWN = 16


@click.command()
@options.together(options.file, options.experiment, options.ordering, options.weights)
@options.round_weights
@click.option(
    "--rate", metavar="R", help="The true λ or μ, for the median.  [default: 1 with signals]"
)
@click.option("--significance", metavar="Z", default="5", show_default=True, help="To reach, in σ.")
@click.option(
    "--power", metavar="P", default="1/2", show_default=True, help="The chance of reaching it."
)
@options.together(options.digits(USUAL_DIGITS), options.budget, options.destination)
def discovery(
    file: str | None,
    rate: str | None,
    significance: str,
    power: str,
    destination: Destination,
    **given: Any,
) -> None:
    """The significance to expect, and the rate needed to reach 5σ.

    It needs no counts.

    \b
    Example:
      exactul discovery --signals 5 --backgrounds 0.11+-0.03 --significance 5 --power 90%
    """
    case = checked(raw_case(file, {**given, "counts": True}), file, given, DISCOVERY)
    with in_file(file):
        result = discovery_in(case, rate, significance, power)
    destination.deliver(result, lambda: _say(case, result), *_remarks(case, result))


def _say(case: Case, result: Discovery) -> None:
    symbol = rate_symbol(case.experiment)
    fields: list[tuple[str, object]] = []
    if result.rate is not None and result.median_significance is not None and result.band68:
        median = _sigmas(result.median_significance)
        say(f"Median significance at {symbol} = {show(result.rate)}: {median}")
        say_fields([("68% band", " to ".join(map(_sigmas, result.band68)))])
    say(f"To reach {show(result.significance)} σ:")
    if result.least_count is not None:
        fields.append(("least count", result.least_count))
    elif result.least_level is not None:
        relation = "=" if isinstance(result.least_level, Fraction) else "≈"
        fields.append(("least level", f"k·N {relation} {cell_text(result.least_level)}"))
        if len(result.weights) <= _MOST_WEIGHTS_SHOWN:
            fields.append(("weights k", show_all(result.weights)))
    needed = (
        f"{symbol} = {cell_text(result.rate_needed)}, to do so {percent(result.power)} of the time"
    )
    if result.rate_needed.is_infinite():
        needed = "none: no channel that has weight can see the signal"
    say_fields([*fields, ("rate needed", needed), ("ordering", ordering_text(case))])
    say()


def _sigmas(significance: Decimal) -> str:
    if significance.is_finite():
        return f"{cell_text(significance)} σ"
    return "infinite" if significance > 0 else "minus infinity (no event)"


def _remarks(case: Case, result: Discovery) -> Iterator[str | None]:
    yield from case.remarks
    plane = result._ensemble.real
    if plane.channels and not plane.totals.background:
        yield "No channel that has weight has any background, so one event is enough."
    if result.rate is None:
        yield "For the median significance at a true rate, add --rate."
    yield f"{sentences.definition(case.experiment)} Significances are local. {sentences.PROVED}"
    numbers = [result.rate_needed, result.median_significance, *(result.band68 or ())]
    lengths = [len(each.as_tuple().digits) for each in numbers if each and each.is_finite()]
    yield sentences.digits_remark(case.settings, min(lengths, default=USUAL_DIGITS), USUAL_DIGITS)
    yield sentences.uncertainty_remark(case.experiment, "Each probability holds")
    yield sentences.llr_remark(case.observation)
