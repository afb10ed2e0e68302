"""The one interface of the evaluators.

They sum P(u) = C(u)·``growth``(u), the probability of the region over that of no events at all.
The *signal* u = Eλ is the expected number of signal events in channels that have weight.
"""

from decimal import Decimal
from fractions import Fraction
from typing import Generic, NamedTuple, Protocol

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.exponential import exponential
from exactul.arithmetic.precision import Arithmetic, Real, working_at
from exactul.model.uncertainty import Gamma
from exactul.regions.region import Totals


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


def growth(totals: Totals, signal: Decimal, precision: int) -> Decimal:
    """1/P(no events), to two ulps: exp(u + B), and (1 + scale)^shape for each gamma."""
    if not totals.is_uncertain:
        return exponential(signal, totals.background, totals.denominator, precision)
    gammas = totals.gammas
    if totals.signal_shape:
        gammas += (Gamma(totals.signal_shape, Fraction(signal) / totals.signal_shape),)
        signal = Decimal(0)
    # The exponent is needed to a tenth of an ulp absolutely. Each logarithm is magnified by its
    # shape, and is below its scale, so these guard digits are enough for all of them.
    largest = sum(int(gamma.shape + gamma.mean) + 1 for gamma in gammas)
    with working_at(precision + 4 + (largest * len(gammas)).bit_length() // 3):
        exponent = sum((Bounds.at(1 + g.scale).ln() * g.shape for g in gammas), Bounds.at(0))
    whole = Fraction(exponent.high) + Fraction(totals.background, totals.denominator)
    return exponential(signal, *whole.as_integer_ratio(), precision)
