"""What each evaluator would cost on a plane's region. Estimates choose; they prove nothing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from exactul.arithmetic.bounds import FLOATS, number_bytes, operation_cost
from exactul.evaluators.interface import Corrected, Evaluator, poisson_reach
from exactul.evaluators.listing import Listing, ListingOverRecursion, ListingOverScales
from exactul.evaluators.recursion import Recursion
from exactul.model.errors import TooLargeError
from exactul.planning.table_size import HOPELESS, TableSize
from exactul.regions.observed import at_level
from exactul.regions.region import Channel, Plane

QUICK = 500_000
"""Steps of work so few that looking for a better plan does not pay."""

_PASSES = 2
"""A root takes two evaluations in Decimals, or one and some cheaper ones in floats."""


class Plan(NamedTuple):
    evaluator: Evaluator
    cost: float
    """In steps of work, or in bytes of memory if those are more and pass the budget."""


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
        best = min([best, *_mixed_plans(problem), *_scale_plans(problem)], key=cost)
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
    table = TableSize(plane.level)
    for channel in plane.channels:
        if channel.weight in apart:
            table.add(channel, _reach(problem, channel))
    span = _float(min(plane.level, table.highest_level) // unit)
    products = levels * (len(rest) + 1) + min(table.rows, span + 1) * len(rest) ** 2
    steps = (products + 6 * table.work) * operation_cost(precision) + 3 * levels
    memory = (1.25 * window + min(levels, 2 * window + span)) * number_bytes(precision)
    evaluator = ListingOverRecursion((*table.channels,), recursion) if table.channels else recursion
    return _plan(problem, evaluator, steps, memory + table.held_rows * _row_bytes(problem) / 2)


def listing_plan(problem: Problem) -> Plan:
    plane, _, precision, budget = problem
    row_bytes = _row_bytes(problem)
    streamed, stored = TableSize(plane.level), TableSize(plane.level)
    for channel in plane.channels:
        reach = _reach(problem, channel)
        rows = stored.rows_with(channel, reach)
        is_stored = rows * row_bytes <= budget and rows <= streamed.rows_with(channel, reach)
        (stored if is_stored else streamed).add(channel, reach)
    steps = (streamed.work + stored.work + streamed.rows) * _row_steps(precision) + 12 * stored.rows
    memory = (stored.rows + streamed.held_rows / 2) * row_bytes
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
    cost = max(_PASSES * steps, memory if memory > problem.budget else 0)
    return Plan(corrected(evaluator, plane), cost)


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


def _scale_plans(problem: Problem) -> Iterator[Plan]:
    """Split at the first gap in the weights so wide that the lighter channels rarely matter."""
    plane = problem.plane
    heavy = TableSize(plane.level)
    efficiency = sum(channel.efficiency for channel in plane.channels)
    background = sum(channel.background for channel in plane.channels)
    unit = 0
    for position, channel in enumerate(plane.channels[: min(64, len(plane.channels) - 1)], 1):
        heavy.add(channel, _reach(problem, channel))
        unit = math.gcd(unit, channel.weight)
        light = plane.channels[position:]
        efficiency, background = efficiency - channel.efficiency, background - channel.background
        together = Channel(light[0].weight, efficiency, background)
        reach = _reach(problem, together)
        span = (reach + 1) * together.weight
        if span < unit or span * int(10 * position * heavy.rows) < plane.level:
            # The light channels then bind only beside the heavy ones' observed level.
            used = sum(c.weight * n for c, n in plane.observed if c.weight >= channel.weight)
            room = plane.level - used if plane.observed else plane.level % unit
            rest = _light_plan(problem, light, room).cost if 0 <= room < span else 0
            rows = heavy.work + heavy.rows + reach
            steps = rows * _row_steps(problem.precision) + rest / _PASSES
            for_room = partial(_light_evaluator, problem, light)
            listing = ListingOverScales(
                (*heavy.channels,), together, for_room, plane.level, plane.totals
            )
            yield _plan(
                problem, listing, steps, (heavy.held_rows + reach) * _row_bytes(problem) / 2
            )
            return


def _light_plan(problem: Problem, light: tuple[Channel, ...], room: int) -> Plan:
    plane = at_level(replace(problem.plane, channels=light), room)
    return cheapest_plan(problem._replace(plane=plane))


def _light_evaluator(problem: Problem, light: tuple[Channel, ...], room: int) -> Evaluator:
    plan = _light_plan(problem, light, room)
    if plan.cost > problem.budget:
        raise TooLargeError(
            f"the channels of tiny weight need about {plan.cost:.1e} steps of work, past the "
            "budget. You can round the weights (--round-weights), or allow more work (--budget)"
        )
    return plan.evaluator


def _row_steps(precision: int) -> float:
    return 5 * operation_cost(precision) + 4


def _row_bytes(problem: Problem) -> int:
    return 6 * number_bytes(problem.precision) + 120 + problem.plane.level.bit_length() // 7


def _reach(problem: Problem, channel: Channel) -> int:
    """About the highest count of a channel that will be listed."""
    plane, signal, precision, _ = problem
    most = plane.level // channel.weight if channel.weight else int(HOPELESS)
    if most <= 16:
        return most
    return min(most, 3 + poisson_reach(plane.totals.mean(channel, signal, FLOATS), precision))


def _float(number: int) -> float:
    return float(min(number, HOPELESS))
