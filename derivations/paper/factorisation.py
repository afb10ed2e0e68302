"""Section 3.1, (10) and (14): exclusive channels are independent.

As for one channel, the multinomial is followed from the empty outcome, one event at a time. The
other channels enter only through their total count and total mean, however many they are.
"""

from collections.abc import Iterator
from typing import Any

import sympy

from derivations.algebra import m, mean, poisson, vanishes
from derivations.claims import Claim, always
from derivations.paper.binomial_limit import TRIALS, limit_of_ratio

OTHER_COUNT = sympy.Symbol("r", integer=True, nonnegative=True)
OTHER_MEAN = sympy.Symbol("nu", positive=True)


def multinomial(count: Any, others: Any) -> Any:
    """The factors that depend on this channel's count, once the others have taken their trials."""
    nothing = 1 - (mean + OTHER_MEAN) / TRIALS
    ways = sympy.binomial(TRIALS - others, count)
    return ways * (mean / TRIALS) ** count * nothing ** (TRIALS - others - count)


def claims() -> Iterator[Claim]:
    empty = sympy.limit(multinomial(0, 0), TRIALS, sympy.oo)
    yield always(
        "the empty outcome's probability tends to the product of the channels'",
        vanishes(empty - poisson(0, mean) * poisson(0, OTHER_MEAN)),
    )
    ratio = limit_of_ratio(multinomial(m + 1, OTHER_COUNT), multinomial(m, OTHER_COUNT))
    yield always(
        "one more event in a channel multiplies it by μ/(N + 1), whatever the others hold",
        vanishes(ratio - poisson(m + 1, mean) / poisson(m, mean)),
    )
