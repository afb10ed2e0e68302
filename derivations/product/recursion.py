"""exactul: Panjer's recursion s·qₛ = Σ kᵢμᵢ·q₍ₛ₋ₖᵢ₎ (evaluators/recursion.py).

qₛ is the coefficient of x^s in Q(x) = Π exp(μᵢ·x^kᵢ). The recursion is x·Q′ = Q·Σ kᵢμᵢ·x^kᵢ, read
coefficient by coefficient. Likewise ∂Q/∂μᵢ = x^kᵢ·Q gives the derivatives from the same table.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import product, repeat
from operator import mul
from typing import Any

import sympy

from derivations.algebra import SYMBOLS, mean, vanishes
from derivations.claims import Claim, always, finite
from exactul.evaluators.recursion import Panjer
from exactul.regions.sources import Source


def claims() -> Iterator[Claim]:
    x, k = sympy.symbols("x k", positive=True)
    others = sympy.Function("G")(x)
    q = sympy.exp(others + mean * x**k)
    yield always(
        "each channel adds kμ·x^k to x·Q′/Q",
        vanishes(x * q.diff(x) - q * (x * others.diff(x) + k * mean * x**k)),
    )
    yield always("∂Q/∂μ = x^k·Q", vanishes(q.diff(mean) - x**k * q))
    weights, means, top = (2, 3, 7), sympy.symbols("mu_1:4"), 20
    listed = [sympy.Integer(0)] * (top + 1)
    for outcome in product(*(range(top // weight + 1) for weight in weights)):
        if (level := sum(map(mul, weights, outcome))) <= top:
            listed[level] += sympy.prod(
                mu**n / sympy.factorial(n) for mu, n in zip(means, outcome, strict=True)
            )
    known = Source(None, dict(zip(weights, means, strict=True)), sum(means), 1)
    yield finite(
        "exactul's recursion, on symbolic means, gives the listed sums up to level 20",
        all(vanishes(a - b) for a, b in zip(_panjer([known], top), listed, strict=True)),
    )
    shape, (a, b, c) = Fraction(5, 2), means
    sources = [Source(None, {3: c}, c, 1), Source(shape, {1: a, 2: b}, a + b, 1)]
    gamma = (1 - (a * x + b * x**2) / (shape + a + b)) ** -sympy.Rational(shape)
    generating = sympy.exp(c * x**3) * gamma
    yield finite(
        "with a gamma factor on two channels, it gives that generating function up to level 5",
        all(
            vanishes(term - generating.diff(x, s).subs(x, 0) / sympy.factorial(s))
            for s, term in enumerate(_panjer(sources, 5))
        ),
    )


def _panjer(sources: Sequence[Source], top: int) -> list[Any]:
    def earlier(weights: Sequence[int]) -> Iterator[Callable[[list[Any]], Sequence[Any]]]:
        return repeat(lambda terms: [terms[-weight] for weight in weights])

    panjer = Panjer(sources, earlier, [SYMBOLS.zero] * 7 + [SYMBOLS.one], SYMBOLS)
    panjer.advance(range(1, top + 1))
    return panjer.terms[7:]
