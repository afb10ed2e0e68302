"""Reading the uncertain inputs, as they are written. ``factors`` makes one model of them."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import count
from typing import Any, NamedTuple

from exactul.model.channels import in_channel_order, read_each
from exactul.model.inputs import uncertainty_lists
from exactul.model.numbers import read_background, read_count, read_non_negative, show
from exactul.model.quantity import asymmetric
from exactul.model.sizes import MAX_FACTORS, MAX_PARTS
from exactul.runtime.errors import InputError, TooLargeError, located, quoted, warn

UNCERTAINTY_KEYS = (*uncertainty_lists(), "signal_uncertainty", "factors")

_EXTREME = Fraction(10**30)


class Factor(NamedTuple):
    """A gamma variable of mean 1, which multiplies these parts of each channel."""

    uncertainty: Fraction
    """Its standard deviation."""
    signals: tuple[Fraction, ...]
    """Or efficiencies, if the experiment has those."""
    backgrounds: tuple[Fraction, ...]
    name: str | None = None


class Wholes(NamedTuple):
    """What uncertainties are parts of."""

    key: str
    """``"signals"`` or ``"efficiencies"``."""
    signals: Sequence[Fraction]
    backgrounds: Sequence[Fraction]
    names: tuple[str, ...] | None
    are_percentages: bool
    """Whether the efficiencies have % signs, which leaves open what one means in an error."""

    def listed(self, values: object, plural: str) -> list[Any]:
        return in_channel_order(values, plural, self.names, len(self.signals), missing=0)

    def parts(self, values: object, what: str, are_signals: bool) -> tuple[Fraction, ...]:
        """One number for each channel. A percentage is one of that channel's whole."""
        listed = self.listed(values, what)
        numbers = read_each(listed, _read_part, what, self.names)
        are_shares = [isinstance(value, str) and value.strip().endswith("%") for value in listed]
        if any(are_shares) and are_signals and self.are_percentages:
            raise InputError(
                f"the {what} has a % sign, like the efficiencies, so it may be relative or not; "
                "write it as a plain number"
            )
        rows = zip(
            numbers, self.signals if are_signals else self.backgrounds, are_shares, strict=True
        )
        return tuple(number * whole if is_share else number for number, whole, is_share in rows)


def read_uncertainties(wholes: Wholes, **given: Any) -> dict[str, Any]:
    """The values of ``UNCERTAINTY_KEYS``, checked. Those that amount to nothing are left out."""
    found: dict[str, Any] = {}
    for key, are_signals in (("background_uncertainties", False), ("signal_errors", True)):
        if given[key] is not None:
            found[key] = _read_deviations(given[key], wholes, are_signals)
    if (given["off_counts"] is None) != (given["off_scales"] is None):
        raise InputError(
            "off_counts and off_scales go together: give the events of each sideband, and the "
            "background that one of them stands for"
        )
    if given["off_counts"] is not None:
        found.update(_read_sidebands(given["off_counts"], given["off_scales"], wholes))
    if given["signal_uncertainty"] is not None:
        found["signal_uncertainty"] = read_relative(
            given["signal_uncertainty"], "signal_uncertainty"
        )
    if given["factors"] is not None:
        found["factors"] = _read_factors(given["factors"], wholes)
    return {key: value for key, value in found.items() if value}


def read_relative(value: object, what: str) -> Fraction:
    _refuse_asymmetric(value, what)
    if isinstance(value, list | tuple | dict):
        raise InputError(f"{what} is one relative error for all channels; write it like 10%")
    relative = read_non_negative(value, what)
    if relative:
        _check_width(relative, value, what)
    if relative > 1 and "%" not in str(value):
        warn(
            f"{what} is relative, so {quoted(value)} is over 100%; for a percentage add the % sign"
        )
    return relative


def _read_deviations(values: object, wholes: Wholes, are_signals: bool) -> tuple[Fraction, ...]:
    what = "signal error" if are_signals else "background uncertainty"
    only = values[0] if isinstance(values, list) and len(values) == 1 else values
    if isinstance(only, str) and only.strip().endswith("%"):  # One share serves for all channels.
        values = [only] * len(wholes.signals)
    deviations = wholes.parts(values, what, are_signals)
    means = wholes.signals if are_signals else wholes.backgrounds
    for place, deviation, mean in zip(wholes.names or count(1), deviations, means, strict=False):
        if deviation and not mean:
            advice = (
                "leave it out"
                if are_signals
                else "for an empty sideband give off_counts 0 and its off_scales"
            )
            raise InputError(
                f"the {what} of channel {place} is {show(deviation)}, but its {what.split()[0]} is "
                f"0, and a mean that cannot be negative then cannot vary; {advice}"
            )
        if deviation:
            _check_width(deviation / mean, deviation, f"the {what} of channel {place}")
    return deviations if any(deviations) else ()


