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
    names = ["lam", *sorted(map(str, expression.free_symbols - {rate}))]
    arguments = ", ".join(names)
    renamed = expression.xreplace({rate: sympy.Symbol("lam")})  # lambda is a keyword.
    polynomial, exponential = renamed.as_independent(sympy.exp, as_Add=False)
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(polynomial)]
    if len(terms) <= 200 and all(max(c.p, c.q) < 10**100 for c, _ in terms):
        body = sympy.sstr(renamed, order="rev-lex")
        return f"from math import exp\n\n\ndef C({arguments}):\n    return {body}"
    exponent = exponential.args[0] if exponential.args else 0
    # Terms this large would overflow floats, so they are summed exactly.
    return "\n".join(
        [
            f"from fractions import Fraction\nfrom math import exp, log\n\n\ndef C({arguments}):",
            *(f"    {name} = Fraction({name})" for name in names),
            "    p = 0",
            *(f"    p += Fraction({_literal(c.p)}, {_literal(c.q)})*{rest}" for c, rest in terms),
            f"    return exp(log(p.numerator) - log(p.denominator) + ({exponent}))",
        ]
    )


def _literal(number: int) -> str:
    """Python does not compile a decimal integer of more than 4,300 digits."""
    return str(number) if number.bit_length() < 14_000 else hex(number)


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
