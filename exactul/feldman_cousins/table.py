"""The outcomes of several channels that may outrank the observed one, as arrays of doubles.

The formulas are those of ``ranks``. Doubles sort nearly all outcomes, under the bound
``_noise``, and leave the rest in doubt.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactul.arithmetic import float_functions
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.float_functions import UNIT, Array, ln
from exactul.feldman_cousins.groups import Groups
from exactul.runtime.budget import OverBudget, spend
from exactul.runtime.one_thread import one_thread

_TINY = 1e-100
"""Stands for a mean of 0. The outcomes that it makes possible have a probability below 10⁻⁹⁰."""

_LOWEST_LOG = -200.0
_BITS_PER_NAT = 1.442695
_MOST_COUNT = 100_000


class Rows(NamedTuple):
    counts: Array
    """A row for each outcome."""
    constants: Array
    """The columns are bounds on max ℓ from below and from above, and Σ ln Nᵢ!."""

    @property
    def size(self) -> int:
        return len(self.counts)

    def where(self, is_kept: Array) -> "Rows":
        return Rows(self.counts[is_kept], self.constants[is_kept])

    def plus(self, other: "Rows") -> "Rows":
        return Rows(*map(np.concatenate, zip(self, other, strict=True))) if other.size else self

    def outcomes(self) -> list[tuple[int, ...]]:
        return list(map(tuple, self.counts.astype(np.int64).tolist()))


@dataclass
class OutcomeTable:
    """For the signals from ``low`` to ``high``. It leaves out outcomes rarer than exp(−depth)."""

    groups: Groups
    low: float
    high: float
    depth: float

    def __post_init__(self) -> None:
        sizes = (*self.groups.shares, *self.groups.offsets)
        if not all(1e-60 < size < 1e60 for size in sizes if size):
            raise OverBudget
        self._shares, self._offsets = (np.array(list(map(float, part))) for part in self.groups[:2])
        self._observed = np.array(self.groups.counts, float)
        self._events = self.high + float(self.groups.background) + self._observed.sum() + 1
        self._observed_best = self._highest(self._observed[None, :])[:, 0]
        self.unlisted = Decimal(0)
        """No less than the probability of the outcomes left out that may outrank n."""

    def build(self) -> Rows:
        """Channel by channel, within a plane and above the least probability."""
        weights, room = self._plane()
        counts, columns, dropped = np.zeros((1, 0)), np.zeros((3, 1)), 0.0
        for channel, weight in enumerate(weights):
            log_chances, log_factorials = self._likeliest(channel)
            kept, rows = [], 0
            for count, log_chance in enumerate(log_chances):
                is_inside, excess = (
                    columns[0] <= room - count * weight,
                    columns[1] + log_chance + self.depth,
                )
                is_kept = is_inside & (excess >= 0) & (count < len(log_factorials))
                powers = np.ceil(np.maximum(excess[is_inside & ~is_kept], -40) * _BITS_PER_NAT)
                dropped += np.ldexp(1.0, powers.astype(np.int32)).sum()
                kept.append(np.flatnonzero(is_kept))
                rows += len(kept[-1])
                spend(
                    200 + 0.15 * len(is_kept) + len(kept[-1]),
                    held_bytes=(16 * len(weights) + 60) * rows,
                )
            parents, added = (
                np.concatenate(kept),
                np.repeat(np.arange(len(kept), dtype=np.int64), [*map(len, kept)]),
            )
            counts = np.column_stack([counts[parents], added])
            columns = columns[:, parents] + [
                added * weight,
                log_chances[added],
                log_factorials[added],
            ]
        # The logarithms that chose the rows err by far less than a tenth.
        self.unlisted = (Bounds.at(Decimal(0.1 - self.depth)).exp() * Decimal(dropped)).high
        self._events += counts.sum(axis=1).max(initial=0)
        spend(len(counts) * (len(weights) + 1) * 1.5)
        return Rows(counts, np.column_stack([*self._highest(counts), columns[2]]))

    @one_thread()
    def sides(self, rows: Rows, low: float, high: float) -> Array:
        """+1 for outcomes that outrank n throughout a cell, −1 for those that never do, else 0.

        At the very end u = 0 of a wider cell, the verdict need not hold.
        """
        spend(500 + rows.size * (0.4 + 0.1 * len(self._shares)))
        gains = rows.counts - self._observed
        # With no background, ln(u + β) falls to −∞ at u = 0, and only its top value is used.
        is_open = (low + self._offsets == 0) & (high > 0)
        starts = np.maximum(np.where(is_open, high, low) + self._offsets, _TINY)
        at_low, at_high = gains @ ln(starts), gains @ ln(np.maximum(high + self._offsets, _TINY))
        bends = np.where(is_open, 0, ((high - low) / starts) ** 2 * 0.1251)
        sag, bulge = np.maximum(-gains, 0) @ bends, np.maximum(gains, 0) @ bends
        least, most = (
            self._observed_best[0] - rows.constants[:, 1],
            self._observed_best[1] - rows.constants[:, 0],
        )
        noise = self._noise(starts.min())
        is_above = np.minimum(at_low, at_high) + least - sag > noise
        is_below = np.maximum(at_low, at_high) + most + bulge < -noise
        if is_open[0]:
            is_above &= gains[:, 0] <= 0
            is_below &= gains[:, 0] >= 0
        if not low and high and self.groups.is_best_at(self.groups.counts, Fraction(0)):
            # Outcomes that are best at 0 too have D(0) = 0, so D(t·high) ≥ t·(D(high) − 4·sag).
            is_tied = rows.counts @ (1 / np.maximum(self._offsets, _TINY)) < 1 - noise
            if is_open[0]:
                is_tied &= gains[:, 0] == 0
            is_above |= is_tied & (at_high + least - 4 * sag > noise)
        verdicts: Array = is_above.astype(np.int8) - (is_below | ~gains.any(axis=1))
        return verdicts

    @one_thread()
    def probability(self, rows: Rows, signal: float) -> Bounds:
        spend(500 + rows.size * (0.5 + 0.02 * len(self._shares)))
        means = np.maximum(self._shares * (signal + self._offsets), _TINY)
        logs = rows.counts @ ln(means) - rows.constants[:, 2] - math.fsum(means)
        total = float(float_functions.exp(logs[logs > _LOWEST_LOG], -_LOWEST_LOG).sum())
        # The sum of N logarithms in ln N! rounds N times, which the second factor allows for.
        relative = 2 * self._noise(means.min()) * (1 + self._events / 64) + rows.size * UNIT
        error = total * (relative + 2 * float_functions.exp_error(-_LOWEST_LOG)) + 1e-70
        return Bounds.at(Decimal(total)).widened(Bounds.at(Decimal(error if relative < 0.1 else 1)))

    def _noise(self, least_mean: float) -> float:
        """On a sum of a few logarithms of means or counts, for each event of an outcome and of n.

        Each errs by 32 units of 1 + its size, 3 for its argument, and one for each term of a sum.
        """
        sizes = np.array(
            [least_mean, self._events + self._offsets[-1], *self._offsets[self._offsets > 0]]
        )
        return float(
            4 * (40 + len(self._shares)) * UNIT * self._events * (1 + np.abs(ln(sizes)).max())
        )

    def _highest(self, counts: Array) -> Array:
        """Bounds on max ℓ for each row, as in ``Ranks``."""
        signals = np.maximum((counts - self._offsets).max(axis=1), 0)
        for steps_left in range(40, -1, -1):
            spend(200 + counts.size * 0.15)
            means = np.maximum(signals[:, None] + self._offsets, _TINY)
            parts = counts / means
            scores = parts.sum(axis=1)
            gains = np.maximum((scores - 1) * counts.sum(axis=1), (1 - scores) * signals)
            if not steps_left or gains.max(initial=0) < 1e-13 * self._events:
                break
            steps = (scores - 1) * scores / np.maximum((parts / means).sum(axis=1), 1e-300)
            signals = np.maximum(signals + steps, 0)
        values = (counts * ln(means)).sum(axis=1) - signals
        return np.stack([values, values + gains])

    def _plane(self) -> tuple[Sequence[float], float]:
        """For any u′ above the cell, R(N) ≤ L(u)/L(u′). So what outranks n lies under a plane."""
        if not self.low + self._offsets[0] and self._observed[0]:  # Then R(n) has no lower bound.
            return [0.0] * len(self._shares), 1.0
        means = [np.maximum(signal + self._offsets, _TINY) for signal in (self.low, self.high)]
        # ln R(n) is concave, and so least at an end.
        ranks = (
            self._observed @ ln(m) - u for m, u in zip(means, (self.low, self.high), strict=True)
        )
        rarity = max(self._observed_best[1] - min(ranks), 0.0)
        other = (
            self.high
            + (rarity + 1)
            + math.sqrt(2 * (rarity + 1) / (self._shares / (means[1] + 1)).sum())
        )
        weights = ln((other + self._offsets) / means[1]) * (1 - 1e-9) - 1e-13
        return np.maximum(weights, 0).tolist(), (other - self.low + rarity) * (
            1 + 1e-9
        ) + self._noise(means[0].min())

    def _likeliest(self, channel: int) -> tuple[Array, Array]:
        """For each likely count, the most that ln P is in the cell, and ln N!.

        A last entry stands for all higher counts: a tail from N is at most N + 1 of its first term.
        """
        least, most = (
            self._shares[channel] * (u + self._offsets[channel]) for u in (self.low, self.high)
        )
        # By Bernstein's inequality.
        if (reach := math.ceil(most + math.sqrt(2 * most * self.depth) + self.depth)) > _MOST_COUNT:
            raise OverBudget
        counts = np.arange(reach + 1, dtype=float)
        log_factorials = np.cumsum(ln(np.maximum(counts, 1)))
        means = np.maximum(np.clip(counts, least, most), _TINY)
        log_chances = counts * ln(means) - means - log_factorials
        length = 1 + max(math.ceil(most), *np.flatnonzero(log_chances >= -self.depth)[-1:], 0)
        beyond = math.log(length + 1) - self.depth
        return np.append(log_chances[:length], beyond), log_factorials[:length]
