"""Meeting in the middle: list some channels' outcomes, and look up the rest's sum for each.

The cost depends on the number of outcomes and not on the length of the weights. The probability
must factorise as in (14), so no uncertainty may be shared between channels.
"""

from bisect import bisect_right
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping
from importlib import import_module
from itertools import accumulate, chain, islice
from operator import itemgetter
from typing import TypeAlias

from exactul.arithmetic.precision import Arithmetic, Real, number_bytes, operation_cost
from exactul.evaluators.chord import with_chords
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import PASSES, Job, Offer, Sum
from exactul.regions.estimates import NESTING, TableSize, highest_count
from exactul.regions.region import Plane
from exactul.runtime.budget import spend
from exactul.runtime.progress import track

Row: TypeAlias = tuple[int, Real]
"""An outcome's level, and its term."""

_ROWS_PER_CHUNK = 2000


class Listing:
    """The channels of the ``stored`` weights go into a sorted table. The others are streamed."""

    def __init__(self, plane: Plane, stored: Container[int] = ()) -> None:
        assert plane.totals.are_independent(plane.channels)
        self._stored, self._streamed = plane.split(stored)

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        stored, stored_roundings = _rows(self._stored, signal, arithmetic)
        table: list[Row[Real]] = []
        for chunk in stored:
            table += chunk
            spend(4 * len(chunk), held_bytes=len(table) * (2 * arithmetic.size + 120))
        table.sort(key=itemgetter(0))
        levels = list(map(itemgetter(0), table))
        sums = [arithmetic.zero, *accumulate(map(itemgetter(1), table))]
        del table

        streamed, roundings = _rows(self._streamed, signal, arithmetic)
        top = self._streamed.level
        value = arithmetic.zero
        count = 0
        for chunk in streamed:
            value = sum([term * sums[bisect_right(levels, top - s)] for s, term in chunk], value)
            count += len(chunk)
        # A streamed term, times a sum of stored ones, in a sum over the streamed rows.
        roundings += (stored_roundings + len(levels)) + 1 + count
        return Sum(value, arithmetic.error(value, roundings))


def listed_times_rest(
    listed: Plane,
    room_after: Callable[[int], int],
    rests: Callable[[Collection[int]], Mapping[int, Sum[Real]]],
    signal: Real,
    arithmetic: Arithmetic[Real],
) -> Sum[Real]:
    """Σ over the ``listed`` outcomes of each term, times the other channels' P in the room left."""
    assert listed.totals.are_independent(listed.channels)
    chunks, roundings = _rows(listed, signal, arithmetic)
    by_room: dict[int, Real] = {}
    count = 0
    for level, term in chain.from_iterable(chunks):
        room = room_after(level)
        count = count + 1
        by_room[room] = by_room.get(room, arithmetic.zero) + term
    value = inherited = arithmetic.zero
    for room, rest in rests(by_room).items():
        value += by_room[room] * rest.value
        inherited += by_room[room] * rest.error
    # A sum of listed terms, times the rest, in a sum over the rooms. The inherited error is doubled
    # to cover its own rounding.
    roundings += count + 1 + len(by_room)
    return Sum(value, 2 * inherited + arithmetic.error(value, roundings))


def _rows(
    plane: Plane, signal: Real, arithmetic: Arithmetic[Real]
) -> tuple[Iterator[list[Row[Real]]], int]:
    """The outcomes under the plane, lazily and in chunks; and the roundings of the worst term."""
    rows: Iterable[Row[Real]] = [(0, arithmetic.one)]
    roundings = 0
    top = plane.level
    for position, channel in enumerate(plane.channels):
        weight = channel.weight
        terms, own = channel_terms(channel, plane.totals, signal, top // weight, arithmetic)
        steps = list(zip(range(0, top + 1, weight), terms, strict=False))
        roundings += own + 1
        rows = _extended(rows, steps, weight, top) if position else steps
        if (position + 1) % NESTING == 0:
            rows = list(chain.from_iterable(_chunks(iter(rows), arithmetic)))
    return _chunks(iter(rows), arithmetic), roundings


def _chunks(rows: Iterator[Row[Real]], arithmetic: Arithmetic[Real]) -> Iterator[list[Row[Real]]]:
    for chunk in track(iter(lambda: list(islice(rows, _ROWS_PER_CHUNK)), []), "listing"):
        spend(len(chunk) * 2 * (arithmetic.cost + 3))
        yield chunk


def _extended(
    rows: Iterable[Row[Real]], steps: list[Row[Real]], weight: int, top: int
) -> Iterator[Row[Real]]:
    last_with_room = top - weight
    for row in rows:
        yield row
        level, term = row
        if level <= last_with_room:
            for step, factor in steps[1 : (top - level) // weight + 1]:
                yield level + step, term * factor


def offers(job: Job) -> Iterator[Offer]:
    plane = job.plane
    if not plane.totals.are_independent(plane.channels):
        if job.is_forced:  # Then it is levels that are listed.
            yield from import_module("exactul.evaluators.sparse").offers(job)
        return
    streamed = TableSize(plane.level)
    stored = TableSize(plane.level)
    size = row_bytes(job)
    for channel in plane.channels:
        reach = highest_count(channel, plane, job.signal, job.precision)
        rows = stored.rows_with(channel, reach)
        # A larger table would fit, but its rows would cost more each than is reckoned here.
        is_stored = 2.5 * rows * size <= job.budget and rows <= streamed.rows_with(channel, reach)
        (stored if is_stored else streamed).add(channel, reach)
    steps = (streamed.work + stored.work + streamed.rows) * row_steps(job) + 4 * stored.rows
    listing = with_chords(Listing(plane, {c.weight for c in stored.channels}), plane.totals)
    yield job.offer(listing, PASSES * steps, (stored.rows + streamed.held_rows / 2) * size)


def row_steps(job: Job) -> float:
    return operation_cost(job.precision) + 4


def row_bytes(job: Job) -> int:
    return 2 * number_bytes(job.precision) + 120 + job.plane.level.bit_length() // 7
