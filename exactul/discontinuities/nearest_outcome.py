"""The smallest change of the efficiencies that carries an outcome across the plane."""

import math
from bisect import bisect_left
from fractions import Fraction
from itertools import combinations, repeat
from operator import mul
from typing import TypeAlias

from exactul.model.numbers import coprime_integers
from exactul.model.observation import Observation
from exactul.regions.levels import reachable
from exactul.runtime.budget import spend

Move: TypeAlias = tuple[int, Fraction, bool]
"""A channel, the relative change of its efficiency, and whether that is a rise."""


def smallest_moves(observation: Observation) -> list[Move]:
    """With d more events in channel i and a level r in the others, 1 + x = (z′ − r)/(d·kᵢ).

    Here z′ is the observed level of the others. For each r only the d nearest to x = 0 matter.
    """
    efficiencies = observation.experiment.efficiencies
    counts = observation.counts
    weights = coprime_integers(efficiencies)
    level = sum(map(mul, weights, counts))
    best: list[Move] = []
    for channel, weight in enumerate(weights):
        others = [k for i, k in enumerate(weights) if k and i != channel]
        if not weight or not others:
            continue
        rest = level - weight * counts[channel]
        # A level beyond the observed one matters only if one event less would fit.
        for partial in _levels(others, level, overshoot=counts[channel] > 0):
            quotient = (rest - partial) // weight
            for extra in {max(quotient, -counts[channel]), quotient + 1}:
                if extra < -counts[channel] or (rest - partial) * extra <= 0:
                    continue
                top = rest - partial - extra * weight
                bottom = extra * weight
                size = abs(best[0][1]) if best else None
                if size and abs(top) * size.denominator > abs(bottom) * size.numerator:
                    continue
                relative = Fraction(top, bottom)
                move = channel, relative, relative > 0
                is_possible = (
                    observation.experiment.signals or efficiencies[channel] * (1 + relative) <= 1
                )
                if is_possible and move not in best:
                    best = [*best, move] if abs(relative) == size else [move]
    return best


def joint_distance(observation: Observation) -> Fraction | None:
    """An outcome that loses the level a in some channels, and gains b in the others, reaches the
    plane when the efficiencies of the two groups move apart by |a − b|/(a + b) each."""
    weights = coprime_integers(observation.experiment.efficiencies)
    counts = observation.counts
    counted = [i for i, weight in enumerate(weights) if weight and counts[i]]
    distances: list[Fraction] = []
    for losing in (c for size in range(len(counted)) for c in combinations(counted, size + 1)):
        lost = [weights[i] for i in losing]
        caps = [counts[i] for i in losing]
        losses = reachable(lost, caps, sum(map(mul, lost, caps)), math.inf) - {0}
        others = [k for i, k in enumerate(weights) if k and i not in losing]
        gains = sorted(_levels(others, max(losses), overshoot=True) - {0})
        spend(20 * len(losses) + len(weights))
        for loss in losses:
            place = bisect_left(gains, loss)
            nearest = gains[max(place - 1, 0) : place + 1]
            distances += [Fraction(abs(gain - loss), gain + loss) for gain in nearest]
        distances = sorted(distances)[:1]
    return min(distances, default=None)


def _levels(weights: list[int], top: int, overshoot: bool) -> set[int]:
    """The levels up to ``top``; with ``overshoot`` also those one event beyond."""
    reached = reachable(sorted(weights, reverse=True), repeat(top), top, math.inf)
    spend(len(reached) * (3 + overshoot * len(weights) / 4))
    return reached | {min(s + k for s in reached if s + k > top) for k in weights if overshoot}
