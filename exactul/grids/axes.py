"""The axes of a table, as ``--vary KEY=VALUES`` gives them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from exactul.model.inputs import INPUTS
from exactul.model.methods import METHODS, read_method
from exactul.model.numbers import (
    read_confidence,
    read_non_negative,
    read_number,
    read_positive,
    read_whole,
    show,
)
from exactul.model.orderings import ORDERINGS
from exactul.runtime.errors import InputError, TooLargeError, located, quoted
from exactul.tabular.sheet import Cell, Numeral

MAX_CELLS = 250_000


class Value(NamedTuple):
    given: Any
    """As it goes into a case."""
    exact: Cell
    label: str
    """As it was typed, for a page."""


@dataclass(frozen=True)
class Axis:
    name: str
    """As it was typed."""
    key: str
    """Of a case."""
    channel: str | None
    values: tuple[Value, ...]


def _read_ordering(given: object, what: str) -> str:
    name = given.strip().lower() if isinstance(given, str) else ""
    if name.partition(":")[0] not in ORDERINGS:
        raise InputError(f"the ordering {quoted(given)} is unknown; use {', '.join(ORDERINGS)}")
    return name


_NAMES: dict[str, Callable[[object, str], str]] = {
    "method": lambda given, _: read_method(given, [*METHODS, "lower"]),
    "ordering": _read_ordering,
}
_NUMBERS: dict[str, Callable[[object, str], Any]] = {
    **{key: each.read for key, each in INPUTS.items()},
    "confidence": lambda given, _: read_confidence(given),
    "signal_uncertainty": read_non_negative,
    "livetime": read_positive,
    "rate": read_non_negative,
}
_KEYS = {each.column: key for key, each in INPUTS.items()}
_KEYS |= {key: key for key in (*_NUMBERS, *_NAMES) if key not in INPUTS}
_OTHER_SPELLINGS = {"cl": "confidence", **{key: key for key in INPUTS}}


def read_axes(vary: object) -> tuple[Axis, ...]:
    """From ``KEY=VALUES`` texts, or from a mapping to such text or to any values."""
    if isinstance(vary, Mapping):
        pairs = list(vary.items())
    elif isinstance(vary, Iterable):
        pairs = [_split(text) for text in ([vary] if isinstance(vary, str) else vary)]
    else:
        raise InputError(f"vary is {quoted(vary)}; give a mapping such as {{'count': range(5)}}")
    return tuple(_read_axis(str(name).strip(), values) for name, values in pairs)


def _split(text: object) -> tuple[str, str]:
    name, sign, values = str(text).rpartition("=")
    if not sign:
        raise InputError(f"the axis {quoted(text)} has no values; write it like count=0:10")
    return name, values


def _read_axis(name: str, given: object) -> Axis:
    channel, _, word = name.rpartition(".")
    word = word.lower().replace("-", "_")
    key = _KEYS.get(word) or _OTHER_SPELLINGS.get(word)
    if key is None:
        raise InputError(f"the axis {quoted(name)} is unknown; vary {', '.join(_KEYS)}")
    if channel and key not in INPUTS:
        raise InputError(f"the axis {quoted(name)} is for all channels at once; write {word}")
    with located(f"the axis {quoted(name)}"):
        entries = list(islice(_entries(given, has_ranges=key in _NUMBERS), MAX_CELLS + 1))
        if len(entries) > MAX_CELLS:
            raise _too_many()
        if not entries:
            raise InputError("it is empty; give at least one value")
        values = [_value(key, entry) for entry in entries]
        seen = set()
        for value in values:
            identity = value.exact, is_relative(key, value)
            if identity in seen:
                raise InputError(f"the value {value.label} is repeated; give each once")
            seen.add(identity)
    return Axis(name, key, channel or None, tuple(values))


def is_relative(key: str, value: Value) -> bool:
    """Whether it is an error that is given as a share of its channel's own number."""
    return key in INPUTS and INPUTS[key].is_uncertainty and str(value.given).endswith("%")


def _entries(given: object, has_ranges: bool) -> Iterator[object]:
    if not isinstance(given, str):
        yield from given if isinstance(given, Iterable) else [given]
        return
    for entry in map(str.strip, given.split(",") if given.strip() else ()):
        if has_ranges and ":" in entry:
            yield from _range(entry)
        else:
            yield entry


def _range(text: str) -> Iterator[object]:
    """FIRST:LAST in whole numbers, or FIRST:LAST:POINTS. Both ends are included."""
    parts = text.split(":")
    if len(parts) > 3:
        raise InputError(f"{quoted(text)} is no range; write FIRST:LAST or FIRST:LAST:POINTS")
    is_percent = parts[1].strip().endswith("%")
    if is_percent != parts[0].strip().endswith("%") and read_number(parts[0], "FIRST"):
        raise InputError(f"only one end of {quoted(text)} has a % sign; give it to both")
    first = read_number(parts[0].strip().removesuffix("%"), "FIRST")
    last = read_number(parts[1].strip().removesuffix("%"), "LAST")
    if len(parts) == 3:
        if read_number(parts[2], "POINTS") > MAX_CELLS:
            raise _too_many()
        points = read_whole(parts[2], "the number of POINTS in FIRST:LAST:POINTS", least=2)
    elif first.denominator > 1 or last.denominator > 1:
        raise InputError(f"{quoted(text)} is not in whole numbers; add POINTS, as in {text}:11")
    elif last < first:
        raise InputError(f"{quoted(text)} is empty; write the smaller end first")
    elif (points := int(last - first) + 1) > MAX_CELLS:
        raise _too_many()
    step = (last - first) / max(points - 1, 1)
    for place in range(points):
        number = first + place * step
        yield f"{show(number)}%" if is_percent else number


def _value(key: str, entry: object) -> Value:
    if key in _NAMES:
        name = _NAMES[key](entry, "the value")
        return Value(name, name, name)
    number = _NUMBERS[key](entry, "the value")
    if isinstance(entry, str):
        return Value(entry.strip(), number, Numeral(entry.strip()))
    return Value(number, number, Numeral(show(Fraction(number))))


def _too_many() -> TooLargeError:
    return TooLargeError(f"it has more than the limit of {MAX_CELLS:,} values; use fewer")
