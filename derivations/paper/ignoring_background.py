"""Sections 2 and 3.3: ignoring the background can only raise the limit, so it still covers.

A background enters C as λ does. With less of it C is higher, and reaches 1 − α later.
"""

from collections.abc import Iterator

from derivations.algebra import background, efficiency, m, poisson, rate, vanishes
from derivations.claims import Claim, always, finite
from derivations.regions import BACKGROUNDS, probability, regions_closed_downwards


def claims() -> Iterator[Claim]:
    term = poisson(m, efficiency * rate + background)
    yield always(
        "ε·∂P/∂b = ∂P/∂λ, so the Appendix's proof applies to each b",
        vanishes(efficiency * term.diff(background) - term.diff(rate)),
    )
    polynomials = map(probability, regions_closed_downwards())
    yield finite(
        "on all 979 regions, every coefficient of each ∂C/∂bᵢ is negative",
        all(c < 0 for p in polynomials for b in BACKGROUNDS for c in (p.diff(b) - p).coeffs()),
    )
