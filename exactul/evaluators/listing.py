"""Meeting in the middle: list some channels' outcomes, and look up the rest's sum for each.

The cost depends on the number of outcomes and not on the length of the weights. The channels
must be independent, so the signal cannot be uncertain.
"""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from operator import itemgetter
from typing import TypeAlias

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.evaluators.count_terms import count_terms, roundings_per_count
from exactul.evaluators.interface import Evaluator, Expansion
from exactul.evaluators.recursion import Recursion
from exactul.regions.estimates import NESTING
from exactul.regions.region import Channel, Totals
from exactul.runtime.budget import spend
from exactul.runtime.progress import track

Row: TypeAlias = tuple[int, Real, Real, Real]
"""An outcome's level, its term, that term's derivative, and half its second."""

_ROWS_PER_CHUNK = 2000


@dataclass(frozen=True)
class Listing:
    """The ``streamed`` channels' outcomes, joined with a sorted table of the ``stored`` ones'."""

    streamed: tuple[Channel, ...]
    stored: tuple[Channel, ...]
    level: int
    totals: Totals

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        stored, stored_roundings = _rows(self.stored, self.level, self.totals, signal, arithmetic)
        table: list[Row[Real]] = []
        for chunk in _chunks(stored, arithmetic):
            table += chunk
            spend(12 * len(chunk), held_bytes=len(table) * (6 * arithmetic.size + 120))
        table.sort(key=itemgetter(0))
        levels = [row[0] for row in table]
        values, slopes, curves = (list(accumulate(map(itemgetter(i), table))) for i in (1, 2, 3))
        del table

        rows, roundings = _rows(self.streamed, self.level, self.totals, signal, arithmetic)
        roundings += stored_roundings + len(levels) + 3
        value = slope = curve = arithmetic.zero
        top = self.level
        for chunk in _chunks(rows, arithmetic):
            for level, a0, a1, a2 in chunk:
                index = bisect_right(levels, top - level) - 1
                b0, b1 = values[index], slopes[index]
                value += a0 * b0
                slope += a0 * b1 + a1 * b0
                curve += a0 * curves[index] + a1 * b1 + a2 * b0
            roundings += len(chunk)
        return Expansion(value, slope, curve, arithmetic.error(value, roundings))


@dataclass(frozen=True)
class ListingOverRecursion:
    """Lists a few tiny or odd weights, which would spoil the recursion on the others."""

    listed: tuple[Channel, ...]
    recursion: Recursion

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        top, unit, totals = self.recursion.level, self.recursion.unit, self.recursion.totals
        rows, roundings = _rows(self.listed, top, totals, signal, arithmetic)

        def rests(rooms: Collection[int]) -> dict[int, Expansion[Real]]:
            return self.recursion.expand_at(rooms, signal, arithmetic)

        return _joined(rows, roundings, lambda level: (top - level) // unit, rests, arithmetic)


@dataclass(frozen=True)
class ListingOverScales:
    """Lists the heavy channels. Nearly every outcome leaves the light ones all the room they need.

    There they act as the one channel ``light``, which has their sums and their largest weight.
    """

    heavy: tuple[Channel, ...]
    light: Channel
    light_within: Callable[[int], Evaluator]
    level: int
    totals: Totals

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        # The bound on a cut tail holds for the light channels' total count as for any other.
        mean = self.totals.mean(self.light, signal, arithmetic)
        ample = len(count_terms(mean, self.light.gammas, None, arithmetic)) * self.light.weight
        free = Listing((self.light,), (), ample, self.totals)
        rows, roundings = _rows(self.heavy, self.level, self.totals, signal, arithmetic)

        def rests(rooms: Collection[int]) -> dict[int, Expansion[Real]]:
            parts = {room: free if room == ample else self.light_within(room) for room in rooms}
            return {room: part.expand(signal, arithmetic) for room, part in parts.items()}

        return _joined(
            rows, roundings, lambda level: min(self.level - level, ample), rests, arithmetic
        )


def _joined(
    rows: Iterator[Row[Real]],
    roundings: int,
    room_after: Callable[[int], int],
    rests: Callable[[Collection[int]], dict[int, Expansion[Real]]],
    arithmetic: Arithmetic[Real],
) -> Expansion[Real]:
    """The sum of each row times the other channels' expansion in the room it leaves."""
    by_room: dict[int, tuple[Real, Real, Real]] = {}
    nothing = (arithmetic.zero,) * 3
    for level, a0, a1, a2 in chain.from_iterable(_chunks(rows, arithmetic)):
        room = room_after(level)
        b0, b1, b2 = by_room.get(room, nothing)
        by_room[room] = (a0 + b0, a1 + b1, a2 + b2)
        roundings += 2
    value = slope = curve = inherited = arithmetic.zero
    for room, rest in rests(by_room).items():
        a0, a1, a2 = by_room[room]
        value += a0 * rest.value
        slope += a0 * rest.slope + a1 * rest.value
        curve += a0 * rest.curve + a1 * rest.slope + a2 * rest.value
        inherited += (a0 + a1 + a2) * rest.error
    return Expansion(value, slope, curve, 2 * inherited + arithmetic.error(value, roundings + 3))


def _rows(
    channels: Sequence[Channel],
    top: int,
    totals: Totals,
    signal: Real,
    arithmetic: Arithmetic[Real],
) -> tuple[Iterator[Row[Real]], int]:
    """The outcomes up to level ``top``, lazily, and the roundings that bound their error."""
    zero = arithmetic.zero
    rows: Iterable[Row[Real]] = [(0, arithmetic.one, zero, zero)]
    roundings = 0
    for position, channel in enumerate(channels):
        weight, share = channel.weight, totals.share(channel, arithmetic)
        mean = totals.mean(channel, signal, arithmetic)
        terms: list[Real] = count_terms(mean, channel.gammas, top // weight, arithmetic)
        half_square = share * share / 2
        shifted = [zero] * 2 + terms
        factors = [
            (count * weight, term, share * shifted[count + 1], half_square * shifted[count])
            for count, term in enumerate(terms)
        ]
        # Besides the terms: 5 in the derivatives' factors, 3 in a product, 2 for the cut tail.
        roundings += roundings_per_count(channel.gammas) * len(terms) + 10
        rows = _extended(rows, factors, weight, top) if position else factors
        if (position + 1) % NESTING == 0:
            rows = list(chain.from_iterable(_chunks(iter(rows), arithmetic)))
    return iter(rows), roundings


def _chunks(rows: Iterator[Row[Real]], arithmetic: Arithmetic[Real]) -> Iterator[list[Row[Real]]]:
    for chunk in track(iter(lambda: list(islice(rows, _ROWS_PER_CHUNK)), []), "listing"):
        spend(len(chunk) * 2 * (5 * arithmetic.cost + 4))
        yield chunk


def _extended(
    rows: Iterable[Row[Real]], factors: list[Row[Real]], weight: int, top: int
) -> Iterator[Row[Real]]:
    last_with_room = top - weight
    for row in rows:
        yield row
        if row[0] > last_with_room:
            continue
        level, a0, a1, a2 = row
        for step, b0, b1, b2 in factors[1 : (top - level) // weight + 1]:
            yield level + step, a0 * b0, a0 * b1 + a1 * b0, a0 * b2 + a1 * b1 + a2 * b0
