"""What each evaluator would cost on a plane's region. Estimates choose; they prove nothing."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from exactul.probability.arithmetic import FLOATS, number_bytes, operation_cost
from exactul.probability.expansion import Corrected, Evaluator, poisson_reach
from exactul.probability.listing import Listing, ListingOverRecursion
from exactul.probability.recursion import Recursion
from exactul.probability.region import Channel, Plane

QUICK = 500_000
"""Steps of work so few that looking for a better plan does not pay."""

_PASSES = 2
"""A root takes two evaluations in Decimals, or one and some cheaper ones in floats."""
_HOPELESS = 1e100


class Plan(NamedTuple):
    evaluator: Evaluator
    cost: float
    """In steps of work, or in bytes of memory if those are more."""


class Problem(NamedTuple):
    """A region, and about where and how precisely it will be evaluated."""

    plane: Plane
    signal: float
    precision: int
    budget: int


def is_small(plane: Plane) -> bool:
    """Whether the sympy closed form takes no more than a few milliseconds."""
    box = 1
    for channel in plane.channels:
        most = plane.level // channel.weight
        box *= most + 1
        if most > 16 or box > 200:
            return False
    return plane.totals.denominator.bit_length() < 1000


def cheapest_plan(problem: Problem) -> Plan:
    cost = attrgetter("cost")
    best = min(recursion_plan(problem), listing_plan(problem), key=cost)
    if best.cost > min(QUICK, problem.budget):
        best = min([best, *_mixed_plans(problem)], key=cost)
    return best


def recursion_plan(problem: Problem, listed: Sequence[Channel] = ()) -> Plan:
    """Recursion on all the channels but those ``listed`` and any of weight 0."""
    plane, _, precision, _ = problem
    apart = {channel.weight for channel in listed} | {0}
    rest = tuple(c for c in plane.channels if c.weight not in apart and c.weight <= plane.level)
    if not rest:
        return listing_plan(problem)
    recursion = Recursion(rest, plane.level, plane.totals)
    unit = recursion.unit
    levels, window = _float(plane.level // unit), _float(rest[0].weight // unit)
    table = _Table(problem)
    for channel in plane.channels:
        if channel.weight in apart:
            table.add(channel, _reach(problem, channel))
    span = _float(min(plane.level, table.highest_level) // unit)
    products = levels * (len(rest) + 1) + min(table.rows, span + 1) * len(rest) ** 2
    steps = (products + 6 * table.work) * operation_cost(precision) + 3 * levels
    memory = (1.25 * window + min(levels, 2 * window + span)) * number_bytes(precision)
    evaluator = ListingOverRecursion((*table.channels,), recursion) if table.channels else recursion
    return _plan(problem, evaluator, steps, memory + table.term_bytes)


def listing_plan(problem: Problem) -> Plan:
    plane, _, precision, budget = problem
    row_bytes = 6 * number_bytes(precision) + 120 + plane.level.bit_length() // 7
    streamed, stored = _Table(problem), _Table(problem)
    for channel in plane.channels:
        reach = _reach(problem, channel)
        rows = stored.rows * stored.growth(channel, reach)
        fits = rows * row_bytes <= budget
        smaller = rows <= streamed.rows * streamed.growth(channel, reach)
        (stored if fits and smaller else streamed).add(channel, reach)
    steps = (streamed.work + stored.work) * (5 * operation_cost(precision) + 4)
    steps += streamed.rows * (5 * operation_cost(precision) + 4) + stored.rows * 12
    memory = stored.rows * row_bytes + streamed.term_bytes
    listing = Listing((*streamed.channels,), (*stored.channels,), plane.level, plane.totals)
    return _plan(problem, listing, steps, memory)


def corrected(evaluator: Evaluator, plane: Plane) -> Evaluator:
    if not plane.correction:
        return evaluator
    return Corrected(evaluator, plane.observed, plane.correction, plane.totals)


def _plan(problem: Problem, evaluator: Evaluator, steps: float, memory: float) -> Plan:
    plane = problem.plane
    if plane.correction:
        steps += 6 * operation_cost(problem.precision) * sum(count for _, count in plane.observed)
    return Plan(corrected(evaluator, plane), max(_PASSES * steps, memory))


def _mixed_plans(problem: Problem) -> Iterator[Plan]:
    """List the weights that share least with their neighbours, and recurse on the rest."""
    channels = problem.plane.channels
    if problem.plane.level.bit_length() * len(channels) > 2_000_000:
        return  # The divisors alone would take seconds.

    def kinship(index: int) -> int:
        neighbours = channels[max(0, index - 2) : index] + channels[index + 1 : index + 3]
        return max((math.gcd(channels[index].weight, c.weight) for c in neighbours), default=0)

    order = [channels[index] for index in sorted(range(len(channels)), key=kinship, reverse=True)]
    unit = 0
    for position, channel in enumerate(order):
        finer = math.gcd(unit, channel.weight)
        if unit and finer < unit and len(order) - position <= 32:
            yield recursion_plan(problem, order[position:])
        unit = finer


class _Table:
    """The estimated size of a list of outcomes, as channels are added by falling weight."""

    def __init__(self, problem: Problem) -> None:
        self.level = problem.plane.level
        self.bytes_per_term = 4 * number_bytes(problem.precision) + 120
        self.channels: list[Channel] = []
        self.rows = 1.0
        self.work = 0.0
        self.term_bytes = 0.0
        self.highest_level = 0
        self.dimensions = 0

    def growth(self, channel: Channel, reach: int) -> float:
        """A simplex holds about Π (z/kⱼ + j)/j points; a cut tail bounds a side by itself."""
        if not channel.weight:
            return reach + 1
        side = _float(16 * self.level // channel.weight) / 16
        return min(reach + 1, 1 + side / (self.dimensions + 1))

    def add(self, channel: Channel, reach: int) -> None:
        growth = self.growth(channel, reach)
        self.dimensions += growth < reach + 1 or (reach + 1) * channel.weight > self.level
        self.work += reach + self.rows * (growth - 0.8)
        self.rows = min(self.rows * growth, _HOPELESS)
        self.term_bytes += reach * self.bytes_per_term
        self.highest_level += reach * channel.weight
        self.channels.append(channel)


def _reach(problem: Problem, channel: Channel) -> int:
    """About the highest count of a channel that will be listed."""
    plane, signal, precision, _ = problem
    most = plane.level // channel.weight if channel.weight else int(_HOPELESS)
    if most <= 16:
        return most
    return min(most, 3 + poisson_reach(plane.totals.mean(channel, signal, FLOATS), precision))


def _float(number: int) -> float:
    return float(min(number, _HOPELESS))
