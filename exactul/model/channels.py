"""Channel names, and values given one per channel as a list or by name."""

import re
from collections.abc import Callable, Iterable, Mapping, Set
from itertools import islice
from typing import Any, TypeAlias, TypeGuard, TypeVar

from exactul.model import sizes
from exactul.model.numbers import Number
from exactul.runtime.errors import InputError, TooLargeError, quoted, warn

PerChannel: TypeAlias = Iterable[Number] | Mapping[str, Number]
"""One number for each channel: in channel order, or keyed by channel name."""

Value = TypeVar("Value")

# A plus joins two pipelines only if a name follows it: the one in W+ is a charge.
_JOINING_PLUS = re.compile(r"\+(?=\s*[^+\s)\]}$])")


_SIGN_OF_AN_ERROR = re.compile(r"±|\\pm|\+/?[-−]|\d\(")
_PLAIN_UNITS = ("", "%", "percent", "ct", "count", "counts", "event", "events", "ph", "photon")


def channel_name(name: object, is_bin: bool = False) -> str:
    """The one spelling of a channel: its pipelines, sorted and joined by ``+``. A bin's is kept."""
    if not isinstance(name, str):
        raise InputError(f"the channel name {quoted(name)} is not text; write it like 'A' or 'A+B'")
    parts = [" ".join(part.split()) for part in split_channel(name.strip())]
    if not all(part.isprintable() for part in parts):
        raise InputError(f"the channel {quoted(name)} holds an unprintable character; remove it")
    if not name.strip():
        raise InputError("a channel's name is empty; name every channel, or none")
    if is_bin or names_a_bin(name):
        return name.strip()
    if not all(part.strip("+") for part in parts):
        raise InputError(f"the channel {quoted(name)} lacks a pipeline name; write it like 'A+B'")
    return "+".join(sorted(parts))


def names_a_bin(name: object) -> bool:
    """Whether its plus cannot join pipelines, as in ``e+e`` or ``=1+1``."""
    parts = [part.strip() for part in split_channel(name)] if isinstance(name, str) else []
    return len(parts) > 1 and (len(set(parts)) < len(parts) or parts[0][:1] in ("=", "@", "-"))


def split_channel(channel: str) -> list[str]:
    return _JOINING_PLUS.split(channel)


def pipelines_of(channel: str) -> frozenset[str]:
    return frozenset(split_channel(channel))


def read_channels(names: object) -> tuple[str, ...]:
    spellings: dict[str, object] = {}
    listed = as_list(names, "channels")
    are_bins = any(map(names_a_bin, listed))  # Beside e+e, the bins e+mu and mu+e are two.
    for name in listed:
        channel = channel_name(name, are_bins)
        if channel in spellings:
            raise InputError(
                f"duplicate channel: {quoted(spellings[channel])} and {quoted(name)} are the same; "
                "list each channel once"
            )
        spellings[channel] = name
    return tuple(spellings)


def is_mapping(values: object) -> TypeGuard[Mapping[Any, Any]]:
    """True for mappings, and for their like, such as a pandas Series indexed by name."""
    if type(values) in (list, tuple):
        return False
    keys = getattr(values, "keys", None)
    return isinstance(values, Mapping) or (
        callable(keys) and any(isinstance(key, str) for key in keys())
    )


def is_frame(values: object) -> bool:
    """True for a pandas DataFrame or its like, over which a loop would give the column labels."""
    return hasattr(values, "columns") and hasattr(values, "iloc")


def single_line(values: Any, plural: str) -> Any:
    """The one row or column of a DataFrame; anything else as it is."""
    if type(values) is list or not is_frame(values):
        return values
    rows, columns = values.shape
    if rows != 1 and columns != 1:
        raise InputError(
            f"{plural} is a table of {rows} rows and {columns} columns; give one row or one column"
        )
    return values.iloc[:, 0] if columns == 1 else values.iloc[0]


def as_list(values: Any, plural: str) -> list[Any]:
    if type(values) not in (list, tuple):
        values = _without_labels(values, plural)
    try:
        if type(values) is not list and (isinstance(values, str | bytes | Set) or is_frame(values)):
            raise TypeError
        iterator = iter(values)
    except TypeError:
        raise InputError(
            f"{plural} is {quoted(values)}, which is not a list; give one entry for each channel"
        ) from None
    items = list(islice(iterator, sizes.MAX_CHANNELS + 1))
    if len(items) > sizes.MAX_CHANNELS:
        raise TooLargeError(
            f"{plural} has more than the limit of {sizes.MAX_CHANNELS:,} channels; "
            "merge channels of equal weight, which changes no limit"
        )
    return items


def is_plain_unit(unit: str) -> bool:
    return unit.lower() in _PLAIN_UNITS


def _without_labels(values: Any, plural: str) -> Any:
    """Honour an astropy unit, and name a pandas index that is not the order."""
    index = getattr(values, "index", None)
    if (
        getattr(index, "inferred_type", None) == "integer"
        and index is not None
        and not index.is_monotonic_increasing
    ):
        warn(
            f"the {plural} are taken in the order given, and not by their index "
            f"{quoted(list(index))}; call sort_index() or to_numpy() to say which is meant"
        )
    if (unit := getattr(values, "unit", None)) is None or index is not None:
        return values
    if not is_plain_unit(str(unit)):
        raise InputError(f"the {plural} have the unit {quoted(str(unit))}; give pure numbers")
    return [f"{value}%" for value in values.value] if str(unit) == "%" else values.value


def has_errors(values: Any) -> bool:
    """Whether any entry of a list or mapping may be written with an error."""
    entries = values.values() if isinstance(values, Mapping) else values
    return isinstance(values, list | tuple | Mapping) and any(
        isinstance(entry, str) and _SIGN_OF_AN_ERROR.search(entry) for entry in entries
    )


def in_channel_order(
    values: object,
    plural: str,
    channels: tuple[str, ...] | None,
    size: int | None,
    missing: int | None = None,
) -> list[Any]:
    """One entry for each channel. A mapping may leave channels out if ``missing`` is given."""
    values = single_line(values, plural)
    if not is_mapping(values):
        items = as_list(values, plural)
        if size is not None and len(items) != size:
            raise InputError(
                f"lengths differ: {plural} has {len(items)} but the experiment has {size} "
                f"channel{'s' * (size != 1)}; give one entry for each channel"
            )
        return items
    if channels is None:
        raise InputError(f"{plural} are given by name, but the channels have no names; name them")
    keys = list(values.keys())
    spelt = keys if len({*keys} & {*channels}) == len(keys) else read_channels(keys)
    named = dict(zip(spelt, (values[key] for key in keys), strict=True))
    if unknown := sorted(named.keys() - channels):
        raise InputError(
            f"{plural} names {quoted(unknown[0])}, which is not a channel; "
            f"the channels are {quoted(', '.join(channels))}"
        )
    if missing is None and (absent := [name for name in channels if name not in named]):
        raise InputError(f"{plural} has no entry for {quoted(absent[0])}; give one, even if 0")
    return [named.get(name, missing) for name in channels]


def read_each(
    items: list[Any],
    read: Callable[[object, str], Value],
    singular: str,
    channels: tuple[str, ...] | None,
) -> tuple[Value, ...]:
    """Read each entry, telling ``read`` how to name its place in an error."""
    places = range(1, len(items) + 1) if channels is None else channels
    return tuple(
        [
            read(item, f"the {singular} of channel {place}")
            for item, place in zip(items, places, strict=True)
        ]
    )
