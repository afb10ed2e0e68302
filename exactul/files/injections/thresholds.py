"""Deciding what a pipeline found from its false-alarm rate, the inverse of that, or p_astro."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from exactul.files.injections.columns import LARGEST, Array, Block, Columns, require
from exactul.files.tables.layout import column_key
from exactul.model.channels import is_mapping
from exactul.model.numbers import Number, read_non_negative, read_positive, show
from exactul.runtime.errors import InputError, quoted, warn

Thresholds: TypeAlias = Number | Mapping[str, Number] | None
Run: TypeAlias = dict[str, str]
"""The column of each statistic that a pipeline has in one observing run."""
Statistics: TypeAlias = dict[str, dict[str, Run]]
"""By pipeline and then by run, which is "" if the columns name none."""

_STATISTIC = r"(?P<statistic>i?far|p[_ -]?astro)"
_COLUMNS = (rf"{_STATISTIC}[_ -](?P<pipeline>.+)", rf"(?P<pipeline>.+?)[_ -]{_STATISTIC}")
_RUN = re.compile(r"(?i)(?P<run>o[1-9][a-c]?)[_ -](?P<pipeline>.+)")
_UNIT = re.compile(r"(?P<name>.+?) ?[(\[](?P<unit>[^()\[\]]+)[)\]]")
_RATE = re.compile(r"(?:1?/|per)(?P<time>[a-z]+)|(?P<inverse>[a-z]+)(?:\^?\{?-1\}?|⁻¹)")
SECONDS_IN_A_YEAR = 31_557_600
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second"), 1),
    **dict.fromkeys(("h", "hr", "hour"), 3600),
    **dict.fromkeys(("d", "day"), 86_400),
    **dict.fromkeys(("a", "y", "yr", "year"), SECONDS_IN_A_YEAR),
}
_INVERSE = {"far": "ifar", "ifar": "far"}
_MISSING = -1
_FAR_BETTER = 10_000
"""A pipeline whose every rate passes by this factor has them in other units, such as hertz."""


class Threshold(NamedTuple):
    statistic: str
    value: Fraction

    def __str__(self) -> str:
        return f"{self.statistic} {'<' if self.statistic == 'far' else '>'} {show(self.value)}"

    def on(self, columns: Collection[str]) -> "Threshold | None":
        """The same threshold on a statistic that is among ``columns``."""
        if self.statistic in columns:
            return self
        inverse = _INVERSE.get(self.statistic, "")
        return Threshold(inverse, 1 / self.value) if inverse in columns and self.value else None


def read_thresholds(**given: Thresholds) -> dict[str | None, Threshold]:
    """By pipeline, and under None for those that are not named."""
    thresholds: dict[str | None, Threshold] = {}
    for statistic, values in given.items():
        pairs: Any = values.items() if is_mapping(values) else [(None, values)]
        for pipeline, text in () if values is None else pairs:
            read = read_positive if statistic == "far" else read_non_negative
            value = read(text, f"the threshold on {statistic}")
            if value >= 1 if statistic == "p_astro" else value > 10**300:
                raise InputError(
                    f"the threshold on {statistic} is {quoted(text)}, which is too large"
                )
            if pipeline in thresholds:
                raise InputError(
                    f"{pipeline or 'every pipeline'} has two thresholds; give each pipeline one of "
                    "--far, --ifar and --p-astro, as in --far cwb=1 --p-astro 0.5"
                )
            thresholds[pipeline] = Threshold(statistic, value)
    return thresholds


def statistic_of(column: str) -> tuple[str, str] | None:
    """
    >>> statistic_of("o3_gstlal_far [Hz]"), statistic_of("pastro_cwb"), statistic_of("mass")
    (('o3_gstlal', 'far'), ('cwb', 'p_astro'), None)
    """
    name = with_unit["name"] if (with_unit := _UNIT.fullmatch(column)) else column
    matches = (re.fullmatch(pattern, name, re.IGNORECASE) for pattern in _COLUMNS)
    if not (match := next(filter(None, matches), None)):
        return None
    statistic = match["statistic"].lower()
    return match["pipeline"], statistic if statistic in _INVERSE else "p_astro"


def statistics_in(columns: Sequence[str], named: Collection[str | None] = ()) -> Statistics:
    """``o3_gstlal`` is the pipeline ``gstlal`` in one run, unless the user has ``named`` it so."""
    whole_names = {column_key(name) for name in named if name}
    found: Statistics = {}
    for column in columns:
        if not (meaning := statistic_of(column)):
            continue
        pipeline, statistic = meaning
        run = ""
        if (match := _RUN.fullmatch(pipeline)) and column_key(pipeline) not in whole_names:
            run = match["run"].lower()
            pipeline = match["pipeline"]
        own = found.setdefault(pipeline, {}).setdefault(run, {})
        if statistic in own:
            raise InputError(
                f"the columns {quoted(own[statistic])} and {quoted(column)} hold the same "
                "statistic; keep one"
            )
        own[statistic] = column
    return found


def _in_years(source: Columns, column: str, statistic: str) -> Fraction:
    """What turns this column's values into rates per year, or into years."""
    unit = source.unit_of(column)
    in_header = _UNIT.fullmatch(column)
    written = in_header["unit"] if in_header else unit.unknown
    text = written.strip("[]()").lower().replace(" ", "").replace("hz", "1/s")
    if not text or unit.is_percent:
        return Fraction(10) ** unit.power
    rate = _RATE.fullmatch(text)
    time = (rate["time"] or rate["inverse"]) if rate else text
    seconds = _SECONDS.get(time) or _SECONDS.get(time.removesuffix("s"))
    place = f"{source.name}, column {quoted(column)}"
    if not seconds or statistic != ("far" if rate else "ifar"):
        warn(f"{place}: the unit {quoted(written)} is not used; these are read as they stand")
        return Fraction(1)
    if seconds != SECONDS_IN_A_YEAR:
        warn(f"{place}: {quoted(written)} is converted, since thresholds are per year or in years")
    years = Fraction(seconds, SECONDS_IN_A_YEAR)
    return 1 / years if rate else years


