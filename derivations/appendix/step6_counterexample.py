"""Appendix, step 6: the condition is needed, and the checker of step 4 can say no."""

from collections.abc import Iterator
from typing import Any

from sympy import QQ

from derivations.claims import Claim, finite
from derivations.regions import (
    EFFICIENCIES,
    Region,
    derivative,
    edge,
    examine,
    probability,
    regions_closed_downwards,
)

WITH_A_HOLE = frozenset({(0, 0, 0), (2, 0, 0), (3, 0, 0), (4, 0, 0)})


def wrong_formula(region: Region) -> Any:
    """The edge formula with the last channel forgotten."""
    return -sum(e * probability(edge(region, axis)) for axis, e in enumerate(EFFICIENCIES[:2]))


def claims() -> Iterator[Claim]:
    at_two = derivative(WITH_A_HOLE)(2, 1, 0, 0, 0, 0, 0)
    yield finite(
        "on the counts {0, 2, 3, 4}, C rises at ελ = 2: dC/dλ = exp(−2)/3", at_two == QQ(1, 3)
    )
    yield finite("the checker rejects that region, on both tests", not any(examine(WITH_A_HOLE)))
    yield finite(
        "the checker rejects an identity that forgets one channel, on all 979 regions",
        not any(
            examine(region, wrong_formula).identity_holds for region in regions_closed_downwards()
        ),
    )
