"""Reweighting outcomes by exp(−t·Z/L), which gives sources of the same kind with other means.

It moves a far tail to the middle, where the absolute error of a Fourier sum is a relative one.

Each event of weight k gains the factor exp(−t·k/L). Let m be the sum of a source's means with those
factors. If its strength is known, those are its new means, and its terms add up to exp(m). If it is
gamma distributed, with a = shape + total, they add up to (a/(a − m))^shape, and the new means are
stretched by shape/(a − m).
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


def tilted(sources: Sequence[Source], per_level: Fraction, with_means: bool = True) -> Tilted:
    """For t/L = ``per_level``. Raises ``ZeroDivisionError`` if the sum may be infinite.

    Without ``with_means`` only the sum is worked out.
    """
    factors = _factors({weight for source in sources for weight in source.means}, per_level)
    moved = []
    log_sum = ZERO
    bases: dict[Fraction, Bounds] = {}  # Logarithms are slow, so those of one shape are joined.
    for shape, means, total, denominator in sources:
        # Like the source's own, these are numerators.
        numerators = {weight: factors[weight] * mean for weight, mean in means.items()}
        whole = sum(numerators.values(), ZERO)
        if shape is None:
            divisor = Bounds.at(denominator)
            log_sum += whole / divisor
        else:
            a = Bounds.at(shape.numerator * denominator + shape.denominator * total)
            gap = a - whole * shape.denominator
            bases[shape] = bases.get(shape, ONE) * (a / gap)
            divisor = gap / shape.numerator
        if with_means and means:
            moved.append(TiltedSource(shape, {k: n / divisor for k, n in numerators.items()}))
    for shape, base in bases.items():
        log_sum += base.ln() * shape
    return Tilted(moved, log_sum)


def _factors(weights: set[int], per_level: Fraction) -> dict[int, Bounds]:
    """exp(−k·t/L) for each weight k."""
    if not per_level:
        return dict.fromkeys(weights, ONE)
    exponent = Bounds.at(-per_level)
    return {weight: (exponent * weight).exp() for weight in weights}
