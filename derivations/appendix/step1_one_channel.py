"""Appendix, step 1: the derivative of one Poisson probability."""

from collections.abc import Iterator

from derivations.algebra import background, efficiency, m, poisson, rate, vanishes
from derivations.claims import Claim, always


def claims() -> Iterator[Claim]:
    mu = efficiency * rate + background
    count = m + 1
    yield always(
        "for N ≥ 1, d/dλ P(N | ελ + b) = ε·[P(N − 1) − P(N)]",
        vanishes(
            poisson(count, mu).diff(rate)
            - efficiency * (poisson(count - 1, mu) - poisson(count, mu))
        ),
    )
    yield always(
        "for N = 0 the same holds with P(−1) = 0",
        vanishes(poisson(0, mu).diff(rate) + efficiency * poisson(0, mu)),
    )
