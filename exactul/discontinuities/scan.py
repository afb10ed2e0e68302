"""Limits across a table of efficiencies against a parameter."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import gt, lt
from typing import TypeAlias

from exactul.discontinuities.crossings import MAX_BREAKPOINTS
from exactul.discontinuities.jumps import Jump, PathJumps, jumps_between, with_limits
from exactul.discontinuities.scan_result import Scan
from exactul.discontinuities.sizes import limits_across
from exactul.ensembles.ensemble import ensemble_of
from exactul.ensembles.expected import bands_of
from exactul.ensembles.results import Expected
from exactul.limits.fixed_places import solved
from exactul.limits.limit import Limit
from exactul.limits.settings import Settings
from exactul.model.efficiency_table import EfficiencyTable
from exactul.model.experiment import Experiment
from exactul.model.numbers import show
from exactul.model.observation import Observation
from exactul.runtime.errors import InputError, located
from exactul.runtime.parallel import ordered_map
from exactul.runtime.progress import track

_Row: TypeAlias = tuple[str, tuple[Observation, ...]]
"""Where it is in the table, and what it asks under each ordering."""
_BAND_DIGITS = 3


def scan_of(
    table: EfficiencyTable,
    orderings: tuple[str, ...],
    observations: Sequence[tuple[Observation, ...]],
    settings: Settings,
    executor: Executor | None,
    with_expected: bool,
) -> Scan:
    """``observations`` has, for each row of the table, one for each ordering."""
    settings = replace(settings, is_one_of_many=True)
    rows = list(zip(table.places(), observations, strict=True))
    found = ordered_map(partial(_limits, settings), rows, executor)
    limits = tuple(track(found, "rows", len(rows)))
    result = Scan(table, observations[0][0].counts, orderings, limits, None, None, settings)
    if not with_expected:
        return result
    brief = settings if settings.is_precision_given else replace(settings, digits=_BAND_DIGITS)
    bands = ordered_map(partial(_bands, brief), rows, executor)
    return replace(result, expected=tuple(track(bands, "bands", len(rows))))


def with_jumps(
    result: Scan,
    cutoff: Fraction | None,
    executor: Executor | None = None,
    most: int = MAX_BREAKPOINTS,
) -> Scan:
    """The scan with its jumps, of which no line between two rows may have more than ``most``."""
    values = result.table.numbers()
    if not any(all(map(order, values, values[1:])) for order in (lt, gt)):
        raise InputError(
            f"the values of {result.table.parameter} neither rise nor fall throughout, so there "
            "are no lines between the rows; sort the table"
        )
    rows = sorted(zip(values, (row[0].experiment for row in result.limits), strict=True))
    search = partial(_segment, result.counts, result._settings, cutoff, most)
    segments = track(ordered_map(search, pairwise(rows), executor), "segments", len(rows) - 1)

    def at_a_row(jump: Jump, place: int) -> Jump:
        """One side lies on the neighbouring line, where a jump may have been cut off."""
        if not 0 < place < len(rows) - 1:
            return jump
        sides = rows[place - 1][1].efficiencies, rows[place + 1][1].efficiencies
        across = limits_across(jump.at.experiment, result.counts, sides, result._settings)
        return with_limits(jump, across)

    found: dict[Fraction, Jump] = {}
    applied = None
    for place, segment in enumerate(segments):
        applied = applied or segment.cutoff
        (low, _), (high, _) = rows[place : place + 2]
        for jump in segment.jumps:
            value = low + jump.t * (high - low)
            if earlier := found.get(value):
                jump = replace(earlier, leaving=jump.leaving)
            elif jump.t in (0, 1):
                jump = at_a_row(jump, place + int(jump.t))
            found[value] = replace(jump, t=value)
    return replace(result, jumps=tuple(found.values()), cutoff=applied)


def _limits(settings: Settings, row: _Row) -> tuple[Limit, ...]:
    place, observations = row
    with located(place):
        return tuple(solved(observation, settings) for observation in observations)


def _bands(settings: Settings, row: _Row) -> tuple[Expected, ...]:
    place, observations = row
    with located(place):
        return tuple(bands_of(ensemble_of(each, settings)) for each in observations)


def _segment(
    counts: tuple[int, ...],
    settings: Settings,
    cutoff: Fraction | None,
    most: int,
    ends: tuple[tuple[Fraction, Experiment], tuple[Fraction, Experiment]],
) -> PathJumps:
    (low, start), (high, end) = ends
    with located(f"between {show(low)} and {show(high)}"):
        return jumps_between(start, end, counts, settings, cutoff, most)
