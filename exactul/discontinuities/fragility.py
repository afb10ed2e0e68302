"""How near an EFF limit is to a jump."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from operator import mul

from exactul.discontinuities.one_sided_limits import one_sided_limit
from exactul.limits.limit import Limit
from exactul.limits.settings import Settings, read_settings
from exactul.limits.upper import limit_on
from exactul.model import sizes
from exactul.model.channels import PerChannel
from exactul.model.errors import TooLargeError
from exactul.model.experiment import Experiment, with_efficiencies
from exactul.model.numbers import Number, coprime_integers
from exactul.model.observation import Observation, observe
from exactul.probability.cumulative import Cumulative, Outcomes
from exactul.regions.observed import region_below, region_of

_MOST_TIES = 100
_MOST_DIRECTIONS = 16


@dataclass(frozen=True)
class Change:
    """A change of one efficiency, at or just past which the region is different."""

    channel: int
    """The channel's position, from 0."""
    relative: Fraction
    """The efficiency is multiplied by 1 + ``relative``. On a tie this is 0: any change will do."""
    rising: bool
    efficiency: Fraction
    """The value at which the region changes."""
    far_side: Limit
    """What the limit tends to just beyond that value."""


@dataclass(frozen=True)
class Fragility:
    """What :func:`fragility` finds."""

    limit: Limit
    ties: Outcomes
    """At most 100 of them."""
    more_ties: bool
    tie_range: tuple[Limit, Limit]
    """From the limit with every tie lost, up to the true limit."""
    nearest: Change | None
    """None if no single efficiency changes the region while it stays above 0 and at most 1."""


def fragility(
    experiment: Experiment,
    counts: PerChannel,
    confidence: Number = "0.9",
    digits: int = 20,
    *,
    method: str = "classical",
    budget: Number | None = None,
) -> Fragility:
    """The ties of an EFF limit, and the smallest relative change that would move its region.

    >>> nearest = fragility(Experiment(["0.6", "0.21"]), [1, 0], digits=4).nearest
    >>> print(nearest.channel, nearest.relative, nearest.efficiency, nearest.far_side)
    1 -1/21 1/5 5.061
    """
    observation = observe(experiment, counts, "eff")
    settings = read_settings(confidence, digits, method, budget)
    region = region_of(observation)
    ties = Cumulative(observation, region, settings.effort).ties(_MOST_TIES + 1)
    moves = _tie_breaking_moves(observation, ties) if ties else _smallest_moves(observation)
    changes = [_change(observation, settings, *move) for move in islice(moves, _MOST_DIRECTIONS)]
    # Of equally small changes, the one that lowers the limit most is the one to know about.
    nearest = min(changes, key=lambda change: change.far_side.value or 0, default=None)
    limit = limit_on(region, observation, settings)
    lowest = tie_range_floor(observation, settings) if ties else limit
    return Fragility(limit, ties[:_MOST_TIES], len(ties) > _MOST_TIES, (lowest, limit), nearest)


def tie_range_floor(observation: Observation, settings: Settings) -> Limit:
    """The limit of the region {Z < z} ∪ {n}."""
    region = region_below(observation, with_observed=True)
    assert region is not None
    return limit_on(region, observation, settings)


def _tie_breaking_moves(
    observation: Observation, ties: Outcomes
) -> Iterator[tuple[int, Fraction, bool]]:
    """A tie leaves when a channel in which it has more events than observed gains weight."""
    directions = {
        (channel, count > observed)
        for tie in ties
        for channel, (count, observed) in enumerate(zip(tie, observation.counts, strict=True))
        if count is not None and count != observed
    }
    for channel, rising in sorted(directions):
        if not rising or observation.experiment.efficiencies[channel] < 1:
            yield channel, Fraction(0), rising


def _smallest_moves(observation: Observation) -> Iterator[tuple[int, Fraction, bool]]:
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
                if efficiencies[channel] * (1 + relative) <= 1 and move not in best:
                    best = [*best, move] if abs(relative) == size else [move]
    return iter(best)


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
                self._spend(len(reached))
                reached |= {level + step for level in reached if level + step <= top}
                step *= 2
        if overshoot:
            self._spend(len(reached) * len(weights) // 4)
            beyond = {min(s + k for s in reached if s + k > top) for k in weights}
        self._spend(3 * len(reached))
        return reached | beyond

    def _spend(self, steps: int) -> None:
        self.steps -= steps
        if self.steps < 0:
            raise TooLargeError(
                "the region has too many distinct levels to find the nearest jump; "
                "use fewer counts or channels, or efficiencies with fewer digits"
            )


def _change(
    observation: Observation, settings: Settings, channel: int, relative: Fraction, rising: bool
) -> Change:
    moved = list(observation.experiment.efficiencies)
    moved[channel] *= 1 + relative
    # Lowering one efficiency ranks outcomes as raising all the others does.
    towards = [e if (i == channel) == rising else Fraction(0) for i, e in enumerate(moved)]
    there = with_efficiencies(observation.experiment, moved)
    far_side = one_sided_limit(there, observation.counts, towards, settings)
    return Change(channel, relative, rising, moved[channel], far_side)
