"""The terms of outcomes that are given one by one, such as the ties of an observation."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from operator import getitem

from exactul.arithmetic.precision import EXACT, Arithmetic, Real
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import Sum
from exactul.evaluators.observed_term import outcome_term
from exactul.regions.region import Channel, Totals
from exactul.regions.walk import Outcome
from exactul.runtime.budget import spend


class ListedOutcomes:
    """They need not be closed downwards. The counts of channels of weight 0 are not read."""

    def __init__(
        self, channels: Sequence[Channel], totals: Totals, outcomes: Sequence[Outcome]
    ) -> None:
        weighted = [place for place, channel in enumerate(channels) if channel.weight]
        self._channels = [channels[place] for place in weighted]
        self._totals = totals
        self.outcomes = [tuple(outcome[place] for place in weighted) for outcome in outcomes]
        self.most_events = max(map(sum, self.outcomes), default=0)
        self._highest = [max(counts) for counts in zip(*self.outcomes, strict=True)]
        self._are_independent = totals.are_independent(self._channels)

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        terms = list(self.terms(signal, arithmetic))
        value = sum((term.value for term in terms), arithmetic.zero)
        inherited = sum((term.error for term in terms), arithmetic.zero)
        # The inherited error is doubled to cover its own rounding.
        return Sum(value, 2 * inherited + arithmetic.error(value, len(terms)))

    def terms(self, signal: Real, arithmetic: Arithmetic[Real]) -> Iterator[Sum[Real]]:
        """Each outcome's probability, over that of no events."""
        if not self.outcomes:
            return
        if not self._are_independent:
            for outcome in self.outcomes:
                counted = [pair for pair in zip(self._channels, outcome, strict=True) if pair[1]]
                yield outcome_term(counted, self._totals, signal, arithmetic)
            return
        products = len(self.outcomes) * (len(self._channels) + 3) + 2 * sum(self._highest)
        spend(products * arithmetic.cost)
        tables = []
        roundings = 0
        for channel, most in zip(self._channels, self._highest, strict=True):
            terms, own = channel_terms(channel, self._totals, signal, most, arithmetic, False)
            tables.append(terms)
            roundings += own + 1
        for outcome in self.outcomes:
            value = math.prod(map(getitem, tables, outcome), start=arithmetic.one)
            yield Sum(value, arithmetic.error(value, roundings))

    def is_as_likely_as(self, other: "ListedOutcomes") -> bool:
        """At every signal, decided exactly.

        For at most n events, each sum is a polynomial of degree n, over the n-th powers of one
        linear function for each factor of the signal. So this many signals decide.
        """
        events = max(self.most_events, other.most_events)
        factors = sum(bool(part.efficiency) for part in self._totals.parts)
        signals = map(Fraction, range(1, 2 + events * (1 + factors)))
        return all(self.evaluate(u, EXACT).value == other.evaluate(u, EXACT).value for u in signals)
