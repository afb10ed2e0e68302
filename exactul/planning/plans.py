"""What each evaluator would cost on a plane's region. Estimates choose; they prove nothing."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from operator import attrgetter
from typing import NamedTuple

from exactul.arithmetic.precision import Arithmetic, Real, number_bytes, operation_cost
from exactul.evaluators.closed_form import ClosedForm, closed_form_cost, plane_layers
from exactul.evaluators.interface import Evaluator, Expansion
from exactul.evaluators.listing import Listing, ListingOverRecursion, ListingOverScales
from exactul.evaluators.observed_term import WithObserved
from exactul.evaluators.recursion import Recursion
from exactul.regions.estimates import HOPELESS, TableSize, count_reach
from exactul.regions.region import Channel, Plane, at_level, joined
from exactul.runtime.budget import OverBudget

QUICK = 500_000
"""Steps of work so few that looking for a better plan does not pay."""

_PASSES = 2
"""A root takes two evaluations in Decimals, or one and some cheaper ones in floats."""

_PASSES_WITHOUT_DERIVATIVES = 8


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
    """Of the evaluators that sum the region itself, and so give any number of digits."""
    cost = attrgetter("cost")
    best = min(recursion_plan(problem), listing_plan(problem), key=cost)
    if best.cost > min(QUICK, problem.budget) and not problem.plane.totals.signal_shape:
        best = min([best, *_mixed_plans(problem), *_scale_plans(problem)], key=cost)
    return best


def recursion_plan(problem: Problem, listed: Sequence[Channel] = ()) -> Plan:
    """Recursion on all the channels but those ``listed``."""
    plane, _, precision, _ = problem
    apart = {channel.weight for channel in listed}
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
    histories = 1 + sum(len(c.gammas) for c in rest) + bool(plane.totals.signal_shape)
    per_level = len(rest) * (1 + bool(plane.totals.signal_shape) * 2) + 1 + 8 * (histories - 1)
    products = levels * per_level + min(table.rows, span + 1) * len(rest) ** 2
    steps = (products + 6 * table.work) * operation_cost(precision) + 3 * levels
    memory = (1.25 * window * histories + min(levels, 2 * window + span)) * number_bytes(precision)
    evaluator = ListingOverRecursion((*table.channels,), recursion) if table.channels else recursion
    return _plan(problem, evaluator, steps, memory + table.held_rows * _row_bytes(problem) / 2)


def listing_plan(problem: Problem) -> Plan:
    plane, _, precision, budget = problem
    if plane.totals.signal_shape:
        return _capped_closed_form_plan(problem)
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


def with_observed(evaluator: Evaluator, plane: Plane) -> Evaluator:
    return WithObserved(evaluator, plane) if plane.adds_observed else evaluator


def _plan(problem: Problem, evaluator: Evaluator, steps: float, memory: float) -> Plan:
    plane = problem.plane
    if plane.adds_observed:
        steps += 6 * operation_cost(problem.precision) * sum(count for _, count in plane.observed)
    passes = _PASSES_WITHOUT_DERIVATIVES if plane.totals.signal_shape else _PASSES
    cost = max(passes * steps, memory if memory > problem.budget else 0)
    return Plan(with_observed(evaluator, plane), cost)


def _capped_closed_form_plan(problem: Problem) -> Plan:
    """An uncertain signal ties the channels together, so the closed form has to do the listing."""
    plane = problem.plane
    generous = problem._replace(signal=3 * problem.signal + 3)
    caps = [_reach(generous, channel) for channel in plane.channels]
    table = TableSize(plane.level)
    for channel, cap in zip(plane.channels[:-1], caps, strict=False):
        table.add(channel, cap)
    cost = HOPELESS
    if table.rows < 300_000 and max(caps, default=0) < 3000:
        with suppress(OverBudget):
            weights = [channel.weight for channel in plane.channels]
            cost = closed_form_cost(plane, plane_layers(weights, plane.level, caps))
    return Plan(Deferred(partial(ClosedForm.of, plane, problem.budget, caps)), cost)


@dataclass
class Deferred:
    """An evaluator that is costly to build, and so is built only if it is chosen."""

    build: Callable[[], Evaluator]

    @cached_property
    def _built(self) -> Evaluator:
        return self.build()

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        return self._built.expand(signal, arithmetic)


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
    unit = 0
    for position, channel in enumerate(plane.channels[: min(64, len(plane.channels) - 1)], 1):
        heavy.add(channel, _reach(problem, channel))
        unit = math.gcd(unit, channel.weight)
        light = plane.channels[position:]
        together = joined(light)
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
        raise OverBudget
    return plan.evaluator


def _row_steps(precision: int) -> float:
    return 5 * operation_cost(precision) + 4


def _row_bytes(problem: Problem) -> int:
    return 6 * number_bytes(problem.precision) + 120 + problem.plane.level.bit_length() // 7


def _reach(problem: Problem, channel: Channel) -> int:
    """About the highest count of a channel that will be listed."""
    plane, signal, precision, _ = problem
    most = plane.level // channel.weight
    if most <= 16:
        return most
    return min(most, 3 + count_reach(channel, plane.totals, signal, precision))


def _float(number: int) -> float:
    return float(min(number, HOPELESS))
