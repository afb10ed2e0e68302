"""A table of outcomes whose probabilities are averaged over the gamma factors.

Let factor j have the shape aⱼ and the means mᵢⱼ, and let wᵢⱼ = mᵢⱼ/(aⱼ + Σᵢ mᵢⱼ). With μᵢ the known
means and eᵢ one event in channel i, differentiating the generating function gives

    |N|·P(N) = Σ μᵢ·P(N − eᵢ) + Σ aⱼ·Sⱼ(N),      Sⱼ(N) = Σ wᵢⱼ·(P + Sⱼ)(N − eᵢ)

[derivations/product/likelihood_ratio.py]. No term is negative. The recursion needs all the outcomes
below N, so this table cuts only the upper tail of each channel.
"""

import decimal
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.float_functions import UNIT, Array
from exactul.arithmetic.integer_arrays import whole_range
from exactul.arithmetic.precision import FLOATS, MIN_PRECISION, Arithmetic, decimals, working_at
from exactul.evaluators.likely_counts import likely_counts
from exactul.feldman_cousins.planes import ROOM
from exactul.feldman_cousins.sources import Sources, sources_at
from exactul.feldman_cousins.table import MOST_COUNT, Chances, OutcomeTable
from exactul.runtime.budget import OverBudget, spend

_MOST_LOG_GROWTH = 400
"""Up to this, 1/P(no events) neither overflows a double, nor lets an underflow matter."""


class AveragedTable(OutcomeTable):
    def chances(self, rows: Array, signal: float) -> Chances:
        values, relative = self._recent_chances(signal)
        return Chances(values[rows], relative)

    def precise_probability(self, rows: Array, signal: Decimal | Fraction) -> Bounds:
        precision = decimal.getcontext().prec
        arithmetic = decimals(precision)
        terms, roundings, growth = self._recent_terms(Fraction(signal), precision)
        spend(len(rows) * arithmetic.cost)
        total = sum(terms[rows], Decimal(0))
        error = arithmetic.error(total, roundings + len(rows))
        return Bounds.around(total, error, precision) / growth

    @cached_property
    def _recent_chances(self) -> Callable[[float], Chances]:
        """A cell asks for its two ends and for no signal, again and again."""
        return lru_cache(maxsize=4)(self._all_chances)

    @cached_property
    def _recent_terms(self) -> Callable[[Fraction, int], tuple[Array, int, Bounds]]:
        return lru_cache(maxsize=2)(self._precise_terms)

    def _precise_terms(self, signal: Fraction, precision: int) -> tuple[Array, int, Bounds]:
        sources = sources_at(self.groups, signal)
        terms, roundings = self._terms(sources, decimals(precision))
        return terms, roundings, sources.log_growth().exp()

    def _all_chances(self, signal: float) -> Chances:
        sources = sources_at(self.groups, Fraction(signal))
        with working_at(2 * MIN_PRECISION):
            log_growth = sources.log_growth()
            if log_growth.high > _MOST_LOG_GROWTH:
                return Chances(np.zeros(len(self.rows)), math.inf)
            no_events = float((-log_growth).exp().low)
        terms, roundings = self._terms(sources, FLOATS)
        # The signal was rounded by a unit, which moves ln P(N) by at most that for each event, seen
        # or expected. The factor and its product add 3 roundings.
        events = len(self._layers) + signal
        return Chances(terms * no_events, FLOATS.error(1.0, roundings + 3) + 2 * UNIT * events)

    def _terms(self, sources: Sources, arithmetic: Arithmetic[Any]) -> tuple[Array, int]:
        """P(N)/P(no events) for every row, and the roundings of the worst."""

        def rounded(number: Fraction) -> Any:
            return arithmetic.ratio(number.numerator, number.denominator)

        known = {channel: rounded(mean) for channel, mean in enumerate(sources.known) if mean}
        factors = []
        for shape, means in sources.factors:
            whole = shape + sum(means.values())
            factors.append((rounded(shape), {i: rounded(m / whole) for i, m in means.items()}))
        products = len(known) + sum(len(shares) + 2 for _, shares in factors)
        cost = 0.1 if arithmetic is FLOATS else 2 * arithmetic.cost
        size = len(self.rows) + 1  # The last entry stays 0, for an outcome with a count below 0.
        held = size * (len(factors) + 1) * arithmetic.size
        spend(products * (size * cost + 30 * len(self._layers)), held_bytes=held)

        kind = float if arithmetic is FLOATS else object
        terms = np.full(size, arithmetic.zero, dtype=kind)
        terms[self._layers[0][0]] = arithmetic.one
        carried = [terms.copy() for _ in factors]  # Each P + Sⱼ.
        for events, (rows, below) in enumerate(self._layers[1:], 1):
            total = sum(mean * terms[below[i]] for i, mean in known.items())
            for (shape, shares), own in zip(factors, carried, strict=True):
                own[rows] = sum(share * own[below[i]] for i, share in shares.items())
                total = total + shape * own[rows]
            terms[rows] = total / arithmetic.ratio(events, 1)
            for own in carried:
                own[rows] += terms[rows]
        # For each event: two rounded inputs with their products, a sum over the channels and one
        # over the sources, a quotient, and the sum P + Sⱼ.
        per_event = 6 + 2 * len(sources.known) + len(factors)
        return terms[:-1], per_event * len(self._layers)

    @cached_property
    def _layers(self) -> list[tuple[Array, list[Array]]]:
        """For each number of events, its rows; and for each channel, theirs with an event less."""
        counts = self.counts.astype(np.int64)
        sizes = [int(most) + 1 for most in counts.max(axis=0)]
        if math.prod(sizes) >= 2**63:
            raise OverBudget
        spend(3 * counts.size, held_bytes=32 * counts.size)
        strides = [math.prod(sizes[:channel]) for channel in range(len(sizes))]
        codes = counts @ np.array(strides, dtype=np.int64)
        order = np.argsort(codes)
        below = []
        for channel, stride in enumerate(strides):
            found = order[np.searchsorted(codes[order], codes - stride)]
            below.append(np.where(counts[:, channel] > 0, found, len(codes)))
        events = counts.sum(axis=1)
        by_events = np.argsort(events)
        starts = np.searchsorted(events[by_events], whole_range(0, int(events.max()) + 2))
        layers = (by_events[start:stop] for start, stop in pairwise(starts))
        return [(rows, [each[rows] for each in below]) for rows in layers]

    def _listed(self, weights: Sequence[int]) -> tuple[Array, Array]:
        """Each count's tail is greatest at the highest signal."""
        sources = sources_at(self.groups, Fraction(self._range[1]))
        self._lengths = []
        tails = 0.0
        for channel, weight in enumerate(weights):
            most = ROOM // weight if weight else math.inf
            mean = sources.marginal(channel)
            if most > sum(gamma.mean for gamma in mean.gammas) + mean.known:
                likely = likely_counts(mean, self.depth)
                if likely.counts[-1] < most:
                    most = likely.counts[-1]
                    tails += likely.left_out
            if most > MOST_COUNT:
                raise OverBudget
            self._lengths.append(int(most) + 1)
        listed = super()._listed(weights)
        self.unlisted = Decimal(2 * tails)  # Doubling covers the few roundings.
        return listed

    def _likeliest(self, channel: int) -> tuple[Array, Array]:
        """As if every count up to the cut were certain, so that none is dropped."""
        zeros = np.zeros(self._lengths[channel])
        return zeros, zeros
