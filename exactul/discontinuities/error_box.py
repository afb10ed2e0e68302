"""A proved range of the EFF limit over a box of efficiencies, l ≤ ε ≤ h.

Every region in the box lies between R⁻, which takes each (Nᵢ − nᵢ)·εᵢ at its greatest, and R⁺,
which takes it at its least. Both are closed downwards, so C falls as any efficiency rises. The
limit therefore lies between that of R⁻ at h and that of R⁺ at l.

The two regions are listed if they are small, and otherwise convolved. Where shared factors allow
neither, two planes stand in for them.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction
from operator import mul

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context
from exactul.arithmetic.rounding import Fixed
from exactul.arithmetic.settling import narrow_bounds
from exactul.limits.settings import Settings
from exactul.limits.solver import limit_bounds
from exactul.limits.values import value_bounds
from exactul.model.channels import PerChannel, in_channel_order
from exactul.model.experiment import Experiment, with_efficiencies
from exactul.model.numbers import Number, over_common_denominator, percent, read_non_negative
from exactul.model.observation import Observation
from exactul.model.sizes import MAX_LISTED_OUTCOMES
from exactul.planning.stages import Effort
from exactul.regions.region import OutcomeSet, Plane, Region, merged, plane_through, whole_channels
from exactul.regions.walk import Outcome, walk
from exactul.runtime.budget import OverBudget, metered
from exactul.runtime.errors import InputError, TooLargeError

_GUARD_DIGITS = 3
_FEWEST_DIGITS = 1
_DIGITS_OF_A_BOUND = 4
"""Of an end that rests on a grid or on a plane, and so is looser than the regions' own."""


@dataclass(frozen=True)
class LimitRange:
    """Rounded outwards. An empty limit counts as 0."""

    within: tuple[Fraction, ...]
    """The relative error of each efficiency."""
    whole: tuple[Decimal, Decimal]
    """It holds the limit at every point of the box."""
    smooth: tuple[Decimal, Decimal]
    """The same if the region stayed as it is."""
    is_loose: bool = False
    """Whether shared factors have left only planes to bound the regions, which can be far wider."""


def read_box(within: Number | PerChannel, experiment: Experiment) -> tuple[Fraction, ...]:
    names = experiment.channels
    size = len(experiment.efficiencies)
    is_one = isinstance(within, str) or not hasattr(within, "__len__")
    given = [within] * size if is_one else in_channel_order(within, "the errors", names, size)
    shares = tuple(read_non_negative(each, "the relative error") for each in given)
    if max(shares) >= 1:
        raise InputError(
            f"a relative error of {percent(max(shares))} lets an efficiency reach 0, where the "
            "jumps pile up; give --within below 100%, such as 5%"
        )
    return shares


def range_over(
    within: tuple[Fraction, ...], observation: Observation, settings: Settings, digits: int
) -> LimitRange:
    """To ``digits``, or to the places of ``settings`` if it has any."""
    places = settings.places
    if places is None:
        return _to_digits(within, observation, settings, digits)
    found = _to_digits(within, observation, settings, digits + _GUARD_DIGITS)
    return replace(
        found, whole=_to_places(found.whole, places), smooth=_to_places(found.smooth, places)
    )


def _to_places(ends: tuple[Decimal, Decimal], places: int) -> tuple[Decimal, Decimal]:
    def rounded(end: Decimal, rounding: str) -> Decimal:
        if end.is_infinite():
            return end
        exact = context(max(end.adjusted(), 0) + places + 2, rounding)
        return Fixed(exact.quantize(end, Decimal((0, (1,), -places))))

    return rounded(ends[0], ROUND_FLOOR), rounded(ends[1], ROUND_CEILING)


def _to_digits(
    within: tuple[Fraction, ...], observation: Observation, settings: Settings, digits: int
) -> LimitRange:
    experiment = observation.experiment
    counts = observation.counts
    low, high = _corners(experiment, within)
    try:
        # With one set of weights, both corners have the observation's own region.
        own = [plane_through(counts, experiment.efficiencies, end) for end in (high, low)]
        smooth = _outwards(_ends(own[0], own[1], Fraction(1), settings, digits), digits)
        if not any(within) or sum(map(bool, experiment.efficiencies)) < 2:
            return LimitRange(within, smooth, smooth)
        with suppress(TooLargeError):
            inner, outer = _regions(counts, low, high)
            if inner.outcomes == outer.outcomes:
                return LimitRange(within, smooth, smooth)
            whole = _outwards(_ends_of_regions(inner, outer, settings, digits), digits)
            return LimitRange(within, whole, smooth)
        ends, is_loose = _ends_of_a_large_box(counts, low, high, settings, smooth[0])
    except OverBudget:
        raise TooLargeError(
            "the range over this box needs more work than the budget; leave out --within, or use "
            "fewer counts or channels"
        ) from None
    hull = Bounds(min(ends.low, smooth[0]), max(ends.high, smooth[1]))
    return LimitRange(within, _outwards(hull, min(digits, _DIGITS_OF_A_BOUND)), smooth, is_loose)


def _corners(experiment: Experiment, within: Sequence[Fraction]) -> tuple[Experiment, Experiment]:
    pairs = list(zip(experiment.efficiencies, within, strict=True))
    lows = [efficiency * (1 - error) for efficiency, error in pairs]
    highs = [efficiency * (1 + error) for efficiency, error in pairs]
    if not experiment.signals:
        highs = [min(efficiency, Fraction(1)) for efficiency in highs]
    return with_efficiencies(experiment, lows), with_efficiencies(experiment, highs)


