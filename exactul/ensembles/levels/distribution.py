"""The distribution of the level Z = k·N over the ensemble of experiments, level by level."""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactul.arithmetic.precision import EXACT, decimals, working_at
from exactul.evaluators.growth import Growth
from exactul.evaluators.sparse import Levels
from exactul.regions.estimates import count_reach
from exactul.regions.level_model import LevelModel
from exactul.regions.region import Plane
from exactul.regions.sources import sources_of


class Distribution(NamedTuple):
    masses: list[Decimal]
    """For each level, no more than its probability."""
    unlisted: Decimal
    """No less than all the probability up to the top level that ``masses`` leave out."""


def distribution(levels: Levels, plane: Plane, signal: Fraction, precision: int) -> Distribution:
    arithmetic = decimals(precision)
    with working_at(precision):
        point = Decimal(signal.numerator) / signal.denominator
        # Everything rounds down. The growth may be u ulps low, because the signal was rounded.
        slack = arithmetic.error(arithmetic.one, int(point) + 4)
        first = (1 - slack) / Growth.of(plane.totals).bounds(point).high
        masses, roundings = levels.terms(plane, Fraction(point), first, arithmetic)
        unlisted = 4 * slack + arithmetic.error(arithmetic.one, roundings)
        return Distribution(masses, unlisted + levels.chance_beyond_caps(plane, point, arithmetic))


def rational_masses(levels: Levels, plane: Plane, signal: Fraction) -> list[Fraction] | None:
    """The masses without rounding, in the few cases where they are rational."""
    growth = Growth.of(plane.totals).rational(signal)
    return None if growth is None else levels.terms(plane, signal, 1 / growth, EXACT)[0]


def likely_levels(plane: Plane, signal: float, top_digits: float, digits: int, most: int) -> Levels:
    """Levels that leave out about 10^−``top_digits`` above them, and 10^−``digits`` among them."""
    margin = digits + math.log10(len(plane.channels) + 1)
    caps = tuple(max(1, count_reach(c, plane.totals, signal, margin)) for c in plane.channels)
    return Levels(plane, caps, _top(plane, signal, caps, top_digits), most)


def _top(plane: Plane, signal: float, caps: Sequence[int], digits: float) -> int:
    """Chernoff's estimate of a level that Z passes with probability below 10^−``digits``."""
    if not plane.channels:
        return 0
    heaviest, depth = plane.channels[0].weight, digits * math.log(10)
    model = LevelModel(sources_of(plane.channels, plane.totals, Fraction(signal)), heaviest)
    best = min((depth + model.log_moment(-t)) / t for t in (1.3**power for power in range(-50, 22)))
    capped = sum(cap * channel.weight for cap, channel in zip(caps, plane.channels, strict=True))
    return min(capped, math.ceil(Fraction(best) * heaviest)) if math.isfinite(best) else capped
