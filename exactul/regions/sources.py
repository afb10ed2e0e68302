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
    top = top * totals.denominator
    bottom = bottom * (totals.efficiency or 1)
    denominator = bottom * totals.denominator

    def mean(efficiency: int, background: int) -> int:
        return top * efficiency + bottom * background

    by_factor: dict[int, dict[int, int]] = {part.factor: {} for part in totals.parts}
    for channel in channels:
        for factor, efficiency, background in channel.parts:
            if events := mean(efficiency, background):
                by_factor[factor][channel.weight] = events
    known = {c.weight: events for c in channels if (events := mean(*c.known))}
    return [Source(None, known, mean(*totals.whole.known), denominator)] + [
        Source(totals.shapes[factor], by_factor[factor], mean(efficiency, background), denominator)
        for factor, efficiency, background in totals.parts
        if by_factor[factor]
    ]
