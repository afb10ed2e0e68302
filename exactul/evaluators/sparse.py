"""Panjer's recursion on just the levels that occur: for long weights with shared uncertainties."""

from collections.abc import Iterator
from fractions import Fraction
from operator import gt

from exactul.arithmetic.precision import Arithmetic, Real, number_bytes, operation_cost
from exactul.evaluators.chord import with_chords
from exactul.evaluators.interface import PASSES, Job, Offer, Sum
from exactul.evaluators.levels import Levels
from exactul.evaluators.recursion import panjer_size
from exactul.regions.estimates import TableSize, highest_count
from exactul.regions.region import Plane
from exactul.runtime.budget import OverBudget


class Sparse:
    """Counts are capped where about 10^−``digits`` of a channel's probability is left."""

    def __init__(self, plane: Plane, digits: float, most_levels: float) -> None:
        self._plane = plane
        self._digits = digits
        self._most = most_levels
        self._levels: Levels | None = None

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        plane = self._plane
        levels = self._levels
        if not levels or any(map(gt, self._caps(float(signal)), levels.caps)):
            caps = self._caps(1.2 * float(signal))
            levels = self._levels = Levels(plane, caps, plane.level, self._most)
        terms, roundings = levels.terms(plane, Fraction(signal), arithmetic.one, arithmetic)
        value = sum(terms, arithmetic.zero)
        # A high count and a low level are negatively correlated (Harris's inequality), so the cut
        # outcomes are no larger a share of the region than of everything. And 1/(1 − x) ≤ 1 + 2x.
        cut = levels.chance_beyond_caps(plane, signal, arithmetic)
        if 4 * cut > 1:
            raise OverBudget
        return Sum(value, 2 * cut * value + arithmetic.error(value, roundings + len(terms)))

    def _caps(self, signal: float) -> list[int]:
        return [highest_count(c, self._plane, signal, self._digits) for c in self._plane.channels]


def offers(job: Job) -> Iterator[Offer]:
    plane = job.plane
    if job.is_settled or (plane.totals.are_independent(plane.channels) and not job.is_forced):
        return
    table = TableSize(plane.level)
    for channel in plane.channels:
        table.add(channel, highest_count(channel, plane, 1.2 * job.signal, job.precision))
    sources, products = panjer_size(plane)
    size = sources * (number_bytes(job.precision) + 100) + 4 * products + 100
    steps = table.rows * (products * operation_cost(job.precision) + 3)
    sparse = Sparse(plane, job.precision, 2 * job.budget / size)
    yield job.offer(with_chords(sparse, plane.totals), PASSES * steps, table.rows * size)
