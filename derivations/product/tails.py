"""exactul: cutting a Poisson tail (evaluators/interface.py)."""

from collections.abc import Iterator

import sympy

from derivations.algebra import m, mean, poisson, vanishes
from derivations.claims import Claim, always, finite
from derivations.regions import probability, regions_closed_downwards


def claims() -> Iterator[Claim]:
    j = sympy.Symbol("j", integer=True, nonnegative=True)
    first_ratio = mean / (m + 1)
    yield always(
        "from m on, each term is at most μ/(m + 1) times the one before",
        vanishes(poisson(m + j + 1, mean) / poisson(m + j, mean) - mean / (m + j + 1))
        and sympy.factor(first_ratio - mean / (m + j + 1)).is_nonnegative,
    )
    bound = (m + 1) / (m + 1 - mean)
    yield always(
        "so for μ < m + 1 the tail is at most term(m)·(m + 1)/(m + 1 − μ): that factor is 1 "
        "+ ratio·itself",
        vanishes(bound - (1 + first_ratio * bound)),
    )
    # Then P(N₁ ≥ m | region) ≤ P(N₁ ≥ m), so a tail is no more of P than of its own channel.
    differences = (
        probability((0, *o[1:]) for o in region if o[0] == n)
        - probability((0, *o[1:]) for o in region if o[0] == n + 1)
        for region in regions_closed_downwards()
        for n in range(2)
    )
    yield finite(
        "on all 979 regions, a higher count leaves the other channels a sum that is no larger",
        all(c > 0 for difference in differences for c in difference.coeffs()),
    )
