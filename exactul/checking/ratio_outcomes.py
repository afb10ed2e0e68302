"""The outcomes of a small vector under ``lep`` or ``lhc``, in doubles. This only guesses causes."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactul.checking.questions import Vector, numbers_of
from exactul.model.uncertainty import UNCERTAINTY_KEYS

Array = NDArray[Any]

_MOST_OUTCOMES = 200_000
_TIE = 1e-11
_TINY = 1e-300


class Sorted(NamedTuple):
    """Which outcomes rank below the observed one, which others tie with it, and which is it."""

    below: Array
    tied: Array
    observed: Array


class RatioOutcomes:
    """Channels are not merged, since other code loses ties between those that could be."""

    def __init__(self, ordering: str, observed: Array, signals: Array, backgrounds: Array) -> None:
        self.ordering = ordering
        self.signals = signals
        self.backgrounds = backgrounds
        sizes = _sizes(observed, signals, backgrounds)
        self.counts = np.indices(sizes).reshape(len(sizes), -1).T
        self.is_observed = (self.counts == observed).all(axis=1)
        log_factorials = np.array([math.lgamma(count + 1) for count in range(max(sizes))])
        self._log_factorials = log_factorials[self.counts].sum(axis=1)
        self._best_rates = self._find_best_rates()
        self._best = self._log_likelihoods(self._best_rates[:, None])

    def chances(self, rate: float) -> Array:
        chances: Array = np.exp(self._log_likelihoods(rate) - self._log_factorials)
        return chances

    def at(self, rate: float) -> Sorted:
        if self.ordering == "lep":
            return self._sorted(self._log_likelihoods(rate) - self._log_likelihoods(0.0))
        ranks = self._log_likelihoods(rate) - self._best
        return self._sorted(np.where(self._best_rates < rate, ranks, 0))

    def for_an_excess(self, rate: float) -> Sorted:
        if self.ordering == "lep":
            return self.at(rate)
        return self._sorted(self._best - self._log_likelihoods(0.0))

    def _sorted(self, ranks: Array) -> Sorted:
        leads = ranks - ranks[self.is_observed]
        return Sorted(leads < -_TIE, (abs(leads) <= _TIE) & ~self.is_observed, self.is_observed)

    def _log_likelihoods(self, rates: float | Array) -> Array:
        means = np.maximum(rates * self.signals + self.backgrounds, _TINY)
        logs: Array = (self.counts * np.log(means) - means).sum(axis=1)
        return logs

    def _find_best_rates(self) -> Array:
        low = np.zeros(len(self.counts))
        high = self.counts.sum(axis=1) / self.signals.sum()
        for _ in range(45):
            middle = (low + high) / 2
            means = np.maximum(middle[:, None] * self.signals + self.backgrounds, _TINY)
            rises = (self.counts * self.signals / means).sum(axis=1) > self.signals.sum()
            low = np.where(rises, middle, low)
            high = np.where(rises, high, middle)
        return low


def outcomes_of(vector: Vector) -> RatioOutcomes | None:
    """None if the vector has another ordering, uncertainties or too many outcomes."""
    if "ordering" not in vector or vector.keys() & set(UNCERTAINTY_KEYS):
        return None
    rows = zip(
        *(numbers_of(vector, k) for k in ("counts", "efficiencies", "backgrounds")), strict=True
    )
    return _outcomes_of(vector["ordering"], tuple(row for row in rows if any(row[1:])))


@lru_cache(maxsize=8)
def _outcomes_of(ordering: str, rows: tuple[tuple[Fraction, ...], ...]) -> RatioOutcomes | None:
    if not any(signal for _, signal, _ in rows):
        return None
    observed, signals, backgrounds = np.array(rows, dtype=float).T
    if math.prod(_sizes(observed, signals, backgrounds)) > _MOST_OUTCOMES:
        return None
    return RatioOutcomes(ordering, observed, signals, backgrounds)


def _sizes(observed: Array, signals: Array, backgrounds: Array) -> list[int]:
    """Enough for about ten digits at rates up to a limit."""
    events = observed.sum()
    means = backgrounds + signals / signals.sum() * (events + 3 * math.sqrt(events) + 4)
    return [int(size) for size in np.maximum(means + 7 * np.sqrt(means) + 9, observed + 1)]
