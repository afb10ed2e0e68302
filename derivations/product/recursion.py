"""exactul: Panjer's recursion s·qₛ = Σ kᵢμᵢ·q₍ₛ₋ₖᵢ₎ (evaluators/recursion.py).

qₛ is the coefficient of x^s in Q(x) = Π exp(μᵢ·x^kᵢ). The recursion is x·Q′ = Q·Σ kᵢμᵢ·x^kᵢ, read
coefficient by coefficient. Likewise ∂Q/∂μᵢ = x^kᵢ·Q gives the derivatives from the same table.
"""

from collections.abc import Iterator
from itertools import product
from operator import mul

import sympy

from derivations.algebra import mean, vanishes
from derivations.claims import Claim, always, finite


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
    yield finite(
        "the listed sums obey the recursion for weights (2, 3, 7), up to level 20",
        all(
            vanishes(
                s * listed[s]
                - sum(
                    w * mu * listed[s - w] for w, mu in zip(weights, means, strict=True) if w <= s
                )
            )
            for s in range(top + 1)
        ),
    )
