"""A map of jumps: its lines and crossings, and their rows and JSON."""

from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from exactul.discontinuities.jumps import ratio_text, size_text
from exactul.limits.limit import Limit, value_cell
from exactul.limits.settings import Settings
from exactul.model.case_keys import cells_by_channel
from exactul.model.experiment import Experiment
from exactul.model.methods import METHODS
from exactul.model.numbers import percent
from exactul.model.outcome_text import outcomes_text
from exactul.regions.walk import Outcome
from exactul.tabular.result import ManyRows, plain
from exactul.tabular.sheet import Row, Sheet

Point: TypeAlias = tuple[Fraction, ...]


@dataclass(frozen=True)
class JumpLine:
    """The efficiencies with ``normal``·ε = 0. Its jump varies, and is given at one point."""

    normal: tuple[int, ...]
    ends: tuple[Point, ...]
    outcomes: tuple[Outcome, ...]
    """Those that tie with the observed one on this line."""
    efficiencies: Point
    """A point near its middle, where no other line crosses it."""
    below: Limit
    """What the limit at that point tends to from ``normal``·ε < 0."""
    at: Limit
    above: Limit
    size: Decimal | None
    """The highest of the three less the lowest, to the digits asked for.

    An empty limit counts as 0. It is None if the budget cannot prove it."""
    step: Decimal | None = None
    """The limit above less that below, likewise."""


@dataclass(frozen=True)
class Crossing:
    efficiencies: Point
    ratio: tuple[int, ...]
    normals: tuple[tuple[int, ...], ...]
    """Of the lines that cross here."""
    limit: Limit


@dataclass(frozen=True)
class JumpMap(ManyRows):
    """What :func:`jump_map` finds."""

    lines: tuple[JumpLine, ...]
    """By falling size."""
    crossings: tuple[Crossing, ...]
    """By falling limit."""
    counts: tuple[int, ...]
    total: Fraction
    least: Fraction
    experiment: Experiment
    """It has the user's own efficiencies, or else all 0."""
    _settings: Settings = field(repr=False)

    def rows(self) -> list[Row]:
        """The lines and then the crossings. ``kind`` tells them apart."""
        column = "signal" if self.experiment.signals else "efficiency"

        def row(kind: str, point: Point, answer: Row) -> Row:
            return {"kind": kind, **cells_by_channel(self.experiment, column, point), **answer}

        rows = [row("line", each.efficiencies, _line_cells(each)) for each in self.lines]
        rows += [
            row("crossing", each.efficiencies, _crossing_cells(each)) for each in self.crossings
        ]
        keys = {key: None for each in rows for key in each}
        return [{**keys, **each} for each in rows]

    def to_json(self) -> dict[str, Any]:
        keys = {
            "counts": self.counts,
            "backgrounds": self.experiment.backgrounds,
            "channels": self.experiment.channels,
            "total": self.total,
            "least": self.least,
            "confidence": self._settings.confidence,
            "method": self._settings.method,
            "lines": [_line_json(line) for line in self.lines],
            "crossings": [_crossing_json(crossing) for crossing in self.crossings],
        }
        return {key: plain(value) for key, value in keys.items()}

    def _sheets(self) -> list[Sheet]:
        lines = Sheet.of([_line_cells(line) for line in self.lines], "Lines")
        crossings = Sheet.of([_crossing_cells(each) for each in self.crossings], "Crossings")
        return [sheet for sheet in (lines, crossings) if sheet.header]

    def _caption(self) -> str:
        title = METHODS[self._settings.method].title
        return f"Jumps of the EFF {title} at {percent(self._settings.confidence)} confidence."


def _line_cells(line: JumpLine) -> Row:
    return {
        "normal": f"({', '.join(map(str, line.normal))})",
        "below": value_cell(line.below),
        "at": value_cell(line.at),
        "above": value_cell(line.above),
        "size": line.size,
        "step": line.step,
        "outcomes": outcomes_text(line.outcomes, 2),
    }


def _crossing_cells(crossing: Crossing) -> Row:
    return {
        "ratio": ratio_text(crossing.ratio),
        "lines": len(crossing.normals),
        "at": value_cell(crossing.limit),
    }


def _line_json(line: JumpLine) -> dict[str, Any]:
    return {
        "normal": line.normal,
        "ends": line.ends,
        "outcomes": line.outcomes,
        "efficiencies": line.efficiencies,
        "below": str(line.below),
        "at": str(line.at),
        "above": str(line.above),
        "size": size_text(line.size),
        "step": size_text(line.step),
    }


def _crossing_json(crossing: Crossing) -> dict[str, Any]:
    return {
        "efficiencies": crossing.efficiencies,
        "ratio": ratio_text(crossing.ratio),
        "normals": crossing.normals,
        "status": str(crossing.limit.status),
        "value": crossing.limit.value,
    }
