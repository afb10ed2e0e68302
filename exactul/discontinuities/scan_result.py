"""A scan's result, and its rows and JSON."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

from exactul.discontinuities.jumps import Jump, jumps_caption, jumps_sheet
from exactul.ensembles.results import Expected, band_cells, band_texts
from exactul.limits.limit import Limit, rate_cell, value_cell
from exactul.limits.settings import Settings
from exactul.model.case_keys import experiment_keys
from exactul.model.efficiency_table import EfficiencyTable, cells_of, label
from exactul.model.experiment import yield_key
from exactul.model.methods import METHODS
from exactul.model.numbers import percent, read_number
from exactul.model.outcome_text import counts_text
from exactul.runtime.errors import ExactulError, InputError, quoted
from exactul.tabular.result import ManyRows, plain
from exactul.tabular.sheet import Cell, Row, Sheet

_QUANTILES = {
    "band95_low": "2.5%",
    "band68_low": "16%",
    "median": "median",
    "band68_high": "84%",
    "band95_high": "97.5%",
}


@dataclass(frozen=True)
class Scan(ManyRows):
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
    _left_out: int = field(default=0, repr=False)
    """How many more jumps there were, before the largest were chosen."""

    def column(self, ordering: str) -> tuple[Limit, ...]:
        """The limits under one ordering."""
        if ordering not in self.orderings:
            raise InputError(
                f"the scan has no ordering {quoted(ordering)}; it has {self.orderings}"
            )
        return tuple(row[self.orderings.index(ordering)] for row in self.limits)

    def rows(self) -> list[Row]:
        """One for each value of the parameter, with a column for each ordering."""
        rows = []
        for value, answers in zip(self.table.values, self._answers(), strict=True):
            parameters = map(_parameter_cell, cells_of(value))
            row: Row = {}
            for name, cell in zip(self.table.parameters, parameters, strict=True):
                row[f"{name} (parameter)" if name in answers else name] = cell
            rows.append({**row, **answers})
        return rows

    def to_json(self) -> dict[str, Any]:
        first = self.limits[0][0]
        inputs = [experiment_keys(limits[0].experiment) for limits in self.limits]
        shared = {
            key: value
            for key, value in inputs[0].items()
            if key != yield_key(first.experiment) and all(row.get(key) == value for row in inputs)
        }
        rows = []
        for place, own in enumerate(inputs):
            varying = {key: value for key, value in own.items() if key not in shared}
            rows.append({"value": label(self.table.values[place]), **varying, **self._json(place)})
        keys = {
            "parameter": self.table.parameter,
            "channels": self.table.channels,
            "counts": self.counts,
            **shared,
            "confidence": first.confidence,
            "method": first.method,
            **self._precision(),
            "rows": rows,
        }
        if self.jumps is not None:
            keys["jumps"] = [jump.to_json() for jump in self.jumps]
            keys["cutoff"] = self.cutoff
        return {key: plain(value) for key, value in keys.items()}

    def _json(self, place: int) -> dict[str, Any]:
        limits = dict(zip(self.orderings, self.limits[place], strict=True))
        keys: dict[str, Any] = {
            "limits": {name: str(limit) for name, limit in limits.items()},
            "weights": {name: limit.weights for name, limit in limits.items()},
        }
        if self.limits[place][0].experiment.livetime:
            keys["rates"] = {name: limit.rate for name, limit in limits.items()}
        if self.expected:
            bands = map(band_texts, self.expected[place])
            keys["expected_limits"] = dict(zip(self.orderings, bands, strict=True))
        return keys

    def _answers(self) -> Iterator[Row]:
        for place, limits in enumerate(self.limits):
            named = list(zip(self.orderings, limits, strict=True))
            row: Row = {name: value_cell(limit) for name, limit in named}
            if limits[0].experiment.livetime:
                row.update((f"{name} rate", rate_cell(limit)) for name, limit in named)
            points = self.expected[place] if self.expected else ()
            for name, point in zip(self.orderings, points, strict=False):
                cells = band_cells(point)
                row.update((f"{name} {title}", cells[key]) for key, title in _QUANTILES.items())
            yield row

    def _precision(self) -> dict[str, int]:
        places = self._settings.places
        return {"digits": self._fewest_digits()} if places is None else {"decimals": places}

    def _fewest_digits(self) -> int:
        return min(limit.digits for row in self.limits for limit in row)

    def _sheets(self) -> list[Sheet]:
        sheets = [Sheet.of(self.rows(), labels=len(self.table.parameters))]
        if self.jumps:
            title = jumps_caption(len(self.jumps), self._left_out, self._settings)
            sheets.append(replace(jumps_sheet(self.jumps, self.table.parameter), title=title))
        return sheets

    def _caption(self) -> str:
        first = self.limits[0][0]
        title = METHODS[first.method].title
        subject = " on μ" if self.table.signals else ""
        return (
            f"{title[0].upper()}{title[1:]}s{subject} at {percent(first.confidence)} confidence, "
            f"for the counts {counts_text(first._observation)}."
        )


def _parameter_cell(value: object) -> Cell:
    """A number if it is one, and otherwise a label."""
    try:
        return read_number(value, "it")
    except ExactulError:
        return str(value)
