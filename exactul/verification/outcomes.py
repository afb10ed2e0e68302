"""The ranks of single outcomes, when they are ordered by a likelihood ratio.

At the signal u, channel i has the mean shareᵢ·(u + βᵢ). So the logarithm of the likelihood is
ℓ(u) = Σ Nᵢ·ln(u + βᵢ) − u, up to a constant, and the rank of an outcome is ℓ(u) − max ℓ.
Channels of equal β therefore merge, and those without signal drop out.

That is Feldman and Cousins's rank. ``lep`` takes away ℓ(0) instead. ``lhc`` takes away the greatest
ℓ up to u, so it differs only for outcomes whose best signal is above u, which rank highest.

Ranks are integers in units of 2^−bits, so only the logarithms and max ℓ have errors.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from operator import mul
from typing import NamedTuple

from .. import verifier
from ..verifier import Work
from .logarithm import LN_ERROR, scaled_ln

Outcome = tuple[int, ...]
NEWTON_STEPS = 100
_ROUGH_BITS = 128


class Estimate(NamedTuple):
    """The truth is within ``error`` of ``value``."""

    value: int
    error: int


class Place(NamedTuple):
    """What all ranks at one signal share."""

    signal: Fraction
    bits: int
    scaled_signal: int
    logs: list[int]
    """Each ln(u + βᵢ), or 0 where the mean is 0."""


class Outcomes:
    def __init__(
        self,
        counts: Sequence[Fraction],
        yields: Sequence[Fraction],
        backgrounds: Sequence[Fraction],
        denominator: str = "fc",
    ) -> None:
        self.denominator = denominator
        whole = sum(yields)
        members: dict[Fraction, list[int]] = {}
        for channel, signal in enumerate(yields):
            if signal:
                members.setdefault(backgrounds[channel] * whole / signal, []).append(channel)
        # The busiest comes last, because that channel's counts are summed in runs.
        self.offsets = sorted(
            members, key=lambda offset: sum(counts[i] + backgrounds[i] for i in members[offset])
        )
        self.members = [members[offset] for offset in self.offsets]
        """The record's channels that each of these stands for."""
        self.shares = [sum(yields[i] for i in each) / Fraction(whole) for each in self.members]
        self.counts = tuple(int(sum(counts[i] for i in each)) for each in self.members)
        self._unit = math.lcm(*(offset.denominator for offset in self.offsets))
        self._numerators = [int(offset * self._unit) for offset in self.offsets]
        self.empty_channel = self.offsets.index(Fraction(0)) if 0 in self.offsets else None
        """The one with no background, if there is one."""
        self.signals_with_ties: set[Fraction] = set()
        """Those at which an outcome has been found to tie with n."""
        self.place = cache(self._find_place)
        self._best = cache(self._find_best)
        self.renew()

    def renew(self, is_last_resort: bool = False) -> None:
        self.work = Work(verifier.MOST_PRODUCTS * (1 if is_last_resort else 3))

    def spend(self, steps: float, bits: int) -> None:
        self.work.spend(steps * (1 + (bits / 500) ** 2))

    def slope(self, outcome: Outcome, signal: Fraction) -> Fraction | float:
        """Of ℓ, which is concave."""
        slope = Fraction(-1)
        for count, offset in zip(outcome, self.offsets, strict=True):
            if count and not (signal or offset):
                return math.inf
            if count:
                slope += count / (signal + offset)
        return slope

    def rank(self, outcome: Outcome, place: Place) -> Estimate | None:
        """None if the outcome is impossible there."""
        if self.empty_channel is not None and outcome[self.empty_channel] and not place.signal:
            return None
        best, error = self._best(outcome, place.bits)
        return Estimate(sum(map(mul, outcome, place.logs)) - place.scaled_signal - best, error)

    def ranks_below(self, signal: Fraction, least: Fraction) -> bool:
        """Whether the rank of n is shown to be below this."""
        rank = self.rank(self.counts, self.place(signal, _ROUGH_BITS))
        if rank is None:
            return True
        return (rank.value + rank.error) * least.denominator < least.numerator << _ROUGH_BITS

    def ties(self, outcome: Outcome, signal: Fraction) -> bool:
        """Whether it is shown to rank exactly as n does."""
        common = self.common_denominator(outcome)
        is_tie = common is not None and self.has_equal_ratios(outcome, signal, common)
        if is_tie:
            self.signals_with_ties.add(signal)
        return is_tie

    def common_denominator(self, outcome: Outcome) -> Fraction | None:
        """A rational signal whose likelihood both this outcome and n are divided by, if any."""
        if self.denominator == "lep":
            return Fraction(0)
        best = self._likeliest_signal(self.counts, 256).limit_denominator(2**100)
        for each in (self.counts, outcome):
            slope = self.slope(each, best)
            if slope > 0 or (best and slope < 0):
                return None
        return best

    def has_equal_ratios(self, outcome: Outcome, signal: Fraction, other: Fraction) -> bool:
        """Whether ℓ(signal) − ℓ(other) is the same for this outcome as for n."""
        product = Fraction(1)
        for count, observed, offset in zip(outcome, self.counts, self.offsets, strict=True):
            if count != observed:
                ratio = (signal + offset) / (other + offset)
                self.spend(10, abs(count - observed) * ratio.numerator.bit_length())
                product *= ratio ** (count - observed)
        return product == 1

    def _find_place(self, signal: Fraction, bits: int) -> Place:
        self.spend(30 * len(self.offsets), bits)
        top, bottom = signal.as_integer_ratio()
        means = [top * self._unit + offset * bottom for offset in self._numerators]
        logs = [scaled_ln(m, bottom * self._unit, bits) if m else 0 for m in means]
        return Place(signal, bits, (top << bits) // bottom, logs)

    def _find_best(self, outcome: Outcome, bits: int) -> Estimate:
        """max ℓ or ℓ(0), with an error that also covers that of ℓ at any other signal."""
        self.spend(60 * len(outcome), bits)
        events = sum(outcome)
        # Each of the two values of ℓ has a logarithm for each event, and a rounded signal.
        error = 2 * (LN_ERROR * events + 1)
        if self.denominator == "lep":
            return Estimate(sum(map(mul, outcome, self.place(Fraction(0), bits).logs)), error)
        guess, slope = self._newton(outcome, bits)
        scale = self._unit << bits
        value = -(guess // self._unit)
        for count, offset in zip(outcome, self._numerators, strict=True):
            if count:
                value += count * scaled_ln(guess + (offset << bits), scale, bits)
        # ℓ lies below its tangent at the guess, and is greatest between 0 and Σ Nᵢ. The slope was
        # rounded down, by less than a unit for each channel.
        rise = max((slope + len(outcome)) * events, -slope * guess // scale + 1)
        return Estimate(value, rise + error)

    def _likeliest_signal(self, outcome: Outcome, bits: int) -> Fraction:
        return Fraction(self._newton(outcome, bits)[0], self._unit << bits)

    def _newton(self, outcome: Outcome, bits: int) -> tuple[int, int]:
        """A guess at the best signal, times ``_unit``, and the slope of ℓ there.

        Newton's method on 1/(slope + 1) rises to it from where one channel alone would put it.
        """
        one = 1 << bits
        scale = self._unit << bits
        terms = [
            (count * scale, offset << bits)
            for count, offset in zip(outcome, self._numerators, strict=True)
            if count
        ]
        guess = max([0, *(count - offset for count, offset in terms)])
        for steps_left in range(NEWTON_STEPS, -1, -1):
            score = curvature = 0
            for count, offset in terms:
                part = (count << bits) // (guess + offset)
                score += part
                curvature += part * scale // (guess + offset)
            if score <= one + len(terms) or not curvature or not steps_left:
                break
            guess += (score - one) * score * self._unit // curvature
        return guess, score - one
