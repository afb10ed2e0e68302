"""Deciding what a pipeline found from its false-alarm rate, the inverse of that, or p_astro."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from exactul.files.injections.columns import Array, Block, require
from exactul.model.channels import is_mapping
from exactul.model.numbers import Number, read_non_negative, read_positive, show
from exactul.runtime.errors import InputError, quoted, warn

Thresholds: TypeAlias = Number | Mapping[str, Number] | None
Statistics: TypeAlias = dict[str, dict[str, str]]
"""For each pipeline, the column of each statistic that it has."""

_STATISTIC = r"(?P<statistic>i?far|p[_ -]?astro)"
_COLUMNS = (rf"{_STATISTIC}[_ -](?P<pipeline>.+)", rf"(?P<pipeline>.+?)[_ -]{_STATISTIC}")
_INVERSE = {"far": "ifar", "ifar": "far"}
_MISSING = -1
_FAR_BETTER = 10_000
"""A pipeline whose every rate passes by this factor has them in other units, such as hertz."""


class Threshold(NamedTuple):
    statistic: str
    value: Fraction

    def __str__(self) -> str:
        return f"{self.statistic} {'<' if self.statistic == 'far' else '>'} {show(self.value)}"

    def on(self, columns: Mapping[str, str]) -> "Threshold | None":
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


def statistics_in(columns: Sequence[str]) -> Statistics:
    found: Statistics = {}
    for column in columns:
        matches = (re.fullmatch(pattern, column, re.IGNORECASE) for pattern in _COLUMNS)
        if match := next(filter(None, matches), None):
            statistic = match["statistic"].lower()
            statistic = statistic if statistic in _INVERSE else "p_astro"
            own = found.setdefault(match["pipeline"], {})
            if statistic in own:
                raise InputError(
                    f"the columns {quoted(own[statistic])} and {quoted(column)} hold the same "
                    "statistic; keep one"
                )
            own[statistic] = column
    return found


def listed(statistics: Statistics) -> str:
    kinds = dict.fromkeys(kind for own in statistics.values() for kind in own)
    return "; ".join(
        f"{kind} for {', '.join(name for name, own in statistics.items() if kind in own)}"
        for kind in kinds
    )


@dataclass
class Judge:
    """Applies one pipeline's threshold, and keeps count of what looks wrong."""

    pipeline: str
    threshold: Threshold
    columns: dict[str, str]
    seen: Counter[str] = field(default_factory=Counter)

    @property
    def wanted(self) -> list[str]:
        kinds = ("far", "ifar") if self.threshold.statistic == "far" else [self.threshold.statistic]
        return [self.columns[kind] for kind in kinds if kind in self.columns]

    def __call__(self, block: Block) -> tuple[Array, Array]:
        """Which rows are found, and which have a statistic at all."""
        kind, column = self.threshold.statistic, self.wanted[0]
        values = block.statistics(column)
        # In the column's own precision, so that a stored 0.1 ties with a threshold of 0.1.
        bound = values.dtype.type(float(self.threshold.value))
        if kind == "far":
            rated, found = values < np.inf, values < bound
        else:
            require(block, column, kind == "ifar" or ~(values > 1), "p_astro cannot exceed 1")
            rated, found = values > 0, values > bound
        if (values <= 0).any():
            is_real = self._are_real(values, block)
            rated, found = rated & is_real, found & is_real
        self.seen["rows"] += len(block)
        self.seen["found"] += int(np.count_nonzero(found))
        if not self.seen["ordinary"]:
            is_near = (
                values >= bound / _FAR_BETTER
                if kind == "far"
                else values / _FAR_BETTER <= (bound or np.inf)
            )
            self.seen["ordinary"] += int(np.count_nonzero(rated & is_near))
        return found, rated

    def _are_real(self, values: Array, block: Block) -> Array:
        """Which values do not just mark a miss, as −1 does, and a far of 0 beside an ifar of 0."""
        kind, negative = self.threshold.statistic, values < 0
        fault = f"{kind} cannot be negative, though {_MISSING} marks a missing value"
        require(block, self.wanted[0], ~negative | (values == _MISSING), fault)
        if kind == "far" and "ifar" in self.columns:
            negative |= (values == 0) & ~(block.statistics(self.columns["ifar"]) > 0)
        elif kind == "far":
            self.seen["zeros"] += int(np.count_nonzero(values == 0))
        return ~negative

    def warn_of_zeros(self, name: str) -> None:
        if self.seen["zeros"]:
            warn(
                f"{name}: {self.seen['zeros']:,} row(s) have a false-alarm rate of 0 in "
                f"{self.pipeline}, and count as found; if that marks a miss, write inf"
            )

    def warn_of_units(self, name: str) -> None:
        found, rows = self.seen["found"], self.seen["rows"]
        has_rates = self.threshold.statistic != "p_astro"
        if found in (0, rows) or (has_rates and not self.seen["ordinary"]):
            extent = {rows: "every row", 0: "nothing"}.get(
                found, "every row that it has a rate for"
            )
            warn(
                f"{name}: with {self.threshold}, {self.pipeline} finds {extent}; check the "
                "threshold and its units (published sets have far per year, and ifar in years)"
            )
