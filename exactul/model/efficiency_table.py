"""Efficiencies, or signals, against a parameter."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactul.model.channels import PerChannel, in_channel_order
from exactul.model.column_roles import column_roles, rows_of_columns
from exactul.model.experiment import Experiment, changed, yield_key
from exactul.model.inputs import INPUTS, YIELD_KEYS, for_all
from exactul.model.numbers import Number, read_number, show
from exactul.model.sums_of_others import check_for_totals
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.model.written_errors import with_errors_apart
from exactul.runtime.errors import InputError, collected_warnings, located, quoted, warn

PARAMETER_NAMES = (
    *("amplitude", "rho", "ρ", "hrss", "distance", "snr", "parameter", "mass", "frequency"),
)
_KEPT: Any = object()


@dataclass(frozen=True)
class EfficiencyTable:
    """Efficiencies against a parameter such as amplitude: a row for each value.

    The values are numbers, or labels if no jumps and no picture are wanted. With ``signals``, the
    rows hold expected signal events, of any size. ``varying`` has other inputs that change from row
    to row, such as ``{"backgrounds": [{"A": 1}, {"A": 2}], "counts": [[0, 1], [3, 1]]}``. A channel
    that a mapping leaves out keeps the value that the scan is given.
    """

    parameter: str
    values: tuple[Number, ...]
    efficiencies: tuple[PerChannel, ...]
    channels: tuple[str, ...] | None = None
    signals: bool = False
    varying: Mapping[str, Sequence[PerChannel]] | None = field(default=None, hash=False)
    _experiments: tuple[Experiment, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        values = tuple(self.values)
        rows = tuple(self.efficiencies)
        if not rows or len(values) != len(rows):
            raise InputError(
                f"the table has {len(values)} values of {self.parameter} and {len(rows)} rows of "
                "efficiencies; give one row for each value, and at least one"
            )
        varying = {key: tuple(entries) for key, entries in (self.varying or {}).items()}
        for key, entries in varying.items():
            if key not in INPUTS or key in (*YIELD_KEYS, "weights"):
                raise InputError(f"a scan cannot vary {quoted(key)}; vary backgrounds or counts")
            if len(entries) != len(rows):
                raise InputError(f"the table has {len(rows)} rows, and {key} for {len(entries)}")
        vars(self)["varying"] = varying or None
        channels = self.channels
        checked: list[Experiment] = []
        with collected_warnings() as warnings:
            for value, row in zip(values, rows, strict=True):
                with located(f"at {self.parameter} = {label(value)}"):
                    zeros = [0] * len(checked[0].efficiencies) if checked else None
                    yields = {"signals" if self.signals else "efficiencies": row}
                    checked.append(Experiment(backgrounds=zeros, channels=channels, **yields))  # type: ignore[arg-type]
                channels = checked[-1].channels
        exact = tuple(experiment.efficiencies for experiment in checked)
        if channels:
            check_for_totals(list(zip(*exact, strict=True)), channels)
        if warnings:
            warn(f"in {len(warnings)} of the table's rows, {warnings[0]}")
        vars(self).update(
            values=values, efficiencies=exact, channels=channels, _experiments=(*checked,)
        )

    def experiments(self, **others: Any) -> list[Experiment]:
        """Each row as an :class:`Experiment`, with any ``others`` of its arguments."""
        others = {key: value for key, value in others.items() if value is not None}
        found: list[Experiment] = []
        for place, (value, row) in enumerate(zip(self.values, self._experiments, strict=True)):
            own = {key: getattr(row, key) for key in UNCERTAINTY_KEYS if getattr(row, key)}
            own |= {"backgrounds": row.backgrounds} if any(row.backgrounds) else {}
            own |= {yield_key(row): row.efficiencies, "channels": row.channels}
            with located(f"at {self.parameter} = {label(value)}"), collected_warnings() as warnings:
                inputs = with_errors_apart(own | others)
                for key in (self.varying or {}).keys() - {"counts"}:
                    inputs[key] = self.at_row(place, key, inputs.get(key))
                experiment = Experiment(**inputs)
                if not experiment._applied:
                    experiment = changed(experiment, _intended=row._intended)
                found.append(experiment)
            for warning in warnings if len(found) == 1 else ():
                if "efficiencies sum" not in warning:  # The table has said so for all its rows.
                    warn(warning)
        return found

    def counts_of_rows(self, given: object) -> list[list[Any]]:
        return [self.at_row(place, "counts", given) for place in range(len(self.values))]

    def at_row(self, place: int, key: str, given: object) -> list[Any]:
        """An input of one row: the table's own, or else what is ``given`` for all the rows."""
        size = len(self._experiments[0].backgrounds)
        own = [_KEPT] * size
        if self.varying and key in self.varying:
            own = in_channel_order(
                self.varying[key][place], key, self.channels, size, missing=_KEPT
            )
        if given is None and key == "counts" and any(entry is _KEPT for entry in own):
            raise InputError(
                "the table has counts for only some channels; give --counts for the rest"
            )
        if given is None:
            shared: list[Any] = [None if INPUTS[key].apply else 0] * size
        else:
            shared = in_channel_order(
                for_all(key, given, size), key, self.channels, size, missing=0
            )
        return [
            other if entry is _KEPT else entry for entry, other in zip(own, shared, strict=True)
        ]

    @property
    def parameters(self) -> list[str]:
        """Their names. With several, each value is a tuple."""
        return self.parameter.split(", ") if isinstance(self.values[0], tuple) else [self.parameter]

    def places(self) -> list[str]:
        """Each row, as a message names it."""
        return [f"at {self.parameter} = {label(value)}" for value in self.values]

    def numbers(self) -> list[Fraction]:
        """The values as numbers."""
        if isinstance(self.values[0], tuple):
            raise InputError(
                f"jumps and pictures need one parameter, and this has {self.parameter}"
            )
        return [read_number(value, f"the value of {self.parameter}") for value in self.values]


def table_of_frame(frame: Any) -> EfficiencyTable:
    """The parameter is a column with a usual name, or else a named index, or the first column."""
    usual = [name for name in frame.columns if str(name).lower() in PARAMETER_NAMES]
    if usual or frame.index.name is None:
        frame = frame.set_index([*usual, *frame.columns][0])
    roles = column_roles([str(name) for name in frame.columns])
    columns = zip(roles, (frame[name].to_numpy() for name in frame.columns), strict=True)
    yields, varying = rows_of_columns(list(columns))
    rows = tuple(zip(*yields.values(), strict=True))
    are_signals = any(role.key == "signals" for role in roles)
    parameter = str(frame.index.name)
    return EfficiencyTable(parameter, tuple(frame.index), rows, tuple(yields), are_signals, varying)


def label(value: object) -> str:
    return ", ".join(show(v) if isinstance(v, Fraction) else str(v) for v in cells_of(value))


def cells_of(value: object) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)
