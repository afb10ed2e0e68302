"""exactul: the CLs limit's range over all ways to break ties (discontinuities/tie_range.py)."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations

import sympy

from derivations.algebra import vanishes
from derivations.claims import Claim, always, finite
from exactul import Experiment, Rank, fragility, upper_limit


def claims() -> Iterator[Claim]:
    a, a_0, p, p_0, t, other = sympy.symbols("A A_0 p p_0 t x", positive=True)
    yield always(
        "CLs is above t exactly if a sum with one term p − t·p(0) for each kept tie is above 0",
        vanishes(((a + p) / (a_0 + p_0) - t) * (a_0 + p_0) - ((a - t * a_0) + (p - t * p_0))),
    )
    yield always(
        "min(p − x, 0) + x = min(p, x), and likewise the max: p is x + d or x − d for some d ≥ 0",
        all(
            vanishes(extreme(sign * p, 0) + other - extreme(other + sign * p, other))
            for extreme in (sympy.Min, sympy.Max)
            for sign in (1, -1)
        ),
    )
    experiment = Experiment(["1/3"] * 3, [4, 0, "1/2"])
    counts = (0, 1, 1)
    ties = [(2, 0, 0), (1, 1, 0), (1, 0, 1), (0, 2, 0), (0, 0, 2)]

    def limit_with(kept: tuple[tuple[int, ...], ...]) -> Fraction:
        def rank(outcome: tuple[int, ...]) -> int:
            is_lost = outcome in ties and outcome not in kept
            return 2 * sum(outcome) + (1 if is_lost else 0)

        return Fraction(
            upper_limit(experiment, counts, Rank(rank), digits=10, method="cls").value or 0
        )

    limits = [limit_with(kept) for size in range(6) for kept in combinations(ties, size)]
    ends = fragility(experiment, counts, digits=10, method="cls").tie_range
    yield finite(
        "exactul's ends are the least and the greatest limit of all 32 ways to break five ties",
        [end.value for end in ends] == [min(limits), max(limits)],
    )
    yield finite(
        "neither of them keeps all the ties, or none",
        min(limits) < min(limits[0], limits[-1]) and max(limits) > max(limits[0], limits[-1]),
    )
