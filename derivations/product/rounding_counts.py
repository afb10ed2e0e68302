"""exactul: no term passes through more roundings than its evaluator counts (evaluators/).

The evaluators run here on exact fractions that carry the most roundings that any of their terms
would have had. Each evaluator's error is made to be its own count, so the two can be compared.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from derivations.claims import Claim, finite
from exactul import Experiment
from exactul.arithmetic.precision import Arithmetic
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.listing import Listing
from exactul.evaluators.observed_term import outcome_term
from exactul.evaluators.recursion import Recursion
from exactul.evaluators.sparse import Sparse
from exactul.regions.region import Plane, plane_through


class Counted(Fraction):
    """Adding 0 is exact. Every other operation is taken to round."""

    roundings = 0

    @staticmethod
    def of(value: Fraction, roundings: int) -> "Counted":
        result = Counted(value)
        result.roundings = roundings if value else 0
        return result

    def __add__(self, other: Any) -> Any:
        most = max(self.roundings, getattr(other, "roundings", 0))
        return Counted.of(Fraction(self) + Fraction(other), most + bool(self and other))

    def __mul__(self, other: Any) -> Any:
        both = self.roundings + getattr(other, "roundings", 0)
        return Counted.of(Fraction(self) * Fraction(other), both + 1)

    def __truediv__(self, other: Any) -> Any:
        return self * Counted.of(1 / Fraction(other), getattr(other, "roundings", 0))

    __radd__ = __add__
    __rmul__ = __mul__


class Counting(Arithmetic[Any]):
    def error(self, value: Any, roundings: int) -> int:
        return roundings


COUNTING = Counting(
    Counted(0), Counted(1), Counted(0), lambda a, b: Counted.of(Fraction(a, b), 1), 0, 0
)


def planes() -> Iterator[Plane]:
    weights = ([1], [2, 1], [5, 3, 2], [1, 2, 3, 4])
    for each, count, spread in product(weights, (1, 2, 6), ("0%", "30%")):
        size = len(each)
        experiment = Experiment(
            [Fraction(1, 7 + i) for i in range(size)],
            ["1/3"] * size,
            background_uncertainties=[spread] * size,
        )
        yield plane_through([count] + [1] * (size - 1), list(map(Fraction, each)), experiment)


def claims() -> Iterator[Claim]:
    evaluators: dict[str, Any] = {
        "the closed form": lambda p: ClosedForm(p).evaluate,
        "the recursion": lambda p: Recursion(p).evaluate,
        "the listing": lambda p: Listing(p, [c.weight for c in p.channels[1::2]]).evaluate,
        "the sparse recursion": lambda p: Sparse(p, 300, 10**4).evaluate,
        "the observed term": lambda p: partial(outcome_term, p.observed, p.totals),
    }
    for name, evaluator in evaluators.items():
        sums = (evaluator(plane)(Counted(7, 3), COUNTING) for plane in planes())
        yield finite(
            f"{name} counts enough on 24 regions",
            all(0 < value.roundings <= counted for value, counted in sums),
        )
