"""Beyond the Appendix: P ≥ P′ ≥ P″ ≥ P‴ ≥ 0, on which every error bound rests.

P(u) = Σ c₀(N)·t(N), where t(N) = Π μᵢ^Nᵢ/Nᵢ!, μᵢ = sᵢ·u + bᵢ, Σ sᵢ = 1, and c₀ is 1 on the region.
Each derivative has the same form, with cₖ₊₁(N) = Σ sᵢ·cₖ(N + eᵢ). No t is negative, so it is enough
that cₖ ≥ cₖ₊₁ ≥ 0 everywhere. That is an induction on k, for any number of channels.
"""

from collections.abc import Iterator
from itertools import pairwise, product
from typing import Any

import sympy

from derivations.algebra import background, m, rate, vanishes
from derivations.claims import Claim, always, finite
from derivations.regions import EFFICIENCIES, RATE, Region, probability, regions_closed_downwards


def chain_holds(region: Region) -> bool:
    """In λ, where the shares add up to E: E·P⁽ᵏ⁾ − P⁽ᵏ⁺¹⁾ has no negative coefficient."""
    chain = [probability(region)]
    for _ in range(3):
        chain.append(chain[-1].diff(RATE))
    gaps = [sum(EFFICIENCIES) * a - b for a, b in pairwise(chain)]
    return all(c > 0 for polynomial in (*gaps, chain[-1]) for c in polynomial.coeffs())


def claims() -> Iterator[Claim]:
    share = sympy.Symbol("s", nonnegative=True)

    def term(count: Any) -> Any:
        return (share * rate + background) ** count / sympy.factorial(count)

    yield always(
        "each factor has t′(m + 1) = s·t(m) and t′(0) = 0, which gives cₖ₊₁ from cₖ",
        vanishes(term(m + 1).diff(rate) - share * term(m)) and term(0).diff(rate) == 0,
    )
    i, channels = sympy.symbols("i q", integer=True, positive=True)
    s, earlier, later = map(sympy.IndexedBase, ("s", "c_k", "c_l"))
    here = sympy.Symbol("c_0")

    def total(summand: Any) -> Any:
        return sympy.Sum(summand, (i, 1, channels))

    def is_zero(sums: Any) -> bool:
        return bool(sympy.factor_terms(sympy.expand(sums)).expand() == 0)

    yield always(
        "base: c₀ − c₁ = Σ sᵢ·(c₀(N) − c₀(N + eᵢ)), since Σ sᵢ = 1",
        is_zero(here * total(s[i]) - total(s[i] * later[i]) - total(s[i] * (here - later[i]))),
    )
    parts = {pair: share * (pair[0] - pair[1]) for pair in product((0, 1), repeat=2)}
    yield always(
        "such a part can be negative only if N + eᵢ is inside and N is not, which closure forbids",
        [pair for pair, part in parts.items() if not part.is_nonnegative] == [(0, 1)],
    )
    yield always(
        "step: cₖ₊₁ − cₖ₊₂ = Σ sᵢ·(cₖ − cₖ₊₁)(N + eᵢ), a sum of parts that are not negative",
        is_zero(
            total(s[i] * earlier[i])
            - total(s[i] * later[i])
            - total(s[i] * (earlier[i] - later[i]))
        ),
    )
    yield finite(
        "the chain holds on all 979 regions", all(map(chain_holds, regions_closed_downwards()))
    )
    yield finite(
        "it fails on {0, 2}, which is not closed",
        not chain_holds(frozenset({(0, 0, 0), (2, 0, 0)})),
    )
