"""Weights of very different sizes: the heavy channels are listed, and the rest rarely bind."""

import math
from collections.abc import Collection, Container, Iterator

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.evaluators import cheapest
from exactul.evaluators.chord import with_chords
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.interface import PASSES, Evaluator, Job, Offer, Sum
from exactul.evaluators.listing import listed_times_rest, row_bytes, row_steps
from exactul.regions.estimates import TableSize, highest_count
from exactul.regions.region import Plane, at_level, joined
from exactul.runtime.budget import OverBudget

_MOST_HEAVY = 64


class Scales:
    """Nearly every outcome of the ``heavy`` weights leaves the light ones all the room they need.

    There they act as one channel, which has their sums and their largest weight.
    """

    def __init__(self, job: Job, heavy: Container[int]) -> None:
        self._job = job
        self._heavy, self._light = job.plane.split(heavy)
        self._within: dict[int, Evaluator] = {}

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        # The bound on a cut tail holds for the light channels' total count as for any other.
        light = joined(self._light.channels)
        terms, roundings = channel_terms(light, self._light.totals, signal, None, arithmetic)
        ample = len(terms) * light.weight  # Every count up to the cut fits into this room.
        whole = sum(terms, arithmetic.zero)
        free = Sum(whole, arithmetic.error(whole, roundings + len(terms)))

        def room_after(level: int) -> int:
            return min(self._light.level - level, ample)

        def rest(room: int) -> Sum[Real]:
            if room == ample:
                return free
            return self._light_within(room).evaluate(signal, arithmetic)

        def rests(rooms: Collection[int]) -> dict[int, Sum[Real]]:
            return {room: rest(room) for room in rooms}

        return listed_times_rest(self._heavy, room_after, rests, signal, arithmetic)

    def _light_within(self, room: int) -> Evaluator:
        if room not in self._within:
            offer = _light_offer(self._job, self._light, room)
            if offer.cost > self._job.budget:
                raise OverBudget
            self._within[room] = offer.evaluator
        return self._within[room]


def offers(job: Job) -> Iterator[Offer]:
    """Split at the first gap in the weights so wide that the lighter channels rarely matter."""
    plane = job.plane
    if job.is_settled or not plane.totals.are_independent(plane.channels):
        return
    heavy = TableSize(plane.level)
    unit = 0
    for position, channel in enumerate(plane.channels[:-1][:_MOST_HEAVY], 1):
        heavy.add(channel, highest_count(channel, plane, job.signal, job.precision))
        unit = math.gcd(unit, channel.weight)
        # The light channels rarely bind if the levels that they span are fewer than this.
        narrow = max(unit, plane.level // int(10 * position * heavy.rows))
        if plane.channels[position].weight >= narrow:
            continue
        light = joined(plane.channels[position:])
        reach = highest_count(light, plane, job.signal, job.precision)
        span = (reach + 1) * light.weight
        if span < narrow:
            yield _offer(job, heavy, unit, reach, span)
            return


def _offer(job: Job, heavy: TableSize, unit: int, reach: int, span: int) -> Offer:
    plane = job.plane
    weights = {channel.weight for channel in heavy.channels}
    steps = PASSES * (heavy.work + heavy.rows + reach) * row_steps(job)
    # The light channels bind only beside the heavy ones' observed level.
    used = sum(c.weight * count for c, count in plane.observed if c.weight >= min(weights))
    room = plane.level - used if plane.observed else plane.level % unit
    if 0 <= room < span:
        _, light = plane.split(weights)
        steps += _light_offer(job, light, room).cost
    held_bytes = (heavy.held_rows + reach) * row_bytes(job) / 2
    return job.offer(with_chords(Scales(job, weights), plane.totals), steps, held_bytes)


def _light_offer(job: Job, light: Plane, room: int) -> Offer:
    names = ("recursion", "listing", "mixed", "scales")
    offer = cheapest(job._replace(plane=at_level(light, room), best_cost=math.inf), names)
    assert offer, "independent channels can always be listed"
    return offer
