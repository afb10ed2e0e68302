"""Regions in a 3×3×3 box, as polynomials with every efficiency and background a symbol.

Throughout, the common factor exp(−Eλ − B) is left out. It is positive, so it changes no sign.
"""

from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from math import factorial, prod
from typing import Any, NamedTuple, TypeAlias

from sympy import QQ, ring

Outcome: TypeAlias = tuple[int, ...]
Region: TypeAlias = frozenset[Outcome]

RING, RATE, *_PARAMETERS = ring("lambda, epsilon_1:4, b_1:4", QQ)
EFFICIENCIES, BACKGROUNDS = _PARAMETERS[:3], _PARAMETERS[3:]


@cache
def regions_closed_downwards() -> list[Region]:
    """Each is a 3×3 array of heights from 0 to 3 that never rise along a row or a column."""
    rows = [row for row in product(range(4), repeat=3) if row[0] >= row[1] >= row[2]]
    arrays = (
        a for a in product(rows, repeat=3) if all(x >= y >= z for x, y, z in zip(*a, strict=True))
    )
    box = list(product(range(3), repeat=3))
    regions = (frozenset((i, j, k) for i, j, k in box if k < heights[i][j]) for heights in arrays)
    return [region for region in regions if region]


def shifted(outcome: Outcome, axis: int, step: int) -> Outcome:
    return (*outcome[:axis], outcome[axis] + step, *outcome[axis + 1 :])


def edge(region: Region, axis: int) -> list[Outcome]:
    """The outcomes that one more event in this channel would take out of the region."""
    return [outcome for outcome in region if shifted(outcome, axis, 1) not in region]


@cache
def _term(outcome: Outcome) -> Any:
    means = (e * RATE + b for e, b in zip(EFFICIENCIES, BACKGROUNDS, strict=True))
    return prod(mu**n * QQ(1, factorial(n)) for mu, n in zip(means, outcome, strict=True))


def probability(outcomes: Iterable[Outcome]) -> Any:
    return sum(map(_term, outcomes), RING.zero)


@cache
def derivative(region: Region) -> Any:
    """dC/dλ by plain differentiation. The exponential contributes −E·P."""
    polynomial = probability(region)
    return polynomial.diff(RATE) - sum(EFFICIENCIES) * polynomial


def edge_formula(region: Region) -> Any:
    """−Σᵢ εᵢ·Σ P(N), over the N of the region whose neighbour N + eᵢ is outside."""
    return -sum(e * probability(edge(region, axis)) for axis, e in enumerate(EFFICIENCIES))


class Verdict(NamedTuple):
    identity_holds: bool
    never_rises: bool
    """No coefficient of dC/dλ is positive."""


def examine(region: Region, formula: Callable[[Region], Any] = edge_formula) -> Verdict:
    slope = derivative(region)
    return Verdict(slope == formula(region), all(c < 0 for c in slope.coeffs()))
