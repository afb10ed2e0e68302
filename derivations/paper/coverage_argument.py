"""Sections 2 and 3.3: the limit covers the true rate with probability α or more.

Since C falls with λ, the limit is below the true rate exactly if C < 1 − α there. Those outcomes
form a region of their own, whose probability is the C of its highest member, and so below 1 − α.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate, product
from operator import mul

from derivations.brute_force import cumulative_bounds
from derivations.claims import Claim, finite
from exactul import Experiment, coverage, upper_limit

EXAMPLES = (
    ((1,), Experiment(["1/2"], ["1/3"]), 12),
    ((3, 2), Experiment(["3/5", "2/5"]), 5),
    ((3, 1), Experiment(["3/5", "1/5"], [1, 2]), 4),
    ((2, 1, 3), Experiment(["1/3", "1/6", "1/2"], ["1/3"] * 3), 4),
)
TAIL = Fraction(1, 10)


def low_outcomes_are_rare(masses: tuple[int, ...], tail: int) -> bool:
    return sum(mass for mass, c in zip(masses, accumulate(masses), strict=True) if c < tail) < tail


def example_holds(weights: tuple[int, ...], experiment: Experiment, rate: int) -> bool:
    means = [
        e * rate + b for e, b in zip(experiment.efficiencies, experiment.backgrounds, strict=True)
    ]
    missed = Fraction(0), Fraction(0)
    for outcome in product(range(6), repeat=len(weights)):
        level = sum(map(mul, weights, outcome))
        if level > 12:
            continue
        low, high = cumulative_bounds(weights, level, means)
        enclosure = upper_limit(experiment, outcome, weights).enclosure or (-1, -1)
        if high < TAIL and enclosure[1] < rate:
            missed = max(missed, (low, high))
        elif not (low > TAIL and enclosure[0] > rate):
            return False
    exact = Fraction(coverage(experiment, rate, weights, digits=30))
    return 0 < missed[1] < TAIL and abs(1 - missed[0] - exact) < Fraction(1, 10**30)


def claims() -> Iterator[Claim]:
    distributions = (masses for masses in product(range(11), repeat=4) if sum(masses) == 10)
    yield finite(
        "P(C < 1 − α) < 1 − α for every distribution on 4 levels, and every α, in tenths",
        all(
            low_outcomes_are_rare(masses, tail) for masses in distributions for tail in range(1, 10)
        ),
    )
    for weights, experiment, rate in EXAMPLES:
        yield finite(
            f"weights {weights}, λ = {rate}: limits miss exactly where C < 1/10, and coverage is "
            f"{coverage(experiment, rate, weights, digits=6)}",
            example_holds(weights, experiment, rate),
        )
