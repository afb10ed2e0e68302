"""exactul: a limit is at most linear in its level, which bounds a mean (limits/ceiling.py)."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from operator import mul

import sympy

from derivations.algebra import generating_function, mean, vanishes
from derivations.brute_force import exp_bounds
from derivations.claims import Claim, always, finite
from exactul import Experiment, upper_limit
from exactul.limits.ceiling import limit_ceiling
from exactul.regions.region import plane_through


def claims() -> Iterator[Claim]:
    x = sympy.Symbol("x", positive=True)
    yield always(
        "the mean of x^N is exp(−μ·(1 − x))",
        vanishes(generating_function(mean, x) - sympy.exp(-mean * (1 - x))),
    )
    yield always(
        "1 − exp(−x) ≥ 5x/8 up to x = 1: it is concave, and e > 8/3",
        (1 - sympy.exp(-x)).diff(x, 2).is_negative and exp_bounds(Fraction(1))[0] > Fraction(8, 3),
    )
    yield always("ln 2 < 7/10", exp_bounds(Fraction(7, 10))[0] > 2)
    weights, experiment = (5, 1), Experiment(["1/100", "4/5"], [2, "1/3"])
    offset, slope = limit_ceiling(
        plane_through([1, 1], [*map(Fraction, weights)], experiment), Fraction(1, 10)
    )
    yield finite(
        "the classical and CLs limits of 64 outcomes are below the ceiling",
        all(
            (upper_limit(experiment, n, weights, method=method).enclosure or (0, 0))[1]
            < offset + slope * sum(map(mul, weights, n))
            for n in product(range(8), repeat=2)
            for method in ("classical", "cls")
        ),
    )
