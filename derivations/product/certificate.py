"""exactul: the quadratic that proves a root, from limits/certificate.py run on symbols.

With 0 ≤ P′ ≤ P, P grows no faster than exp(δ), and P‴ ≤ P. Lagrange's remainder for |δ| ≤ 1 is then
at most e·P·|δ|³/6, and the same holds for W = T·exp(u + B).
"""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import sympy

from derivations.algebra import vanishes
from derivations.brute_force import exp_bounds
from derivations.claims import Claim, always
from exactul.arithmetic.bounds import Bounds
from exactul.evaluators.interface import Expansion
from exactul.limits.certificate import LocalModel


def claims() -> Iterator[Claim]:
    p0, p1, p2, w, doubt, error, step = sympy.symbols("P P1 P2 W dW dP delta", positive=True)
    model = LocalModel(Decimal(0), Expansion(p0, p1, p2 / 2, error), Bounds(w, w + doubt), 10)
    difference = p0 + p1 * step + p2 * step**2 / 2 - w * sympy.exp(step)
    yield always(
        "the model's quadratic is the Taylor polynomial of P − W",
        all(vanishes((difference - model.at(step)).diff(step, k).subs(step, 0)) for k in range(3)),
    )
    allowed = sympy.Poly(sympy.nsimplify(model.error_at(step), rational=True), step)
    cubic, noise = (sympy.Poly(allowed.nth(k), p0, w, doubt, error) for k in (3, 0))
    e = exp_bounds(Fraction(1))[1]
    yield always(
        "its error holds the remainder e·(P + W)·|δ|³/6, for the highest P and W, twice over",
        all(cubic.coeff_monomial(part) >= e / 3 for part in (p0, w, doubt, error)),
    )
    yield always(
        "and the errors of P and W in each of three coefficients",
        all(noise.coeff_monomial(part) >= 3 for part in (doubt, error)),
    )
    yield always(
        "and 8 roundings of 3·(P + W), with the 8 that W came with",
        all(noise.coeff_monomial(part) >= Fraction(3 * 8 + 3 * 8, 10**9) for part in (p0, w)),
    )