def listed(statistics: Statistics) -> str:
    pipelines: dict[str, dict[str, None]] = {}
    for name, runs in statistics.items():
        for kind in (kind for run in runs.values() for kind in run):
            pipelines.setdefault(kind, {})[name] = None
    return "; ".join(f"{kind} for {', '.join(names)}" for kind, names in pipelines.items())


@dataclass
class Judge:
    """Applies one pipeline's threshold, and keeps count of what looks wrong."""

    pipeline: str
    threshold: Threshold
    runs: dict[str, Run]
    """Only those to which the threshold applies."""
    seen: Counter[str] = field(default_factory=Counter)
    scales: dict[str, Fraction] = field(default_factory=dict)

    @property
    def wanted(self) -> list[str]:
        kinds = ("far", "ifar") if self.threshold.statistic == "far" else [self.threshold.statistic]
        return [run[kind] for run in self.runs.values() for kind in kinds if kind in run]

    def read_units(self, source: Columns) -> None:
        kind = self.threshold.statistic
        self.scales = {run[kind]: _in_years(source, run[kind], kind) for run in self.runs.values()}

    def __call__(self, block: Block) -> tuple[Array, Array]:
        """Which rows are found in any run, and which have a statistic at all."""
        found = np.zeros(len(block), bool)
        rated = np.zeros(len(block), bool)
        for run in self.runs.values():
            found_in_run, rated_in_run = self._judge(block, run)
            found |= found_in_run
            rated |= rated_in_run
        self.seen["rows"] += len(block)
        self.seen["found"] += int(np.count_nonzero(found))
        return found, rated

    def _judge(self, block: Block, run: Run) -> tuple[Array, Array]:
        kind = self.threshold.statistic
        column = run[kind]
        threshold = float(min(self.threshold.value / self.scales[column], LARGEST))
        values = block.statistics(column, threshold)
        # In the column's own precision, so that a stored 0.1 ties with a threshold of 0.1.
        bound = values.dtype.type(threshold)
        if kind == "far":
            rated = values < np.inf
            found = values < bound
        else:
            require(block, column, kind == "ifar" or ~(values > 1), "p_astro cannot exceed 1")
            rated = values > 0
            found = values > bound
        if (values <= 0).any():
            is_real = self._are_real(values, block, run)
            rated = rated & is_real
            found = found & is_real
        if not self.seen["ordinary"]:
            is_near = (
                values >= bound / _FAR_BETTER
                if kind == "far"
                else values / _FAR_BETTER <= (bound or np.inf)
            )
            self.seen["ordinary"] += int(np.count_nonzero(rated & is_near))
        return found, rated

    def _are_real(self, values: Array, block: Block, run: Run) -> Array:
        """Which values do not just mark a miss, as −1 does, and a far of 0 beside an ifar of 0."""
        kind = self.threshold.statistic
        negative = values < 0
        fault = f"{kind} cannot be negative, though {_MISSING} marks a missing value"
        require(block, run[kind], ~negative | (values == _MISSING), fault)
        if kind == "far" and "ifar" in run:
            negative |= (values == 0) & ~(block.statistics(run["ifar"]) > 0)
        elif kind == "far":
            self.seen["zeros"] += int(np.count_nonzero(values == 0))
        elif kind == "p_astro":
            self.seen["without p_astro"] += int(np.count_nonzero(negative))
        return ~negative

    def warn_of_markers(self, name: str) -> None:
        if rows := self.seen["without p_astro"]:
            warn(
                f"{name}: {rows:,} row(s) have a p_astro of {_MISSING} in {self.pipeline}, which "
                "marks a trigger that has a false-alarm rate but no p_astro. They count as missed "
                "here; --far would judge them"
            )
        if self.seen["zeros"]:
            warn(
                f"{name}: {self.seen['zeros']:,} row(s) have a false-alarm rate of 0 in "
                f"{self.pipeline}, and count as found; if that marks a miss, write inf"
            )

    def warn_of_units(self, name: str) -> None:
        found = self.seen["found"]
        rows = self.seen["rows"]
        has_rates = self.threshold.statistic != "p_astro"
        if found in (0, rows) or (has_rates and not self.seen["ordinary"]):
            extent = {rows: "every row", 0: "nothing"}.get(
                found, "every row that it has a rate for"
            )
            warn(
                f"{name}: with {self.threshold}, {self.pipeline} finds {extent}; check the "
                "threshold and its units (published sets have far per year, and ifar in years)"
            )