def _outwards(ends: Bounds, digits: int) -> tuple[Decimal, Decimal]:
    least, most = ends.at_least(0)
    return context(digits, ROUND_FLOOR).plus(least), context(digits, ROUND_CEILING).plus(most)


def _ends_of_a_large_box(
    counts: Outcome, low: Experiment, high: Experiment, settings: Settings, guess: Decimal
) -> tuple[Bounds, bool]:
    """The ends, and whether they come from planes."""
    from exactul.discontinuities import box_roots  # NumPy is slow to import.

    if box_roots.are_independent(high):
        with suppress(OverBudget), metered(settings.effort.budget):
            return box_roots.convolved_ends(counts, low, high, settings, guess), False
    inner, outer = _planes(counts, low, high)
    return _ends_of_regions(inner, outer, settings, _DIGITS_OF_A_BOUND), True


def _ends_of_regions(inner: Region, outer: Region, settings: Settings, digits: int) -> Bounds:
    excess = Fraction(1)
    if settings.method == "cls":
        # CLs divides by C(0), which one region bounds while the other bounds C(λ).
        depth = digits + _GUARD_DIGITS
        effort = settings.effort
        small = _narrowest(value_bounds(inner, Fraction(0), depth, effort), depth, effort)
        large = _narrowest(value_bounds(outer, Fraction(0), depth, effort), depth, effort)
        if small.low <= 0:
            raise OverBudget
        excess = Fraction(large.high) / Fraction(small.low)
    return _ends(inner, outer, excess, settings, digits)


def _ends(
    lower: Region, upper: Region, excess: Fraction, settings: Settings, digits: int
) -> Bounds:
    """Below the root of ``lower`` and above that of ``upper``, with targets ``excess`` apart."""
    depth = digits + _GUARD_DIGITS
    effort = settings.effort

    def root(region: Region, target: Fraction) -> Bounds:
        if target >= 1:
            return Bounds.at(0)
        stages = limit_bounds(region, target, settings.method, depth, effort)
        return _narrowest(stages, depth, effort)

    target = 1 - settings.confidence
    return Bounds(root(lower, target * excess).low, root(upper, target / excess).high)


def _narrowest(stages: Iterator[Sequence[Bounds]], digits: int, effort: Effort) -> Bounds:
    """To ``digits``, or to a few if the work runs out. An end is rounded outwards, so any do."""
    seen: list[Sequence[Bounds]] = []

    def remembered() -> Iterator[Sequence[Bounds]]:
        for stage in stages:
            seen.append(stage)
            yield stage

    with suppress(OverBudget), metered(effort.budget):
        return narrow_bounds(remembered(), digits)
    return narrow_bounds(reversed(seen), _FEWEST_DIGITS)


def _planes(counts: Outcome, low: Experiment, high: Experiment) -> tuple[Plane, Plane]:
    """h·N ≤ l·n lies inside R⁻, and l·N ≤ h·n holds R⁺, since l·N ≤ ε·N ≤ h·N for any counts."""
    least, most = _whole_corners(low, high)

    def plane(experiment: Experiment, weights: list[int], observed_weights: list[int]) -> Plane:
        channels, totals = whole_channels(weights, experiment)
        level = sum(map(mul, observed_weights, counts))
        return Plane(merged(c for c in channels if 0 < c.weight <= level), level, totals)

    return plane(high, most, least), plane(low, least, most)


def _whole_corners(low: Experiment, high: Experiment) -> tuple[list[int], list[int]]:
    """l and h, as numerators over one denominator."""
    numerators, _ = over_common_denominator([*low.efficiencies, *high.efficiencies])
    return numerators[: len(low.efficiencies)], numerators[len(low.efficiencies) :]


def _regions(counts: Outcome, low: Experiment, high: Experiment) -> tuple[OutcomeSet, OutcomeSet]:
    """R⁻ with the efficiencies h, and R⁺ with l. Channels of efficiency 0 sum out."""
    least, most = _whole_corners(low, high)
    order = sorted((i for i, weight in enumerate(most) if weight), key=lambda i: -most[i])

    def region(experiment: Experiment, gains: list[int], losses: list[int]) -> OutcomeSet:
        channels, totals = whole_channels(most, experiment)
        outcomes = (tuple(o[i] for i in order) for o in _outcomes(order, counts, gains, losses))
        return OutcomeSet(tuple(channels[i] for i in order), frozenset(outcomes), totals)

    if math.prod(counts[i] + 1 for i in order) > MAX_LISTED_OUTCOMES:
        raise TooLargeError  # Both hold every outcome that has no more counts than n.
    outer = region(low, least, most)  # The larger is the first to prove too large.
    return region(high, most, least), outer


def _outcomes(
    order: list[int], counts: Outcome, gains: Sequence[int], losses: Sequence[int]
) -> Iterator[Outcome]:
    """Those whose events beyond the observed ones weigh no more than those that they lack."""

    def choices(depth: int, room: int) -> Iterator[tuple[int, int]]:
        i = order[depth]
        count = 0
        while room >= 0:
            yield count, room
            room -= losses[i] if count < counts[i] else gains[i]
            count += 1

    room = sum(losses[i] * counts[i] for i in order)
    found = walk(order, counts, room, choices, (2 * len(order) + 1) * MAX_LISTED_OUTCOMES)
    for number, (outcome, _) in enumerate(found):
        if number >= MAX_LISTED_OUTCOMES:
            raise TooLargeError
        yield outcome
