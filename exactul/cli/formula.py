"""``exactul formula``."""

from typing import Any

import click
import sympy

from exactul.cli import options
from exactul.cli.inputs import experiment_and_ordering, gather, in_file, picked
from exactul.cli.terminal import say, say_json
from exactul.probability.cumulative import cumulative


def _as_text(expression: Any, rate: Any) -> str:
    return f"C(λ) = {sympy.sstr(expression.xreplace({rate: sympy.Symbol('λ')}), order='rev-lex')}"


def _as_latex(expression: Any, rate: Any) -> str:
    return f"C(\\lambda) = {sympy.latex(expression, order='rev-lex')}"


def _as_python(expression: Any, rate: Any) -> str:
    """``lambda`` is a keyword, and a sum of many terms must not nest deeper than Python allows."""
    renamed = expression.xreplace({rate: sympy.Symbol("lam")})
    arguments = ", ".join(["lam", *sorted(map(str, expression.free_symbols - {rate}))])
    polynomial, exponential = renamed.as_independent(sympy.exp, as_Add=False)
    terms = sympy.Add.make_args(polynomial)
    body = sympy.sstr(renamed, order="rev-lex")
    if len(terms) > 200:
        body = f"sum([{', '.join(map(sympy.sstr, terms))}])*{sympy.sstr(exponential)}"
    return f"from math import exp\n\n\ndef C({arguments}):\n    return {body}"


_PRINTERS = {"text": _as_text, "latex": _as_latex, "python": _as_python}


@click.command()
@options.observation
@click.option(
    "--format",
    "form",
    type=click.Choice(list(_PRINTERS), case_sensitive=False),
    default="text",
    show_default=True,
)
@click.option(
    "--symbols",
    type=click.Choice(["efficiencies", "backgrounds", "all"], case_sensitive=False),
    help="Leave these as symbols. The region stays that of the numbers given.",
)
@options.together(options.budget, options.as_json)
def formula(file: str | None, form: str, symbols: str | None, as_json: bool, **given: Any) -> None:
    """The cumulative C(λ) in closed form. The limit solves C(λ) = 1 − confidence.

    FILE is a channel table or a JSON case, or - for standard input. Options override it.

    \b
    Example:
      exactul formula --counts 1,0 --efficiencies A=2/3,B=1/3 --symbols efficiencies --format latex
    """
    case = gather(file, given, needs=("efficiencies", "counts"))
    with in_file(file):
        experiment, ordering = experiment_and_ordering(case)
        c = cumulative(
            experiment, case["counts"], ordering, **picked(case, "round_weights", "budget")
        )
    expression = (
        c.symbolic(symbols != "backgrounds", symbols != "efficiencies") if symbols else c.expr
    )
    if as_json:
        say_json({name: printer(expression, c.symbol) for name, printer in _PRINTERS.items()})
    else:
        say(_PRINTERS[form](expression, c.symbol))
