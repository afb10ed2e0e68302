"""Appendix, step 5: exactly when dC/dλ < 0.

The paper has a strict inequality without conditions. By step 4 the derivative is a sum of terms of
one sign, so it is negative exactly if one of them is. The term εᵢ·P(N) of an edge outcome is a
product, which is positive exactly if εᵢ is, and no channel has events at a mean of 0. That gives
the condition at λ = 0. For λ > 0 and εᵢ > 0, the last outcome of the region on axis i has events in
that channel alone, so its term is positive; every finite region has such an outcome. As a second
check, all 128 patterns of which of λ, εᵢ and bᵢ are 0 are tried on the regions of a box.
"""

from collections.abc import Iterator
from itertools import product

import sympy

from derivations.algebra import background, efficiency, m, mean, poisson, rate, vanishes
from derivations.claims import Claim, always, finite
from derivations.regions import Region, derivative, edge, regions_closed_downwards

Pattern = tuple[bool, ...]
"""Which of λ, ε₁, ε₂, ε₃, b₁, b₂, b₃ are positive."""

PATTERNS = list(product((False, True), repeat=7))


def strict_patterns(region: Region) -> set[Pattern]:
    """From the polynomial alone: some monomial has only positive factors."""
    needs = {_bits(tuple(map(bool, monomial))) for monomial in derivative(region).monoms()}
    return {p for p in PATTERNS if any(need & ~bits == 0 for bits in [_bits(p)] for need in needs)}


def predicted_at_zero(region: Region, pattern: Pattern) -> bool:
    signal, background = pattern[1:4], pattern[4:]
    return any(
        all(background[i] or not count for i, count in enumerate(outcome))
        for axis in range(3)
        if signal[axis]
        for outcome in edge(region, axis)
    )


def _bits(pattern: Pattern) -> int:
    return sum(flag << place for place, flag in enumerate(pattern))


def claims() -> Iterator[Claim]:
    zero = sympy.Integer(0)
    yield always(
        "a factor P(N | μ) is 0 exactly if μ = 0 < N, and is positive otherwise",
        poisson(m, mean).is_positive and poisson(0, zero) == 1 and poisson(m + 1, zero) == 0,
    )
    other = sympy.Symbol("mu_others", nonnegative=True)
    on_axis = (
        efficiency * poisson(m, efficiency * rate + b) * poisson(0, other) for b in (0, background)
    )
    yield always(
        "for λ > 0 and εᵢ > 0 the last outcome on axis i gives a negative term, in any region",
        all((-term).is_negative for term in on_axis),
    )
    yield always(
        "if every εᵢ is 0, so is every term",
        vanishes(poisson(m, zero * rate + background).diff(rate)),
    )
    strict = {region: strict_patterns(region) for region in regions_closed_downwards()}
    yield finite(
        "for λ > 0: strict exactly if some counted channel has εᵢ > 0",
        all((p in found) == any(p[1:4]) for found in strict.values() for p in PATTERNS if p[0]),
    )
    yield finite(
        "for λ = 0: strict exactly if background alone can reach the edge along an axis with "
        "εᵢ > 0",
        all(
            (p in found) == predicted_at_zero(r, p)
            for r, found in strict.items()
            for p in PATTERNS
            if not p[0]
        ),
    )
    one_event = frozenset({(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1)})
    yield finite(
        "so with one event and no background the derivative is 0 at λ = 0, a gap in (18)",
        (False, True, True, True, False, False, False) not in strict[one_event],
    )
