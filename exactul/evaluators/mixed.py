"""Listing a few tiny or odd weights, which would spoil the recursion on the others."""

import math
from collections.abc import Collection, Container, Iterator

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.evaluators.interface import PASSES, Job, Offer, Sum
from exactul.evaluators.listing import listed_times_rest, row_bytes, row_steps
from exactul.evaluators.recursion import Recursion, recursion_cost
from exactul.regions.estimates import TableSize, bounded, highest_count
from exactul.regions.region import Plane

_MOST_LISTED = 32


class Mixed:
    def __init__(self, plane: Plane, listed: Container[int]) -> None:
        self._listed, rest = plane.split(listed)
        self._unit = rest.unit
        self._recursion = Recursion(rest)

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        def rests(rooms: Collection[int]) -> dict[int, Sum[Real]]:
            return self._recursion.sums_at(rooms, signal, arithmetic)

        top = self._listed.level
        unit = self._unit
        return listed_times_rest(
            self._listed, lambda s: (top - s) // unit, rests, signal, arithmetic
        )


def offers(job: Job) -> Iterator[Offer]:
    """List the weights that share least with their neighbours, and recurse on the rest."""
    plane = job.plane
    channels = job.plane.channels
    if job.is_settled or plane.level.bit_length() * len(channels) > 2_000_000:
        return  # With such weights, the divisors alone would take seconds.

    def kinship(index: int) -> int:
        neighbours = channels[max(0, index - 2) : index] + channels[index + 1 : index + 3]
        return max((math.gcd(channels[index].weight, c.weight) for c in neighbours), default=0)

    order = [channels[index] for index in sorted(range(len(channels)), key=kinship, reverse=True)]
    unit = 0
    for position, channel in enumerate(order):
        finer = math.gcd(unit, channel.weight)
        odd = order[position : position + _MOST_LISTED + 1]
        if finer < unit and len(odd) <= _MOST_LISTED and plane.totals.are_independent(odd):
            yield _offer(job, {channel.weight for channel in odd})
        unit = finer


def _offer(job: Job, weights: set[int]) -> Offer:
    listed, rest = job.plane.split(weights)
    table = TableSize(listed.level)
    for channel in listed.channels:
        table.add(channel, highest_count(channel, listed, job.signal, job.precision))
    span = bounded(min(listed.level, table.highest_level) // rest.unit)
    steps, held_bytes = recursion_cost(rest, job.precision, min(table.rows, span + 1), span)
    steps += 2 * PASSES * (table.work + 8 * min(table.rows, span + 1)) * row_steps(job)
    held_bytes += table.held_rows * row_bytes(job) / 2
    return job.offer(Mixed(job.plane, weights), steps, held_bytes)
