"""exactul: a few sums answer for nearby signals (evaluators/recursion.py and chord.py).

P is C·exp(u + B). With 0 ≤ P′ ≤ P it grows no faster than exp(δ), and P‴ ≤ P. So Lagrange's
remainder for |δ| < 1 is at most e·P·|δ|³/6. A chord through a and b errs by P″·(u − a)(u − b)/2.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import sympy

from derivations.brute_force import exp_bounds
from derivations.claims import Claim, always, finite
from exactul import Experiment, cumulative
from exactul.arithmetic.precision import EXACT
from exactul.evaluators.recursion import Recursion
from exactul.regions.region import plane_through


def claims() -> Iterator[Claim]:
    yield always("e/6 < 1/2, and e/2 < 2", exp_bounds(Fraction(1))[1] < 3)

    experiment, counts = Experiment(["1/2", "1/3", "1/6"], ["1/3", "1/7", 0]), [3, 2, 4]
    c = cumulative(experiment, counts)
    series = sympy.Poly(
        sympy.cancel(c.expr * sympy.exp(c.symbol + sympy.Rational(10, 21))), c.symbol
    )
    # Nothing rounds here, and only the remainder is left in the error.
    exact = replace(EXACT, ulp=Fraction(1, 10**5))
    vars(exact)["error"] = lambda value, roundings: 0
    recursion = Recursion(plane_through(counts, experiment.efficiencies, experiment))
    recursion.evaluate(Fraction(5), exact)
    steps = [Fraction(n, 10) for n in (-4, -1, 1, 4)]
    sums = [recursion.evaluate(5 + step, exact) for step in steps]
    yield finite(
        "exactul's quadratic misses sympy's polynomial, by less than half its stated error",
        all(
            0 < 2 * abs(series.eval(5 + sympy.Rational(step)) - value) < error
            for step, (value, error) in zip(steps, sums, strict=True)
        ),
    )
