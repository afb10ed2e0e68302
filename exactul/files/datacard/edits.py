"""A datacard's nuisances with an entry for each column, and its ``nuisance edit`` lines."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from exactul.model.numbers import read_non_negative, read_number
from exactul.runtime.errors import InputError, quoted, warn

Entry: TypeAlias = tuple[Fraction, Fraction] | None
"""For a log-normal, the factors at −1σ and +1σ; for other kinds, one number twice. None is idle."""

_LOGARITHMIC = ("lnN", "lnU", "shape?")
_ARGUMENTS = {
    "add": 5,
    "drop": 3,
    "rename": 2,
    "changepdf": 2,
    "merge": 4,
    "split": 7,
    "freeze": 1,
    "flip": 3,
}


@dataclass
class Nuisance:
    name: str
    kind: str
    entries: list[Entry]
    events: int = 0
    """In the sideband of a gmN."""


def entry_of(word: str, kind: str, name: str) -> Entry:
    if not word.strip("-"):
        return None
    read = read_number if kind in ("trG", "dFD", "dFD2", "unif") else read_non_negative
    sides = [read(side, f"an entry of {name}") for side in word.split("/")]
    if len(sides) > 1 and (kind not in _LOGARITHMIC or len(sides) > 2 or not all(sides)):
        raise InputError(
            f"{name} has {quoted(word)}; only a log-normal has two sides, both above 0"
        )
    if not any(sides) or (kind in _LOGARITHMIC and {*sides} == {1}):
        return None
    return (1 / sides[0] if kind in _LOGARITHMIC and len(sides) == 1 else sides[0]), sides[-1]


def edit(
    words: list[str],
    lines: list[Nuisance],
    columns: list[tuple[str, str]],
    *parameters: dict[str, Any],
) -> set[str]:
    """Carry out one edit, and return what it freezes. Each column is a process and a bin."""
    command, *given = words or [""]
    options = {*given} & {"ifexists", "addq", "overwrite", "p2n", "n2p"}
    given = [word for word in given if word not in options]
    if len(given) < _ARGUMENTS.get(command, math.inf):
        raise InputError(f"the edit {quoted(' '.join(words))} is unknown, or lacks an argument")
    found: list[Any] = []
    if command == "freeze":
        names = [*(line.name for line in lines), *(name for each in parameters for name in each)]
        found = [name for name in names if _matches(given[0], name)]
    elif command == "changepdf":
        for line in (found := [line for line in lines if _matches(given[0], line.name)]):
            if line.kind != given[1] and {line.kind, given[1]} != {"lnN", "lnU"}:
                raise InputError(
                    f"changing {line.kind} to {given[1]} is not read; edit the line itself"
                )
            line.kind = given[1]
    elif command == "rename" and len(given) == 2:
        for line in (found := [line for line in lines if line.name == given[0]]):
            line.name = given[1]
        for each in (each for each in parameters if given[0] in each):
            each[given[1]] = each.pop(given[0])
            found.append(each)
    else:
        process, home, *given = given
        home = home.replace("+", r"\+")
        chosen = [
            i for i, (p, b) in enumerate(columns) if _matches(process, p) and _matches(home, b)
        ]
        found = list(_edit_columns(command, given, options, lines, chosen, len(columns)))
    if not found and "ifexists" not in options:
        warn(f"the edit {quoted(' '.join(words))} matches nothing, and is not used")
    return {*found} if command == "freeze" else set()


def _edit_columns(
    command: str,
    given: list[str],
    options: set[str],
    lines: list[Nuisance],
    chosen: list[int],
    size: int,
) -> Iterable[int]:
    def put(name: str, kind: str, column: int, entry: Entry, how: set[str]) -> None:
        if not (line := next((x for x in lines if (x.name, x.kind) == (name, kind)), None)):
            lines.append(line := Nuisance(name, kind, [None] * size))
        if (earlier := line.entries[column]) and entry and "overwrite" not in how:
            if "addq" not in how or kind not in _LOGARITHMIC:
                raise InputError(f"{name} has a value there already; add addq or overwrite")
            entry = _in_quadrature(earlier[0], entry[0]), _in_quadrature(earlier[1], entry[1])
        line.entries[column] = entry or earlier

    if command == "add":
        for column in chosen:
            put(given[0], given[1], column, entry_of(given[2], given[1], given[0]), options)
            yield column
        return
    edited = [line for line in lines if _matches(given[command == "merge"], line.name)]
    for line, column in ((line, column) for line in edited for column in chosen):
        entry, line.entries[column] = line.entries[column], None
        if entry and command in ("rename", "merge"):
            put(given[command == "rename"], line.kind, column, entry, {"addq"})
        elif entry and command == "split":
            for name, word in zip(given[1:3], given[3:5], strict=True):
                put(name, line.kind, column, entry_of(word, line.kind, name), {"overwrite"})
        elif entry and command == "flip":
            is_spared = ("n2p" if entry[1] > 1 else "p2n") in options and len(
                options & {"p2n", "n2p"}
            ) == 1
            line.entries[column] = entry if is_spared else (entry[1], entry[0])
        yield column


def _in_quadrature(first: Fraction, second: Fraction) -> Fraction:
    size = math.hypot(math.log(first), math.log(second))
    return Fraction(math.exp(math.copysign(size, math.log(first * second))))


def _matches(pattern: str, name: str) -> bool:
    try:
        return pattern == "*" or bool(re.fullmatch(pattern, name))
    except re.error as error:
        raise InputError(f"{quoted(pattern)} is no regular expression: {error}") from None
