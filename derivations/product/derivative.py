"""exactul: the derivatives of P, on which every error bound rests (regions/region.py)."""

from collections.abc import Iterator
from fractions import Fraction

import sympy

from derivations.brute_force import cumulative_bounds
from derivations.claims import Claim, finite
from derivations.regions import EFFICIENCIES, RATE, probability, regions_closed_downwards, shifted
from exactul import Experiment, cumulative


def claims() -> Iterator[Claim]:
    def lowered(region: frozenset[tuple[int, ...]], axis: int) -> list[tuple[int, ...]]:
        return [shifted(outcome, axis, -1) for outcome in region if outcome[axis]]

    regions = regions_closed_downwards()
    yield finite(
        "on all 979 regions, P′ = Σ εᵢ·(P of the region lowered by eᵢ, which is one of them "
        "or empty)",
        all(
            probability(region).diff(RATE)
            == sum(e * probability(lowered(region, i)) for i, e in enumerate(EFFICIENCIES))
            and all(region.issuperset(lowered(region, i)) for i in range(3))
            for region in regions
        ),
    )
    weights, counts, rate = (3, 1, 2), [2, 1, 1], 5
    experiment = Experiment(["1/2", "1/6", "1/4"], ["1/3", 0, 1])
    means = [
        e * rate + b for e, b in zip(experiment.efficiencies, experiment.backgrounds, strict=True)
    ]
    formula = -sum(
        e * (cumulative_bounds(weights, 9, means)[0] - cumulative_bounds(weights, 9 - k, means)[0])
        for e, k in zip(experiment.efficiencies, weights, strict=True)
    )
    c = cumulative(experiment, counts, weights)
    polynomial = (c.expr.diff(c.symbol) / c.expr).subs(c.symbol, rate)
    from_sympy = Fraction(str(sympy.cancel(polynomial))) * cumulative_bounds(weights, 9, means)[0]
    ours = Fraction(c.derivative(rate, 40))
    yield finite(
        "dC/dλ = −Σ εᵢ·P(z − kᵢ < Z ≤ z) agrees with sympy's and exactul's, to 40 digits",
        formula == from_sympy and abs(ours / formula - 1) < Fraction(1, 10**39),
    )
