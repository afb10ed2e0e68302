"""``exactul limit --explain``: the working of ``reference.py`` for the user's own case."""

from fractions import Fraction
from itertools import islice

import sympy

from exactul import reference
from exactul.arithmetic.rounding import decimal_text
from exactul.model.experiment import rate_symbol, yield_key
from exactul.model.numbers import show, show_all
from exactul.model.outcome_text import outcome_text
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.records.case import Case
from exactul.regions.ties import masked
from exactul.runtime.errors import InputError, TooLargeError

MOST_OUTCOMES = 500
_MOST_EVENTS = 100
_MOST_CHANNELS = 200


def working(case: Case) -> tuple[list[str], str]:
    """The steps, as lines, and the answer that they lead to."""
    experiment, counts, weights = case.experiment, case.observation.counts, case.weighting.weights
    outcomes, z = _outcomes(case), reference.level(weights, counts)
    confidence, method = case.settings.confidence, case.settings.method
    digits, symbol = case.settings.digits or DEFAULT_DIGITS, rate_symbol(experiment)
    c = reference.cumulative(outcomes, experiment.efficiencies, experiment.backgrounds)
    f = reference.equation(c, confidence, method)
    left = f"C({symbol})/C(0)" if method == "cls" else f"C({symbol})"
    expression = sympy.sstr(c.expr.subs(reference.RATE, sympy.Symbol(symbol)), order="rev-lex")

    yields, backgrounds = show_all(experiment.efficiencies), show_all(experiment.backgrounds)
    lines = [
        "The equation numbers are those of P. J. Sutton, arXiv:0905.4089.",
        f"1. The {yield_key(experiment)} are ({yields}), and the backgrounds ({backgrounds}).",
        f"   The weights are k = ({show_all(weights)}).",
        f"   The region (20) is k·N ≤ k·n = {show(z)}. It has {len(outcomes)} outcome(s):",
    ]
    for outcome in outcomes:
        level = reference.level(weights, outcome)
        mark = "observed" if outcome == masked(counts, weights) else "tie" * (level == z)
        lines.append(f"     {outcome_text(outcome)}  k·N = {show(level)}  {mark}".rstrip())
    lines += [
        f"2. sympy sums their probabilities (19):\n     C({symbol}) = {expression}",
        f"3. The limit solves (16):\n     {left} = {show(1 - confidence)}",
    ]
    if not reference.is_above_one(f, Fraction(0)):
        return [*lines, f"4. Proved: C(0) < {show(1 - confidence)}, and C never rises."], "empty"
    if not f.efficiency:
        return [
            *lines,
            f"4. Proved: C is constant, and {left} > {show(1 - confidence)}.",
        ], "unbounded"
    value, below, above = reference.proved_root(f, digits)
    root = reference.proved_root(f, digits + 4).value
    return [
        *lines,
        f"4. mpmath finds the root:\n     {symbol} = {decimal_text(root)}",
        "5. C never rises (18), and exact arithmetic proves its signs at the rounding boundaries:",
        f"     {left} > {show(1 - confidence)}  at {symbol} = {show(below)}",
        f"     {left} < {show(1 - confidence)}  at {symbol} = {show(above)}",
    ], decimal_text(value)


def _outcomes(case: Case) -> list[reference.Outcome]:
    """The region, unless the page is not for this case."""
    counts, weights = case.observation.counts, case.weighting.weights
    if case.experiment.is_uncertain or case.settings.side == "lower":
        raise InputError(
            "--explain follows the paper, which has upper limits and no uncertainties; use "
            "--verify for a second proof, or exactul formula for C"
        )
    z = reference.level(weights, counts)
    if len(counts) <= _MOST_CHANNELS and all(z <= _MOST_EVENTS * k for k in weights if k):
        outcomes = list(islice(reference.region(weights, z), MOST_OUTCOMES + 1))
        if len(outcomes) <= MOST_OUTCOMES:
            return outcomes
    raise TooLargeError(
        f"--explain lists the region, and takes up to {MOST_OUTCOMES} outcomes, {_MOST_EVENTS} "
        f"events in one, and {_MOST_CHANNELS} channels; use --verify for a second proof"
    )
