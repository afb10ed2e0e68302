"""exactul: the generating function of shared gamma factors (model/factors.py).

Given the factor g, the channels are Poisson as in (14). So with x = Σ mᵢ·(1 − ζᵢ) for its parts mᵢ,
their generating function is exp(−g·x). Its average over g is what the evaluators expand.
"""

from collections.abc import Iterator
from fractions import Fraction

import sympy

from derivations.algebra import m
from derivations.claims import Claim, always, finite
from exactul import Experiment, cumulative


def claims() -> Iterator[Claim]:
    a, x, g, t = sympy.symbols("a x g t", positive=True)
    density = a**a * g ** (a - 1) * sympy.exp(-a * g) / sympy.gamma(a)
    integrand = (density * g**m * sympy.exp(-g * x)).subs(g, t / (a + x)) / (a + x)
    euler = t ** (a + m - 1) * sympy.exp(-t) / sympy.gamma(a + m)
    average = sympy.gamma(a + m) / sympy.gamma(a) / (a + x) ** m * a**a / (a + x) ** a
    yield always(
        "the average of g^m·exp(−g·x) is a·(a + 1)⋯(a + m − 1)/(a + x)^m·(1 + x/a)^−a",
        sympy.simplify(sympy.expand_log(sympy.log(integrand / euler / average), force=True)) == 0,
    )

    z1, z2, m1, m2 = sympy.symbols("zeta_1 zeta_2 m_1 m_2", positive=True)
    generating = (1 + (m1 * (1 - z1) + m2 * (1 - z2)) / a) ** -a
    moments = [generating.diff(*zs).subs({z1: 1, z2: 1}) for zs in ((z1,), (z2,), (z1, z2))]
    yield always(
        "so a factor keeps the means, and gives two channels the covariance m₁·m₂/a",
        moments[:2] == [m1, m2] and sympy.simplify(moments[2] - m1 * m2 - m1 * m2 / a) == 0,
    )

    factor = {"uncertainty": "1/2", "signals": [1, 2], "backgrounds": [1, 0]}
    c = cumulative(Experiment(signals=[3, 2], backgrounds=[2, 1], factors=[factor]), [1, 1], [2, 1])
    u = c.symbol
    whole = generating.subs({a: 4, m1: u + 1, m2: 2 * u}) * sympy.exp(
        -(2 * u + 1) * (1 - z1) - (1 - z2)
    )
    in_level = whole.subs({z1: t**2, z2: t})
    region = sum(in_level.diff(t, level).subs(t, 0) / sympy.factorial(level) for level in range(4))
    yield finite(
        "exactul's closed form is the sum of that function's coefficients over the region",
        all(sympy.simplify((c.expr / region).subs(u, Fraction(n, 3))) == 1 for n in range(8)),
    )
