"""The channels of a case, each as a case of its own."""

from collections.abc import Iterator, Mapping
from typing import Any

from exactul.model.channels import in_channel_order
from exactul.model.inputs import INPUTS, YIELD_KEYS, for_all
from exactul.model.written_errors import with_errors_apart
from exactul.records.overlay import channel_names


def as_lists(case: Mapping[str, Any]) -> dict[str, Any]:
    """With each input as a list in channel order, even those given by name or once for all."""
    listed = with_errors_apart(case)
    names = channel_names(listed)
    key = next(key for key in YIELD_KEYS if key in listed)
    size = len(in_channel_order(listed[key], key, names, len(names) if names else None))

    def with_lists(entry: Any) -> Any:
        if not isinstance(entry, Mapping):
            return entry  # Its reader will say what is wrong with it.
        lists = {
            key: in_channel_order(
                for_all(key, values, size), key, names, size, missing=missing_value(key)
            )
            for key, values in entry.items()
            if key in INPUTS and values is not None
        }
        return {**entry, **lists}

    if names:
        listed["channels"] = names
    if isinstance(listed.get("factors"), list | tuple):
        listed["factors"] = [with_lists(factor) for factor in listed["factors"]]
    return dict(with_lists(listed))


def each_channel(case: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Its name or number, and its case."""
    listed = as_lists(case)
    size = len(next(listed[key] for key in YIELD_KEYS if key in listed))

    def part(entry: Any, place: int) -> Any:
        if not isinstance(entry, Mapping):
            return entry
        keys = [key for key in (*INPUTS, "channels") if entry.get(key) is not None]
        return {**entry, **{key: [entry[key][place]] for key in keys}}

    for place in range(size):
        own = part(listed, place)
        if isinstance(own.get("factors"), list):
            own["factors"] = [part(factor, place) for factor in own["factors"]]
        yield own["channels"][0] if "channels" in own else str(place + 1), own


def missing_value(key: str) -> int | None:
    """What a channel has of an input that is given only for others. None if it must be given."""
    return None if INPUTS[key].apply else 0
