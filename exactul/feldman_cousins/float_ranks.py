"""The leads of ``ranks`` for arrays of outcomes, in doubles.

Doubles sort nearly all outcomes, under the bound ``rounding``, and leave the rest in doubt.
"""

from fractions import Fraction

import numpy as np

from exactul.arithmetic.float_functions import LN_ERROR, UNIT, Array, ln
from exactul.feldman_cousins.groups import Groups
from exactul.runtime.budget import OverBudget, spend
from exactul.runtime.one_thread import one_thread

TINY = 1e-100
"""Stands for a mean of 0. The outcomes that it makes possible have a probability below 10⁻⁹⁰."""

_LEAST_SIZE = 1e-60
_MOST_SIZE = 1e60
"""Between these, a share or an offset is far from ``TINY``, and its square from underflow."""

_CHORD = 0.1251
"""The 1/8 of ``ranks``. The rest covers the few roundings of the term that it multiplies."""

_NEWTON_STEPS = 40


class FloatRanks:
    def __init__(self, groups: Groups, high: float, most_events: float) -> None:
        """For signals up to ``high``, and outcomes of up to ``most_events`` in all."""
        sizes = (*groups.shares, *groups.offsets)
        if not all(_LEAST_SIZE < size < _MOST_SIZE for size in sizes if size):
            raise OverBudget
        self.groups = groups
        self.offsets = np.array(list(map(float, groups.offsets)))
        self._observed = np.array(groups.counts, float)
        self.events = most_events + sum(groups.counts) + high + float(groups.background) + 1
        """No less than the events of an outcome and of n together, nor than any signal or mean."""
        self._observed_denominator = self.denominators(self._observed[None, :])[0]

    def rounding(self, least_mean: float) -> float:
        """On a sum of up to four logarithms for each of the ``events``.

        Each errs by ``LN_ERROR`` times 1 plus its size. Its argument adds 3 units to that, its
        product 1, and the sums one for each channel and 4 more. A logarithm is greatest in size at
        the least or the greatest argument: a mean, a count or an offset.
        """
        arguments = [least_mean, self.events + self.offsets[-1], *self.offsets[self.offsets > 0]]
        size = 1 + np.abs(ln(np.array(arguments))).max()
        each = LN_ERROR + (8 + len(self.offsets)) * UNIT
        return float(4 * self.events * each * size)

    def denominators(self, counts: Array) -> Array:
        """A row for each outcome, with bounds on h that hold but for ``rounding``."""
        if self.groups.denominator == "lep":
            values = (counts * ln(np.maximum(self.offsets, TINY))).sum(axis=1)
            return np.column_stack([values, values])
        events = counts.sum(axis=1)
        signals = np.maximum((counts - self.offsets).max(axis=1), 0)
        for steps_left in range(_NEWTON_STEPS, -1, -1):
            spend(200 + counts.size * 0.15)
            means = np.maximum(signals[:, None] + self.offsets, TINY)
            parts = counts / means
            slopes = parts.sum(axis=1) - 1
            rises = np.maximum(slopes * events, -slopes * signals)  # As in ``Ranks._greatest``.
            if not steps_left or rises.max(initial=0) < 1e-13 * self.events:
                break
            curvatures = np.maximum((parts / means).sum(axis=1), TINY**3)
            signals = np.maximum(signals + slopes * (slopes + 1) / curvatures, 0)
        values = (counts * ln(means)).sum(axis=1) - signals
        return np.column_stack([values, values + rises])

    @one_thread()
    def sides(self, counts: Array, denominators: Array, low: float, high: float) -> Array:
        """As ``Ranks.side``, for each row."""
        spend(500 + len(counts) * (0.4 + 0.1 * len(self.offsets)))
        gains = counts - self._observed
        # With no background, ln(u + β) falls to −∞ at u = 0. Its top value then bounds it from
        # above, which settles an outcome only if that is the safe side for its gain.
        is_unbounded = (low + self.offsets == 0) & (high > 0)
        low_means = np.maximum(np.where(is_unbounded, high, low) + self.offsets, TINY)
        high_means = np.maximum(high + self.offsets, TINY)
        at_low = gains @ ln(low_means)
        at_high = gains @ ln(high_means)
        departures = np.where(is_unbounded, 0, _CHORD * ((high - low) / low_means) ** 2)
        below_chord = np.maximum(-gains, 0) @ departures
        above_chord = np.maximum(gains, 0) @ departures
        least_constant = self._observed_denominator[0] - denominators[:, 1]
        most_constant = self._observed_denominator[1] - denominators[:, 0]
        rounding = self.rounding(low_means.min())

        is_above = np.minimum(at_low, at_high) + least_constant - below_chord > rounding
        is_below = np.maximum(at_low, at_high) + most_constant + above_chord < -rounding
        if is_unbounded[0]:
            is_above &= gains[:, 0] <= 0
            is_below &= gains[:, 0] >= 0
        if not low and high and self.groups.divides_at(self.groups.counts, Fraction(0)):
            # Outcomes whose denominator is at 0 too have D(0) = 0. At t·high, D is then within
            # 4t times the departure of t·D(high), which is small where it needs to be.
            is_level = self._divides_at_zero(counts, rounding)
            is_above |= is_level & (at_high + least_constant - 4 * below_chord > rounding)
            is_below |= is_level & (at_high + most_constant + 4 * above_chord < -rounding)
        if self.groups.denominator == "lhc":
            is_above |= self._scores(counts, high) > 1 + rounding
            is_below &= self._scores(counts, low) < 1 - rounding
        is_observed = ~gains.any(axis=1)
        verdicts: Array = (is_above & ~is_observed).astype(np.int8) - (is_below | is_observed)
        return verdicts

    def _divides_at_zero(self, counts: Array, rounding: float) -> Array:
        """A count in a channel with no background makes the score huge, through ``TINY``."""
        most = 1 / (2 * TINY) if self.groups.denominator == "lep" else 1 - rounding
        return self._scores(counts, 0) < most

    def _scores(self, counts: Array, signal: float) -> Array:
        """Near 1, each errs by a unit for each channel and 4 more, far less than ``rounding``."""
        scores: Array = counts @ (1 / np.maximum(signal + self.offsets, TINY))
        return scores
