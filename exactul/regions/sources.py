"""The independent sources of events, in the one form that covers known and uncertain inputs.

A source's generating function in the level is exp(x), with x = Σ meanₖ·ζᵏ − total. If its strength
is gamma distributed with mean 1, averaging turns that into (1 − x/shape)^−shape.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactul.regions.region import Channel, Totals


class Source(NamedTuple):
    shape: Fraction | None
    """None if its strength is known."""
    means: dict[int, int]
    """Its expected events in each channel, by weight, as numerators."""
    total: int
    """The same for all channels, with those that were left out as too heavy."""
    denominator: int


def sources_of(channels: Sequence[Channel], totals: Totals, signal: Fraction) -> list[Source]:
    """The source whose strength is known, and then the others that reach ``channels``."""
    top, bottom = signal.as_integer_ratio()
    bottom *= totals.efficiency or 1
    top = top if totals.efficiency else 0
    uncertain = [
        Source(gamma.shape, {channel.weight: mean.numerator}, *mean.as_integer_ratio())
        for channel in channels
        for gamma in channel.gammas
        for mean in [gamma.mean]
    ]
    if totals.signal_shape and top:
        means = {c.weight: top * c.efficiency for c in channels if c.efficiency}
        uncertain.append(Source(totals.signal_shape, means, top * totals.efficiency, bottom))
        top = 0
    top *= totals.denominator
    known = Source(
        None,
        {c.weight: mean for c in channels if (mean := top * c.efficiency + bottom * c.background)},
        top * totals.efficiency + bottom * totals.background,
        bottom * totals.denominator,
    )
    return [known, *uncertain]
