"""Appendix, step 3: along one axis all terms cancel but the last.

The statement is S(m) = d/dλ Σ P(N) over N ≤ m = −ε·P(m), by induction on m.
"""

from collections.abc import Iterator

from derivations.algebra import background, efficiency, m, poisson, rate, vanishes
from derivations.claims import Claim, always


def claims() -> Iterator[Claim]:
    mu = efficiency * rate + background
    claimed = -efficiency * poisson(m, mu)
    yield always(
        "base case: S(0) = −ε·P(0)", vanishes(poisson(0, mu).diff(rate) - claimed.subs(m, 0))
    )
    yield always(
        "inductive step: −ε·P(m) + d/dλ P(m + 1) = −ε·P(m + 1)",
        vanishes(claimed + poisson(m + 1, mu).diff(rate) - claimed.subs(m, m + 1)),
    )
