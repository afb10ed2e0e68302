"""Appendix, step 2: the product rule across channels (the paper's (A.3)).

The statement is d/dλ P(N) = Σᵢ εᵢ·[P(N − eᵢ) − P(N)]. For one channel it is step 1.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import sympy

from derivations.algebra import background, efficiency, m, poisson, rate, vanishes
from derivations.claims import Claim, always, finite

EFFICIENCIES = sympy.symbols("epsilon_1:4", positive=True)
CHANNELS = tuple(zip(EFFICIENCIES, sympy.symbols("b_1:4", positive=True), strict=True))


def joint(counts: Sequence[Any]) -> Any:
    channels = zip(counts, CHANNELS, strict=True)
    return sympy.prod(poisson(n, e * rate + b) for n, (e, b) in channels)


def holds_for(counts: Sequence[Any]) -> bool:
    claimed = sum(
        e * (joint([n - int(j == i) for j, n in enumerate(counts)]) - joint(counts))
        for i, e in enumerate(EFFICIENCIES)
    )
    # What vanishes for any means vanishes for these, and it expands into far fewer terms.
    means = {e * rate + b: sympy.Dummy(positive=True) for e, b in CHANNELS}
    means |= {-mean: -symbol for mean, symbol in means.items()}
    return vanishes((joint(counts).diff(rate) - claimed).xreplace(means))


def survives_another_channel(count: Any) -> bool:
    """F is the earlier channels' probability, and F′ their sum, by the induction hypothesis."""
    earlier = sympy.Function("F")(rate)
    new, one_less = (poisson(n, efficiency * rate + background) for n in (count, count - 1))
    claimed = earlier.diff(rate) * new + efficiency * (earlier * one_less - earlier * new)
    return vanishes((earlier * new).diff(rate) - claimed)


def claims() -> Iterator[Claim]:
    yield always(
        "if d/dλ P(N) = Σ εᵢ·[P(N − eᵢ) − P(N)] for q channels, then also for q + 1",
        survives_another_channel(m + 1) and survives_another_channel(0),
    )
    symbols = sympy.symbols("m_1:4", integer=True, nonnegative=True)
    yield finite(
        "directly for 3 channels, with symbolic counts, efficiencies and backgrounds",
        all(map(holds_for, product(*((0, symbol + 1) for symbol in symbols)))),
    )
