"""Limits across a table of efficiencies against a parameter."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import gt, lt
from typing import Any

from exactul.discontinuities.crossings import MAX_BREAKPOINTS
from exactul.discontinuities.jumps import Jump, PathJumps, jumps_between, read_cutoff
from exactul.discontinuities.one_sided_limits import one_sided_limit
from exactul.ensembles.ensemble import read_ensemble
from exactul.ensembles.expected import Expected, bands_of
from exactul.limits.limit import Limit
from exactul.limits.settings import Settings, read_settings
from exactul.limits.upper import upper_limit_of
from exactul.model.channels import PerChannel, as_list, is_frame, is_mapping
from exactul.model.efficiency_table import EfficiencyTable, label, table_of_frame
from exactul.model.experiment import Experiment, read_counts
from exactul.model.numbers import Number, show
from exactul.model.observation import observe
from exactul.model.orderings import Ordering, Rank, reusable
from exactul.runtime.errors import InputError, located, quoted, warn
from exactul.runtime.parallel import ordered_map
from exactul.runtime.progress import track


@dataclass(frozen=True)
class Scan:
    """What :func:`scan` finds."""

    table: EfficiencyTable
    counts: tuple[int, ...]
    orderings: tuple[str, ...]
    limits: tuple[tuple[Limit, ...], ...]
    """For each row, the limit under each ordering."""
    jumps: tuple[Jump, ...] | None
    """Of the EFF limit, if asked for. Their ``t`` is the value of the parameter."""
    cutoff: Fraction | None
    _settings: Settings = field(repr=False)
    expected: tuple[tuple[Expected, ...], ...] | None = None
    """If asked for, what to expect with no signal, in the same arrangement as ``limits``.

    A mean is None unless it comes cheaply.
    """

    def column(self, ordering: str) -> tuple[Limit, ...]:
        """The limits under one ordering."""
        if ordering not in self.orderings:
            raise InputError(
                f"the scan has no ordering {quoted(ordering)}; it has {self.orderings}"
            )
        return tuple(row[self.orderings.index(ordering)] for row in self.limits)


def scan(
    table: EfficiencyTable,
    counts: PerChannel,
    orderings: str | Iterable[str] | Mapping[str, Ordering] = "eff",
    backgrounds: PerChannel | None = None,
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    method: str = "classical",
    jumps: bool = False,
    cutoff: Number | None = None,
    livetime: Number | None = None,
    round_weights: int | None = None,
    budget: Number | None = None,
    executor: Executor | None = None,
    expected: bool = False,
    **uncertainties: Any,
) -> Scan:
    """The upper limit for each row of ``table``, under each ordering.

    ``orderings`` is a name, several names, or a mapping from your own labels to orderings. With
    ``jumps``, straight lines between the rows are searched as by :func:`jumps`. With ``expected``,
    each limit comes with its bands. ``uncertainties`` are those of :class:`Experiment`. A part or
    an error of the signal that is a percentage is one of each row's own.

    >>> table = EfficiencyTable("amplitude", [1, 2], [["0.3", "0.2"], ["0.7", "0.3"]])
    >>> result = scan(table, [1, 0], ["eff", "or"], digits=3, jumps=True)
    >>> [str(limit) for limit in result.column("eff")], result.jumps[0].t
    (['7.78', '4.06'], Fraction(3, 2))
    """
    table = table_of_frame(table) if is_frame(table) else table
    if not isinstance(table, EfficiencyTable):
        raise InputError(f"the table is {quoted(table)}; build one with EfficiencyTable(...)")
    if jumps and round_weights is not None:
        raise InputError("jumps are found for exact EFF weights only; leave out round_weights")
    if cutoff is not None and not jumps:
        warn("the cutoff is not used, since no jumps were asked for")
    settings = replace(read_settings(confidence, digits, method, budget), is_one_of_many=True)
    labelled = label_orderings(orderings)
    places = [f"at {table.parameter} = {label(value)}" for value in table.values]
    experiments = table.experiments(backgrounds=backgrounds, livetime=livetime, **uncertainties)
    counted = read_counts(counts, experiments[0])
    solve = partial(_row, counted, tuple(labelled.values()), round_weights, settings)
    rows = ordered_map(solve, zip(places, experiments, strict=True), executor)
    limits = tuple(track(rows, "rows", len(places)))
    result = Scan(table, counted, tuple(labelled), limits, None, None, settings)
    if expected:
        pairs = zip(places, limits, strict=True)
        bands = ordered_map(
            partial(_bands, replace(settings, digits=settings.digits or 3)), pairs, executor
        )
        result = replace(result, expected=tuple(track(bands, "bands", len(places))))
    return with_jumps(result, read_cutoff(cutoff), executor) if jumps else result


def label_orderings(orderings: object) -> dict[str, Ordering]:
    if is_mapping(orderings):
        labelled = {str(name): reusable(ordering) for name, ordering in orderings.items()}
    else:
        listed = (
            [orderings] if isinstance(orderings, str | Rank) else as_list(orderings, "orderings")
        )
        labelled = {}
        for place, ordering in enumerate(listed, 1):
            name = ordering.strip().lower() if isinstance(ordering, str) else f"ordering {place}"
            labelled[name] = reusable(ordering)
    if not labelled:
        raise InputError("there are no orderings; give at least one, such as eff")
    return labelled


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

    def side(jump: Jump, towards: Experiment) -> Limit:
        return one_sided_limit(
            jump.at.experiment, result.counts, towards.efficiencies, result._settings
        )

    found: dict[Fraction, Jump] = {}
    applied = None
    for place, segment in enumerate(segments):
        applied = applied or segment.cutoff
        (low, _), (high, _) = rows[place : place + 2]
        for jump in segment.jumps:
            value = low + jump.t * (high - low)
            # At a row, the other side lies on the neighbouring line. Even if no jump is listed
            # there, one may have been cut off, so that side is solved like any other.
            if earlier := found.get(value):
                jump = replace(jump, entering=earlier.entering, left=earlier.left)
            elif jump.t == 0 and place:
                jump = replace(jump, left=side(jump, rows[place - 1][1]))
            elif jump.t == 1 and place + 2 < len(rows):
                jump = replace(jump, right=side(jump, rows[place + 2][1]))
            found[value] = replace(jump, t=value)
    return replace(result, jumps=tuple(found.values()), cutoff=applied)


def _row(
    counts: tuple[int, ...],
    orderings: tuple[Ordering, ...],
    round_weights: int | None,
    settings: Settings,
    row: tuple[str, Experiment],
) -> tuple[Limit, ...]:
    place, experiment = row
    observations = [observe(experiment, counts, ordering, round_weights) for ordering in orderings]
    with located(place):
        return tuple(upper_limit_of(o, settings) for o in observations)


def _bands(settings: Settings, row: tuple[str, tuple[Limit, ...]]) -> tuple[Expected, ...]:
    place, limits = row
    with located(place):
        ensembles = (
            read_ensemble(limit.experiment, limit.weights, None, False, settings)
            for limit in limits
        )
        return tuple(map(bands_of, ensembles))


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
