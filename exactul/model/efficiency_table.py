"""Efficiencies, or signals, against a parameter."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactul.model.channels import PerChannel
from exactul.model.experiment import Experiment, changed, yield_key
from exactul.model.numbers import Number, read_number, show
from exactul.model.sums_of_others import check_for_totals
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.runtime.errors import InputError, collected_warnings, located, warn

PARAMETER_NAMES = (
    *("amplitude", "rho", "ρ", "hrss", "distance", "snr", "parameter", "mass", "frequency"),
)


@dataclass(frozen=True)
class EfficiencyTable:
    """Efficiencies against a parameter such as amplitude: a row for each value.

    The values are numbers, or labels if no jumps and no picture are wanted. With ``signals``, the
    rows hold expected signal events, of any size.
    """

    parameter: str
    values: tuple[Number, ...]
    efficiencies: tuple[PerChannel, ...]
    channels: tuple[str, ...] | None = None
    signals: bool = False
    _experiments: tuple[Experiment, ...] = field(default=(), init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        values, rows = tuple(self.values), tuple(self.efficiencies)
        if not rows or len(values) != len(rows):
            raise InputError(
                f"the table has {len(values)} values of {self.parameter} and {len(rows)} rows of "
                "efficiencies; give one row for each value, and at least one"
            )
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
        for value, row in zip(self.values, self._experiments, strict=True):
            own = {key: getattr(row, key) for key in UNCERTAINTY_KEYS if getattr(row, key)}
            own |= {"backgrounds": row.backgrounds} if any(row.backgrounds) else {}
            own |= {yield_key(row): row.efficiencies, "channels": row.channels}
            with located(f"at {self.parameter} = {label(value)}"), collected_warnings() as warnings:
                found.append(changed(Experiment(**own | others), _intended=row._intended))
            for warning in warnings if len(found) == 1 else ():
                if "efficiencies sum" not in warning:  # The table has said so for all its rows.
                    warn(warning)
        return found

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
    rows = zip(*(frame[name].to_numpy() for name in frame.columns), strict=True)
    channels = tuple(map(str, frame.columns))
    return EfficiencyTable(str(frame.index.name), tuple(frame.index), tuple(rows), channels)


def label(value: object) -> str:
    return ", ".join(show(v) if isinstance(v, Fraction) else str(v) for v in cells_of(value))


def cells_of(value: object) -> tuple[object, ...]:
    return value if isinstance(value, tuple) else (value,)
