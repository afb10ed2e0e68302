"""A pyhf workspace, which is a HistFactory model in JSON, as a case.

The format is described in pyhf's manual, under "Likelihood Specification".
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from operator import mul
from typing import Any

from exactul.files.formats import Reading
from exactul.files.nuisances import (
    Component,
    Effect,
    converted_case,
    counts_of,
    log_normal,
    nominal_case,
    settle_nuisances,
)
from exactul.files.workspace.fields import field_of
from exactul.model.numbers import read_non_negative, read_number, read_positive
from exactul.model.short_numbers import square_root
from exactul.runtime.errors import InputError, located, quoted, warn

_PER_BIN_ERRORS = ("shapesys", "staterror")
_FREE = ("normfactor", "shapefactor")
_AT_ZERO = ("normsys", "histosys")
"""These change nothing where their parameter is 0. The others multiply by theirs."""
_ROOT_DIGITS = 12


def recognises(value: object) -> bool:
    channels = value.get("channels") if isinstance(value, Mapping) else None
    return isinstance(channels, list) and any(isinstance(c, Mapping) for c in channels)


def read(workspace: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """The signal is every sample that the parameter of interest scales."""
    if reading.patchset or reading.patch:
        from exactul.files.workspace.patches import with_patch

        workspace = with_patch(workspace, reading)
    entries = field_of(workspace, "observations", list, [])
    observed = {field_of(entry, "name", str): field_of(entry, "data", list) for entry in entries}
    if len(observed) < len(entries):
        raise InputError("a channel is observed twice; keep one observation")
    model, counts = _Model(workspace), list[object]()
    for channel in workspace["channels"]:
        name = field_of(channel, "name", str)
        with located(f"the channel {quoted(name)}"):
            size = model.add_channel(name, field_of(channel, "samples", list))
            if entries and len(seen := observed.pop(name, ())) != size:
                raise InputError(f"it has {size} bins but {len(seen)} observations")
            counts += seen if entries else []
    if observed:
        warn(f"the observations of {quoted(', '.join(observed))} have no channel, and are not used")
    if not any(component.is_signal for component in model.components):
        raise InputError(
            f"no sample has the parameter of interest {quoted(model.interest)} as a normfactor, so "
            "there is no signal; add one with --patchset and --patch"
        )
    return {**model.case(reading), **(counts_of(counts, reading) if entries else {})}


class _Model:
    def __init__(self, workspace: Mapping[str, Any]) -> None:
        measurements = field_of(workspace, "measurements", list, [])
        config = field_of(measurements[0], "config", Mapping) if measurements else workspace
        if len(measurements) > 1:
            warn(f"only the first measurement, {quoted(measurements[0].get('name'))}, is used")
        self.interest = field_of(config, "poi", str, "mu")
        self.settings = {
            field_of(p, "name", str): p for p in field_of(config, "parameters", list, [])
        }
        self.bins: list[str] = []
        self.components: list[Component] = []
        self.convertible: list[str] = []
        self.free: list[str] = []
        self.errors: defaultdict[tuple[str, str, int], list[tuple[Component, Fraction]]] = (
            defaultdict(list)
        )
        """For each shapesys or staterror in each bin: its samples, with their absolute errors."""

    def add_channel(self, name: str, samples: list[Any]) -> int:
        size = len(field_of(samples[0], "data", list)) if samples else 0
        if not size:
            raise InputError("it has no samples with data")
        for sample in samples:
            with located(f"the sample {quoted(field_of(sample, 'name', str))}"):
                self._add_sample(sample, size)
        self.bins += [name] if size == 1 else [f"{name}_{place}" for place in range(size)]
        return size

    def case(self, reading: Reading) -> dict[str, Any]:
        variances, own = [Fraction(0)] * len(self.bins), list[str]()
        for (name, kind, place), samples in self.errors.items():
            variance, whole = sum(e * e for _, e in samples), sum(c.rate for c, _ in samples)
            if variance and whole > 0:  # pyhf fixes the parameter of an empty bin.
                variances[place] += variance
                is_on_signal = any(c.is_signal and c.rate for c, _ in samples)
                (self.convertible if is_on_signal else own).append(
                    f"{name} ({kind}{' on the signal' * is_on_signal})"
                )
                for component, _ in samples:
                    effect = Effect(1, math.sqrt(variance / whole**2))
                    component.effects.append((f"{name} in {self.bins[place]}", effect))
        # Independent errors on the backgrounds alone are modelled as they are.
        needs_more = self.convertible or reading.nominal
        if settle_nuisances([*self.convertible, *own] if needs_more else (), self.free, reading):
            return converted_case(self.bins, self.components)
        case = nominal_case(self.bins, self.components)
        return (
            {**case, "background_uncertainties": _roots(variances)}
            if own and not needs_more
            else case
        )

    def _add_sample(self, sample: Any, size: int) -> None:
        nominal = _numbers(field_of(sample, "data", list), size, "its data")
        listed = field_of(sample, "modifiers", list, [])
        modifiers = [(field_of(m, "name", str), field_of(m, "type", str), m) for m in listed]
        others = [each for each in modifiers if each[:2] != (self.interest, "normfactor")]
        if len(modifiers) > len(others) + 1:
            raise InputError("the parameter of interest scales it twice, so it is not linear")
        scales = [Fraction(1)] * size
        for name, kind, _ in others:
            scales = list(map(mul, scales, self._central_values(name, kind, size)))
        is_signal, first = len(others) < len(modifiers), len(self.bins)
        own = [
            Component(first + i, sample["name"], is_signal, nominal[i] * scales[i])
            for i in range(size)
        ]
        self.components += own

        for name, kind, modifier in others:
            setting, before = (
                self.settings.get(name, {}),
                sum(len(c.effects + c.shifts) for c in own),
            )
            if setting.get("fixed") is True:
                continue
            if kind in _PER_BIN_ERRORS and not setting.keys() & {"auxdata", "sigmas", "factors"}:
                errors = _numbers(field_of(modifier, "data", list), size, name)
                for component, error, scale in zip(own, errors, scales, strict=True):
                    self.errors[name, kind, component.bin].append((component, error * scale))
            elif kind == "histosys" and not any(_numbers(setting.get("auxdata", [0]), 1, name)):
                data = field_of(modifier, "data", Mapping)
                sides = (
                    _numbers(field_of(data, k, list), size, name) for k in ("lo_data", "hi_data")
                )
                for component, centre, scale, *ends in zip(
                    own, nominal, scales, *sides, strict=True
                ):
                    down, up = (float((end - centre) * scale) for end in ends)
                    component.shifts += [(name, down, up)] * bool(down or up)
            elif (effect := self._overall_effect(name, kind, modifier)) is None:
                self.free += [f"{name} ({kind})"] * any(nominal)
            else:
                for component in own:
                    component.effects += [(name, effect)] * bool(
                        effect.deviation and component.rate
                    )
            self.convertible += [f"{name} ({kind})"] * (
                sum(len(c.effects + c.shifts) for c in own) > before
            )

    def _overall_effect(self, name: str, kind: str, modifier: Any) -> Effect | None:
        """Of a modifier that scales all the bins alike; None if it needs a fit."""
        setting = self.settings.get(name, {})
        if kind == "normsys" and not any(_numbers(setting.get("auxdata", [0]), 1, name)):
            data = field_of(modifier, "data", Mapping)
            return log_normal(
                *(float(read_positive(data.get(k), f"the {k} of {name}")) for k in ("lo", "hi"))
            )
        if kind == "lumi" and "sigmas" in setting:
            (sigma,), (centre,) = (
                _numbers(field_of(setting, "sigmas", list), 1, name),
                self._central_values(name, kind, 1),
            )
            return Effect(1, float(sigma / (centre or 1)))
        return None

    def _central_values(self, name: str, kind: str, size: int) -> list[Fraction]:
        """What a modifier multiplies by. If it is constrained, ``inits`` only start a fit."""
        setting = self.settings.get(name, {})
        is_held = setting.get("fixed") is True or kind in _FREE
        key = "inits" if is_held else "auxdata" if kind == "lumi" else ""
        given = field_of(setting, key, list, [int(kind not in _AT_ZERO)])
        values = _numbers(given * size if len(given) == 1 else given, size, f"the {key} of {name}")
        if kind in _AT_ZERO and any(values):
            raise InputError(f"{name} ({kind}) is fixed away from 0; move its effect into the data")
        if setting.get("fixed") is True and kind not in _AT_ZERO and {*values} != {1}:
            warn(f"{name} ({kind}) is fixed, so it stays at its initial value")
        return [Fraction(1) if kind in _AT_ZERO else read_non_negative(v, name) for v in values]


def _numbers(values: list[Any], size: int, what: str) -> list[Fraction]:
    if not isinstance(values, list) or len(values) != size:
        raise InputError(f"{what} is {quoted(values)}, but needs {size} entries")
    return [read_number(value, f"an entry of {what}") for value in values]


def _roots(variances: list[Fraction]) -> list[Fraction]:
    roots = [square_root(variance, _ROOT_DIGITS) for variance in variances]
    if inexact := sum(root**2 != v for root, v in zip(roots, variances, strict=True)):
        warn(
            f"errors are added in quadrature, and in {inexact} bin(s) the sum is rounded to "
            f"{_ROOT_DIGITS} digits; results are for the rounded errors, which --json shows"
        )
    return roots
