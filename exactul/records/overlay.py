"""Laying options over a case, and the switches that change how a case is read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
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
    case = with_errors_apart(case)
    options = with_errors_apart(options)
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
    if type(case.get("factors")) is list and "factors" not in options:
        case["factors"] = _rescaled_factors(case, options, names)
    replaced = [key for pair in _ALTERNATIVES if options.keys() & set(pair) for key in pair]
    return {**{key: value for key, value in case.items() if key not in replaced}, **options}


def _rescaled_factors(
    case: Mapping[str, Any], options: Mapping[str, Any], names: tuple[str, ...] | None
) -> list[Any]:
    """Each factor keeps its share of the signals or backgrounds that an option replaces."""
    factors: list[Any] = case["factors"]
    own_yields = next((key for key in YIELD_KEYS if key in case), "")
    for new_key in (key for key in (*YIELD_KEYS, "backgrounds") if key in options):
        old_key = new_key if new_key == "backgrounds" else own_yields
        if old_key not in case:
            continue
        try:
            old = _numbers(case[old_key], old_key, names)
            new = _numbers(options[new_key], new_key, names)
            factors = [_rescaled(each, old_key, new_key, old, new, names) for each in factors]
        except (ExactulError, ValueError):
            warn(
                f"the factors' parts cannot be rescaled to the new {new_key}, so they stay as "
                "the file has them"
            )
    return factors


def _numbers(values: Any, key: str, names: tuple[str, ...] | None) -> list[Fraction]:
    listed = in_channel_order(values, key, names, len(names) if names else None, missing=0)
    return [read_number(value, key) for value in listed]


def _rescaled(
    factor: Any,
    old_key: str,
    new_key: str,
    old: list[Fraction],
    new: list[Fraction],
    names: tuple[str, ...] | None,
) -> Any:
    if not isinstance(factor, Mapping) or factor.get(old_key) is None:
        return factor
    if old_key == new_key and old == new:
        return factor
    listed = in_channel_order(factor[old_key], old_key, names, len(old), missing=0)
    parts = []
    for part, before, after in zip(listed, old, new, strict=True):
        is_share = isinstance(part, str) and part.strip().endswith("%")
        if is_share or not before:
            parts.append(part)
        else:
            parts.append(read_number(part, "a part") * after / before)
    is_new = [after and not before for before, after in zip(old, new, strict=True)]
    if any(is_new) and any(_numbers(listed, old_key, names)):
        warn(f"the factors have no part in the new {new_key} of a channel that had none")
    others = {key: value for key, value in factor.items() if key != old_key}
    return {**others, new_key: parts}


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
