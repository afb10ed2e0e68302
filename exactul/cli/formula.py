"""``exactul formula``."""

from typing import Any

import click
import sympy

from exactul.cli import options
from exactul.cli.inputs import case_from, in_file
from exactul.cli.terminal import say, say_json
from exactul.limits.cumulative import Cumulative
from exactul.limits.formula import RATE, Formula
from exactul.model.experiment import rate_symbol
from exactul.records.usage import FORMULA
from exactul.regions.observed import region_of

_NAMES = {"λ": ("lambda", "lam"), "μ": ("mu", "mu")}
"""In LaTeX and in Python, where lambda is a keyword."""


def _renamed(formula: Formula, name: str) -> Formula:
    new = {RATE: sympy.Symbol(name)}
    polynomial, exponent = (sympy.sympify(part).xreplace(new) for part in formula[:2])
    return Formula(polynomial, exponent, tuple((b.xreplace(new), p) for b, p in formula.powers))


def _as_text(formula: Formula, symbol: str) -> str:
    return f"C({symbol}) = {sympy.sstr(_renamed(formula, symbol).expr, order='rev-lex')}"


def _as_latex(formula: Formula, symbol: str) -> str:
    name = _NAMES[symbol][0]
    return f"C(\\{name}) = {_renamed(formula, name).latex(order='rev-lex')}"


def _as_python(formula: Formula, symbol: str) -> str:
    names = [_NAMES[symbol][1], *sorted(map(str, formula.expr.free_symbols - {RATE}))]
    arguments = ", ".join(names)
    formula = _renamed(formula, names[0])
    terms = [term.as_coeff_Mul() for term in sympy.Add.make_args(formula.polynomial)]
    if len(terms) <= 200 and all(max(c.p, c.q) < 10**100 for c, _ in terms) and not formula.powers:
        body = sympy.sstr(formula.expr, order="rev-lex")
        return f"from math import exp\n\n\ndef C({arguments}):\n    return {body}"
    logs = "".join(f" + ({power})*log1p({base - 1})" for base, power in formula.powers)
    functions = "exp, log, log1p" if logs else "exp, log"
    # Terms this large would overflow floats, so they are summed exactly.
    return "\n".join(
        [
            f"from fractions import Fraction\nfrom math import {functions}\n\n\ndef "
            f"C({arguments}):",
            *(f"    {name} = Fraction({name})" for name in names),
            "    p = 0",
            *(f"    p += Fraction({_literal(c.p)}, {_literal(c.q)})*{rest}" for c, rest in terms),
            f"    return exp(log(p.numerator) - log(p.denominator) + ({formula.exponent}){logs})",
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
    """The cumulative C(λ) in closed form.

    The limit solves C(λ) = 1 − confidence.

    \b
    Example:
      exactul formula --counts 1,0 --efficiencies A=2/3,B=1/3 --symbols efficiencies --format latex
    """
    case = case_from(file, given, FORMULA)
    with in_file(file):
        c = Cumulative(case.observation, region_of(case.observation), case.settings.effort)
        found = c._formula(symbols in ("efficiencies", "all"), symbols in ("backgrounds", "all"))
    symbol = rate_symbol(case.experiment)
    if as_json:
        say_json({name: printer(found, symbol) for name, printer in _PRINTERS.items()})
    else:
        say(_PRINTERS[form](found, symbol))
