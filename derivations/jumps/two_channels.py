"""exactul: which ratios p:q have a jump, and how fast the classical limit's jumps fall with p.

The observed outcome n is on the edge of a side's region, so there −dC/dλ ≥ E·P(n; λ)
[appendix/step4_any_region.py]. Below the limit λ₀ at the point, P(n; λ) ≥ P(n; λ₀)·(λ/λ₀)^|n|
[size.py]. From the side's limit up to λ₀, C falls by at most the lost probability δ. Integrating,

    size ≤ (|n| + 1)/E · δ(λ₀)/P(n; λ₀).
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from math import gcd, perm

import sympy

from derivations.algebra import m, mean, poisson, vanishes
from derivations.claims import Claim, always, finite
from exactul import jumps
from exactul.discontinuities.jumps import Jump

ENDS = ["1/8", "7/8"], ["7/8", "1/8"]


def claims() -> Iterator[Claim]:
    p, q, j = sympy.symbols("p q j", integer=True)
    yield always("n + j·(q, −p) ties with n at the ratio p:q", vanishes(p * (j * q) + q * (-j * p)))
    small = list(product(range(4), repeat=2))
    ratios = [(p, q) for p, q in product(range(1, 22), repeat=2) if gcd(p, q) == 1]
    inside = [(p, q) for p, q in ratios if max(p, q) < 7 * min(p, q)]
    found = {n: [j for j in jumps(*ENDS, n, digits=6).jumps if 0 < j.t < 1] for n in small}
    yield finite(
        "for all counts up to 3, the jumps are at just the ratios with q ≤ n₁ or p ≤ n₂",
        all(
            {jump.ratio for jump in found[n]}
            == {(p, q) for p, q in inside if q <= n[0] or p <= n[1]}
            for n in small
        ),
    )
    yield finite(
        "the spikes are those with both",
        all(
            jump.is_spike == (jump.ratio[1] <= n[0] and jump.ratio[0] <= n[1])
            for n in small
            for jump in found[n]
        ),
    )
    x = sympy.Symbol("x", positive=True)
    yield always(
        "the integral of x^m up to 1 is (1 − x^(m + 1))/(m + 1), which is at least (1 − x)/(m + 1)",
        vanishes(((1 - x ** (m + 1)) / (m + 1)).diff(x) + x**m)
        and vanishes((1 - x ** (m + 1)) - (1 - x) - x * (1 - x**m)),
    )
    yield always(
        "an event more multiplies P(N) by μ/(N + 1), so each further tie gains a smaller factor",
        vanishes(poisson(m + 1, mean) - poisson(m, mean) * mean / (m + 1)),
    )
    for backgrounds in ((0, 0), (2, 1)):
        path = jumps(["1/2", "1/2"], ["5/6", "1/6"], [5, 3], backgrounds, digits=12).jumps
        steps = [(jump, _first_tie(jump, backgrounds)) for jump in path if jump.ratio[0] > 3]
        bounded = [Fraction(jump.size or 0) <= 9 * r / (1 - r) for jump, r in steps if r < 1]
        yield finite(
            f"size ≤ 9·r/(1 − r) on {len(bounded)} steps of n = (5, 3), with b = {backgrounds}",
            bounded and all(bounded),
        )


def _first_tie(jump: Jump, backgrounds: tuple[int, int]) -> Fraction:
    """r = P(n₁ − q, n₂ + p)/P(n), at the limit."""
    p, q = jump.ratio
    counts = jump.at.counts
    pairs = zip(jump.efficiencies, backgrounds, strict=True)
    first, second = (e * Fraction(jump.at.value or 0) + b for e, b in pairs)
    return perm(counts[0], q) / first**q * second**p / perm(counts[1] + p, p)
