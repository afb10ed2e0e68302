"""The one interface of the evaluators, and the Poisson terms that they are built from."""

import math
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol

from exactul.arithmetic.bounds import Arithmetic, Real
from exactul.regions.region import Channel, Totals


class Expansion(NamedTuple, Generic[Real]):
    """P, P′ and P″/2 at one signal. Each is within ``error`` of the truth."""

    value: Real
    slope: Real
    curve: Real
    error: Real


class Evaluator(Protocol):
    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]: ...


def poisson_terms(mean: Real, most: int | None, arithmetic: Arithmetic[Real]) -> list[Real]:
    """μ^N/N! for N up to ``most``, cut short where the rest is negligible.

    The cut comes two terms after the first m at which the whole tail from m, at most
    term(m)·(m + 1)/(m + 1 − μ), is below half an ulp of the sum so far. In a region that is closed
    downwards, higher counts leave less room for the other channels, so outcomes with N ≥ m are
    at most an ulp of P. P′ and P″ lose no more, because each derivative lowers N by at most one.
    Term N has passed through at most 5·N roundings.
    """
    term = total = arithmetic.one
    terms = [term]
    count = 0
    cut = False
    while count != most:
        count += 1
        term = term * mean / count
        terms.append(term)
        total += term
        # Asking for m > μ keeps the subtraction clear of the rounding in μ.
        if not cut and count > mean:
            cut = 2 * term * (count + 1) <= arithmetic.ulp * total * (count + 1 - mean)
            if cut:
                most = count + 2 if most is None else min(most, count + 2)
    return terms


def poisson_reach(mean: float, digits: float) -> int:
    """About the count beyond which a Poisson tail is below 10^−digits. Only an estimate."""
    if mean <= 0:
        return 0
    depth = digits * math.log(10)
    count = mean + math.sqrt(2 * mean * depth) + depth
    if mean > 1e12:
        return math.ceil(count)
    for _ in range(3):  # Newton's method on Chernoff's exponent, from above.
        logarithm = math.log(count) - math.log(mean)
        count -= (count * logarithm - count + mean - depth) / logarithm
    return math.ceil(count)


@dataclass(frozen=True)
class Corrected:
    """Another evaluator, with the term of one outcome added or taken away."""

    base: Evaluator
    outcome: tuple[tuple[Channel, int], ...]
    sign: int
    totals: Totals

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        zero, one = arithmetic.zero, arithmetic.one
        value, slope, curve = one, zero, zero
        roundings = 2
        for channel, count in self.outcome:
            share = self.totals.share(channel, arithmetic)
            mean = self.totals.mean(channel, signal, arithmetic)
            for event in range(1, count + 1):
                curve = (curve * mean + slope * share) / event
                slope = (slope * mean + value * share) / event
                value = value * mean / event
            roundings += 6 * count
        base = self.base.expand(signal, arithmetic)
        sign = self.sign
        error = base.error + arithmetic.error(base.value + value + slope + curve, roundings)
        return Expansion(
            base.value + sign * value, base.slope + sign * slope, base.curve + sign * curve, error
        )
