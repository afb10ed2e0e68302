"""A scan's result, and its rows and JSON."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from operator import attrgetter
from typing import Any

from exactul.discontinuities.jumps import Jump, jumps_caption, jumps_sheet
from exactul.ensembles.results import Expected, band_cells, band_texts
from exactul.limits.central import Interval
from exactul.limits.conversions import ends_of
from exactul.limits.limit import Limit, value_cell
from exactul.limits.settings import Settings
from exactul.model.case_keys import experiment_keys
from exactul.model.efficiency_table import EfficiencyTable, cells_of, label
from exactul.model.experiment import Experiment, yield_key
from exactul.model.methods import METHODS
from exactul.model.numbers import percent, read_number
from exactul.model.observation import Observation
from exactul.model.outcome_text import counts_text
from exactul.model.units import NO_UNITS, Units
from exactul.runtime.errors import ExactulError, InputError, quoted
from exactul.tabular.result import ManyRows, plain
from exactul.tabular.sheet import Cell, Row, Sheet, limit_text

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
    """Empty if the table varies them, or if there are none."""
    orderings: tuple[str, ...]
    limits: tuple[tuple[Any, ...], ...]
    """For each row, the ``Limit`` or the ``Interval`` under each ordering. With no counts, none."""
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
    units: Units = field(default=NO_UNITS, repr=False)
    reciprocals: tuple[tuple[tuple[Decimal, ...], ...], ...] | None = field(
        default=None, repr=False
    )
    """If asked for, T/λ or 1/λ of each limit, or of an interval's two ends in rising order."""
    _observations: tuple[tuple[Observation, ...], ...] = field(default=(), repr=False)

    def column(self, ordering: str) -> tuple[Any, ...]:
        """The limits under one ordering."""
        if ordering not in self.orderings:
            raise InputError(
                f"the scan has no ordering {quoted(ordering)}; it has {self.orderings}"
            )
        return tuple(row[self.orderings.index(ordering)] for row in self.limits if row)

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
        inputs = [_inputs_of(row[0]) for row in self._observations]
        own_key = yield_key(self._experiment)
        shared = {
            key: value
            for key, value in inputs[0].items()
            if key != own_key and all(row.get(key) == value for row in inputs)
        }
        rows = []
        for place, own in enumerate(inputs):
            varying = {key: value for key, value in own.items() if key not in shared}
            rows.append({"value": label(self.table.values[place]), **varying, **self._json(place)})
        names = {"quantity": self.units.quantity, "unit": self.units.unit}
        keys = {
            "parameter": self.table.parameter,
            "channels": self.table.channels,
            **shared,
            "confidence": self._settings.confidence,
            "method": self._settings.method,
            **self._precision(),
            **{key: name for key, name in names.items() if name},
            "rows": rows,
        }
        if self.jumps is not None:
            keys["jumps"] = [jump.to_json() for jump in self.jumps]
            keys["cutoff"] = self.cutoff
        return {key: plain(value) for key, value in keys.items()}

    @property
    def _experiment(self) -> Experiment:
        return self._observations[0][0].experiment

    def _json(self, place: int) -> dict[str, Any]:
        def by_ordering(values: Iterable[Any]) -> dict[str, Any]:
            return dict(zip(self.orderings, values, strict=True))

        results = self.limits[place]
        keys: dict[str, Any] = {}
        if results:
            keys["limits"] = by_ordering(_of_each_end(result, str) for result in results)
        weights = (getattr(each.ordering, "weights", ()) for each in self._observations[place])
        keys["weights"] = by_ordering(each or None for each in weights)
        if results and self._experiment.livetime:
            keys["rates"] = by_ordering(_of_each_end(each, attrgetter("rate")) for each in results)
        if self.reciprocals:
            texts = ([limit_text(end) for end in ends] for ends in self.reciprocals[place])
            keys["reciprocals"] = by_ordering(ends if ends[1:] else ends[0] for ends in texts)
        points = self.expected[place] if self.expected else ()
        if points:
            keys["expected_limits"] = by_ordering(map(band_texts, points))
        if points and points[0].per_time:
            keys["expected_rates"] = by_ordering(
                band_texts(each.per_time or each) for each in points
            )
        if points and points[0].reciprocal:
            cells = (each.reciprocal or {} for each in points)
            texts_by_key = ({key: limit_text(n) for key, n in each.items()} for each in cells)
            keys["expected_reciprocals"] = by_ordering(texts_by_key)
        return keys

    def _answers(self) -> Iterator[Row]:
        """The limits and their rates, then the bands and theirs, and last any reciprocals."""
        units = self.units
        rate = "rate" if units.is_reciprocal else units.quantity or "rate"
        inverse = units.quantity or "reciprocal"
        for place, results in enumerate(self.limits):
            row: Row = {}
            named = list(zip(self.orderings, results, strict=False))
            for name, result in named:
                row.update(_end_cells(name, [value_cell(end) for end in _limits_in(result)]))
            for name, result in named if self._experiment.livetime else ():
                row.update(_end_cells(f"{name} {rate}", ends_of(result)))
            points = self.expected[place] if self.expected else ()
            expected = list(zip(self.orderings, points, strict=False))
            for name, point in expected:
                row.update(_quantile_cells(name, band_cells(point)))
            for name, point in expected if self._experiment.livetime else ():
                row.update(_quantile_cells(f"{name} {rate}", band_cells(point.per_time or point)))
            ends = self.reciprocals[place] if self.reciprocals else ()
            for name, numbers in zip(self.orderings, ends, strict=False):
                row.update(_end_cells(f"{name} {inverse}", numbers))
            for name, point in expected if units.is_reciprocal else ():
                row.update(_quantile_cells(f"{name} {inverse}", point.reciprocal or {}))
            yield row

    def _precision(self) -> dict[str, int]:
        places = self._settings.places
        return {"digits": self._fewest_digits()} if places is None else {"decimals": places}

    def _fewest_digits(self) -> int:
        digits = [end.digits for row in self.limits for each in row for end in _limits_in(each)]
        return min(digits or [point.digits for row in self.expected or () for point in row])

    def _sheets(self) -> list[Sheet]:
        sheets = [Sheet.of(self.rows(), labels=len(self.table.parameters))]
        if self.jumps:
            title = jumps_caption(len(self.jumps), self._left_out, self._settings)
            sheets.append(replace(jumps_sheet(self.jumps, self.table.parameter), title=title))
        return sheets

    def _caption(self) -> str:
        settings = self._settings
        title = METHODS[settings.method].title
        if not self.limits[0]:
            title = f"expected {title}"
        subject = " on μ" if self._experiment.signals else ""
        caption = (
            f"{title[0].upper()}{title[1:]}s{subject} at {percent(settings.confidence)} confidence"
        )
        if self.counts:
            caption += f", for the counts {counts_text(self._observations[0][0])}"
        elif self.limits[0]:
            caption += ", for each row's counts"
        if not self.units.are_given:
            return f"{caption}."
        units = self.units
        formula = units.formula(self._experiment)
        name = units.quantity or ("The reciprocal" if units.is_reciprocal else "The quantity")
        unit = f", in {units.unit}" if units.unit else ""
        side = "; an upper limit becomes a lower one" if units.is_reciprocal else ""
        return f"{caption}. {name} is {formula}{unit}{side}."


def _inputs_of(observation: Observation) -> dict[str, Any]:
    counts = {"counts": observation.counts} if observation.counts else {}
    return {**counts, **experiment_keys(observation.experiment)}


def _limits_in(result: Limit | Interval) -> list[Limit]:
    return [result] if isinstance(result, Limit) else [result.lower, result.upper]


def _of_each_end(result: Limit | Interval, get: Callable[[Limit], Any]) -> Any:
    if isinstance(result, Limit):
        return get(result)
    return {"lower": get(result.lower), "upper": get(result.upper)}


def _end_cells(name: str, ends: Sequence[Decimal]) -> Row:
    if len(ends) == 1:
        return {name: ends[0]}
    return {f"{name} lower": ends[0], f"{name} upper": ends[1]}


def _quantile_cells(name: str, cells: Row) -> Row:
    return {f"{name} {title}": cells[key] for key, title in _QUANTILES.items()}


def _parameter_cell(value: object) -> Cell:
    """A number if it is one, and otherwise a label."""
    try:
        return read_number(value, "it")
    except ExactulError:
        return str(value)
