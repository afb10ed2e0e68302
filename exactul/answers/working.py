"""The working of ``reference.py`` for the user's own case, as ``limit --explain`` shows it."""

from fractions import Fraction
from itertools import islice

import sympy

from exactul import reference
from exactul.arithmetic.rounding import decimal_text
from exactul.limits.limit import Limit
from exactul.model.experiment import rate_symbol, yield_key
from exactul.model.numbers import show, show_all
from exactul.model.observation import Observation
from exactul.model.outcome_text import outcome_text
from exactul.regions.ties import masked
from exactul.runtime.errors import DisagreementError, InputError, TooLargeError, quoted

MOST_OUTCOMES = 500
_MOST_EVENTS = 100
_MOST_CHANNELS = 200


def explain(limit: Limit) -> str:
    """How an upper limit follows from the paper's equations, step by step.

    It is worked out afresh by ``exactul.reference``, which lists the region, so that must be small.

    >>> from exactul import Experiment, upper_limit
    >>> print(explain(upper_limit(Experiment(["0.6", "0.2"]), [1, 0], digits=4)))
    ... # doctest: +ELLIPSIS
    The equation numbers are those of P. J. Sutton, arXiv:0905.4089.
    ...
    6. The fast path gives the same: 5.061
    """
    if not isinstance(limit, Limit) or limit.method not in ("classical", "cls"):
        raise InputError(f"{quoted(limit)} is not an upper limit; give what upper_limit returns")
    if limit.decimals is not None:
        raise InputError(
            "the working is in significant digits; give --digits in place of --decimals"
        )
    lines, answer = _working(limit)
    if answer != str(limit):
        raise DisagreementError(
            "the worked solution and the fast path disagree; please report this"
        )
    return "\n".join([*lines, f"6. The fast path gives the same: {answer}"])


def refuse_what_cannot_be_explained(observation: Observation, side: str) -> None:
    """So that a command need not solve first."""
    _outcomes(observation, side)


def _working(limit: Limit) -> tuple[list[str], str]:
    """The steps, as lines, and the answer that they lead to."""
    experiment = limit.experiment
    counts = limit.counts
    weights = limit._observation.weighting.weights
    outcomes = _outcomes(limit._observation, limit.side)
    z = reference.level(weights, counts)
    confidence = limit.confidence
    method = limit.method
    digits = limit.digits
    symbol = rate_symbol(experiment)
    c = reference.cumulative(outcomes, experiment.efficiencies, experiment.backgrounds)
    f = reference.equation(c, confidence, method)
    left = f"C({symbol})/C(0)" if method == "cls" else f"C({symbol})"
    expression = sympy.sstr(c.expr.subs(reference.RATE, sympy.Symbol(symbol)), order="rev-lex")

    yields = show_all(experiment.efficiencies)
    backgrounds = show_all(experiment.backgrounds)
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


def _outcomes(observation: Observation, side: str) -> list[reference.Outcome]:
    """The region, unless the page is not for this case."""
    counts = observation.counts
    weights = observation.weighting.weights
    if observation.experiment.is_uncertain or side == "lower" or not weights:
        raise InputError(
            "--explain follows the paper, which has upper limits, fixed weights and no "
            "uncertainties; use "
            "--verify for a second proof"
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