def _read_sidebands(events: object, sizes: object, wholes: Wholes) -> dict[str, Any]:
    counts = read_each(wholes.listed(events, "off_counts"), read_count, "off count", wholes.names)
    scales = read_each(
        wholes.listed(sizes, "off_scales"), read_background, "off scale", wholes.names
    )
    for place, number, scale in zip(wholes.names or count(1), counts, scales, strict=False):
        read_background(number * scale, f"the sideband's background in channel {place}")
        if number and not scale:
            warn(f"channel {place} has an off scale of 0, so its off count is not used")
    return {"off_counts": counts, "off_scales": scales} if any(scales) else {}


def _read_factors(given: Any, wholes: Wholes) -> tuple[Factor, ...]:
    if not isinstance(given, list | tuple):
        raise InputError(f"factors is {quoted(given)}; give a list, with an object for each factor")
    if len(given) > MAX_FACTORS or len(given) * len(wholes.signals) > MAX_PARTS:
        raise TooLargeError(
            f"{len(given):,} factors pass the limit of {MAX_FACTORS:,}, or of {MAX_PARTS:,} "
            "factors times channels; merge the small ones"
        )
    factors = []
    titles = []
    for place, entry in enumerate(given, 1):
        name = entry.get("name") if isinstance(entry, Mapping) else getattr(entry, "name", None)
        titles.append(f"the factor {place if name is None else quoted(name)}")
        with located(titles[-1]):
            factors.append(entry if isinstance(entry, Factor) else _read_factor(entry, wholes))
        if titles.count(titles[-1]) > 1:
            raise InputError(f"{titles[-1]} appears twice; list all its parts in one")
    for side, noun in (("signals", wholes.key), ("backgrounds", "backgrounds")):
        left = list(getattr(wholes, side))
        for title, factor in zip(titles, factors, strict=True):
            left = [
                rest - part if part else rest
                for rest, part in zip(left, getattr(factor, side), strict=True)
            ]
            if over := [
                place
                for place, rest in zip(wholes.names or count(1), left, strict=False)
                if rest < 0
            ]:
                raise InputError(
                    f"{title}: with its part, the parts of the {noun} in channel {over[0]} exceed "
                    "the whole; for the same spread, give a smaller part a larger uncertainty"
                )
    return tuple(f for f in factors if f.uncertainty and any(f.signals + f.backgrounds))


def _read_factor(entry: object, wholes: Wholes) -> Factor:
    keys = ("uncertainty", wholes.key, "backgrounds", "name")
    if not isinstance(entry, Mapping) or "uncertainty" not in entry or entry.keys() - keys:
        raise InputError(
            f"it is {quoted(entry)}, but it needs the key uncertainty, and may have only "
            f"{', '.join(keys[1:])}"
        )
    signals, backgrounds = (
        wholes.parts(
            [0] * len(wholes.signals) if entry.get(key) is None else entry[key],
            f"part of the {key}",
            key != "backgrounds",
        )
        for key in keys[1:3]
    )
    name = None if entry.get("name") is None else str(entry["name"])
    if relative := _read_part(entry["uncertainty"], "its uncertainty"):
        _check_width(relative, entry["uncertainty"], "its uncertainty")
    return Factor(relative, signals, backgrounds, name)


def _read_part(value: object, what: str) -> Fraction:
    _refuse_asymmetric(value, what)
    return read_non_negative(value, what)


def _check_width(relative: Fraction, value: object, what: str) -> None:
    if not 1 / _EXTREME <= relative <= _EXTREME:
        raise TooLargeError(
            f"{what} is {quoted(value)}, past the limit; a relative uncertainty must be 0, or lie "
            "between 1e-30 and 1e30"
        )


def _refuse_asymmetric(value: object, what: str) -> None:
    text = value.replace("−", "-") if isinstance(value, str) else ""
    is_pair = isinstance(value, list | tuple) and len(value) == 2 and "signal" not in what
    if is_pair or ("+" in text.lower().replace("e+", "") and "-" in text.lower().replace("e-", "")):
        raise asymmetric(what)
