"""How much the shape of the factors' distributions matters to an answer. It is only an estimate.

The level Z has the cumulant generating function K(t) = Σ (known mean)·(exp(kt) − 1) + Σ h(xⱼ), with
xⱼ = Σ (part)·(exp(kt) − 1). A gamma factor has h(x) = −ln(1 − r²x)/r², and a Gaussian one of the
same variance h(x) = x + r²x²/2. A tail beyond z is about that of a Gaussian at √(2·max(tz − K(t))).
A log-normal is more skewed than the gamma, and differs from it about half as much as the Gaussian.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from exactul.model.experiment import Experiment
from exactul.model.factors import mean_backgrounds, variables_of

_TILTS = np.geomspace(1e-6, 40, 360)
"""The values of |t| that are tried, for a largest weight of 1."""
_BISECTIONS = 24
_DOUBLINGS = 60


class Shapes:
    def __init__(
        self, experiment: Experiment, weights: Sequence[Fraction], counts: Sequence[Fraction | int]
    ) -> None:
        scaled = np.array([float(weight / max(weights)) for weight in weights])
        self._tilts = np.concatenate([-_TILTS, _TILTS])
        gains = np.expm1(np.outer(scaled, self._tilts))
        self._level = float(scaled @ np.array(counts, dtype=float))
        self._half_step = float(scaled[scaled > 0].min()) / 2

        variables = list(variables_of(experiment))
        parts = np.zeros((2, len(variables), len(weights)))
        for row, variable in enumerate(variables):
            for channel, pair in variable.parts.items():
                parts[:, row, channel] = [float(part) for part in pair]
        wholes = np.array([experiment.efficiencies, mean_backgrounds(experiment)], dtype=float)
        self._variances = np.array([[float(1 / variable.shape)] for variable in variables])
        self._known_signal, self._known_background = (wholes - parts.sum(axis=1)) @ gains
        self._signal_parts, self._background_parts = parts @ gains
        self._signal = float(wholes[0] @ scaled)

    def significance_shift(self) -> float:
        """In σ, of the observed level with no signal."""
        level = self._level - self._half_step
        if level < 0:
            return 0.0
        return abs(self._sigmas(level, 0, True) - self._sigmas(level, 0, False))

    def limit_shift(self, tail: float, is_cls: bool) -> float:
        """The relative change of the rate at which P(Z ≤ z), or CLs, is ``tail``."""
        if not self._signal:
            return 0.0
        gamma = self._root(tail, is_cls, True)
        gaussian = self._root(tail, is_cls, False)
        return abs(gaussian - gamma) / gamma if gamma else 0.0

    def tail_shift(self, rate: float) -> float:
        """In σ, of the observed level at this rate."""
        level = self._level + self._half_step
        return abs(self._sigmas(level, rate, True) - self._sigmas(level, rate, False))

    def _root(self, tail: float, is_cls: bool, is_gamma: bool) -> float:
        def cumulative(rate: float) -> float:
            return NormalDist().cdf(self._sigmas(self._level + self._half_step, rate, is_gamma))

        target = tail * cumulative(0) if is_cls else tail
        if cumulative(0) <= target:
            return 0.0
        low = 0.0
        high = 1 / self._signal
        for _ in range(_DOUBLINGS):
            if cumulative(high) <= target:
                break
            low = high
            high *= 2
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if cumulative(middle) > target:
                low = middle
            else:
                high = middle
        return high

    def _sigmas(self, level: float, rate: float, is_gamma: bool) -> float:
        """Positive where the level is above its mean."""
        x = rate * self._signal_parts + self._background_parts
        with np.errstate(all="ignore"):
            if is_gamma:
                factors = -np.log1p(-self._variances * x) / self._variances
            else:
                x = np.maximum(x, -1 / self._variances)  # Beyond, the mean would be negative.
                factors = x + self._variances * x * x / 2
            generating = rate * self._known_signal + self._known_background + factors.sum(axis=0)
            exponents = np.nan_to_num(self._tilts * level - generating, nan=-np.inf)
        best = int(exponents.argmax())
        return math.copysign(math.sqrt(2 * max(exponents[best], 0)), self._tilts[best])
