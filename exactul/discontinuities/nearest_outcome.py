"""The smallest change of the efficiencies that carries an outcome across the plane."""

from bisect import bisect_left
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations
from operator import mul

from exactul.model import sizes
from exactul.model.numbers import coprime_integers
from exactul.model.observation import Observation
from exactul.runtime.errors import TooLargeError, warn


def smallest_moves(observation: Observation) -> Iterator[tuple[int, Fraction, bool]]:
    """With d more events in channel i and a level r in the others, 1 + x = (z′ − r)/(d·kᵢ).

    Here z′ is the observed level of the others. For each r only the d nearest to x = 0 matter.
    """
    efficiencies, counts = observation.experiment.efficiencies, observation.counts
    weights = coprime_integers(efficiencies)
    level = sum(map(mul, weights, counts))
    allowance = _Allowance()
    best: list[tuple[int, Fraction, bool]] = []
    for channel, weight in enumerate(weights):
        others = [k for i, k in enumerate(weights) if k and i != channel]
        if not weight or not others:
            continue
        rest = level - weight * counts[channel]
        # A level beyond the observed one matters only if one event less would fit.
        for partial in allowance.levels(others, level, overshoot=counts[channel] > 0):
            quotient = (rest - partial) // weight
            for extra in {max(quotient, -counts[channel]), quotient + 1}:
                if extra < -counts[channel] or (rest - partial) * extra <= 0:
                    continue
                top, bottom = rest - partial - extra * weight, extra * weight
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
    return iter(best)


def joint_distance(observation: Observation) -> Fraction | None:
    """An outcome that loses the level a in some channels, and gains b in the others, reaches the
    plane when the efficiencies of the two groups move apart by |a − b|/(a + b) each."""
    weights, counts = coprime_integers(observation.experiment.efficiencies), observation.counts
    counted = [i for i, weight in enumerate(weights) if weight and counts[i]]
    allowance, distances = _Allowance(), []
    try:
        for losing in (c for size in range(len(counted)) for c in combinations(counted, size + 1)):
            losses = {0}
            for i in losing:
                allowance.spend(len(losses) * counts[i] + len(weights))
                losses = {loss + n * weights[i] for loss in losses for n in range(counts[i] + 1)}
            others = [k for i, k in enumerate(weights) if k and i not in losing]
            gains = sorted(allowance.levels(others, max(losses), overshoot=True) - {0})
            for loss in losses - {0}:
                place = bisect_left(gains, loss)
                distances += [
                    Fraction(abs(g - loss), g + loss) for g in gains[max(place - 1, 0) : place + 1]
                ]
            distances = sorted(distances)[:1]
            allowance.spend(20 * len(losses))
    except TooLargeError:
        warn("there are too many levels to find the nearest jump when all the efficiencies move")
        return None
    return min(distances, default=None)


class _Allowance:
    """Lists levels, until the listing as a whole has taken too long."""

    def __init__(self) -> None:
        self.steps = 10 * sizes.MAX_LISTED_OUTCOMES

    def levels(self, weights: list[int], top: int, overshoot: bool) -> set[int]:
        """The levels up to ``top``; with ``overshoot`` also those one event beyond."""
        reached, beyond = {0}, set()
        for weight in sorted(weights, reverse=True):
            step = weight
            while step <= top:
                self.spend(len(reached))
                reached |= {level + step for level in reached if level + step <= top}
                step *= 2
        if overshoot:
            self.spend(len(reached) * len(weights) // 4)
            beyond = {min(s + k for s in reached if s + k > top) for k in weights}
        self.spend(3 * len(reached))
        return reached | beyond

    def spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise TooLargeError(
                "the region has too many distinct levels to find the nearest jump; "
                "use fewer counts or channels, or efficiencies with fewer digits"
            )
