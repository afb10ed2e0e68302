"""Regions of outcomes, in whole numbers and stripped of all that cannot matter.

Every region is closed downwards: with an outcome it holds all that have fewer counts. So
P′ = Σ shareᵢ·(P of a smaller region) ≤ P, and likewise 0 ≤ P‴ ≤ P″ ≤ P′ for u ≥ 0. The error
bounds throughout exactul rest on this.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.bounds import Arithmetic, Real
from exactul.model.numbers import coprime_integers, over_common_denominator


class Channel(NamedTuple):
    """Efficiency and background are numerators over ``Totals.denominator``."""

    weight: int
    efficiency: int
    background: int


class Totals(NamedTuple):
    """E and B, as numerators over ``denominator``."""

    efficiency: int
    background: int
    denominator: int

    def share(self, channel: Channel, arithmetic: Arithmetic[Real]) -> Real:
        return arithmetic.ratio(channel.efficiency, self.efficiency or 1)

    def mean(self, channel: Channel, signal: Real, arithmetic: Arithmetic[Real]) -> Real:
        """The channel's expected count, after at most 3 roundings."""
        background = arithmetic.ratio(channel.background, self.denominator)
        return self.share(channel, arithmetic) * signal + background


@dataclass(frozen=True)
class Plane:
    """The outcomes with k·N ≤ ``level``, give or take the observed one."""

    channels: tuple[Channel, ...]
    """By falling weight. Those too heavy for a single event appear in ``totals`` alone."""
    level: int
    totals: Totals
    observed: tuple[tuple[Channel, int], ...] = ()
    """The channels in which events were counted, with their counts."""
    correction: int = 0
    """+1 adds the observed outcome to the region, and −1 takes it out."""

    @property
    def observed_level(self) -> int:
        return sum(channel.weight * count for channel, count in self.observed)


@dataclass(frozen=True)
class OutcomeSet:
    """A region given outcome by outcome. Its channels' weights mean nothing."""

    channels: tuple[Channel, ...]
    outcomes: frozenset[tuple[int, ...]]
    totals: Totals


Region: TypeAlias = Plane | OutcomeSet


def whole_channels(
    weights: Sequence[int], efficiencies: Sequence[Fraction], backgrounds: Sequence[Fraction]
) -> tuple[list[Channel], Totals]:
    """All the channels in whole numbers, and the totals of those that have weight."""
    numerators, denominator = over_common_denominator([*efficiencies, *backgrounds])
    channels = list(map(Channel, weights, numerators, numerators[len(weights) :]))
    efficiency = background = 0
    for channel in channels:
        if channel.weight:
            efficiency += channel.efficiency
            background += channel.background
    return channels, Totals(efficiency, background, denominator)


def merged(channels: Iterable[Channel]) -> tuple[Channel, ...]:
    """One channel for each weight, since a sum of Poisson counts is Poisson."""
    by_weight: dict[int, Channel] = {}
    for channel in channels:
        weight, efficiency, background = channel
        if other := by_weight.get(weight):
            channel = Channel(weight, efficiency + other.efficiency, background + other.background)
        if efficiency or background:
            by_weight[weight] = channel
    return tuple(sorted(by_weight.values(), reverse=True))


def plane_through(
    counts: Sequence[int],
    weights: Sequence[Fraction],
    efficiencies: Sequence[Fraction],
    backgrounds: Sequence[Fraction],
) -> Plane:
    """The region k·N ≤ k·n. Channels of weight 0 sum out."""
    channels, totals = whole_channels(coprime_integers(weights), efficiencies, backgrounds)
    observed = [(c, count) for c, count in zip(channels, counts, strict=True) if c.weight and count]
    level = sum(channel.weight * count for channel, count in observed)
    return Plane(merged(c for c in channels if 0 < c.weight <= level), level, totals, (*observed,))
