"""Reweighting outcomes by exp(−t·Z/L), which gives sources of the same kind with other means.

It moves a far tail to the middle, where the absolute error of a Fourier sum is a relative one.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.regions.sources import Source


class TiltedSource(NamedTuple):
    shape: Fraction | None
    means: dict[int, Bounds]


class Tilted(NamedTuple):
    sources: list[TiltedSource]
    log_sum: Bounds
    """ln Σ exp(−t·Z/L)·P(N)/P(no events), over all the outcomes of the sources' channels."""


def tilted(sources: Sequence[Source], per_level: Fraction) -> Tilted:
    """For t/L = ``per_level``. Raises ``ZeroDivisionError`` if the sum may be infinite."""
    weights = {weight for source in sources for weight in source.means}
    factors = {k: Bounds.at(-per_level * k).exp() if per_level else ONE for k in weights}
    result, log_sum = [], ZERO
    for shape, means, total, denominator in sources:
        moved = {weight: factors[weight] * mean / denominator for weight, mean in means.items()}
        whole = sum(moved.values(), ZERO)
        if shape:
            untilted = Bounds.at(shape + Fraction(total, denominator))
            stretch = shape / (untilted - whole)
            moved = {weight: mean * stretch for weight, mean in moved.items()}
            whole = (untilted * stretch / shape).ln() * shape
        log_sum += whole
        if moved:
            result.append(TiltedSource(shape, moved))
    return Tilted(result, log_sum)
