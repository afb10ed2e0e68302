"""The one interface of the evaluators.

They sum P(u), the probability of the region over that of no events at all. So C of (19) is
P/growth. The *signal* u = Eλ is the expected number of signal events in channels that have weight.
"""

import math
from collections.abc import Sequence
from decimal import Decimal, getcontext
from typing import Generic, NamedTuple, Protocol

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import Arithmetic, Real, decimals
from exactul.regions.region import Plane

QUICK = 500_000
"""Steps of work so few that looking for a cheaper evaluator does not pay."""

PASSES = 5
"""What a root costs, in sums: two to four in Decimals, and some cheaper ones in floats."""


class Sum(NamedTuple, Generic[Real]):
    """P at one signal. The truth is within ``error`` of ``value``."""

    value: Real
    error: Real


class Evaluator(Protocol):
    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        """An exact evaluator runs in any arithmetic. The others are only given Decimals."""


def series_bounds(evaluator: Evaluator, signal: Decimal) -> Bounds:
    """Bounds on P. For use inside ``working_at``."""
    precision = getcontext().prec
    return Bounds.around(*evaluator.evaluate(signal, decimals(precision)), precision)


class Tolerance(NamedTuple):
    digits: float
    relative_to: str = "lower"
    """The ``"lower"`` tail C, the ``"upper"`` tail 1 − C, or the ``"whole"`` probability 1."""
    tail_digits: float = 0
    """Further digits for the errors that, unlike a smoothing, do not shrink in the tails."""


class Job(NamedTuple):
    """A region, and about where and how well it will be evaluated."""

    plane: Plane
    signals: Sequence[float]
    """Each as often as an approximate sum will be taken there, with the highest last."""
    precision: int
    budget: int
    tolerance: Tolerance | None = None
    best_cost: float = math.inf
    """The cost of the best offer so far."""
    is_forced: bool = False
    """Whether the user has named the evaluator."""

    @property
    def signal(self) -> float:
        return self.signals[-1]

    @property
    def is_settled(self) -> bool:
        """Whether a further offer is not worth working out."""
        return self.best_cost <= min(QUICK, self.budget)

    def offer(self, evaluator: Evaluator, steps: float, held_bytes: float) -> "Offer":
        return Offer(evaluator, max(steps, held_bytes if held_bytes > self.budget else 0))


class Offer(NamedTuple):
    evaluator: Evaluator
    cost: float
    """An estimate, in steps of work; or in bytes, if those are more and pass the budget."""
