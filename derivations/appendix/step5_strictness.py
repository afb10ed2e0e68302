"""Appendix, step 5: exactly when dC/dλ < 0.

The paper has a strict inequality without conditions. By step 4 the derivative is a sum of terms of
one sign, so it is negative exactly if one of them is. Whether a term is 0 depends only on which of
λ, εᵢ and bᵢ are 0, and all 128 such patterns are checked.
"""

from collections.abc import Iterator
from itertools import product

from derivations.claims import Claim, finite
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
