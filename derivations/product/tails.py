"""exactul: cutting a Poisson tail (evaluators/count_terms.py)."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import prod

import sympy

from derivations.algebra import SYMBOLS, m, mean, poisson, vanishes
from derivations.claims import Claim, always, finite
from derivations.regions import probability, regions_closed_downwards
from exactul.arithmetic.precision import EXACT
from exactul.evaluators.count_terms import count_terms, tail_factor
from exactul.regions.region import Gamma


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
    room = sympy.Symbol("room", positive=True)
    ours = tail_factor(m, mean + 1, 1)
    yield always(
        "exactul's factor is no smaller, for every m above μ + 1",
        sympy.factor((ours - bound).subs(m, mean + 1 + room)).is_nonnegative,
    )
    yield finite(
        "exactul's terms, on a symbolic mean, are μ^N/N!",
        all(
            vanishes(term - poisson(n, mean) / poisson(0, mean))
            for n, term in enumerate(count_terms(mean, (), 12, SYMBOLS, may_cut=False))
        ),
    )
    yield finite(
        "for 36 sums of negative binomials, whose whole is rational, its factor bounds every tail",
        all(
            _bounds_every_tail([Gamma(Fraction(shape), scale), Gamma(Fraction(1), other)])
            for shape in (1, 2, 9)
            for scale in map(Fraction, ("1/50", "1/2", "1", "3"))
            for other in map(Fraction, ("1/100", "1/3", "2"))
        ),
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


def _bounds_every_tail(gammas: Sequence[Gamma]) -> bool:
    terms = count_terms(Fraction(0), gammas, 60, EXACT, may_cut=False)
    whole = prod((1 + gamma.scale) ** int(gamma.shape) for gamma in gammas)
    centre = sum((gamma.mean for gamma in gammas), Fraction(1))
    width = 1 + max(gamma.scale for gamma in gammas)
    return all(
        0 < whole - sum(terms[:n]) <= terms[n] * tail_factor(n, centre, width)
        for n in range(int(centre) + 1, len(terms))
    )
