"""A proved range of the EFF limit over a box of efficiencies, l ≤ ε ≤ h.

Every region in the box lies between R⁻, which takes each (Nᵢ − nᵢ)·εᵢ at its greatest, and R⁺,
which takes it at its least. Both are closed downwards, so C falls as any efficiency rises. The
limit therefore lies between that of R⁻ at h and that of R⁺ at l.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context
from exactul.arithmetic.settling import narrow_bounds
from exactul.limits.settings import Settings
from exactul.limits.solver import limit_bounds
from exactul.limits.values import value_bounds
from exactul.model.channels import PerChannel, in_channel_order
from exactul.model.experiment import Experiment, with_efficiencies
from exactul.model.numbers import Number, over_common_denominator, percent, read_non_negative
from exactul.model.observation import Observation
from exactul.model.sizes import MAX_LISTED_OUTCOMES
from exactul.regions.region import OutcomeSet, Region, plane_through, whole_channels
from exactul.regions.walk import Outcome, walk
from exactul.runtime.budget import OverBudget, metered
from exactul.runtime.errors import InputError, TooLargeError

_GUARD_DIGITS = 3


@dataclass(frozen=True)
class LimitRange:
    """Rounded outwards. An empty limit counts as 0."""

    within: tuple[Fraction, ...]
    """The relative error of each efficiency."""
    whole: tuple[Decimal, Decimal]
    """It holds the limit at every point of the box."""
    smooth: tuple[Decimal, Decimal]
    """The same if the region stayed as it is."""


def read_box(within: Number | PerChannel, experiment: Experiment) -> tuple[Fraction, ...]:
    names, size = experiment.channels, len(experiment.efficiencies)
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
    experiment, counts = observation.experiment, observation.counts
    pairs = list(zip(experiment.efficiencies, within, strict=True))
    low = with_efficiencies(experiment, (e * (1 - r) for e, r in pairs))
    highs = (e * (1 + r) for e, r in pairs)
    high = with_efficiencies(
        experiment, highs if experiment.signals else (min(h, Fraction(1)) for h in highs)
    )
    target, effort, depth = 1 - settings.confidence, settings.effort, digits + _GUARD_DIGITS

    def outwards(lower: Region, upper: Region, excess: Fraction) -> tuple[Decimal, Decimal]:
        least, most = (
            narrow_bounds(limit_bounds(region, level, settings.method, depth, effort), depth)
            if level < 1
            else Bounds.at(0)
            for region, level in ((lower, target * excess), (upper, target / excess))
        )
        down, up = context(digits, ROUND_FLOOR), context(digits, ROUND_CEILING)
        return down.plus(least.at_least(0).low), up.plus(most.at_least(0).high)

    try:
        inner, outer = _regions(counts, low, high)
        with metered(effort.budget):
            own = [plane_through(counts, experiment.efficiencies, end) for end in (high, low)]
            whole = smooth = outwards(own[0], own[1], Fraction(1))
            if inner.outcomes != outer.outcomes:
                # CLs divides by C(0), which one region bounds while the other bounds C(λ).
                excess = Fraction(1)
                if settings.method == "cls":
                    small, large = (
                        narrow_bounds(value_bounds(region, Fraction(0), depth, effort), depth)
                        for region in (inner, outer)
                    )
                    excess = Fraction(large.high) / Fraction(small.low)
                whole = outwards(inner, outer, excess)
    except OverBudget:
        raise TooLargeError(
            "the range over this box needs more work than the budget; use fewer digits, or raise "
            "--budget"
        ) from None
    return LimitRange(within, whole, smooth)


def _regions(counts: Outcome, low: Experiment, high: Experiment) -> tuple[OutcomeSet, OutcomeSet]:
    """R⁻ with the efficiencies h, and R⁺ with l. Channels of efficiency 0 sum out."""
    wholes, _ = over_common_denominator([*low.efficiencies, *high.efficiencies])
    least, most = wholes[: len(counts)], wholes[len(counts) :]
    order = sorted((i for i, weight in enumerate(most) if weight), key=lambda i: -most[i])

    def region(experiment: Experiment, gains: list[int], losses: list[int]) -> OutcomeSet:
        channels, totals = whole_channels(most, experiment)
        outcomes = (tuple(o[i] for i in order) for o in _outcomes(order, counts, gains, losses))
        return OutcomeSet(tuple(channels[i] for i in order), frozenset(outcomes), totals)

    try:
        outer = region(low, least, most)
    except TooLargeError:
        raise TooLargeError(
            f"the regions of this box pass the limit of {MAX_LISTED_OUTCOMES:,} outcomes; use "
            "fewer counts or channels, or a smaller --within"
        ) from None
    return region(high, most, least), outer


def _outcomes(
    order: list[int], counts: Outcome, gains: Sequence[int], losses: Sequence[int]
) -> Iterator[Outcome]:
    """Those whose events beyond the observed ones weigh no more than those that they lack."""

    def choices(depth: int, room: int) -> Iterator[tuple[int, int]]:
        i, count = order[depth], 0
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
