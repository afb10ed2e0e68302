"""Limits across a table of efficiencies against a parameter."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import gt, lt
from typing import Any, TypeAlias

from exactul.discontinuities.crossings import MAX_BREAKPOINTS
from exactul.discontinuities.jumps import Jump, PathJumps, jumps_between, with_limits
from exactul.discontinuities.scan_result import Scan
from exactul.discontinuities.sizes import limits_across
from exactul.ensembles.ensemble import ensemble_of
from exactul.ensembles.expected import bands_of, reciprocal_bands_of
from exactul.ensembles.results import Expected
from exactul.limits.conversions import ends_of, reciprocals
from exactul.limits.fixed_places import solved
from exactul.limits.settings import Settings
from exactul.model.efficiency_table import EfficiencyTable
from exactul.model.experiment import Experiment
from exactul.model.methods import METHODS
from exactul.model.numbers import show
from exactul.model.observation import Observation
from exactul.model.units import Units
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
    units: Units,
) -> Scan:
    """``observations`` has, for each row of the table, one for each ordering."""
    settings = replace(settings, is_one_of_many=True)
    rows = list(zip(table.places(), observations, strict=True))

    def for_each(work: Callable[[Observation], Any], label: str) -> tuple[tuple[Any, ...], ...]:
        found = ordered_map(partial(_across_a_row, work), rows, executor)
        return tuple(track(found, label, len(rows)))

    has_counts = bool(observations[0][0].counts)
    limits = (
        for_each(partial(solved, settings=settings), "rows") if has_counts else ((),) * len(rows)
    )
    counts = () if "counts" in (table.varying or {}) else observations[0][0].counts
    result = Scan(table, counts, orderings, limits, None, None, settings, units=units)
    result = replace(result, _observations=tuple(observations))
    if has_counts and units.is_reciprocal:
        result = replace(
            result, reciprocals=for_each(partial(_reciprocals, settings), "reciprocals")
        )
    if with_expected:
        brief = settings if settings.is_precision_given else replace(settings, digits=_BAND_DIGITS)
        result = replace(result, expected=for_each(partial(_bands, brief, units), "bands"))
    return result


def refuse_jumps_of(table: EfficiencyTable, settings: Settings, has_counts: bool) -> None:
    if table.varying:
        raise InputError(
            "jumps are found where the efficiencies alone change, and this table varies the "
            f"{min(table.varying)} too; leave out --jumps"
        )
    if METHODS[settings.method].kind != "limit" or not has_counts:
        raise InputError("jumps are those of an observed upper limit; leave out --jumps")


def with_jumps(
    result: Scan,
    cutoff: Fraction | None,
    executor: Executor | None = None,
    most: int = MAX_BREAKPOINTS,
) -> Scan:
    """The scan with its jumps, of which no line between two rows may have more than ``most``."""
    refuse_jumps_of(result.table, result._settings, bool(result.limits[0]))
    values = result.table.numbers()
    if not any(all(map(order, values, values[1:])) for order in (lt, gt)):
        raise InputError(
            f"the values of {result.table.parameter} neither rise nor fall throughout, so there "
            "are no lines between the rows; sort the table"
        )
    rows = sorted(zip(values, (row[0].experiment for row in result._observations), strict=True))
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


def _across_a_row(work: Callable[[Observation], Any], row: _Row) -> tuple[Any, ...]:
    place, observations = row
    with located(place):
        return tuple(map(work, observations))


def _reciprocals(settings: Settings, observation: Observation) -> tuple[Decimal, ...]:
    return tuple(reciprocals(lambda each: ends_of(solved(observation, each)), settings))


def _bands(settings: Settings, units: Units, observation: Observation) -> Expected:
    expected = bands_of(ensemble_of(observation, settings))
    if units.is_reciprocal:
        return replace(expected, reciprocal=reciprocal_bands_of(expected))
    return expected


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
