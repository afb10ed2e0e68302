"""The cases of a table: a base, with the values of its axes laid over it."""

import math
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any, NamedTuple

from exactul.grids.axes import MAX_CELLS, Axis, Value
from exactul.model.channels import channel_name
from exactul.model.inputs import INPUTS, YIELD_KEYS
from exactul.model.methods import METHODS, Kind, choices_text, ensemble_methods, side_name
from exactul.records.case import given_keys_of, read_case
from exactul.records.channel_cases import as_lists, each_channel, missing_value
from exactul.records.keys import ORDERING_KEYS, method_name
from exactul.records.overlay import channel_names, laid_over
from exactul.runtime.errors import (
    ExactulError,
    InputError,
    TooLargeError,
    collected_warnings,
    quoted,
    warn,
)

_CASES_TRIED = 100
_NOT_OF_A_P_VALUE = ("confidence", "livetime", "side")


class Job(NamedTuple):
    """One record to make. A cell has one; a region has its p-value too."""

    number: int
    label: str
    case: dict[str, Any]
    with_expected: bool
    is_made_up: bool
    """Its count or background is one of an axis, and so may be as unlikely as it likes."""


@dataclass(frozen=True)
class Grid:
    axes: tuple[Axis, ...]
    """For regions, the first is ``channel``, whose values are the cases of the regions."""
    base: Mapping[str, Any]
    with_expected: bool
    has_regions: bool = False
    remarks: tuple[str, ...] = ()
    is_blind: bool = False
    """It has no counts, and shows only what to expect. A record needs some, and so has zeros."""

    def __len__(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    def points(self) -> Iterator[tuple[Value, ...]]:
        """The last axis changes fastest."""
        return product(*(axis.values for axis in self.axes))

    def label_of(self, point: Sequence[Value]) -> str:
        pairs = zip(self.axes, point, strict=True)
        return ", ".join(f"{axis.name}={value.label}" for axis, value in pairs)

    def values_of(self, key: str) -> list[Any]:
        """Those that a setting takes anywhere in the table."""
        varied = [value.given for axis in self.axes if axis.key == key for value in axis.values]
        return varied or [self.base.get(key)]

    @property
    def methods(self) -> list[str]:
        """A lower limit counts as the method ``lower``."""
        names = [str(name or "classical").strip().lower() for name in self.values_of("method")]
        is_lower = side_name(self.base.get("side")) == "lower"
        return ["lower" if is_lower and name == "classical" else name for name in names]

    @property
    def records_in_a_cell(self) -> int:
        return 2 if self.has_regions and "pvalue" not in self.methods else 1

    def jobs(self) -> Iterator[Job]:
        methods = self.methods
        has_p_values = self.records_in_a_cell == 2
        varies_the_data = any(axis.key in ("counts", "backgrounds") for axis in self.axes)
        is_made_up = varies_the_data or self.is_blind
        for number, point in enumerate(self.points(), 1):
            label = self.label_of(point)
            case = self._case_at(point)
            case["id"] = f"{case['id']}: {label}" if case.get("id") else label
            is_upper = side_name(case.get("side")) != "lower"
            has_bands = is_upper and _method_of(case) in ensemble_methods()
            own = _for_its_method(case) if len(methods) > 1 or has_p_values else case
            yield Job(number, label, own, self.with_expected and has_bands, is_made_up)
            if has_p_values:
                excess = _for_its_method({**case, "method": "pvalue"})
                yield Job(number, label, excess, False, is_made_up)

    def _case_at(self, point: Sequence[Value]) -> dict[str, Any]:
        case = dict(self.base)
        for axis, value in zip(self.axes, point, strict=True):
            if axis.key == "channels":
                case = dict(value.given)
            elif axis.key in INPUTS:
                case = laid_over(case, {axis.key: _with_entry(case, axis, value.given)})
            elif value.given == "lower":
                case.update(method="classical", side="lower")
            else:
                case = laid_over(case, {axis.key: value.given})
        return case


def kind_of(case: Mapping[str, Any]) -> Kind:
    return METHODS[_method_of(case)].kind


def grid_of(
    raw: Mapping[str, Any],
    options: Mapping[str, Any],
    axes: Sequence[Axis],
    each_row: bool,
    with_expected: bool,
) -> Grid:
    """``options`` are laid over the ``raw`` case, and the axes over both."""
    given, extras = given_keys_of(raw, options)
    if not axes and not each_row:
        example = _axis_of_counts(given)
        raise InputError(f"a table needs an axis or rows; add --vary {example}, or --each-row")
    has_counts = "counts" in given or any(axis.key == "counts" for axis in axes)
    base, remarks = _completed(given, axes, each_row)
    if not has_counts:
        if each_row or not with_expected:
            example = _axis_of_counts({} if each_row else base)
            raise InputError(f"there are no counts; use --counts, or --vary {example}")
        base["counts"] = [0] * len(next(base[key] for key in YIELD_KEYS if key in base))
    base = {**extras, **base}
    names = channel_names(base)
    if each_row:
        axes = [_regions(base), *(_of_each_region(axis) for axis in axes)]
    else:
        size = len(next(base[key] for key in YIELD_KEYS if key in base))
        axes = [_with_its_channel(axis, names, size) for axis in axes]
    _check_distinct(axes, options)
    cells = math.prod(len(axis.values) for axis in axes)
    if cells > MAX_CELLS:
        raise TooLargeError(
            f"the table has {cells:,} cells, past the limit of {MAX_CELLS:,}; make it in parts"
        )
    if "weights" in base and any(axis.key in YIELD_KEYS for axis in axes):
        warn("the weights stay as given while the signal varies; for EFF, add --ordering eff")
    grid = Grid(tuple(axes), base, with_expected, each_row, remarks, not has_counts)
    _check_some_case(grid, options)
    if with_expected and not {*grid.methods} & {*ensemble_methods()}:
        able = choices_text(ensemble_methods())
        raise InputError(f"--expected is for the upper limits of {able}; leave it out")
    if grid.is_blind and {*grid.methods} - {*ensemble_methods()}:
        able = choices_text(ensemble_methods())
        example = _axis_of_counts(base)
        raise InputError(f"only {able} need no counts; use --counts, or --vary {example}")
    return grid


def _completed(
    given: Mapping[str, Any], axes: Sequence[Axis], each_row: bool
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """With a list in channel order for each input, and a stand-in for what only an axis gives."""
    case = dict(given)
    remarks: tuple[str, ...] = ()
    varied = {axis.key for axis in axes}
    if varied >= {*YIELD_KEYS}:
        raise InputError("the axes efficiency and signal stand for each other; vary only one")
    if not case.keys() & {*YIELD_KEYS}:
        names, size = _channels_implied(case, axes)
        key = "signals" if "signals" in varied else "efficiencies"
        if size > 1 and not each_row and sum(axis.key == key for axis in axes) < size:
            raise InputError(
                "there are no efficiencies; use --efficiencies or --signals, or, if each channel "
                "is a search of its own, --each-row"
            )
        case[key] = [1] * size
        case.update({"channels": names} if names else {})
        if key not in varied:
            remarks = ("No efficiency was given, so it is taken as 1.",)
    if other := next((key for key in YIELD_KEYS if key in varied and key not in case), None):
        own = next(key for key in YIELD_KEYS if key in case)
        raise InputError(f"the case has {own}, so vary {INPUTS[own].column} and not {other}")
    return as_lists(case), remarks


def _axis_of_counts(case: Mapping[str, Any]) -> str:
    """An example that suits this case: among several channels, an axis must name its own."""
    names, size = _channels_implied(case, ())
    channel = f"{names[0] if names else 1}." if size > 1 else ""
    return shlex.quote(f"{channel}count=0:10")


def _channels_implied(case: Mapping[str, Any], axes: Sequence[Axis]) -> tuple[list[str], int]:
    lists = [case[key] for key in INPUTS if key in case and not isinstance(case[key], str)]
    named = [name for each in lists if isinstance(each, Mapping) for name in each]
    named += [axis.channel for axis in axes if axis.channel and not axis.channel.isdigit()]
    names = list(case.get("channels") or dict.fromkeys(named))
    return names, len(names) or max(map(len, lists), default=1)


def _regions(base: Mapping[str, Any]) -> Axis:
    values = (Value(case, name, name) for name, case in each_channel(base))
    return Axis("channel", "channels", None, tuple(values))


def _of_each_region(axis: Axis) -> Axis:
    if axis.channel:
        raise InputError(
            f"with --each-row an axis is for every row; write {quoted(axis.name)} with no channel"
        )
    return replace(axis, channel="1") if axis.key in INPUTS else axis


def _with_its_channel(axis: Axis, names: Sequence[str] | None, size: int) -> Axis:
    """Its channel becomes that channel's number, from 1."""
    if axis.key not in INPUTS:
        return axis
    labels = list(names or map(str, range(1, size + 1)))
    if axis.channel is None and size > 1:
        raise InputError(
            f"the axis {quoted(axis.name)} does not say which of the {size} channels it is for; "
            f"write it like {labels[0]}.{axis.name}"
        )
    channel = axis.channel or labels[0]
    if channel not in labels and (channel := channel_name(channel)) not in labels:
        raise InputError(
            f"the axis {quoted(axis.name)} names no channel; they are {quoted(', '.join(labels))}"
        )
    return replace(axis, channel=str(labels.index(channel) + 1))


def _with_entry(case: Mapping[str, Any], axis: Axis, value: object) -> list[Any]:
    size = len(next(case[key] for key in YIELD_KEYS if key in case))
    entries = list(case.get(axis.key, [missing_value(axis.key)] * size))
    entries[int(str(axis.channel)) - 1] = value
    return entries


def _check_distinct(axes: Sequence[Axis], options: Mapping[str, Any]) -> None:
    seen = set()
    for axis in axes:
        if (axis.key, axis.channel) in seen:
            raise InputError(
                f"the axis {quoted(axis.name)} is repeated; give all its values in one"
            )
        seen.add((axis.key, axis.channel))
        option = options.get(axis.key)
        is_list = isinstance(option, list | tuple | Mapping) and len(option) > 1
        if option is not None and not is_list and axis.key != "channels":
            flag = axis.key.replace("_", "-")
            warn(f"the axis {quoted(axis.name)} takes the place of --{flag}")


def _check_some_case(grid: Grid, options: Mapping[str, Any]) -> None:
    """A bad option is one error, and not one for each cell."""
    faults = []
    for job in islice(grid.jobs(), _CASES_TRIED):
        try:
            with collected_warnings():
                read_case(job.case, {"budget": options.get("budget")})
        except ExactulError as error:
            faults.append(error)
        else:
            if kind_of(job.case) != "p-value" or grid.records_in_a_cell == 1:
                return
    raise faults[0]


def _method_of(case: Mapping[str, Any]) -> str:
    return method_name(case) if method_name(case) in METHODS else "classical"


def _for_its_method(case: Mapping[str, Any]) -> dict[str, Any]:
    """Without the settings that are there for the table's other methods."""
    unused: tuple[str, ...] = _NOT_OF_A_P_VALUE if kind_of(case) == "p-value" else ("rate",)
    if METHODS[_method_of(case)].has_own_ordering:
        unused += ORDERING_KEYS
    return {key: value for key, value in case.items() if key not in unused}
