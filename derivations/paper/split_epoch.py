"""Section 4: splitting an epoch of constant sensitivity into equal parts gains nothing.

Equal parts have equal efficiencies, so EFF gives them equal weights and they merge again.
"""

from collections.abc import Iterator

import sympy

from derivations.algebra import generating_function, mean, vanishes
from derivations.claims import Claim, always, finite
from exactul import Experiment, combine, cumulative


def claims() -> Iterator[Claim]:
    parts, x = sympy.symbols("p x", positive=True)
    yield always(
        "the total count of p equal parts has the distribution of the whole",
        vanishes(
            sympy.powsimp(generating_function(mean / parts, x)) ** parts
            - generating_function(mean, x)
        ),
    )
    whole = cumulative(Experiment(["3/5"], [1]), [3]).expr
    splits = ([3, 0], [1, 2], [1, 1, 1], [0, 2, 0, 0, 1])
    pieces = (combine([Experiment(["3/5"], [f"1/{len(n)}"], livetime=1)] * len(n)) for n in splits)
    yield finite(
        "exactul's C is the same for 3 events in 1, 2, 3 or 5 parts",
        all(vanishes(cumulative(e, n).expr - whole) for e, n in zip(pieces, splits, strict=True)),
    )
