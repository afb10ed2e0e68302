"""Meeting in the middle in doubles: the listing for many outcomes and up to about ten digits.

Levels are exact 64-bit integers. Every term is non-negative, so the error is that of counted
roundings, and of the improbable rows that are dropped, whose probability is added up.
"""

import math
from collections.abc import Container, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Any

from exactul.arithmetic.precision import FLOATS, Arithmetic, Real
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import Job, Offer, Sum
from exactul.regions.estimates import HOPELESS, TableSize, count_reach
from exactul.regions.level_model import LevelModel
from exactul.regions.region import Channel, Plane
from exactul.regions.sources import sources_of
from exactul.runtime.budget import spend

_UNIT = 2.0**-53
"""The relative error of one operation in doubles."""
_UNDERFLOW = 1e-280
"""More than all that can be lost in products too small for a double."""
_DIGITS_OF_DOUBLES = 10
_MOST_CHANNELS = 40
_ROW_BYTES = 80


class FloatListing:
    """The weights of the ``first`` half are a hint. Rows rarer than ``negligible`` are dropped."""

    def __init__(self, plane: Plane, first: Container[int], negligible: float) -> None:
        assert plane.level < 2**62 and plane.totals.are_independent(plane.channels)
        self._halves = plane.split(first)
        self._negligible = negligible

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        assert isinstance(signal, Decimal)
        first, second = (_Half(half, self._negligible, signal, arithmetic) for half in self._halves)
        sums = second.masses.cumsum()
        rooms = self._halves[0].level - first.levels
        fitting = second.levels.searchsorted(rooms, side="right")
        has_room = fitting > 0
        total = float((first.masses[has_room] * sums[fitting[has_room] - 1]).sum())
        # Each channel gives a rounded mass and a product. Then come the two sums.
        channels = sum(len(half.channels) for half in self._halves)
        float_roundings = 2 * channels + len(sums) + len(fitting)
        lost = float_roundings * _UNIT * total + first.dropped + second.dropped
        float_error = 2 * lost + _UNDERFLOW  # Doubled, to cover its own rounding.
        scale = first.scale * second.scale
        value = Decimal(total) * scale
        # The halves' own roundings, and the two products above.
        decimal_error = arithmetic.error(value, first.roundings + second.roundings + 2)
        return Sum(value, Decimal(float_error) * scale + decimal_error)


class _Half:
    """The outcomes of some channels by rising level, with terms that are ``masses``·``scale``."""

    def __init__(
        self, plane: Plane, negligible: float, signal: Decimal, arithmetic: Arithmetic[Decimal]
    ) -> None:
        import numpy as np  # Only now, since it is slow to import.

        self.levels: Any = np.zeros(1, np.int64)
        self.masses: Any = np.ones(1)
        self.scale = arithmetic.one
        self.roundings = 0
        self.dropped = 0.0
        """Each channel's masses add up to 1, so a dropped row takes no more than its own along."""
        for channel in plane.channels:
            most = plane.level // channel.weight
            terms, roundings = channel_terms(channel, plane.totals, signal, most, arithmetic)
            whole = sum(terms, arithmetic.zero)
            self.scale *= whole
            self.roundings += roundings + 2  # Dividing by the whole, and multiplying by it.
            masses = [float(term / whole) for term in terms]
            blocks = list(self._extended(channel.weight, masses, plane.level, negligible))
            self.levels = np.concatenate([levels for levels, _ in blocks])
            self.masses = np.concatenate([products for _, products in blocks])
        order = np.argsort(self.levels)
        self.levels = self.levels[order]
        self.masses = self.masses[order]

    def _extended(
        self, weight: int, masses: list[float], top: int, negligible: float
    ) -> Iterator[tuple[Any, Any]]:
        yield self.levels[:0], self.masses[:0]
        rows = 0
        for count, mass in enumerate(masses):
            if mass < negligible:
                self.dropped += mass
                continue
            # Each summand is at most the top, which is below 2⁶², so the sum fits 64 bits.
            levels = self.levels + count * weight
            products = self.masses * mass
            fits = levels <= top
            is_kept = fits & (products >= negligible)
            levels = levels[is_kept]
            products = products[is_kept]
            dropped_rows = int(fits.sum(dtype="int64")) - len(levels)
            self.dropped += dropped_rows * negligible
            rows += len(levels)
            spend(100 + 0.05 * len(fits) + 1.2 * len(levels), held_bytes=_ROW_BYTES * rows)
            yield levels, products


def offers(job: Job) -> Iterator[Offer]:
    plane = job.plane
    is_possible = plane.level < 2**62 and plane.totals.are_independent(plane.channels)
    if is_possible and len(plane.channels) <= _MOST_CHANNELS:
        with suppress(ArithmeticError, ValueError):  # The estimates are in doubles too.
            yield from _offer(job)


def _offer(job: Job) -> Iterator[Offer]:
    assert job.tolerance
    plane = job.plane
    wanted = job.tolerance.digits
    model = LevelModel(sources_of(plane.channels, plane.totals, Fraction(job.signal)), plane.level)
    rarity = (model.log_light - model.log_cumulative(1.0)) / math.log(10)
    if job.tolerance.relative_to == "upper":
        wanted -= math.log10(1 - 10**-rarity)
    digits = wanted + rarity + 7  # Up to 10⁷ rows are dropped.
    if wanted > _DIGITS_OF_DOUBLES or digits > 200:
        return
    halves = [_HalfSize(plane.level), _HalfSize(plane.level)]
    spans = {c: _likely_counts(c, job, digits) for c in plane.channels}
    for channel in sorted(spans, key=lambda channel: spans[channel][0] - spans[channel][1]):
        min(halves, key=attrgetter("rows")).add(channel, *spans[channel])
    if _ROW_BYTES * (rows := sum(half.rows for half in halves)) <= job.budget:
        listing = FloatListing(plane, {c.weight for c in halves[0].table.channels}, 10**-digits)
        steps = 2 * rows + 100 * sum(highest for _, highest in spans.values())
        yield Offer(listing, len(job.signals) * steps)


def _likely_counts(channel: Channel, job: Job, digits: float) -> tuple[int, int]:
    highest = count_reach(channel, job.plane.totals, job.signal, digits)
    mean = job.plane.totals.mean(channel, job.signal, FLOATS)
    lowest = max(0, int(mean - math.sqrt(4.6 * digits * mean)))
    most = job.plane.level // channel.weight
    return min(lowest, most), min(highest, most)


class _HalfSize:
    """The likely outcomes fill a ball within their box, or what the plane leaves of it."""

    def __init__(self, level: int) -> None:
        self.table = TableSize(level)
        self.box = 1.0
        self.rows = 1.0

    def add(self, channel: Channel, lowest: int, highest: int) -> None:
        self.table.add(channel, highest)
        self.box = min(self.box * (highest - lowest + 1), HOPELESS)
        half = len(self.table.channels) / 2
        ball = (math.pi / 4) ** half / math.gamma(half + 1)
        self.rows = max(self.rows, min(self.table.rows, self.box * ball))
