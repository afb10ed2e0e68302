"""The distribution of the level in doubles, on a lattice. It is for drawing, and proves nothing."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactul.model.experiment import Experiment
from exactul.model.factors import count_variances, mean_backgrounds, variables_of
from exactul.model.numbers import coprime_integers

_MOST_POINTS = 2**16
_MOST_WORK = 2**21
"""The points times the factors."""
_SIGMAS = 10


class FloatLevels:
    """By the discrete Fourier transform of the generating function."""

    def __init__(
        self, experiment: Experiment, weights: Sequence[Fraction], top_rate: float
    ) -> None:
        self._variables = list(variables_of(experiment))
        self._signals = np.array(experiment.efficiencies, dtype=float)
        self._backgrounds = np.array(mean_backgrounds(experiment), dtype=float)
        shares = np.array([float(weight / max(weights)) for weight in weights])
        means = top_rate * self._signals + self._backgrounds
        variances = top_rate * self._signals + np.array(count_variances(experiment), dtype=float)
        # Twice the reach, since an uncertain signal or a shared factor spreads it further.
        reach = 2 * (shares @ means + _SIGMAS * (1 + math.sqrt(shares**2 @ variances)))
        most = max(2**12, min(_MOST_POINTS, _MOST_WORK // (1 + len(self._variables))))
        scale = min(max(coprime_integers(weights)), most / reach)
        self._steps = np.rint(shares * scale).astype(np.int64)
        self._size = 2 ** math.ceil(math.log2(reach * scale + 1))

    def cumulative(self, rate: float) -> Any:
        """P(Z ≤ z) at each point z of the lattice."""
        known = rate * self._signals + self._backgrounds
        exponent = 0
        for shape, parts in self._variables:
            means = np.zeros(len(known))
            for channel, (signal, background) in parts.items():
                means[channel] = rate * float(signal) + float(background)
            known = known - means
            exponent -= float(shape) * np.log1p(-self._gain(means) / float(shape))
        masses = np.fft.irfft(np.exp(exponent + self._gain(known)), self._size)
        return np.cumsum(masses)

    def _gain(self, means: Any) -> Any:
        """Σ mean·(ζ^k − 1) at the roots of unity ζ."""
        return np.fft.rfft(np.bincount(self._steps, means, self._size)) - means.sum()
