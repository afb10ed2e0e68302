"""``exactul pvalue``."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import click

from exactul.arithmetic.rounding import decimal_text
from exactul.cli import options, sentences
from exactul.cli.answer import deliver_answer
from exactul.cli.destination import Destination
from exactul.cli.inputs import case_from, in_file
from exactul.limits.p_value import PValue
from exactul.model.experiment import rate_symbol
from exactul.model.methods import METHODS
from exactul.model.numbers import show
from exactul.records.answered import answered
from exactul.records.usage import P_VALUE


@click.command()
@options.observation
@options.rate
@options.together(
    options.digits(), options.verify, options.budget, options.evaluator, options.destination
)
def pvalue(file: str | None, destination: Destination, **given: Any) -> None:
    """How unlikely an excess is, and the parts of CLs.

    \b
    Example:
      exactul pvalue --counts 9 --signals 4 --backgrounds 3.2+-0.4 --rate 1 --digits 4
    """
    case = case_from(file, given, P_VALUE)
    with in_file(file):
        answer = answered(case)
    result = answer.result
    assert isinstance(result, PValue)
    fields = [("significance", _sigmas(result.significance, case.weighting.name))]
    if result.rate is not None:
        at = f" at {rate_symbol(case.experiment)} = {show(result.rate)}"
        parts = (("CLs+b", result.clsb, at), ("CLb", result.clb, ""), ("CLs", result.cls, at))
        fields += [(name, decimal_text(v) + where) for name, v, where in parts if v is not None]

    def remarks() -> Iterator[str | None]:
        yield sentences.digits_remark(case.settings, result.digits)
        yield sentences.uncertainty_remark(case.experiment, "Each probability holds")

    headline = f"p-value: {decimal_text(result.p_value)}"
    meaning = f"{METHODS[case.settings.method].meaning} {sentences.PROVED}"
    deliver_answer(destination, answer, headline, fields, meaning, remarks)


def _sigmas(significance: Decimal, ordering: str) -> str:
    if significance.is_finite():
        return f"{decimal_text(significance)} σ"
    if significance > 0 and ordering == "lhc":
        return "infinite: a channel with signal and no background has an event"
    if significance > 0:
        return "infinite: no channel that has weight has any background"
    return "minus infinity: no outcome ranks lower"
