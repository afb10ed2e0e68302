"""Likelihood ratios and probabilities of single outcomes of several channels, to any digits.

With ℓ_N(u) = Σ Nᵢ·ln(u + βᵢ) − u, the outcome N outranks the observed n where

    D(u) = Σ dᵢ·ln(u + βᵢ) − (max ℓ_N − max ℓ_n) > 0,    d = N − n.

Each logarithm lies above its chord by at most κᵢ = (width/(low + βᵢ))²/8, so D at the two ends of
a cell bounds it throughout. All of this runs inside ``working_at``.
"""

import decimal
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import getitem, mul, sub

from exactul.arithmetic.bounds import ZERO, Bounds
from exactul.arithmetic.exponential import exponential
from exactul.arithmetic.precision import decimals
from exactul.evaluators.count_terms import count_terms
from exactul.feldman_cousins.groups import Groups
from exactul.regions.walk import Outcome
from exactul.runtime.budget import spend


class Ranks:
    def __init__(self, groups: Groups) -> None:
        self.groups = groups
        self._best: dict[tuple[Outcome, int], Bounds] = {}

    def best_signal(self, counts: Outcome) -> Decimal:
        """Near the u that maximises ℓ, by Newton's method on 1/score, which is concave."""
        if self.groups.is_best_at(counts, Fraction(0)):
            return Decimal(0)
        pairs = [
            (n, Bounds.at(b).low) for n, b in zip(counts, self.groups.offsets, strict=True) if n
        ]
        signal = max(Decimal(0), *(n - offset for n, offset in pairs))
        for _ in range(200):
            spend(8 * len(pairs) * decimals(decimal.getcontext().prec).cost)
            score = sum((n / (signal + offset) for n, offset in pairs), Decimal(0))
            step = (score - 1) * score / sum(n / (signal + offset) ** 2 for n, offset in pairs)
            if signal + step <= signal:
                break
            signal += step
        return signal

    def log_rank(self, counts: Outcome, signal: Decimal) -> Bounds:
        """ln R. Every channel with a count must have a mean above 0."""
        return self._log_likelihood(counts, signal) - self._highest(counts)

    def lead(self, counts: Outcome, signal: Decimal) -> Bounds:
        """D at one signal."""
        return self.log_rank(counts, signal) - self.log_rank(self.groups.counts, signal)

    def side(self, counts: Outcome, low: Decimal, high: Decimal) -> int:
        """+1 if the outcome outranks n throughout a cell, −1 if nowhere, and else 0.

        At the very end u = 0 of a wider cell, the verdict need not hold.
        """
        if counts == self.groups.counts:
            return -1
        if not low:
            return self._side_of_a_tie(counts, Fraction(high))
        ends = [self.lead(counts, signal) for signal in {low, high}]
        bends = [(Bounds.at(high) - low) / (Bounds.at(b) + low) for b in self.groups.offsets]
        pairs = list(zip(map(sub, counts, self.groups.counts), bends, strict=True))
        sag, bulge = (
            sum((b * b * (s * d) / 8 for d, b in pairs if s * d > 0), ZERO) for s in (-1, 1)
        )
        if min(end.low for end in ends) > sag.high:
            return 1
        return -(max(end.high for end in ends) < -bulge.high)

    def _side_of_a_tie(self, counts: Outcome, high: Fraction) -> int:
        """Where both are best at 0, D = Σ dᵢ·ln(1 + u/βᵢ). Its series' first term may decide."""
        groups = self.groups
        if not all(groups.is_best_at(each, Fraction(0)) for each in (counts, groups.counts)):
            return 0
        pairs = [
            (d, b)
            for d, b in zip(map(sub, counts, groups.counts), groups.offsets, strict=True)
            if d
        ]
        for order in range(1, len(pairs) + 1):  # The βᵢ differ, so one of these terms is not 0.
            if term := -sum(d / (-b) ** order for d, b in pairs) / order:
                remainder = high * sum(abs(d) / b ** (order + 1) for d, b in pairs) / (order + 1)
                return (term > remainder) - (term < -remainder)
        return 0

    def cross_together(self, outcomes: Sequence[Outcome]) -> bool:
        """Whether their D are multiples of one another, so that they all tie at the same signal.

        They are if the d are, and the likelihoods are all greatest at one rational signal.
        """
        groups = self.groups
        best = Fraction(self.best_signal(groups.counts)).limit_denominator(10**8)
        first, *others = (list(map(sub, counts, groups.counts)) for counts in outcomes)
        square = sum(map(mul, first, first))
        return all(
            groups.is_best_at(counts, best) for counts in [groups.counts, *outcomes]
        ) and all(sum(map(mul, d, first)) ** 2 == square * sum(map(mul, d, d)) for d in others)

    def probability(self, outcomes: Sequence[Sequence[int]], signal: Decimal) -> Bounds:
        groups, precision = self.groups, decimal.getcontext().prec
        arithmetic = decimals(precision)
        spend(len(outcomes) * (len(groups.shares) + 2) * (arithmetic.cost + 1))
        means = [
            Bounds.at(s * (Fraction(signal) + b)).low for s, b in zip(*groups[:2], strict=True)
        ]
        highest: Iterable[int] = map(max, zip(groups.counts, *outcomes, strict=True))
        terms = [
            count_terms(m, (), n, arithmetic, may_cut=False)
            for m, n in zip(means, highest, strict=True)
        ]
        total = sum((math.prod(map(getitem, terms, counts)) for counts in outcomes), Decimal(0))
        value = total / exponential(signal, *groups.background.as_integer_ratio(), precision)
        # Three roundings for each event, one for each channel and each outcome, and the growth's.
        roundings = sum(3 * len(column) + 1 for column in terms) + len(outcomes) + 3
        return Bounds.around(value, arithmetic.error(value, roundings), precision)

    def _highest(self, counts: Outcome) -> Bounds:
        """max ℓ. It is concave, so it lies below a tangent, and its maximum is at u ≤ ΣN."""
        key = counts, decimal.getcontext().prec
        if key not in self._best:
            signal = self.best_signal(counts)
            score = self.groups.score(counts, Fraction(signal))
            assert score is not None
            gain = max((score - 1) * sum(counts), (1 - score) * Fraction(signal))
            value = self._log_likelihood(counts, signal)
            self._best[key] = Bounds(value.low, (value + gain).high)
        return self._best[key]

    def _log_likelihood(self, counts: Outcome, signal: Decimal) -> Bounds:
        pairs = zip(counts, self.groups.offsets, strict=True)
        return sum(((Bounds.at(b) + signal).ln() * n for n, b in pairs if n), -Bounds.at(signal))
