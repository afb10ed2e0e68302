"""exactul: a gamma-distributed mean gives a negative binomial, and C still falls with λ."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy

from derivations.algebra import SYMBOLS, m, mean, poisson, rate, vanishes
from derivations.claims import Claim, always, finite
from exactul import Experiment, cumulative
from exactul.evaluators.count_terms import count_terms
from exactul.regions.region import plane_through

shape, scale = sympy.symbols("a theta", positive=True)


def negative_binomial(count: Any, theta: Any) -> Any:
    ways = sympy.gamma(shape + count) / sympy.gamma(shape) / sympy.factorial(count)
    return ways * theta**count * (1 + theta) ** (-shape - count)


def claims() -> Iterator[Claim]:
    density = mean ** (shape - 1) * sympy.exp(-mean / scale) / sympy.gamma(shape) / scale**shape
    x = sympy.Symbol("x", positive=True)
    stretch = scale / (1 + scale)
    integrand = sympy.powsimp(
        sympy.expand_power_base(
            (poisson(m, mean) * density).subs(mean, x * stretch) * stretch, force=True
        )
    )
    euler = x ** (shape + m - 1) * sympy.exp(-x) / sympy.gamma(shape + m)
    yield always(
        "Poisson times gamma is the negative binomial times Euler's integrand, whose integral is 1",
        sympy.simplify(
            sympy.expand_log(sympy.log(integrand / euler / negative_binomial(m, scale)), force=True)
        )
        == 0,
    )
    noisy = Experiment(
        [1], [3], background_uncertainties=["0.4"], off_counts=[4], off_scales=["0.1"]
    )
    totals = plane_through([1], [Fraction(1)], noisy).totals
    gamma, sideband = totals.gammas_of(totals.whole, Fraction(0))
    yield finite(
        "exactul's gamma for 3 ± 0.4 has that mean and variance; a sideband of 4 has the shape 5",
        gamma.mean == 3 and gamma.mean * gamma.scale == Fraction(4, 25) and sideband.shape == 5,
    )
    values = {shape: sympy.Rational(gamma.shape), scale: sympy.Rational(gamma.scale)}
    noise = [
        sympy.gammasimp(negative_binomial(n, scale) / negative_binomial(0, scale)) for n in range(7)
    ]
    yield finite(
        "its terms, on a symbolic signal, are the Poisson's convolved with the negative binomial's",
        all(
            vanishes(
                term
                - sum(
                    mean**j / sympy.factorial(j) * sympy.simplify(noise[n - j]).subs(values)
                    for j in range(n + 1)
                )
            )
            for n, term in enumerate(count_terms(mean, [gamma], 6, SYMBOLS, may_cut=False))
        ),
    )

    def fall(count: Any) -> Any:
        return (shape + count) / (1 + scale) * negative_binomial(count, scale)

    def is_same(a: Any, b: Any) -> bool:
        return bool(
            sympy.simplify(sympy.expand_func(sympy.expand((a - b) / negative_binomial(m, scale))))
            == 0
        )

    yield always(
        "by induction, P(at most m signal events) falls at the rate (a + m)·P(m)/(1 + θ)",
        sympy.simplify(negative_binomial(0, scale).diff(scale) / fall(0)) == -1
        and is_same(negative_binomial(m + 1, scale).diff(scale) - fall(m), -fall(m + 1)),
    )
    experiment = Experiment(
        ["1/2", "1/4"], [1, 2], background_uncertainties=["1/2", 0], signal_uncertainty="1/2"
    )
    c = cumulative(experiment, [2, 1])
    top, bottom = sympy.fraction(sympy.cancel(c.expr.diff(c.symbol) / c.expr).subs(c.symbol, rate))
    signs = [{sympy.sign(k) for k in sympy.Poly(part, rate).coeffs()} for part in (top, bottom)]
    yield finite(
        "a closed region is less likely with more signal events, so C falls: so does exactul's",
        signs in ([{-1}, {1}], [{1}, {-1}]),
    )
