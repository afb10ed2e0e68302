"""Regions of outcomes, in whole numbers and stripped of all that cannot matter.

Every region is closed downwards: with an outcome it holds all that have fewer counts. So
P′ = Σ shareᵢ·(P of a smaller region) ≤ P, and likewise 0 ≤ P‴ ≤ P″ ≤ P′ for u ≥ 0. The error
bounds throughout exactul rest on this.
"""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.model.experiment import Experiment, backgrounds_of
from exactul.model.numbers import coprime_integers, over_common_denominator
from exactul.model.uncertainty import Gamma


class Channel(NamedTuple):
    """Efficiency and background are numerators over ``Totals.denominator``."""

    weight: int
    efficiency: int
    background: int
    """The part that is known."""
    gammas: tuple[Gamma, ...] = ()
    """The parts that are not."""

    @property
    def has_background(self) -> bool:
        return bool(self.background or self.gammas)


class Totals(NamedTuple):
    """E and B, as numerators over ``denominator``."""

    efficiency: int
    background: int
    denominator: int
    gammas: tuple[Gamma, ...] = ()
    """Those of all the channels."""
    signal_shape: Fraction | None = None
    """The shape 1/r² of the gamma factor on the signal, if it is uncertain."""

    @property
    def has_background(self) -> bool:
        return bool(self.background or self.gammas)

    @property
    def is_uncertain(self) -> bool:
        return bool(self.gammas or self.signal_shape)

    def without_background(self) -> "Totals":
        return self._replace(background=0, gammas=())

    def share(self, channel: Channel, arithmetic: Arithmetic[Real]) -> Real:
        return arithmetic.ratio(channel.efficiency, self.efficiency or 1)

    def mean(self, channel: Channel, signal: Real, arithmetic: Arithmetic[Real]) -> Real:
        """The part of the channel's mean that is known, after at most 3 roundings."""
        background = arithmetic.ratio(channel.background, self.denominator)
        if self.signal_shape:
            return background
        return self.share(channel, arithmetic) * signal + background

    def gammas_of(self, channel: Channel, signal: Real) -> tuple[Gamma, ...]:
        """The other parts of its mean."""
        if not (self.signal_shape and channel.efficiency and signal):
            return channel.gammas
        mean = Fraction(signal) * channel.efficiency / self.efficiency
        return (*channel.gammas, Gamma(self.signal_shape, mean / self.signal_shape))

    @property
    def has_uncertain_signal(self) -> bool:
        return bool(self.signal_shape)

    def are_independent(self, channels: Iterable[Channel]) -> bool:
        """Whether the count of each of these channels is independent of all other counts."""
        return not self.signal_shape


@dataclass(frozen=True)
class Plane:
    """The outcomes with k·N ≤ ``level``, and perhaps the observed one."""

    channels: tuple[Channel, ...]
    """By falling weight. Those too heavy for a single event appear in ``totals`` alone."""
    level: int
    totals: Totals
    observed: tuple[tuple[Channel, int], ...] = ()
    """The channels in which events were counted, with their counts."""
    adds_observed: bool = False
    """Whether the observed outcome, which lies just above the level, is in the region too."""

    @property
    def unit(self) -> int:
        """Only multiples of this level can occur."""
        return math.gcd(*(channel.weight for channel in self.channels)) or 1

    @property
    def is_small(self) -> bool:
        """Whether sympy's closed form takes no more than a few milliseconds."""
        box = 1
        for channel in self.channels:
            most = self.level // channel.weight
            box *= most + 1
            if most > 16 or box > 200:
                return False
        return not self.channels or self.totals.denominator.bit_length() < 1000

    def split(self, weights: Container[int]) -> tuple["Plane", "Plane"]:
        """The channels of these weights, and all the others."""
        chosen = tuple(channel for channel in self.channels if channel.weight in weights)
        others = tuple(channel for channel in self.channels if channel.weight not in weights)
        return Plane(chosen, self.level, self.totals), Plane(others, self.level, self.totals)

    def in_units(self) -> "Plane":
        """The same outcomes under the plane, with the least whole weights."""
        unit = self.unit
        channels = tuple(c._replace(weight=c.weight // unit) for c in self.channels)
        return Plane(channels, self.level // unit, self.totals)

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


def whole_channels(weights: Sequence[int], experiment: Experiment) -> tuple[list[Channel], Totals]:
    """All the channels in whole numbers, and the totals of those that have weight."""
    known: Sequence[Fraction] = experiment.backgrounds
    gammas: Sequence[tuple[Gamma, ...]] = [()] * len(known)
    if experiment.is_uncertain:
        known, gammas = zip(*backgrounds_of(experiment), strict=True)
    numerators, denominator = over_common_denominator([*experiment.efficiencies, *known])
    channels = list(map(Channel, weights, numerators, numerators[len(weights) :], gammas))
    whole = joined(channel for channel in channels if channel.weight)
    relative = experiment.signal_uncertainty
    shape = relative**-2 if relative and whole.efficiency else None
    return channels, Totals(whole.efficiency, whole.background, denominator, whole.gammas, shape)


def joined(channels: Iterable[Channel]) -> Channel:
    """One channel that counts the events of all, with the largest of their weights."""
    weight = efficiency = background = 0
    gammas: list[Gamma] = []
    for channel in channels:
        weight = max(weight, channel.weight)
        efficiency += channel.efficiency
        background += channel.background
        gammas += channel.gammas
    return Channel(weight, efficiency, background, tuple(gammas))


def merged(channels: Iterable[Channel]) -> tuple[Channel, ...]:
    """One channel for each weight, since only the sum of their counts matters."""
    by_weight: dict[int, Channel] = {}
    for channel in channels:
        if channel.efficiency or channel.has_background:
            other = by_weight.get(channel.weight)
            by_weight[channel.weight] = joined([other, channel]) if other else channel
    return tuple(sorted(by_weight.values(), reverse=True))


def plane_through(
    counts: Sequence[int], weights: Sequence[Fraction], experiment: Experiment
) -> Plane:
    """The region k·N ≤ k·n. Channels of weight 0 sum out."""
    channels, totals = whole_channels(coprime_integers(weights), experiment)
    observed = [(c, count) for c, count in zip(channels, counts, strict=True) if c.weight and count]
    level = sum(channel.weight * count for channel, count in observed)
    return Plane(merged(c for c in channels if 0 < c.weight <= level), level, totals, (*observed,))


def at_level(plane: Plane, level: int) -> Plane:
    """The region of another level, from a plane that still has all its channels."""
    return Plane(tuple(c for c in plane.channels if c.weight <= level), level, plane.totals)
