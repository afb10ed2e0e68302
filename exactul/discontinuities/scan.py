"""Limits across a table of efficiencies against a parameter."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import pairwise
from operator import gt, lt

from exactul.discontinuities.crossings import MAX_BREAKPOINTS
from exactul.discontinuities.jumps import Jump, PathJumps, jumps_between, read_cutoff
from exactul.limits.limit import Limit
from exactul.limits.settings import Settings, read_settings
from exactul.limits.upper import limit_on
from exactul.model.channels import PerChannel, as_list, is_mapping
from exactul.model.errors import InputError, collected_warnings, located, quoted, warn
from exactul.model.experiment import Experiment, read_counts
from exactul.model.numbers import Number, read_number, show
from exactul.model.observation import observe
from exactul.model.orderings import Ordering, Rank, reusable
from exactul.model.parallel import ordered_map
from exactul.model.progress import track
from exactul.regions.observed import region_of


@dataclass(frozen=True)
class EfficiencyTable:
    """Efficiencies against a parameter such as amplitude: a row for each value.

    The values are numbers, or labels if no jumps and no picture are wanted.
    """

    parameter: str
    values: tuple[Number, ...]
    efficiencies: tuple[PerChannel, ...]
    channels: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        values, rows = tuple(self.values), tuple(self.efficiencies)
        if not rows or len(values) != len(rows):
            raise InputError(
                f"the table has {len(values)} values of {self.parameter} and {len(rows)} rows of "
                "efficiencies; give one row for each value, and at least one"
            )
        channels = self.channels
        checked: list[tuple[Fraction, ...]] = []
        with collected_warnings() as warnings:
            for value, row in zip(values, rows, strict=True):
                with located(f"at {self.parameter} = {label(value)}"):
                    zeros = [0] * len(checked[0]) if checked else None
                    experiment = Experiment(row, zeros, channels)
                channels = experiment.channels
                checked.append(experiment.efficiencies)
        if warnings:
            warn(f"in {len(warnings)} of the table's rows, {warnings[0]}")
        vars(self).update(values=values, efficiencies=tuple(checked), channels=channels)

    def numbers(self) -> list[Fraction]:
        """The values as numbers."""
        return [read_number(value, f"the value of {self.parameter}") for value in self.values]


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
    digits: int = 20,
    *,
    method: str = "classical",
    jumps: bool = False,
    cutoff: Number | None = None,
    livetime: Number | None = None,
    round_weights: int | None = None,
    budget: Number | None = None,
    executor: Executor | None = None,
) -> Scan:
    """The upper limit for each row of ``table``, under each ordering.

    ``orderings`` is a name, several names, or a mapping from your own labels to orderings. With
    ``jumps``, straight lines between the rows are searched as by :func:`jumps`.

    >>> table = EfficiencyTable("amplitude", [1, 2], [["0.3", "0.2"], ["0.7", "0.3"]])
    >>> result = scan(table, [1, 0], ["eff", "or"], digits=3, jumps=True)
    >>> [str(limit) for limit in result.column("eff")], result.jumps[0].t
    (['7.78', '4.06'], Fraction(3, 2))
    """
    if not isinstance(table, EfficiencyTable):
        raise InputError(f"the table is {quoted(table)}; build one with EfficiencyTable(...)")
    if jumps and round_weights is not None:
        raise InputError("jumps are found for exact EFF weights only; leave out round_weights")
    settings = read_settings(confidence, digits, method, budget)
    labelled = label_orderings(orderings)
    experiments: list[Experiment] = []
    with collected_warnings():  # The table has had its warning.
        for row in table.efficiencies:
            experiments.append(Experiment(row, backgrounds, table.channels, livetime))
            backgrounds = experiments[0].backgrounds
    counted = read_counts(counts, experiments[0])
    places = [f"at {table.parameter} = {label(value)}" for value in table.values]
    solve = partial(_row, counted, tuple(labelled.values()), round_weights, settings)
    rows = ordered_map(solve, zip(places, experiments, strict=True), executor)
    limits = tuple(track(rows, "rows", len(places)))
    result = Scan(table, counted, tuple(labelled), limits, None, None, settings)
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


def label(value: object) -> str:
    return show(value) if isinstance(value, Fraction) else str(value)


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
    found: dict[Fraction, Jump] = {}
    applied = None
    for ((low, _), (high, _)), segment in zip(pairwise(rows), segments, strict=True):
        applied = applied or segment.cutoff
        for jump in segment.jumps:
            value = low + jump.t * (high - low)
            # At a row, each neighbouring line supplies one side; with no jump that is the point.
            earlier = found.get(value)
            left = earlier.left if earlier else jump.left or jump.at
            found[value] = replace(
                jump,
                t=value,
                entering=earlier.entering if earlier else jump.entering,
                left=None if value == rows[0][0] else left,
                right=None if value == rows[-1][0] else jump.right or jump.at,
            )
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
        return tuple(limit_on(region_of(o), o, settings) for o in observations)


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
