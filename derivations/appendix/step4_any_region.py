"""Appendix, step 4: on a region that is closed downwards, C never rises.

The proof is by induction on the region, for any number of channels. An outcome N with the most
events has no neighbour N + eᵢ inside, so without it the region is still closed, and smaller. By
step 2, putting N back adds one part for each channel to dC/dλ. The edge formula is a sum over the
channels too, so it is enough that each channel's part of it changes by the same.
"""

from collections.abc import Iterator
from typing import Any

import sympy

from derivations.algebra import background, efficiency, m, poisson, rate, vanishes
from derivations.claims import Claim, always, finite
from derivations.regions import examine, regions_closed_downwards, shifted


def step_holds(count: Any, below_is_in: int, above_is_in: int) -> bool:
    """For N with ``count`` events in one channel, and its two neighbours along that channel."""
    mu, others = efficiency * rate + background, sympy.Symbol("P_others", positive=True)

    def edge_terms(is_in: int) -> Any:
        """Only N and N − eᵢ can join or leave this channel's edge."""
        below = below_is_in * (1 - is_in) * poisson(count - 1, mu)
        return -efficiency * others * (below + is_in * (1 - above_is_in) * poisson(count, mu))

    return vanishes(others * poisson(count, mu).diff(rate) - (edge_terms(1) - edge_terms(0)))


def claims() -> Iterator[Claim]:
    yield always(
        "adding a corner N changes dC/dλ and the edge formula alike, where Nᵢ = 0 or Nᵢ = m + 1",
        step_holds(0, 0, 0) and step_holds(m + 1, 1, 0),
    )
    yield always(
        "without closure the step fails: if N − eᵢ is missing, or N + eᵢ came first",
        not (step_holds(m + 1, 0, 0) or step_holds(m + 1, 1, 1) or step_holds(0, 0, 1)),
    )
    yield always(
        "no term of the edge formula is positive, so C never rises",
        (-efficiency * poisson(m, efficiency * rate + background)).is_negative,
    )
    regions = regions_closed_downwards()
    closed = all(
        shifted(o, i, -1) in region for region in regions for o in region for i in range(3) if o[i]
    )
    yield finite(
        "a 3×3×3 box has 979 non-empty regions that are closed downwards",
        closed and len(set(regions)) == 979,
    )
    smaller = {frozenset(), *regions}
    yield finite(
        "each is a smaller one, or nothing, and an outcome with the most events",
        all(region - {max(region, key=sum)} in smaller for region in regions),
    )
    verdicts = list(map(examine, regions))
    yield finite(
        "on each, dC/dλ = −Σ εᵢ·Σ P(N) over the N whose neighbour N + eᵢ is outside",
        all(verdict.identity_holds for verdict in verdicts),
    )
    yield finite(
        "on each, every coefficient of dC/dλ in ε, b and λ is negative",
        all(verdict.never_rises for verdict in verdicts),
    )
