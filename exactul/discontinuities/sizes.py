"""The EFF limit at a point and on its two sides, with the size and the step of that jump."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from operator import mul
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.bounds import ZERO, Bounds
from exactul.arithmetic.precision import context, working_at
from exactul.arithmetic.rounding import rounded
from exactul.arithmetic.settling import settle_all
from exactul.discontinuities.one_sided_limits import eff_observation, one_sided_observation
from exactul.discontinuities.shifts import Root, difference, shift_between, shifted_roots
from exactul.evaluators.listed_outcomes import ListedOutcomes
from exactul.limits.fixed_places import rounded_as_asked
from exactul.limits.limit import Limit, settle_limit
from exactul.limits.settings import Settings
from exactul.limits.solver import limit_bounds
from exactul.limits.upper import upper_limit_of
from exactul.model.experiment import Experiment
from exactul.model.factors import mean_backgrounds, variables_of
from exactul.model.numbers import coprime_integers
from exactul.model.observation import Observation
from exactul.model.sizes import DEFAULT_DIGITS, MAX_LISTED_OUTCOMES
from exactul.regions.observed import region_of
from exactul.regions.region import plane_through, whole_channels
from exactul.regions.ties import tied_outcomes
from exactul.regions.walk import Outcome
from exactul.runtime.budget import OverBudget, metered
from exactul.runtime.errors import TooLargeError

Direction: TypeAlias = Sequence[Fraction]
"""Efficiencies towards which a point is left."""

_RANKING_DIGITS = 10
"""Jumps are ranked by these, so that their order is the same whatever digits are asked for."""
_MOST_STAGES = 7
"""Later stages double the digits. What these leave open is taken to lie on a rounding boundary."""
_DIGITS_THAT_MAY_CANCEL = 8


class Across(NamedTuple):
    """A side that is not asked for is None. So is a size or a step that cannot be proved."""

    left: Limit | None
    at: Limit
    right: Limit | None
    size: Decimal | None
    step: Decimal | None
    is_spike: bool
    rank: Decimal
    """The size, or a lower bound on it, to digits that do not depend on those asked for."""

    def _numbers(self) -> list[Decimal | None]:
        numbers = [self.size, self.step]
        for limit in (self.left, self.at, self.right):
            numbers += limit._numbers() if limit else [None, None]
        return numbers

    def _in_places(self, numbers: Sequence[Decimal | None], decimals: int) -> "Across":
        return self._replace(
            size=numbers[0],
            step=numbers[1],
            left=self.left and self.left._in_places(numbers[2:4], decimals),
            at=self.at._in_places(numbers[4:6], decimals),
            right=self.right and self.right._in_places(numbers[6:], decimals),
        )


class _Enclosure(NamedTuple):
    roots: list[Root]
    """At the point, and then on each side."""
    size: Bounds
    step: Bounds


def limits_across(
    experiment: Experiment,
    counts: tuple[int, ...],
    sides: tuple[Direction | None, Direction | None],
    settings: Settings,
    ties: Sequence[Outcome] | None = None,
) -> Across:
    """``ties`` saves searching for them. It must hold every one that either side loses."""
    return rounded_as_asked(partial(_to_digits, experiment, counts, sides, ties), settings)


def _to_digits(
    experiment: Experiment,
    counts: tuple[int, ...],
    sides: tuple[Direction | None, Direction | None],
    ties: Sequence[Outcome] | None,
    settings: Settings,
) -> Across:
    directions = [towards for towards in sides if towards is not None]
    observations = [eff_observation(experiment, counts)]
    observations += [one_sided_observation(experiment, counts, towards) for towards in directions]
    wanted = settings.digits or DEFAULT_DIGITS
    finest = max(wanted, _RANKING_DIGITS)
    found = None
    with suppress(OverBudget), metered(settings.effort.budget):
        losses = _losses(experiment, counts, directions, ties)
        if losses is None:
            stages = _roots_apart(observations, settings, finest)
        else:
            plane = plane_through(counts, experiment.efficiencies, experiment)
            stages = shifted_roots(plane, losses, settings, finest)

        @cache
        def are_sides_equal() -> bool:
            """If they lose the same probability at every signal, they solve one equation."""
            return losses is not None and losses[0].is_as_likely_as(losses[1])

        for roots in islice(stages, _MOST_STAGES):
            found = _enclosure(roots, finest, are_sides_equal)
            if _is_settled(found, wanted):
                break

    bounds = [root.limit for root in found.roots] if found else [None] * len(observations)
    at, *others = map(_limit, observations, bounds, [settings] * len(observations))
    left = None if sides[0] is None else others[0]
    right = None if sides[1] is None else others[-1]
    if found is None:
        return Across(left, at, right, None, None, False, Decimal(0))
    size = _digits(found.size, settings)
    step = _digits(found.step, settings) if left and right else None
    signs = [_sign(root.shift) for root in found.roots[1:]]
    rank = rounded(found.size, _RANKING_DIGITS) or context(_RANKING_DIGITS).plus(found.size.low)
    return Across(left, at, right, size, step, signs in ([1, 1], [-1, -1]), rank)


def _losses(
    experiment: Experiment,
    counts: Outcome,
    directions: list[Direction],
    ties: Sequence[Outcome] | None,
) -> list[ListedOutcomes] | None:
    """The ties that leave the region in each direction, or None if they cannot be listed."""
    weights = coprime_integers(experiment.efficiencies)
    if not all(weights):
        backgrounds = mean_backgrounds(experiment)
        gaining = [i for i, k in enumerate(weights) if not k and any(d[i] for d in directions)]
        # If a channel with background gains weight, outcomes of any count there leave.
        if not any(weights) or any(backgrounds[place] for place in gaining):
            return None
        if gaining:
            ties = None
    if ties is None:
        try:
            ties = list(tied_outcomes(weights, counts, MAX_LISTED_OUTCOMES))
        except TooLargeError:
            return None
    channels, totals = whole_channels(weights, experiment)
    losses = []
    for direction in directions:
        towards = coprime_integers(direction)
        level = sum(map(mul, towards, counts))
        # A channel that has no weight here expects no events, so it adds to no tie's level.
        gains = [gain if weight else 0 for gain, weight in zip(towards, weights, strict=True)]
        lost = [tie for tie in ties if sum(map(mul, gains, tie)) > level]
        losses.append(ListedOutcomes(channels, totals, lost))
    return losses


def _roots_apart(
    observations: list[Observation], settings: Settings, digits: int
) -> Iterator[list[Root]]:
    """Each region is solved on its own, and the limits are subtracted."""
    target = 1 - settings.confidence
    digits += _DIGITS_THAT_MAY_CANCEL
    is_level = settings.method == "cls" and _background_cancels(observations[0])
    streams = [
        limit_bounds(region_of(observation), target, settings.method, digits, settings.effort)
        for observation in observations
    ]
    for stage in zip(*streams, strict=False):
        at, *others = (limit for (limit,) in stage)
        with working_at(digits):
            shifts = [ZERO if is_level else shift_between(at, other) for other in others]
        yield [Root(at, ZERO), *map(Root, others, shifts)]


def _background_cancels(observation: Observation) -> bool:
    """With no event that has weight, C/C(0) is the chance of no signal event, on every side.

    That needs the signal to be independent of the background.
    """
    experiment = observation.experiment
    if any(map(mul, experiment.efficiencies, observation.counts)):
        return False
    for variable in variables_of(experiment):
        has_signal = any(signal for signal, _ in variable.parts.values())
        if has_signal and any(background for _, background in variable.parts.values()):
            return False
    return True


def _enclosure(roots: list[Root], digits: int, are_sides_equal: Callable[[], bool]) -> _Enclosure:
    shifts = [root.shift for root in roots]
    lows = [shift.low for shift in shifts]
    highs = [shift.high for shift in shifts]
    longest = max(len(end.as_tuple().digits) for end in (*lows, *highs))
    with working_at(max(longest, digits) + 2):
        size = difference(Bounds(max(lows), max(highs)), Bounds(min(lows), min(highs)))
        step = difference(shifts[2], shifts[1]) if len(shifts) == 3 else ZERO
    if _sign(step) is None and are_sides_equal():
        step = ZERO
    return _Enclosure(roots, size.at_least(0), step)


def _is_settled(found: _Enclosure, digits: int) -> bool:
    numbers = [found.size, found.step, *(root.limit for root in found.roots)]
    return (
        all(rounded(bounds, digits) is not None for bounds in numbers)
        and rounded(found.size, _RANKING_DIGITS) is not None
        and all(_sign(root.shift) is not None for root in found.roots)
    )


def _sign(bounds: Bounds) -> int | None:
    if bounds.low > 0:
        return 1
    if bounds.high < 0:
        return -1
    return 0 if bounds == ZERO else None


def _digits(bounds: Bounds, settings: Settings) -> Decimal | None:
    try:
        return settle_all([[bounds]], settings.digits).values[0]
    except OverBudget:
        return None


def _limit(observation: Observation, bounds: Bounds | None, settings: Settings) -> Limit:
    """From ``bounds`` if they prove all its digits, and otherwise as any other limit."""
    experiment = observation.experiment
    if bounds and any(experiment.efficiencies):
        with suppress(OverBudget):
            answer = settle_limit(
                [[bounds]], settings.digits or DEFAULT_DIGITS, experiment.livetime
            )
            return Limit(*answer, settings.confidence, settings.method, "upper", observation)
    return upper_limit_of(observation, settings)
