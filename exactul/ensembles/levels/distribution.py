"""The distribution of the level Z = k·N over the ensemble of experiments, level by level."""

import math
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import EXACT, decimals, working_at
from exactul.evaluators.count_terms import channel_terms
from exactul.evaluators.growth import Growth
from exactul.evaluators.levels import Levels
from exactul.limits.settings import Settings
from exactul.limits.values import signal_at
from exactul.regions.estimates import HOPELESS, count_reach
from exactul.regions.level_model import LevelModel
from exactul.regions.region import Plane
from exactul.regions.sources import sources_of
from exactul.runtime.budget import spend

BELOW = -1
IN_DOUBT = 0
ABOVE = 1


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
        # The masses add up to at most 1. So their share that is lost to the slack, to the growth's
        # own error and to the signal's is at most 4 slacks, and then come their own roundings.
        unlisted = 4 * slack + arithmetic.error(arithmetic.one, roundings)
        return Distribution(masses, unlisted + levels.chance_beyond_caps(plane, point, arithmetic))


def likeliest_masses(plane: Plane, digits: int, precision: int, most: int) -> dict[int, Decimal]:
    """With no signal: no more than the probability of each level that is likely enough to matter.

    It is empty if there are more than ``most``, or if the channels are not independent.
    """
    channels = [c for c in plane.channels if c.background]
    arithmetic = decimals(precision)
    if not plane.totals.are_independent(channels):
        return {}
    with working_at(precision):  # Everything rounds down.
        masses = {0: 1 / Growth.of(plane.totals).bounds(arithmetic.zero).high}
        least = Decimal(10) ** -digits
        for channel in channels:
            cap = min(count_reach(channel, plane.totals, 0.0, digits), most)
            terms, _ = channel_terms(channel, plane.totals, arithmetic.zero, cap, arithmetic)
            spend(len(masses) * len(terms) * arithmetic.cost)
            earlier = masses
            masses = defaultdict(Decimal)
            for count, term in enumerate(terms):
                for level, mass in earlier.items():
                    if (product := mass * term) > least:
                        masses[level + count * channel.weight] += product
                if len(masses) > most:
                    return {}
    return masses


def sides_of(values: Sequence[Bounds], line: Sequence[Bounds]) -> list[int]:
    """For each level, whether its limit is proved to be below a rate or above it.

    It is above exactly if its C at that rate is above its target, by (18). So no root is needed.
    """
    sides = []
    for value, target in zip(values, line, strict=True):
        if value.low > target.high:
            sides.append(ABOVE)
        elif value.high < target.low:
            sides.append(BELOW)
        else:
            sides.append(IN_DOUBT)
    return sides


def targets(levels: Levels, plane: Plane, settings: Settings, precision: int) -> list[Bounds]:
    """What C must meet at each level: 1 − α, and for CLs that times C(0)."""
    with working_at(precision):
        target = Bounds.at(1 - settings.confidence)
        if settings.method != "cls":
            return [target] * len(levels.values)
        return [target * c for c in cumulatives(levels, plane, Fraction(0), precision)]


def cumulatives(levels: Levels, plane: Plane, rate: Fraction, precision: int) -> list[Bounds]:
    masses, unlisted = distribution(levels, plane, signal_at(plane.totals, rate), precision)
    with working_at(precision):
        # A running sum is at most 1, and rounds down once for each level.
        slack = unlisted + decimals(precision).error(Decimal(1), len(masses) + 4)
        return [Bounds(total, total + slack) for total in accumulate(masses)]


def rational_masses(levels: Levels, plane: Plane, signal: Fraction) -> list[Fraction] | None:
    """The masses without rounding, in the few cases where they are rational."""
    growth = Growth.of(plane.totals).rational(signal)
    return None if growth is None else levels.terms(plane, signal, 1 / growth, EXACT)[0]


def likely_levels(plane: Plane, signal: float, top_digits: float, digits: int, most: int) -> Levels:
    """Levels that leave out about 10^−``top_digits`` above them, and 10^−``digits`` among them."""
    caps = likely_caps(plane, signal, digits)
    capped = sum(cap * channel.weight for cap, channel in zip(caps, plane.channels, strict=True))
    return Levels(plane, caps, min(capped, likely_top(plane, signal, top_digits)), most)


def likely_caps(plane: Plane, signal: float, digits: int) -> list[int]:
    margin = digits + math.log10(len(plane.channels) + 1)
    return [max(1, count_reach(c, plane.totals, signal, margin)) for c in plane.channels]


def likely_top(plane: Plane, signal: float, digits: float) -> int:
    """Chernoff's estimate of a level that Z passes with probability below 10^−``digits``."""
    if not plane.channels:
        return 0
    heaviest = plane.channels[0].weight
    depth = digits * math.log(10)
    model = LevelModel(sources_of(plane.channels, plane.totals, Fraction(signal)), heaviest)
    best = min((depth + model.log_moment(-t)) / t for t in (1.3**power for power in range(-50, 22)))
    return math.ceil(Fraction(min(best, HOPELESS)) * heaviest)
