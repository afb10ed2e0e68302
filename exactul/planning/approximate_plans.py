"""The evaluators that are made for a tolerance, and what they would cost."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from operator import attrgetter

from exactul.arithmetic.precision import FLOATS
from exactul.evaluators.fourier.choice import Tolerance, cheapest_window, choose_window
from exactul.evaluators.fourier.sum import Fourier
from exactul.evaluators.interface import Evaluator
from exactul.planning.plans import Deferred, Plan, Problem, with_observed
from exactul.regions.estimates import HOPELESS, TableSize, count_reach
from exactul.regions.level_model import LevelModel
from exactul.regions.region import Channel
from exactul.regions.sources import sources_of
from exactul.runtime.budget import OverBudget

IMPORTING_NUMPY = 1_000_000
_DIGITS_OF_DOUBLES = 10
_MOST_LISTED_CHANNELS = 40


def approximate_plan(
    problem: Problem, tolerance: Tolerance, signals: Sequence[float], only_fourier: bool = False
) -> Plan:
    """``signals`` are those at which it will be evaluated, each as often as it will be."""
    plans = [_fourier_plan(problem, tolerance, signals)]
    if not only_fourier:
        with suppress(ArithmeticError, ValueError):
            plans += _float_listing_plans(problem, tolerance, signals)
    evaluator, cost = min(plans, key=attrgetter("cost"))
    return Plan(with_observed(evaluator, problem.plane), cost)


def _fourier_plan(problem: Problem, tolerance: Tolerance, signals: Sequence[float]) -> Plan:
    plane = problem.plane
    unit = math.gcd(*(channel.weight for channel in plane.channels))
    channels = [Channel(c.weight // unit, *c[1:]) for c in plane.channels]
    cost = 0.0
    for signal in set(signals):
        sources = sources_of(channels, plane.totals, Fraction(signal))
        if any(source.means for source in sources):
            try:
                each, _ = cheapest_window(tolerance, sources, [plane.level // unit])
            except OverBudget:
                each = HOPELESS
            cost += signals.count(signal) * (each + 30_000 + 1500 * len(channels))
    return Plan(Fourier(plane, partial(choose_window, tolerance)), cost)


def _float_listing_plans(
    problem: Problem, tolerance: Tolerance, signals: Sequence[float]
) -> list[Plan]:
    plane, signal, totals = problem.plane, problem.signal, problem.plane.totals
    if totals.signal_shape or plane.level >> 62 or len(plane.channels) > _MOST_LISTED_CHANNELS:
        return []
    model = LevelModel(sources_of(plane.channels, totals, Fraction(signal)), plane.level)
    rarity = (model.log_light - model.log_cumulative(1.0)) / math.log(10)
    if tolerance.relative_to == "upper":
        tolerance = Tolerance(tolerance.digits - math.log10(1 - 10**-rarity))
    digits = tolerance.digits + rarity + 7
    if tolerance.digits > _DIGITS_OF_DOUBLES or digits > 200:
        return []
    halves = [_FloatTableSize(plane.level), _FloatTableSize(plane.level)]
    spans = {c: _likely_counts(c, problem, digits) for c in plane.channels}
    for channel in sorted(spans, key=lambda channel: spans[channel][0] - spans[channel][1]):
        min(halves, key=attrgetter("rows")).add(channel, *spans[channel])
    rows = sum(half.rows for half in halves)
    if 80 * rows > problem.budget:
        return []

    def build() -> Evaluator:
        from exactul.evaluators.float_listing import FloatListing  # NumPy is slow to import.

        first, second = ((*half.table.channels,) for half in halves)
        return FloatListing((first, second), plane.level, totals, 10**-digits)

    steps = 2 * rows + 100 * sum(highest for _, highest in spans.values())
    return [Plan(Deferred(build), len(signals) * steps)]


def _likely_counts(channel: Channel, problem: Problem, digits: float) -> tuple[int, int]:
    plane = problem.plane
    highest = count_reach(channel, plane.totals, problem.signal, digits)
    mean = plane.totals.mean(channel, problem.signal, FLOATS)
    lowest = max(0, int(mean - math.sqrt(4.6 * digits * mean)))
    most = plane.level // channel.weight
    return min(lowest, most), min(highest, most)


class _FloatTableSize:
    """The likely outcomes fill a ball within their box, or what the plane leaves of it."""

    def __init__(self, level: int) -> None:
        self.table, self.box, self.rows = TableSize(level), 1.0, 1.0

    def add(self, channel: Channel, lowest: int, highest: int) -> None:
        self.table.add(channel, highest)
        self.box = min(self.box * (highest - lowest + 1), HOPELESS)
        half = len(self.table.channels) / 2
        ball = (math.pi / 4) ** half / math.gamma(half + 1)
        self.rows = max(self.rows, min(self.table.rows, self.box * ball))
