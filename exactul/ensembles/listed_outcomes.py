"""The likely outcomes of an experiment, one by one, and the probability of any set of them."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_at
from exactul.feldman_cousins.poisson_run import run_probability
from exactul.model.experiment import Experiment
from exactul.planning.guess import log_poisson
from exactul.regions.walk import Outcome
from exactul.runtime.budget import OverBudget, spend

_DIGITS_IN_DOUBLES = 9
_SPARE_DIGITS = 10
_UNDERFLOW = Decimal("1e-290")
"""Every factor is at most 1, so underflow loses no more than 10⁻³⁰⁸ for each operation."""


def likely_outcomes(
    experiment: Experiment, rates: Sequence[Fraction], depth: float, most: int
) -> list[Outcome]:
    """Those within 10^−``depth`` of the likeliest at one of the rates. This proves nothing."""
    found: dict[Outcome, None] = {}
    for rate in rates:
        pairs = zip(experiment.efficiencies, experiment.backgrounds, strict=True)
        means = [float(efficiency * rate + background) for efficiency, background in pairs]
        for outcome in _within(means, (depth + len(means) / 2) * math.log(10)):
            found[outcome] = None
            if len(found) > most:
                raise OverBudget
    return sorted(found, key=lambda outcome: (sum(outcome), outcome))


def rates_across(experiment: Experiment, low: Fraction, high: Fraction) -> Iterator[Fraction]:
    """So close together that what is likely anywhere between them is likely at one of them."""
    efficiency = sum(experiment.efficiencies, Fraction(0))
    rate = low
    while efficiency and rate < high:
        yield rate
        spend(1000)
        rate += Fraction(1 + math.isqrt(int(efficiency * rate)), 2) / efficiency
    yield high


def _within(means: Sequence[float], room: float) -> Iterator[Outcome]:
    """Those whose log-probability is at most ``room`` below that of the likeliest."""
    stack: list[tuple[Outcome, float]] = [((), room)]
    while stack:
        start, left = stack.pop()
        if len(start) == len(means):
            yield start
            continue
        mean = means[len(start)]
        mode = int(mean)
        peak = log_poisson(mode, mean)
        for count, step in ((mode, -1), (mode + 1, 1)):
            while count >= 0 and (loss := peak - log_poisson(count, mean)) <= left:
                stack.append(((*start, count), left - loss))
                spend(20)
                count += step


class OutcomeSums:
    """Sums over some of a fixed list of outcomes, each to about 10^−``digits``."""

    def __init__(self, experiment: Experiment, outcomes: Sequence[Outcome], digits: int) -> None:
        self._experiment = experiment
        self._counts = np.array(outcomes, dtype=np.int64).T
        self._is_in_doubles = digits <= _DIGITS_IN_DOUBLES
        self.precision = max(digits, _DIGITS_IN_DOUBLES) + _SPARE_DIGITS
        self._chances = lru_cache(maxsize=4)(self._chances_at)

    def probability(self, chosen: Any, rate: Fraction) -> Bounds:
        """``chosen`` is an array with a truth value for each outcome."""
        chances, relative_error = self._chances(rate)
        spend(len(chances) * (0.05 if self._is_in_doubles else 2) + 300)
        with working_at(self.precision):
            total = Bounds.at(Decimal(chances[chosen].sum() if chosen.any() else 0))
            return total.widened(total * relative_error + _UNDERFLOW).at_least(0)

    def chances(self, rate: Fraction) -> Any:
        """Of each outcome, with no bound."""
        return self._chances(rate)[0]

    def _chances_at(self, rate: Fraction) -> tuple[Any, Bounds]:
        """Of each outcome, and a bound on the relative error of any sum of them."""
        experiment = self._experiment
        rows = zip(experiment.efficiencies, experiment.backgrounds, self._counts, strict=True)
        size = self._counts.shape[1]
        roundings = size  # Those of the sum.
        chances: Any = 1
        with working_at(self.precision):
            spread = Bounds.at(0)
            for efficiency, background, counts in rows:
                mean = efficiency * rate + background
                mode = int(mean)
                peak = run_probability(mode, mode, Bounds.at(mean))
                first = min(int(counts.min()), mode)
                last = max(int(counts.max()), mode)
                spend((size + last - first) * (0.1 if self._is_in_doubles else 6) + 500)
                table = self._poisson_table(mean, peak.low, first, last)
                chances = chances * table[counts - first]
                # A step from the mode rounds the mean, a quotient and a product. Then come the
                # peak's own rounding and the product over the channels.
                roundings += 3 * (last - first) + 3
                spread += (peak - peak.low) / peak.low
            # Each rounding errs by this unit at most. While the sum s of all relative
            # errors is below 1, they compound to less than 2s.
            unit = Fraction(1, 2**52 if self._is_in_doubles else 10 ** (self.precision - 1))
            return chances, 2 * (spread + roundings * unit)

    def _poisson_table(self, mean: Fraction, peak: Decimal, first: int, last: int) -> Any:
        """P(N) from ``first`` to ``last``, outwards from the mode, so that no factor exceeds 1."""
        mode = int(mean)
        kind = np.float64 if self._is_in_doubles else object
        near: Any = (
            float(mean) if self._is_in_doubles else Decimal(mean.numerator) / mean.denominator
        )
        rising = near / np.arange(mode + 1, last + 1, dtype=np.int64).astype(kind)
        falling = np.arange(mode, first, -1, dtype=np.int64).astype(kind) / near
        start = np.array([float(peak) if self._is_in_doubles else peak], dtype=kind)
        with np.errstate(under="ignore"):
            above = np.cumprod(np.concatenate([start, rising]))
            below = np.cumprod(np.concatenate([start, falling]))
        return np.concatenate([below[:0:-1], above])
