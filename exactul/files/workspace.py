"""A pyhf workspace, which is a HistFactory model in JSON, as a case.

The format is described in pyhf's manual, under "Likelihood Specification".
"""

from collections.abc import Mapping
from decimal import Context
from fractions import Fraction
from math import isqrt
from typing import Any

from exactul.files.formats import Reading
from exactul.model.numbers import read_count, read_non_negative, read_number, show
from exactul.records.overlay import left_out
from exactul.runtime.errors import InputError, located, quoted, warn

_PER_BIN_ERRORS = ("shapesys", "staterror")
_FACTORS = ("normfactor", "lumi", "shapefactor", *_PER_BIN_ERRORS)
_ROOT_DIGITS = 12


def recognises(value: object) -> bool:
    channels = value.get("channels") if isinstance(value, Mapping) else None
    return isinstance(channels, list) and any(isinstance(c, Mapping) for c in channels)


def read(workspace: Mapping[str, Any], reading: Reading) -> dict[str, Any]:
    """The signal is every sample that the parameter of interest scales."""
    model = _Model(workspace, nominal := reading.nominal)
    observed = {
        _field(entry, "name", str): _field(entry, "data", list)
        for entry in _field(workspace, "observations", list, [])
    }
    if len(observed) < len(workspace.get("observations") or ()):
        raise InputError("a channel is observed twice; keep one observation")
    has_counts = bool(observed)
    names, counts, rows = [], [], []
    for channel in workspace["channels"]:
        name = _field(channel, "name", str)
        with located(f"the channel {quoted(name)}"):
            bins = model.bins_of(_field(channel, "samples", list))
            if has_counts and len(seen := observed.pop(name, ())) != len(bins):
                raise InputError(f"it has {len(bins)} bins but {len(seen)} observations")
            counts += [read_count(count, "an observation") for count in seen] if has_counts else []
        names += [name] if len(bins) == 1 else [f"{name}_{place}" for place in range(len(bins))]
        rows += bins
    if observed:
        warn(f"the observations of {quoted(', '.join(observed))} have no channel, and are not used")
    if not model.has_signal:
        raise InputError(
            f"no sample has the parameter of interest {quoted(model.interest)} as a normfactor, so "
            "there is no signal; apply the signal's patch first"
        )
    left_out(list(model.unused), nominal)
    signals, backgrounds, variances = zip(*rows, strict=True)
    case = {
        "channels": names,
        "signals": [*map(show, signals)],
        "backgrounds": [*map(show, backgrounds)],
    }
    case.update({"counts": counts} if has_counts else {})  # type: ignore[dict-item]
    return {**case, "background_uncertainties": _roots(variances)} if any(variances) else case


class _Model:
    def __init__(self, workspace: Mapping[str, Any], nominal: bool) -> None:
        measurements = _field(workspace, "measurements", list, [])
        config = _field(measurements[0], "config", Mapping) if measurements else workspace
        if len(measurements) > 1:
            warn(f"only the first measurement, {quoted(measurements[0].get('name'))}, is used")
        self.interest = _field(config, "poi", str, "mu")
        self.parameters = {
            _field(p, "name", str): p for p in _field(config, "parameters", list, [])
        }
        self.nominal, self.has_signal = nominal, False
        self.unused: dict[str, None] = {}

    def bins_of(self, samples: list[Any]) -> list[list[Fraction]]:
        """The signal, the background and its variance in each bin."""
        size = len(_field(samples[0], "data", list)) if samples else 0
        if not size:
            raise InputError("it has no samples with data")
        bins = [[Fraction(0)] * 3 for _ in range(size)]
        for sample in samples:
            with located(f"the sample {quoted(_field(sample, 'name', str))}"):
                self._add(sample, bins)
        return bins

    def _add(self, sample: Any, bins: list[list[Fraction]]) -> None:
        events = _numbers(_field(sample, "data", list), len(bins), "its data")
        modifiers = _field(sample, "modifiers", list, [])
        labels = [(_field(m, "name", str), _field(m, "type", str)) for m in modifiers]
        is_signal = (self.interest, "normfactor") in labels
        if labels.count((self.interest, "normfactor")) > 1:
            raise InputError("the parameter of interest scales it twice, so it is not linear")
        self.has_signal |= is_signal
        factors, variances = [Fraction(1)] * len(bins), [Fraction(0)] * len(bins)
        for (name, kind), modifier in zip(labels, modifiers, strict=True):
            if (name, kind) == (self.interest, "normfactor"):
                continue
            setting = self.parameters.get(name, {})
            start = self._initial_values(name, kind, len(bins))
            factors = [factor * value for factor, value in zip(factors, start, strict=True)]
            is_plain = not setting.keys() & {"auxdata", "sigmas", "factors"}
            if setting.get("fixed") is True:
                warn(f"{name} ({kind}) is fixed, so it stays at its initial value")
            elif kind in _PER_BIN_ERRORS and is_plain and not (is_signal or self.nominal):
                errors = _numbers(_field(modifier, "data", list), len(bins), name)
                variances = [v + error**2 for v, error in zip(variances, errors, strict=True)]
            else:
                self.unused[f"{name} ({kind}{' on the signal' * is_signal})"] = None
        for row, value, factor, variance in zip(bins, events, factors, variances, strict=True):
            row[0 if is_signal else 1] += factor * value
            row[2] += factor**2 * variance

    def _initial_values(self, name: str, kind: str, size: int) -> list[Fraction]:
        """The factor that a modifier stands for before any fit."""
        given = _field(self.parameters.get(name, {}), "inits", list, [int(kind in _FACTORS)])
        values = _numbers(given * size if len(given) == 1 else given, size, f"the inits of {name}")
        if kind not in _FACTORS and any(values):
            raise InputError(f"{name} ({kind}) does not start at 0; move its effect into the data")
        return [read_non_negative(v, name) if kind in _FACTORS else Fraction(1) for v in values]


def _field(entry: object, key: str, kind: type, default: Any = None) -> Any:
    value = entry.get(key, default) if isinstance(entry, Mapping) else None
    if not isinstance(value, kind):
        raise InputError(f"this is no valid pyhf workspace: {quoted(entry)} has no proper {key!r}")
    return value


def _numbers(values: list[Any], size: int, what: str) -> list[Fraction]:
    if len(values) != size:
        raise InputError(f"{what} has {len(values)} entries, for {size} bins")
    return [read_number(value, f"an entry of {what}") for value in values]


def _roots(variances: tuple[Fraction, ...]) -> list[Fraction]:
    roots = [Fraction(isqrt(v.numerator), isqrt(v.denominator)) for v in variances]
    inexact = [place for place, variance in enumerate(variances) if roots[place] ** 2 != variance]
    for place in inexact:
        square = Context(2 * _ROOT_DIGITS).divide(*variances[place].as_integer_ratio())
        roots[place] = Fraction(Context(_ROOT_DIGITS).sqrt(square))
    if inexact:
        warn(
            f"errors are added in quadrature, and in {len(inexact)} bin(s) the sum is rounded to "
            f"{_ROOT_DIGITS} digits; results are for the rounded errors, which --json shows"
        )
    return roots
