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
        light, top = joined(self._light.channels), self._light.level
        terms, roundings = channel_terms(light, self._light.totals, signal, None, arithmetic)
        ample, whole = len(terms) * light.weight, sum(terms, arithmetic.zero)
        free = Sum(whole, arithmetic.error(whole, roundings + len(terms)))

        def rests(rooms: Collection[int]) -> dict[int, Sum[Real]]:
            return {
                room: free
                if room == ample
                else self._light_within(room).evaluate(signal, arithmetic)
                for room in rooms
            }

        return listed_times_rest(
            self._heavy, lambda s: min(top - s, ample), rests, signal, arithmetic
        )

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
    heavy, unit = TableSize(plane.level), 0
    for position, channel in enumerate(plane.channels[:-1][:_MOST_HEAVY], 1):
        heavy.add(channel, highest_count(channel, plane, job.signal, job.precision))
        unit, together = math.gcd(unit, channel.weight), joined(plane.channels[position:])
        reach = highest_count(together, plane, job.signal, job.precision)
        span = (reach + 1) * together.weight
        if span < unit or span * int(10 * position * heavy.rows) < plane.level:
            # The light channels then bind only beside the heavy ones' observed level.
            used = sum(c.weight * n for c, n in plane.observed if c.weight >= channel.weight)
            room = plane.level - used if plane.observed else plane.level % unit
            weights = {channel.weight for channel in heavy.channels}
            steps = PASSES * (heavy.work + heavy.rows + reach) * row_steps(job)
            steps += (
                _light_offer(job, plane.split(weights)[1], room).cost if 0 <= room < span else 0
            )
            yield job.offer(
                with_chords(Scales(job, weights), plane.totals),
                steps,
                (heavy.held_rows + reach) * row_bytes(job) / 2,
            )
            return


def _light_offer(job: Job, light: Plane, room: int) -> Offer:
    names = ("recursion", "listing", "mixed", "scales")
    offer = cheapest(job._replace(plane=at_level(light, room), rival=math.inf), names)
    assert offer, "independent channels can always be listed"
    return offer
