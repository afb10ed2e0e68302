"""Section 2, (1): the binomial tends to the Poisson distribution, by induction on N."""

from collections.abc import Iterator
from typing import Any

import sympy

from derivations.algebra import m, mean, poisson, vanishes
from derivations.claims import Claim, always

TRIALS = sympy.Symbol("M", positive=True)


def binomial(count: Any) -> Any:
    chance = mean / TRIALS
    return sympy.binomial(TRIALS, count) * chance**count * (1 - chance) ** (TRIALS - count)


def limit_of_ratio(higher: Any, lower: Any) -> Any:
    """The ratio of neighbouring terms is a rational function of the number of trials."""
    return sympy.limit(sympy.gammasimp(sympy.powsimp(higher / lower)), TRIALS, sympy.oo)


def claims() -> Iterator[Claim]:
    yield always(
        "for N = 0 the binomial tends to exp(−μ)",
        vanishes(sympy.limit(binomial(0), TRIALS, sympy.oo) - poisson(0, mean)),
    )
    yield always(
        "the ratio of the terms for N + 1 and N tends to the Poisson ratio μ/(N + 1)",
        vanishes(
            limit_of_ratio(binomial(m + 1), binomial(m)) - poisson(m + 1, mean) / poisson(m, mean)
        ),
    )
