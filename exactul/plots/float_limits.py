"""EFF limits of three channels at many points at once, in floats. They only colour a picture."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

_POINTS_AT_ONCE = 500
_BISECTIONS = 9


def float_signals(
    shares: Array,
    counts: Sequence[int],
    backgrounds: Sequence[Fraction],
    confidence: Fraction,
    is_cls: bool = False,
) -> Array:
    """The limit on the detected signal at each row of ``shares``, or NaN where it is empty."""
    means = np.array(backgrounds, float)
    log_target = math.log(1 - confidence)
    parts = np.array_split(shares, 1 + len(shares) // _POINTS_AT_ONCE)
    with np.errstate(all="ignore"):
        return np.concatenate([_solved(part, counts, means, log_target, is_cls) for part in parts])


def _solved(
    shares: Array, counts: Sequence[int], backgrounds: Array, log_target: float, is_cls: bool
) -> Array:
    level = shares @ counts + 1e-9  # The observed outcome is in the region.
    likely = 30 + 3 * (sum(counts) + backgrounds.max() - log_target)
    most = np.minimum((level[:, None] / shares).max(axis=0), likely).astype(int)
    # For each count of the first two channels, how many counts of the third are in the region.
    first, second = np.indices(most[:2] + 1).reshape(2, -1)
    room = level[:, None] - shares[:, :1] * first - shares[:, 1:2] * second
    used = (room >= 0).any(axis=0)
    first = first[used]
    second = second[used]
    third = np.clip(np.floor(room[:, used] / shares[:, 2:]) + 1, 0, most[2] + 1).astype(int)

    def log_cumulative(signal: Array) -> Array:
        means = shares * signal[:, None] + backgrounds
        a, b, c = (
            np.cumprod(np.c_[np.ones(len(means)), means[:, i, None] / np.arange(1, n + 1)], axis=1)
            for i, n in enumerate(most)
        )
        sums = np.take_along_axis(np.c_[np.zeros(len(c)), c.cumsum(axis=1)], third, axis=1)
        total: Array = np.log((a[:, first] * b[:, second] * sums).sum(axis=1)) - means.sum(axis=1)
        return total

    low = np.zeros(len(shares))
    high = np.full(len(shares), 4.0)
    start = log_cumulative(low)
    goal = log_target + start * is_cls
    while (short := log_cumulative(high) > goal).any():
        low = np.where(short, high, low)
        high = np.where(short, 2 * high, high)
    for _ in range(_BISECTIONS):
        short = log_cumulative(middle := (low + high) / 2) > goal
        low = np.where(short, middle, low)
        high = np.where(short, high, middle)
    over = log_cumulative(low) - goal
    under = goal - log_cumulative(high)
    return np.where(start > goal, low + (high - low) * over / (over + under), np.nan)
