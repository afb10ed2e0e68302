"""Appendix, step 4: on a region that is closed downwards, C never rises.

Such a region meets every line along an axis in a run 0, 1, …, m. Step 2 splits dC/dλ into one sum
for each axis, and step 3 reduces each run to its last outcome. That argument holds for all sizes
and is made here in words; the checks below confirm its result without using it.
"""

from collections.abc import Iterator

from derivations.claims import Claim, finite
from derivations.regions import examine, regions_closed_downwards, shifted


def claims() -> Iterator[Claim]:
    regions = regions_closed_downwards()
    closed = all(
        shifted(o, i, -1) in region for region in regions for o in region for i in range(3) if o[i]
    )
    yield finite(
        "a 3×3×3 box has 979 non-empty regions that are closed downwards",
        closed and len(set(regions)) == 979,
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
