"""The distribution of the level Z = k·N over the ensemble of experiments."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from operator import itemgetter, mul
from typing import NamedTuple

from exactul.arithmetic.bounds import FLOATS, decimals, exponential, working_at
from exactul.evaluators.interface import poisson_reach, poisson_terms
from exactul.model.errors import TooLargeError
from exactul.model.experiment import Experiment
from exactul.model.numbers import coprime_integers
from exactul.model.progress import track
from exactul.regions.region import Channel, Plane, merged, whole_channels


def all_channels(experiment: Experiment, weights: Sequence[Fraction]) -> Plane:
    """A plane that keeps every weighted channel, from which any level can be cut."""
    channels, totals = whole_channels(
        coprime_integers(weights), experiment.efficiencies, experiment.backgrounds
    )
    return Plane(merged(channel for channel in channels if channel.weight), 0, totals)


def without_background(plane: Plane) -> Plane:
    channels = tuple(channel._replace(background=0) for channel in plane.channels)
    return Plane(channels, 0, plane.totals._replace(background=0))


class Distribution(NamedTuple):
    masses: list[Decimal]
    """For each level, no more than its probability."""
    unlisted: Decimal
    """No less than all the probability up to the top level that ``masses`` leave out."""


@dataclass(frozen=True)
class Levels:
    """The levels up to ``top`` of all outcomes with at most ``caps`` events in each channel."""

    values: list[int]
    weights: tuple[int, ...]
    caps: tuple[int, ...]
    top: int

    def below(self, weight: int) -> list[int]:
        """For each level s, the position of the highest one ≤ s − ``weight``, or −1."""
        return [bisect_right(self.values, level - weight) - 1 for level in self.values]

    def distribution(self, plane: Plane, signal: Fraction, precision: int) -> Distribution:
        totals, arithmetic = plane.totals, decimals(precision)
        with working_at(precision):
            point = Decimal(signal.numerator) / signal.denominator
            means = [totals.mean(channel, point, arithmetic) for channel in plane.channels]
            # Everything rounds down but the exponential: it may be 2 ulps low, and u more
            # because the signal was rounded.
            growth = exponential(point, totals.background, totals.denominator, precision)
            slack = arithmetic.error(arithmetic.one, int(point) + 4)
            masses = self.terms(means, (1 - slack) / growth)
            roundings = (len(means) + 6) * min(len(masses), sum(self.caps) + 1)
            unlisted = 4 * slack + arithmetic.error(arithmetic.one, roundings)
            for channel, mean, cap in zip(plane.channels, means, self.caps, strict=True):
                if (cap + 1) * channel.weight <= self.top:
                    unlisted += _tail_beyond(cap, mean, precision)
        return Distribution(masses, unlisted)

    def terms(self, means: Sequence[Decimal], first: Decimal) -> list[Decimal]:
        """Panjer's recursion on the listed levels. Each sum has at least the capped outcomes."""
        factors = [weight * mean for weight, mean in zip(self.weights, means, strict=True)]
        zero = Decimal(0)
        terms = [zero, first]
        for level, earlier in self._steps:
            terms.append(sum(map(mul, factors, earlier(terms)), zero) / level)
        return terms[1:]

    @cached_property
    def _steps(self) -> list[tuple[int, Callable[[list[Decimal]], Iterable[Decimal]]]]:
        """Each level above 0, and how to fetch the terms one event lower; index 0 means none."""
        position = {level: index for index, level in enumerate(self.values, 1)}.get
        return [
            (level, itemgetter(*[position(level - weight, 0) for weight in self.weights], 0))
            for level in self.values[1:]
        ]


def likely_levels(plane: Plane, signal: float, top_digits: float, digits: int, most: int) -> Levels:
    """Levels that leave out about 10^−``top_digits`` above them, and 10^−``digits`` among them."""
    means = [plane.totals.mean(channel, signal, FLOATS) for channel in plane.channels]
    margin = digits + math.log10(len(means) + 1)
    caps = tuple(poisson_reach(max(mean, 1e-300), margin) for mean in means)
    return levels_within(plane.channels, caps, _top(plane.channels, means, caps, top_digits), most)


def levels_within(
    channels: Sequence[Channel], caps: tuple[int, ...], top: int, most: int
) -> Levels:
    reached = {0}
    for channel, cap in track(zip(channels, caps, strict=True), "levels", len(caps)):
        left, events = min(cap, top // channel.weight), 1
        while left:  # Adding 1, 2, 4, … events reaches every count up to the cap.
            step = min(events, left) * channel.weight
            reached |= {level + step for level in reached if level + step <= top}
            left, events = left - min(events, left), 2 * events
            if len(reached) > most:
                raise too_many(f"more than {most:,} distinct levels")
    return Levels(sorted(reached), tuple(channel.weight for channel in channels), caps, top)


def too_many(need: str) -> TooLargeError:
    return TooLargeError(
        f"the ensemble has {need}, past what the budget allows. You can ask for a lower rate or "
        "fewer digits; or allow more work (--budget); or, if the weights are long, round them "
        "(--round-weights 2), which is a slightly different but valid ordering"
    )


def _top(
    channels: Sequence[Channel], means: list[float], caps: Sequence[int], digits: float
) -> int:
    """Chernoff's estimate of a level that Z passes with probability below 10^−``digits``."""
    if not channels:
        return 0
    heaviest = channels[0].weight
    weights = [channel.weight / heaviest for channel in channels]
    depth = digits * math.log(10)
    best = min(
        (depth + sum(m * math.expm1(tilt * k) for m, k in zip(means, weights, strict=True))) / tilt
        for tilt in (1.3**power for power in range(-50, 24))
    )
    capped = sum(cap * channel.weight for cap, channel in zip(caps, channels, strict=True))
    return min(capped, math.ceil(Fraction(best) * heaviest))


def _tail_beyond(cap: int, mean: Decimal, precision: int) -> Decimal:
    """At least P(N > ``cap``): a geometric series over the terms so far, doubled for rounding."""
    if cap <= mean:
        return Decimal(1)
    terms = poisson_terms(mean, cap + 1, decimals(precision))
    return 2 * terms[-1] * len(terms) / (len(terms) - mean) / sum(terms)
