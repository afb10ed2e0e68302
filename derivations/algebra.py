"""Symbols, the Poisson probability, and deciding exactly that something is zero."""

from typing import Any

import sympy

from exactul.arithmetic.precision import Arithmetic

rate, efficiency, background, mean = sympy.symbols("lambda epsilon b mu", positive=True)
"""Identities for positive values extend to 0, since both sides are continuous there."""

m = sympy.Symbol("m", integer=True, nonnegative=True)

SYMBOLS: Arithmetic[Any] = Arithmetic(
    sympy.S.Zero, sympy.S.One, sympy.S.Zero, lambda top, bottom: sympy.S(top) / bottom, 0, 0
)
"""Lets exactul's own sums run on symbols."""


def poisson(count: Any, mu: Any) -> Any:
    """P(count | mu), which is 0 for a count of −1."""
    if count == -1:
        return sympy.Integer(0)
    return mu**count * sympy.exp(-mu) / sympy.factorial(count)


def generating_function(mu: Any, x: Any) -> Any:
    """Σ P(N | mu)·x^N, summed by sympy. It determines the distribution."""
    return sympy.exp(-mu) * sympy.summation((mu * x) ** m / sympy.factorial(m), (m, 0, sympy.oo))


def vanishes(expression: Any) -> bool:
    """True only if ``expression`` is identically 0. No numbers are tried.

    Γ(m + 2) becomes (m + 1)·Γ(m + 1), and a^(m + 1) becomes a·a^m. What is left is a rational
    function of the symbols and of such terms, and it is cancelled exactly.
    """
    reduced = sympy.expand_func(sympy.sympify(expression, strict=True).rewrite(sympy.gamma))
    return bool(sympy.cancel(sympy.expand(reduced, power_base=False)) == 0)
