"""Whether weights that know the background would do clearly better than EFF. No count is read."""

import math
from collections.abc import Sequence

from exactul.model.experiment import Experiment
from exactul.model.factors import count_variances, mean_backgrounds

_CLEARLY = 1.3
_SIGMAS_SQUARED = 2.7


def llr_is_clearly_better(experiment: Experiment) -> bool:
    whole = sum(experiment.efficiencies)
    if not whole or not any(mean_backgrounds(experiment)):
        return False
    shares = [float(efficiency / whole) for efficiency in experiment.efficiencies]
    noises = list(map(float, count_variances(experiment)))
    plain = best = _gaussian_limit(shares, shares, noises)
    for _ in range(3):
        ratios = (min(best * s / (b or 1e-300), 1000) for s, b in zip(shares, noises, strict=True))
        best = _gaussian_limit(list(map(math.log1p, ratios)), shares, noises)
    return plain > _CLEARLY * best


def _gaussian_limit(
    weights: Sequence[float], shares: Sequence[float], noises: Sequence[float]
) -> float:
    """The signal that moves the mean level by 1.64 of its standard deviations."""
    rows = list(zip(weights, shares, noises, strict=True))
    shift = sum(k * s for k, s, _ in rows) ** 2 / _SIGMAS_SQUARED
    growth = sum(k * k * s for k, s, _ in rows)
    noise = sum(k * k * b for k, _, b in rows)
    return (growth + math.sqrt(growth * growth + 4 * shift * noise)) / (2 * shift)
