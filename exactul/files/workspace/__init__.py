"""A pyhf workspace, which is a HistFactory model in JSON, as a case.

The format is described in pyhf's manual, under "Likelihood Specification".
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from fractions import Fraction
from operator import mul
from typing import Any

from exactul.files.formats import Reading
from exactul.files.nuisances import (
    Component,
    check_log_normal,
    converted_case,
    counts_of,
    nominal_case,
    settle_nuisances,
)
from exactul.files.workspace.fields import field_of, names_in, warn_of_other_keys
from exactul.files.workspace.samples import Sample
from exactul.model.numbers import read_non_negative, read_number, read_positive
from exactul.model.short_numbers import square_root
from exactul.runtime.errors import InputError, located, quoted, some, warn

_PER_BIN_ERRORS = ("shapesys", "staterror")
_FREE = ("normfactor", "shapefactor")
_AT_ZERO = ("normsys", "histosys")
"""These change nothing where their parameter is 0. The others multiply by theirs."""
_NO_MEASUREMENT = ("poi", "parameters", "toplvl")
"""Keys of a bare model, and of early workspaces."""
_SETTINGS = ("name", "inits", "bounds", "auxdata", "factors", "sigmas", "fixed")
_LEAST_RANGE = 3
"""In σ. Narrower bounds would cut a Gaussian noticeably."""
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
    model = _Model(workspace)
    counts = list[object]()
    names_in(workspace["channels"], "channel")
    warn_of_other_keys(
        workspace, "channels", "observations", "measurements", "version", *_NO_MEASUREMENT
    )
    for channel in workspace["channels"]:
        name = field_of(channel, "name", str)
        with located(f"the channel {quoted(name)}"):
            size = model.add_channel(name, field_of(channel, "samples", list))
            if entries and len(seen := observed.pop(name, ())) != size:
                raise InputError(f"it has {size} bins but {len(seen)} observations")
            counts += seen if entries else []
    if observed:
        warn(f"the observations of {quoted(', '.join(observed))} have no channel, and are not used")
    if idle := model.settings.keys() - model.modifiers - {model.interest, "lumi"}:
        warn(
            f"no modifier is named {some(sorted(map(quoted, idle)))}, so its settings are not used"
        )
    has_signal = any(sample.component.is_signal for sample in model.samples)
    if not (has_signal or reading.signals or reading.efficiencies):
        raise InputError(
            f"no sample has the parameter of interest {quoted(model.interest)} as a normfactor, so "
            "there is no signal; add one with --patchset and --patch, or give --signals"
        )
    return {**model.case(reading), **(counts_of(counts, reading) if entries else {})}


class _Model:
    def __init__(self, workspace: Mapping[str, Any]) -> None:
        measurements = field_of(workspace, "measurements", list, [])
        config = field_of(measurements[0], "config", Mapping) if measurements else workspace
        if len(measurements) > 1:
            warn(f"only the first measurement, {quoted(measurements[0].get('name'))}, is used")
        self.interest = field_of(config, "poi", str, "mu")
        listed = field_of(config, "parameters", list, [])
        self.settings = dict(zip(names_in(listed, "parameter"), listed, strict=True))
        for setting in listed:
            warn_of_other_keys(setting, *_SETTINGS)
        self.modifiers: set[str] = set()
        self.bins: list[str] = []
        self.samples: list[Sample] = []
        self.convertible: list[str] = []
        self.free: list[str] = []
        self.errors: defaultdict[tuple[str, str, int], list[tuple[Sample, Fraction]]] = defaultdict(
            list
        )
        """For each shapesys or staterror in each bin: its samples, with their errors as given."""

    def add_channel(self, name: str, samples: list[Any]) -> int:
        size = len(field_of(samples[0], "data", list)) if samples else 0
        if not size:
            raise InputError("it has no samples with data")
        names_in(samples, "sample")
        for sample in samples:
            with located(f"the sample {quoted(field_of(sample, 'name', str))}"):
                self._add_sample(sample, size)
        self.bins += [name] if size == 1 else [f"{name}_{place}" for place in range(size)]
        return size

    def case(self, reading: Reading) -> dict[str, Any]:
        variances = [Fraction(0)] * len(self.bins)
        own = list[str]()
        for (name, kind, place), samples in self.errors.items():
            variance = sum(error**2 for _, error in samples)
            nominal = sum(sample.nominal for sample, _ in samples)
            components = [sample.component for sample, _ in samples]
            whole = sum(component.rate for component in components)
            if variance and nominal > 0 and whole > 0:  # pyhf fixes the parameter of an empty bin.
                # The width comes from the samples as given, before any fixed factor.
                relative_variance = Fraction(variance) / nominal**2
                variances[place] += relative_variance * whole**2
                is_on_signal = any(c.is_signal and c.rate for c in components)
                (self.convertible if is_on_signal else own).append(
                    f"{name} ({kind}{' on the signal' * is_on_signal})"
                )
                for sample, _ in samples:
                    sample.widths[f"{name} in {self.bins[place]}"] = math.sqrt(relative_variance)
        # Independent errors on the backgrounds alone are modelled as they are.
        needs_more = self.convertible or reading.nominal
        if settle_nuisances([*self.convertible, *own] if needs_more else (), self.free, reading):
            from exactul.files.workspace.moments import spreads_of  # It loads NumPy.

            return converted_case(self.bins, spreads_of(self.bins, self.samples))
        case = nominal_case(self.bins, [sample.component for sample in self.samples])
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
        warn_of_other_keys(sample, "name", "data", "modifiers")
        for (name, kind), times in Counter(each[:2] for each in others).items():
            if times > 1:
                raise InputError(f"{name} ({kind}) is listed twice, and pyhf keeps one; remove one")
            self.modifiers.add(name)
        scales = [Fraction(1)] * size
        for name, kind, _ in others:
            scales = list(map(mul, scales, self._central_values(name, kind, size)))
        is_signal = len(others) < len(modifiers)
        first = len(self.bins)
        own = [
            Sample(Component(first + i, sample["name"], is_signal, rate * scales[i]), rate)
            for i, rate in enumerate(nominal)
        ]
        self.samples += own
        for name, kind, modifier in others:
            if self.settings.get(name, {}).get("fixed") is True:
                continue
            before = sum(len(each.parameters) for each in own)
            if not self._add_modifier(name, kind, modifier, own, scales) and any(nominal):
                self.free.append(f"{name} ({kind})")
            if sum(len(each.parameters) for each in own) > before:
                self.convertible.append(f"{name} ({kind})")

    def _add_modifier(
        self, name: str, kind: str, modifier: Any, own: list[Sample], scales: list[Fraction]
    ) -> bool:
        """False if it needs a fit."""
        setting = self.settings.get(name, {})
        if kind in _PER_BIN_ERRORS and _is_as_usual(kind, setting):
            errors = _numbers(field_of(modifier, "data", list), len(own), name)
            for sample, error in zip(own, errors, strict=True):
                self.errors[name, kind, sample.component.bin].append((sample, error))
        elif kind == "lumi" and "sigmas" in setting:
            (sigma,) = _numbers(field_of(setting, "sigmas", list), 1, name)
            (centre,) = self._central_values(name, kind, 1)
            for sample in (sample for sample in own if sigma and sample.component.rate):
                sample.widths[name] = float(sigma / centre)
        elif kind not in _AT_ZERO or any(_numbers(setting.get("auxdata", [0]), 1, name)):
            return False
        elif kind == "histosys":
            data = field_of(modifier, "data", Mapping)
            sides = (
                _numbers(field_of(data, k, list), len(own), name) for k in ("lo_data", "hi_data")
            )
            for sample, scale, *ends in zip(own, scales, *sides, strict=True):
                down, up = (float((end - sample.nominal) * scale) for end in ends)
                if down or up:
                    sample.shifts[name] = down, up
        else:
            data = field_of(modifier, "data", Mapping)
            down, up = (
                float(read_positive(data.get(k), f"the {k} of {name}")) for k in ("lo", "hi")
            )
            check_log_normal(down, up)
            for sample in (sample for sample in own if {down, up} != {1} and sample.component.rate):
                sample.factors[name] = down, up
        if kind in _AT_ZERO:
            _warn_of_narrow_bounds(name, setting)
        return True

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


def _is_as_usual(kind: str, setting: Mapping[str, Any]) -> bool:
    """Whether a constraint on each bin is the one that its errors imply."""
    centres = field_of(setting, "auxdata", list, [])
    are_ones = all(centre == 1 for centre in _numbers(centres, len(centres), "auxdata"))
    is_centred = are_ones if kind == "staterror" else not centres
    return is_centred and not setting.keys() & {"sigmas", "factors"}


def _warn_of_narrow_bounds(name: str, setting: Mapping[str, Any]) -> None:
    for ends in field_of(setting, "bounds", list, []):
        low, high = _numbers(ends, 2, f"the bounds of {name}")
        if min(-low, high) < _LEAST_RANGE:
            warn(f"the bounds of {name} are not used; it is averaged over its whole Gaussian")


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
