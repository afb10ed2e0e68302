"""Which channel, and which of its inputs, each column of a scan's table holds."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from exactul.model.inputs import INPUTS, YIELD_KEYS
from exactul.runtime.errors import InputError, quoted

_WITH_ITS_INPUT = re.compile(r"(.+?)\s*(?:\(([^()]+)\)|\[([^\[\]]+)\])|(.+)\.([A-Za-z_ ]+)")
_ERROR_SUFFIX = re.compile(r"(?i)(.+?)[\s_.(]+(?:err(?:or)?|unc(?:ertainty)?|sigma|std)\)?")


class Role(NamedTuple):
    channel: str
    key: str | None
    """The input that the column holds. None for its efficiency or signal, whichever they are."""


def column_roles(
    headers: Sequence[str], column_of: Callable[[str], str | None] = str.lower
) -> list[Role]:
    """``A`` is a channel, and ``A (background)``, ``A.count`` and ``A_err`` are its other inputs.

    Beside a single channel, ``background`` and ``count`` are enough. ``column_of`` gives the usual
    name of an input, from any of its spellings.
    """
    keys = {each.column: key for key, each in INPUTS.items() if key != "weights"}

    def key_of(text: str) -> str | None:
        name = text.strip().lower().replace(" ", "_")
        return name if name in keys.values() else keys.get(name) or keys.get(column_of(text) or "")

    def role(header: str) -> Role:
        if match := _WITH_ITS_INPUT.fullmatch(header.strip()):
            channel, name = filter(None, match.groups())
            if key := key_of(name):
                return Role(channel, key)
        return Role(header, None)

    roles = [role(header) for header in headers]
    channels = {each.channel for each in roles}
    for place, header in enumerate(headers):
        match = _ERROR_SUFFIX.fullmatch(header.strip())
        if match and roles[place].key is None and match[1] in channels:
            roles[place] = Role(match[1], "signal_errors")
    bare = {
        place: key
        for place, each in enumerate(roles)
        if each.key is None and (key := key_of(each.channel)) and key not in YIELD_KEYS
    }
    named = {each.channel for place, each in enumerate(roles) if place not in bare}
    if len(named) == 1:
        for place, key in bare.items():
            roles[place] = Role(min(named), key)
    return roles


def rows_of_columns(
    columns: Sequence[tuple[Role, Sequence[Any]]],
) -> tuple[dict[str, Sequence[Any]], dict[str, list[dict[str, Any]]]]:
    """Each channel's column of yields; and each other input, as a mapping for each row."""
    if len({role.key for role, _ in columns} & {*YIELD_KEYS}) > 1:
        raise InputError("some columns are signals and others efficiencies; give all the same kind")
    yields: dict[str, Sequence[Any]] = {}
    others: dict[str, dict[str, Sequence[Any]]] = {}
    for (channel, key), cells in columns:
        found = yields if key is None or key in YIELD_KEYS else others.setdefault(key, {})
        if channel in found:
            what = "channel" if found is yields else INPUTS[str(key)].column + " of"
            raise InputError(f"duplicate {what} {quoted(channel)}; give it one column")
        found[channel] = cells
    for key, found in others.items():
        if strangers := found.keys() - yields.keys():
            raise InputError(
                f"the table has {key} for {quoted(min(strangers))}, but no column for its "
                "efficiency or signal; add one"
            )
    varying = {
        key: [dict(zip(found, row, strict=True)) for row in zip(*found.values(), strict=True)]
        for key, found in others.items()
    }
    return yields, varying
