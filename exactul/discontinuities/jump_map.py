"""Every jump of the EFF limit over the efficiencies of three channels with a fixed sum."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

from exactul.discontinuities import triangle
from exactul.discontinuities.map_result import Crossing, JumpLine, JumpMap, Point
from exactul.discontinuities.one_sided_limits import eff_limit
from exactul.discontinuities.sizes import Direction, limits_across
from exactul.discontinuities.triangle import Triple
from exactul.limits.settings import Settings
from exactul.model.experiment import (
    Experiment,
    refuse_uncertainties,
    with_efficiencies,
)
from exactul.model.numbers import Number, read_positive, show
from exactul.regions.walk import Outcome
from exactul.runtime.errors import InputError, TooLargeError, warn
from exactul.runtime.progress import track

_Web: TypeAlias = tuple[Fraction, dict[Triple, list[Outcome]], dict[Triple, set[Triple]]]
"""The least share, and the lines and crossings above it."""

MAX_LINES = 1500
MAX_CROSSINGS = 50_000
_QUICK_LINES = 400
_QUICK_CROSSINGS = 2500
_USUAL_LEAST_SHARE = Fraction(1, 10)
_LEAST_SHARES = tuple(
    map(Fraction, ("1/20", "1/15", "1/10", "1/8", "1/6", "1/5", "1/4", "3/10", "8/25", "33/100"))
)


def map_of(
    experiment: Experiment,
    counts: tuple[int, ...],
    given_total: Number | None,
    given_least: Number | None,
    settings: Settings,
) -> JumpMap:
    if len(counts) != 3:
        raise InputError(f"a map needs three channels, not {len(counts)}; jumps takes any number")
    if experiment._applied:
        raise InputError(f"a map has no place for {experiment._applied[0][0]}; leave them out")
    refuse_uncertainties(experiment, "a map is for exact efficiencies and backgrounds")
    total = _total(experiment, given_total)
    settings = replace(settings, is_one_of_many=True)
    share, lines, points = _web(counts, total, given_least)

    def at(shares: Sequence[Fraction]) -> Experiment:
        return with_efficiencies(experiment, (total * each for each in shares))

    stops = defaultdict(list)
    crossings = []
    for ratio, normals in track(points.items(), "crossings", len(points)):
        here = at(shares := triangle.shares(ratio))
        limit = eff_limit(here, counts, settings)
        crossings.append(Crossing(here.efficiencies, ratio, (*sorted(normals),), limit))
        for normal in normals:
            stops[normal].append(shares)
    ranked = []
    for normal, outcomes in track(lines.items(), "lines", len(lines)):
        ends = list(map(triangle.shares, triangle.ends_of(normal, share)))
        here = at(_clear_middle(sorted([*ends, *stops[normal]])))
        across = limits_across(here, counts, _sides(normal), settings, outcomes)
        assert across.left and across.right
        line = JumpLine(
            normal,
            ends=tuple(tuple(total * each for each in end) for end in ends),
            outcomes=tuple(outcomes),
            efficiencies=here.efficiencies,
            below=across.left,
            at=across.at,
            above=across.right,
            size=across.size,
            step=across.step,
        )
        ranked.append((across.rank, line))
    ranked.sort(key=lambda pair: (pair[0], pair[1].size or 0), reverse=True)
    found = [line for _, line in ranked]
    crossings.sort(key=lambda crossing: crossing.limit.value or 0, reverse=True)
    return JumpMap((*found,), (*crossings,), counts, total, share * total, experiment, settings)


def _total(experiment: Experiment, given: Number | None) -> Fraction:
    own = sum(experiment.efficiencies, Fraction(0))
    if given is None:
        return own or Fraction(1)
    total = read_positive(given, "the total efficiency")
    if total > 1 and not experiment.signals:
        raise InputError(f"the total efficiency is {show(total)}, which is above 1")
    if own not in (0, total):
        warn(f"the efficiencies sum to {show(own)}, not {show(total)}, so only their ratio is used")
    return total


def _web(counts: Triple, total: Fraction, least: Number | None) -> _Web:
    share = _USUAL_LEAST_SHARE
    if least is not None:
        share = read_positive(least, "the least efficiency") / total
    if 3 * share >= 1:
        raise InputError(f"the least efficiency must be below a third of the total, {show(total)}")
    wider = [share, *(other for other in _LEAST_SHARES if other > share)]
    if least is None:
        found = _first_that_fits(counts, wider, _QUICK_LINES, _QUICK_CROSSINGS)
        found = found or _first_that_fits(counts, wider[-1:], MAX_LINES, MAX_CROSSINGS)
    else:
        found = _first_that_fits(counts, wider, MAX_LINES, MAX_CROSSINGS)
    if found and (least is None or found[0] == share):
        return found
    raise TooLargeError(
        f"the map passes the limit of {MAX_LINES:,} lines or {MAX_CROSSINGS:,} crossings; "
        + (f"--least {found[0] * total} works" if found else "use fewer counts, or jumps")
    )


def _first_that_fits(
    counts: Triple, shares: Sequence[Fraction], most_lines: int, most_crossings: int
) -> _Web | None:
    for share in shares:
        with suppress(TooLargeError):
            lines = triangle.jump_lines(counts, share, most_lines)
            return share, lines, triangle.meetings(lines, share, most_crossings)
    return None


def _clear_middle(stops: list[Point]) -> Point:
    """Halfway between the two neighbouring stops that the middle of the line lies between."""
    middle = tuple((a + b) / 2 for a, b in zip(stops[0], stops[-1], strict=True))
    first, second = next(pair for pair in pairwise(stops) if middle < pair[1])
    return tuple((a + b) / 2 for a, b in zip(first, second, strict=True))


def _sides(normal: Triple) -> tuple[Direction, Direction]:
    """Efficiencies below the line, and above it."""
    below = [Fraction(1 if entry < 0 else 0) for entry in normal]
    above = [Fraction(1 if entry > 0 else 0) for entry in normal]
    return below, above
