"""The question that ``lep`` and ``lhc`` ask of each signal, and the bounds that end the search."""

from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from exactul.arithmetic.bounds import INFINITY, ONE, Bounds
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.planes import spread, weight_box
from exactul.feldman_cousins.ranks import Ranks
from exactul.feldman_cousins.sources import sources_at
from exactul.feldman_cousins.unified_search import far_end
from exactul.runtime.budget import OverBudget, spend

_HIGHEST_SIGNAL = 10**12
_INWARDS = Decimal("0.8")
_TILTS = 24
"""So many are tried in Chernoff's bound, each a factor 1.6 below the last."""


class Exclusion:
    """Its methods run inside ``working_at``."""

    def __init__(self, groups: Groups, confidence: Fraction, is_cls: bool) -> None:
        self.groups = groups
        self.tail = 1 - confidence
        self.is_cls = is_cls

    @cached_property
    def least_target(self) -> Fraction:
        """CLs+b at or below this is rejected. Every region holds n and all outcomes below it."""
        if not self.is_cls:
            return self.tail
        without_signal = sources_at(self.groups, Fraction(0))
        return self.tail * Fraction(without_signal.least_chance_up_to(self.groups.counts))

    def far_end(self) -> Decimal:
        """A signal from which on all are rejected."""
        ranks = Ranks(self.groups)
        if self.groups.denominator == "lhc":  # Its region is part of Feldman and Cousins's.
            return far_end(ranks, self.least_target)
        signal = ranks.best_bounds().high
        if self.groups.experiment.is_uncertain:
            return self._averaged_far_end(signal + spread(self.groups, signal))
        # No outcome of the region has a greater likelihood ratio than n. So CLs is at most that of
        # n, which falls beyond the best signal, and CLs+b is no more than CLs.
        log_tail = Bounds.at(self.tail).ln()
        while True:
            signal += spread(self.groups, signal)
            if (ranks.log_rank(self.groups.counts, signal) - log_tail).high <= 0:
                return signal

    def _averaged_far_end(self, signal: Decimal) -> Decimal:
        while not self._is_far_out(signal, INFINITY):
            signal *= 2
            if signal > _HIGHEST_SIGNAL:
                raise OverBudget
        # The weights of a finite cell are known better, so the bound holds further in.
        while signal > 1 and self._is_far_out(signal * _INWARDS, signal):
            signal *= _INWARDS
        return signal

    def _is_far_out(self, low: Decimal, high: Decimal) -> bool:
        """Whether Chernoff's bound rejects a cell.

        Its regions lie under the plane l·N ≤ z, for the least weights l and the highest level z.
        For any θ ≥ 0 that has a probability of at most exp(θz)·E exp(−θ·l·N). The expectation is
        the chance of no event if each is kept with the probability 1 − exp(−θlᵢ).
        """
        weights, level = weight_box(self.groups, low, high)
        sources = sources_at(self.groups, Fraction(low))
        log_target = Bounds.at(self.least_target).ln()
        tilt = 8 / min(weight.low for weight in weights if weight is not None)
        last = INFINITY
        for _ in range(_TILTS):
            spend(1000)
            kept = [ONE if k is None else 1 - (Bounds.at(k.low) * -tilt).exp() for k in weights]
            log_bound = level * tilt - sources.log_growth([k.at_least(0) for k in kept])
            excess = (log_bound - log_target).high
            if excess <= 0:
                return True
            if excess > last:  # The bound is convex in θ, so its least is passed.
                break
            last = excess
            tilt /= Decimal("1.6")
        return False
