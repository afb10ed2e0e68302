"""The one interface of the evaluators.

They sum P(u) = C(u)·``growth``(u), the probability of the region over that of no events at all.
The *signal* u = Eλ is the expected number of signal events in channels that have weight.
"""

from decimal import Decimal, getcontext
from typing import Generic, NamedTuple, Protocol

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import Arithmetic, Real, decimals


class Expansion(NamedTuple, Generic[Real]):
    """P, P′ and P″/2 at one signal. Each is within ``error`` of the truth."""

    value: Real
    slope: Real
    curve: Real
    error: Real
    has_derivatives: bool = True
    """If not, only the value means anything."""


class Evaluator(Protocol):
    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]: ...


def series_bounds(evaluator: Evaluator, signal: Decimal) -> Bounds:
    """Bounds on P. For use inside ``working_at``."""
    precision = getcontext().prec
    found = evaluator.expand(signal, decimals(precision))
    return Bounds.around(found.value, found.error, precision)
