"""Section 3.4, (28): a channel of weight 0 sums out. This is also the paper's veto."""

from collections.abc import Iterator

from derivations.algebra import generating_function, mean, vanishes
from derivations.claims import Claim, always, finite
from exactul import Experiment, cumulative


def claims() -> Iterator[Claim]:
    yield always("Σ P(N | μ) over all N is 1", vanishes(generating_function(mean, 1) - 1))
    with_veto = cumulative(Experiment(["1/2", "1/5", "1/7"], ["1/3", 0, 9]), [1, 2, 40], [2, 1, 0])
    without = cumulative(Experiment(["1/2", "1/5"], ["1/3", 0]), [1, 2], [2, 1])
    yield finite(
        "exactul drops such a channel's ε, b and count", vanishes(with_veto.expr - without.expr)
    )
