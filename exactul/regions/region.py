"""Regions of outcomes, in whole numbers and stripped of all that cannot matter.

Every region is closed downwards: with an outcome it holds all that have fewer counts. So if the
signal is known, P′ = Σ shareᵢ·(P of a smaller region) ≤ P, and likewise 0 ≤ P‴ ≤ P″ ≤ P′ for u ≥ 0
[derivations/appendix/step7_chain.py]. Whatever relies on that checks ``has_uncertain_signal``.
"""

import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.model.experiment import Experiment
from exactul.model.numbers import coprime_integers, over_common_denominator

_MOST_PARTS_IF_SMALL = 12


class Part(NamedTuple):
    """What one gamma factor multiplies."""

    factor: int
    efficiency: int
    background: int


class Channel(NamedTuple):
    """Efficiency and background are whole means, as numerators over ``Totals.denominator``."""

    weight: int
    efficiency: int
    background: int
    parts: tuple[Part, ...] = ()

    @property
    def known(self) -> tuple[int, int]:
        """The efficiency and the background that no factor multiplies."""
        _, efficiency, background, parts = self
        for part in parts:
            efficiency = efficiency - part.efficiency
            background = background - part.background
        return efficiency, background


class Gamma(NamedTuple):
    """An uncertain expected count. The events that it gives are negative binomial."""

    shape: Fraction
    scale: Fraction

    @property
    def mean(self) -> Fraction:
        return self.shape * self.scale


class Totals(NamedTuple):
    """Of all the channels that have weight: E of (13) and B of (12), over ``denominator``."""

    efficiency: int
    background: int
    denominator: int
    parts: tuple[Part, ...] = ()
    shapes: tuple[Fraction, ...] = ()
    """Of each factor."""

    @property
    def whole(self) -> Channel:
        return Channel(1, self.efficiency, self.background, self.parts)

    @property
    def has_uncertain_signal(self) -> bool:
        return any(part.efficiency for part in self.parts)

    def are_independent(self, channels: Iterable[Channel]) -> bool:
        """Whether the count of each of these channels is independent of all other counts."""
        return {*self.parts}.issuperset(part for channel in channels for part in channel.parts)

    def share(self, channel: Channel, arithmetic: Arithmetic[Real]) -> Real:
        return arithmetic.ratio(channel.efficiency, self.efficiency or 1)

    def mean(self, channel: Channel, signal: Real, arithmetic: Arithmetic[Real]) -> Real:
        """The part of the channel's mean that is known, after at most 3 roundings."""
        efficiency, background = channel.known
        share = arithmetic.ratio(efficiency, self.efficiency or 1)
        return share * signal + arithmetic.ratio(background, self.denominator)

    def gammas_of(self, channel: Channel, signal: Real) -> list[Gamma]:
        """The other parts of its mean."""
        gammas = []
        for factor, efficiency, background in channel.parts:
            mean = Fraction(background, self.denominator)
            if efficiency:
                mean += Fraction(signal) * efficiency / self.efficiency
            if mean:
                shape = self.shapes[factor]
                gammas.append(Gamma(shape, mean / shape))
        return gammas


@dataclass(frozen=True)
class Plane:
    """The outcomes (20) with k·N ≤ ``level``, and perhaps the observed one."""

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

    @cached_property
    def is_small(self) -> bool:
        """Whether sympy's closed form takes no more than a few milliseconds."""
        box = 1
        for channel in self.channels:
            most = self.level // channel.weight
            box *= most + 1
            if most > 16 or box > 200:
                return False
        # Each factor lengthens the exact coefficients, so their cost grows as its cube.
        factors = sum(len(channel.parts) for channel in self.channels)
        is_simple = factors <= _MOST_PARTS_IF_SMALL and len(symbolic_factors(self)) < 2
        return not self.channels or (is_simple and self.totals.denominator.bit_length() < 1000)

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


def symbolic_factors(region: Region) -> list[int]:
    """Those that hold signal, or tie channels together. The others only widen one background."""
    wholes = {*region.totals.parts}
    parts = (part for channel in region.channels for part in channel.parts)
    return sorted({part.factor for part in parts if part.efficiency or part not in wholes})


def whole_channels(weights: Sequence[int], experiment: Experiment) -> tuple[list[Channel], Totals]:
    """All the channels in whole numbers, and the totals of those that have weight."""
    backgrounds: Sequence[Fraction] = experiment.backgrounds
    variables = []
    if experiment.is_uncertain:
        from exactul.model.factors import mean_backgrounds, variables_of  # The paper has none.

        backgrounds = mean_backgrounds(experiment)
        variables = list(variables_of(experiment))
    shared = (number for v in variables for pair in v.parts.values() for number in pair)
    numerators, denominator = over_common_denominator(
        [*experiment.efficiencies, *backgrounds, *shared]
    )
    parts: list[list[Part]] = [[] for _ in weights]
    rest = iter(numerators[2 * len(weights) :])
    for factor, variable in enumerate(variables):
        for place in variable.parts:
            parts[place].append(Part(factor, next(rest), next(rest)))
    channels = list(
        map(Channel, weights, numerators, numerators[len(weights) :], map(tuple, parts))
    )
    _, efficiency, background, wholes = joined(channel for channel in channels if channel.weight)
    return channels, Totals(
        efficiency, background, denominator, wholes, tuple(v.shape for v in variables)
    )


def joined(channels: Iterable[Channel]) -> Channel:
    """One channel that counts the events of all, with the largest of their weights."""
    weight = efficiency = background = 0
    parts: dict[int, Part] = {}
    for channel in channels:
        weight = max(weight, channel.weight)
        efficiency += channel.efficiency
        background += channel.background
        for factor, signal, noise in channel.parts:
            _, earlier_signal, earlier_noise = parts.get(factor, (factor, 0, 0))
            parts[factor] = Part(factor, earlier_signal + signal, earlier_noise + noise)
    return Channel(weight, efficiency, background, tuple(p for p in parts.values() if any(p[1:])))


def merged(channels: Iterable[Channel]) -> tuple[Channel, ...]:
    """One channel for each weight, since only the sum of their counts matters, as in (22)."""
    by_weight: dict[int, list[Channel]] = {}
    for channel in channels:
        if channel.efficiency or channel.background:
            by_weight.setdefault(channel.weight, []).append(channel)
    return tuple(sorted(map(joined, by_weight.values()), reverse=True))


def without_background(plane: Plane) -> Plane:
    def bare(channel: Channel) -> Channel:
        parts = tuple(Part(p.factor, p.efficiency, 0) for p in channel.parts if p.efficiency)
        return Channel(channel.weight, channel.efficiency, 0, parts)

    totals = plane.totals._replace(background=0, parts=bare(plane.totals.whole).parts)
    return Plane(tuple(map(bare, plane.channels)), plane.level, totals)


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
