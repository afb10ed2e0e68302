"""Laying options over a case, and the switches that change how a case is read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from exactul.model.channels import in_channel_order, is_mapping, read_channels, read_each
from exactul.model.inputs import YIELD_KEYS
from exactul.model.numbers import intended_fraction, read_background, read_count, read_number
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.model.written_errors import with_errors_apart
from exactul.records.keys import PER_CHANNEL_KEYS
from exactul.runtime.errors import ExactulError, InputError, some, warn

_KEPT: Any = object()
_ALTERNATIVES = (("ordering", "weights"), YIELD_KEYS, ("digits", "decimals"))
"""An option for one key of a pair replaces the file's value of either."""


def laid_over(case: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """An option that names some channels changes those, and leaves the case's others."""
    case, options = with_errors_apart(case), with_errors_apart(options)
    if not options:
        return case
    for first, second in _ALTERNATIVES:
        if first in options and second in options:
            raise InputError(f"--{first} and --{second} stand for each other; give only one")
    if (own := channel_names(case)) is not None:
        case["channels"] = own
    names = read_channels(options["channels"]) if "channels" in options else own
    if own and names and set(names) == set(own):  # Any other names rename the channels in place.
        case = by_name(case)
    for key in options.keys() & case.keys() & set(PER_CHANNEL_KEYS):
        if is_mapping(options[key]) and names:
            listed = in_channel_order(case[key], key, names, len(names), missing=0)
            new = in_channel_order(options[key], key, names, len(names), missing=_KEPT)
            options[key] = {
                name: old if value is _KEPT else value
                for name, old, value in zip(names, listed, new, strict=True)
            }
    replaced = [key for pair in _ALTERNATIVES if options.keys() & set(pair) for key in pair]
    return {**{key: value for key, value in case.items() if key not in replaced}, **options}


def channel_names(case: Mapping[str, Any]) -> tuple[str, ...] | None:
    yields = case.get("efficiencies", case.get("signals"))
    names = case.get("channels", list(yields.keys()) if is_mapping(yields) else None)
    return None if names is None else read_channels(names)


def by_name(case: Mapping[str, Any]) -> dict[str, Any]:
    """The lists keyed by channel, so that they follow their names into another order."""
    names = channel_names(case)

    def keyed(entry: Any) -> Any:
        if not (names and isinstance(entry, Mapping)):
            return entry
        lists = [key for key in PER_CHANNEL_KEYS if entry.get(key) is not None]
        columns = {
            key: in_channel_order(entry[key], key, names, len(names), 0)
            for key in lists
            if not is_mapping(entry[key])
        }
        return {**entry, **{k: dict(zip(names, v, strict=True)) for k, v in columns.items()}}

    factors = case.get("factors")
    return {**keyed(case), **({"factors": [*map(keyed, factors)]} if type(factors) is list else {})}


def left_out(names: Sequence[str]) -> None:
    if names:
        warn(f"--nominal leaves out {some(names, 30)}")


def without_uncertainties(case: Mapping[str, Any]) -> dict[str, Any]:
    """A sideband's own estimate, its count times its scale, stays as a known background."""
    case = with_errors_apart(case)
    left_out([key for key in UNCERTAINTY_KEYS if key in case])
    if "off_counts" in case and "off_scales" in case:
        names = channel_names(case)
        scales = in_channel_order(case["off_scales"], "off_scales", names, None, missing=0)

        def listed(key: str, read: Any) -> tuple[Any, ...]:
            entries = in_channel_order(case.get(key, [0] * len(scales)), key, names, len(scales), 0)
            return read_each(entries, read, key.removesuffix("s").replace("_", " "), names)

        parts = listed("backgrounds", read_background), listed("off_counts", read_count)
        rows = zip(*parts, listed("off_scales", read_background), strict=True)
        case["backgrounds"] = [known + count * scale for known, count, scale in rows]
    return {key: value for key, value in case.items() if key not in UNCERTAINTY_KEYS}


def as_meant(value: Any) -> Any:
    """A case, or a part of one, with each printed double as the short number it stands for."""
    if isinstance(value, Mapping):
        return {
            key: entry if key in ("channels", "name") else as_meant(entry)
            for key, entry in value.items()
        }
    if isinstance(value, list | tuple):
        return list(map(as_meant, value))
    with suppress(ExactulError):  # Whoever reads the value will say what is wrong with it.
        number = read_number(value, "it")
        if (meant := intended_fraction(value, number)) is not number:
            return f"{100 * meant}%" if str(value).strip().endswith("%") else meant
    return value
