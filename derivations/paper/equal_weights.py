"""Section 3.4, the OR combination: channels of equal weight merge into one."""

from collections.abc import Iterator

import sympy

from derivations.algebra import generating_function, poisson, vanishes
from derivations.claims import Claim, always, finite
from exactul import Experiment, cumulative


def claims() -> Iterator[Claim]:
    first, second, x = sympy.symbols("mu_1 mu_2 x", positive=True)
    together = generating_function(first, x) * generating_function(second, x)
    yield always(
        "the sum of two Poisson counts is Poisson, with the sum of their means",
        vanishes(together - generating_function(first + second, x)),
    )
    c = cumulative(Experiment(["1/5"] * 3), [2, 0, 1], "or")
    total = sum(c.efficiency_symbols) * c.symbol + sum(c.background_symbols)
    yield finite(
        "exactul's OR on three symbolic channels with 3 events is one merged channel",
        vanishes(c.symbolic(backgrounds=True) - sum(poisson(n, total) for n in range(4))),
    )
