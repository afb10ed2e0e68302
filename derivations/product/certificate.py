"""exactul: the quadratic that proves a root (limits/certificate.py).

With 0 ≤ P′ ≤ P, P grows no faster than exp(δ), and P‴ ≤ P. Lagrange's remainder for |δ| ≤ 1 is then
at most e·P·|δ|³/6, and the same holds for W = T·exp(u + B).
"""

from collections.abc import Iterator
from fractions import Fraction

import sympy

from derivations.algebra import vanishes
from derivations.brute_force import exp_bounds
from derivations.claims import Claim, always, finite
from exactul import Experiment, cumulative


def claims() -> Iterator[Claim]:
    p0, p1, p2, w, step = sympy.symbols("P P1 P2 W delta")
    difference = p0 + p1 * step + p2 * step**2 / 2 - w * sympy.exp(step)
    model = (p0 - w) + (p1 - w) * step + (p2 / 2 - w / 2) * step**2
    yield always(
        "the quadratic is the Taylor polynomial of P − W",
        all(vanishes((difference - model).diff(step, order).subs(step, 0)) for order in range(3)),
    )
    yield always("e/6 < 1/2", exp_bounds(Fraction(1))[1] / 6 < Fraction(1, 2))
    c = cumulative(Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3), [1, 1, 1])
    polynomial = sympy.Poly(sympy.expand(c.expr * sympy.exp(c.symbol + 1)), c.symbol)
    chain = [polynomial.diff((c.symbol, order)) if order else polynomial for order in range(4)]
    yield finite(
        "P ≥ P′ ≥ P″ ≥ P‴ ≥ 0, coefficient by coefficient, on the paper's example with E = 1",
        all(min((a - b).all_coeffs()) >= 0 for a, b in zip(chain, [*chain[1:], 0], strict=True)),
    )
