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
from exactul.limits import ceiling
from exactul.regions.region import plane_through


def claims() -> Iterator[Claim]:
    x = sympy.Symbol("x", positive=True)
    yield always(
        "the mean of x^N is exp(−μ·(1 − x))",
        vanishes(generating_function(mean, x) - sympy.exp(-mean * (1 - x))),
    )
    yield always(
        f"1 − exp(−x) ≥ {ceiling.CHORD}·x up to x = 1: it is concave, and holds at both ends",
        (1 - sympy.exp(-x)).diff(x, 2).is_negative
        and 1 - 1 / exp_bounds(Fraction(1))[0] > ceiling.CHORD,
    )
    yield always(
        f"ln 2 < {ceiling.ABOVE_LN_2}, 1/ln 2 < {ceiling.ABOVE_ITS_INVERSE}, e < {ceiling.ABOVE_E}",
        exp_bounds(1 / ceiling.ABOVE_ITS_INVERSE)[1] < 2 < exp_bounds(ceiling.ABOVE_LN_2)[0]
        and exp_bounds(Fraction(1))[1] < ceiling.ABOVE_E,
    )
    weights, experiment = (5, 1), Experiment(["1/100", "4/5"], [2, "1/3"])
    plane = plane_through([1, 1], [*map(Fraction, weights)], experiment)
    offset, slope = ceiling.limit_ceiling(plane, Fraction(1, 10))
    # The bound is exp(z/K − (1 − 1/e)·λ·Σεk/K), and must be below exp(−B)/10 at λ = a + b·z.
    fall = (1 - 1 / exp_bounds(Fraction(1))[0]) * sum(map(mul, weights, experiment.efficiencies))
    yield finite(
        "exactul's own a and b put Markov's bound below the target, at every level z",
        fall * slope >= 1 and exp_bounds(fall * offset / 5 - sum(experiment.backgrounds))[0] >= 10,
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
