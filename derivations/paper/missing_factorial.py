"""Erratum: (41) lacks a 1/2!, and that is where Table 2's 4.3 comes from."""

from collections.abc import Iterator
from fractions import Fraction

from sympy import exp

from derivations.algebra import vanishes
from derivations.brute_force import exp_bounds
from derivations.claims import Claim, finite
from derivations.paper.closed_forms import TWO_PIPELINES
from exactul import Experiment, cumulative, upper_limit


def has_root_between(low: str, high: str, quadratic: Fraction) -> bool:
    """Of (1 + λ + quadratic·(λ/3)²)·exp(−λ) = 1/10, which is the equation at ε = (2/3, 1/3)."""
    below, above = Fraction(low), Fraction(high)
    first, second = (10 * (1 + x + quadratic * (x / 3) ** 2) for x in (below, above))
    return first > exp_bounds(below)[1] and second < exp_bounds(above)[0]


def claims() -> Iterator[Claim]:
    c = cumulative(TWO_PIPELINES, [1, 0, 0])
    (a, b, ab), x = c.efficiency_symbols, c.symbol
    decay = exp(-(a + b + ab) * x)
    printed = (1 + a * x + b * x + (b * x) ** 2) * decay
    yield finite(
        "the printed equation exceeds the definition by exactly (ε_B·λ)²/2 in its polynomial",
        vanishes(printed - c.symbolic() - (b * x) ** 2 / 2 * decay),
    )
    yield finite(
        "the printed equation gives 4.29712…, which rounds to the table's 4.3",
        has_root_between("4.29712", "4.29713", Fraction(1)),
    )
    ours = str(upper_limit(Experiment(["2/3", "1/3"]), [1, 0], digits=12))
    yield finite(
        f"with the 1/2! it gives 4.09996944973, and exactul gives {ours}",
        has_root_between("4.099969449725", "4.099969449735", Fraction(1, 2))
        and ours == "4.09996944973",
    )
