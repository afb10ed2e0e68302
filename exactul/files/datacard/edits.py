"""A datacard's nuisances with an entry for each column, and its ``nuisance edit`` lines.

Only the forms in ``_FORMS`` are followed. Each was checked against Combine's NuisanceModifier.py;
whatever Combine refuses, or does differently from one version to the next, is refused.
"""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from exactul.files.datacard.parameters import Parameters
from exactul.model.numbers import read_non_negative, read_number
from exactul.runtime.errors import InputError, quoted, warn

Sides: TypeAlias = tuple[Fraction, Fraction]
"""For a log-normal, the factors at −1σ and +1σ; for other kinds, one number twice."""

_LOGARITHMIC = ("lnN", "lnU", "shape?")
_BY_HAND = "make the change in the lines themselves"


@dataclass
class Nuisance:
    name: str
    kind: str
    entries: list[Sides | None]
    """None where it is idle."""
    events: int = 0
    """In the sideband of a gmN."""


def entry_of(word: str, kind: str, name: str) -> Sides | None:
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


@dataclass
class Editor:
    """Each of its edits returns whether it found anything to change."""

    lines: list[Nuisance]
    columns: list[tuple[str, str]]
    """The process and the bin of each."""
    parameters: Parameters
    frozen: set[str] = field(default_factory=set)
    options: set[str] = field(default_factory=set)
    """Of the edit in hand."""

    def edit(self, words: list[str]) -> None:
        command, *given = words or [""]
        for form in (form for form in _FORMS if form.command == command):
            arguments = given[: form.arguments]
            self.options = {*given[form.arguments :]}
            allowed = {"ifexists", *form.options}
            if len(arguments) == form.arguments and self.options <= allowed:
                if not form.carry_out(self, *arguments) and "ifexists" not in self.options:
                    warn(f"the edit {quoted(' '.join(words))} matches nothing, and is not used")
                return
        raise InputError(
            f"the edit {quoted(' '.join(words))} is unknown, or has the wrong number of arguments"
        )

    def add(self, process: str, home: str, name: str, kind: str, word: str) -> bool:
        if kind not in ("lnN", "lnU", "gmM", "trG"):
            raise InputError(f"an edit that adds a {kind} is not read; {_BY_HAND}")
        chosen = self._chosen(process, home)
        for column in chosen:
            self._put(name, kind, column, entry_of(word, kind, name), self.options)
        return bool(chosen)

    def drop(self, process: str, home: str, pattern: str) -> bool:
        return bool(list(self._taken(process, home, self._matching(pattern))))

    def merge(self, process: str, home: str, name: str, pattern: str) -> bool:
        taken = list(self._taken(process, home, self._matching(pattern, name)))
        for line, column, entry in taken:
            self._put(name, line.kind, column, entry, {"addq"})
        return bool(taken)

    def split(self, process: str, home: str, pattern: str, *names_and_words: str) -> bool:
        names = names_and_words[:2]
        taken = list(self._taken(process, home, self._matching(pattern, *names)))
        for line, column, entry in taken:
            for name, word in zip(names, names_and_words[2:], strict=True):
                new = entry_of(word, line.kind, name) if entry else None
                self._put(name, line.kind, column, new, {"overwrite"})
        return bool(taken)

    def flip(self, process: str, home: str, pattern: str) -> bool:
        if not self.options & {"p2n", "n2p"}:
            raise InputError("the edit flip needs p2n, n2p or both")
        taken = list(self._taken(process, home, self._matching(pattern)))
        for line, column, entry in taken:
            if line.kind != "lnN":
                raise InputError(f"only an lnN can be flipped, and {line.name} is a {line.kind}")
            line.entries[column] = entry
            if entry and entry[0] != 1 and ("p2n" if entry[0] < 1 else "n2p") in self.options:
                line.entries[column] = 1 / entry[0], 1 / entry[1]
        return bool(taken)

    def rename(self, old: str, new: str) -> bool:
        """Lines that come to share a name share their parameter."""
        lines = self._renamable(old)
        for line in lines:
            line.name = new
        return self.parameters.rename(old, new) or bool(lines)

    def rename_some(self, process: str, home: str, old: str, new: str) -> bool:
        taken = list(self._taken(process, home, self._renamable(old)))
        for line, column, entry in taken:
            if any(other.name == new and other.entries[column] for other in self.lines):
                raise InputError(
                    f"{new} has a value there already, which versions of Combine either replace "
                    f"or add to; {_BY_HAND}"
                )
            self._put(new, line.kind, column, entry, set())
        return bool(taken)

    def change_kind(self, pattern: str, kind: str) -> bool:
        lines = self._matching(pattern)
        for line in lines:
            if line.kind != kind and {line.kind, kind} != {"lnN", "lnU"}:
                raise InputError(f"changing {line.kind} to {kind} is not read; {_BY_HAND}")
            line.kind = kind
        return bool(lines)

    def freeze(self, pattern: str) -> bool:
        """Combine looks among the constrained nuisances only if no free parameter matches."""
        found = {name for name in self.parameters.declared if _matches(pattern, name)}
        others = [*(line.name for line in self.lines), *self.parameters.constraints]
        found = found or {name for name in others if _matches(pattern, name)}
        self.frozen |= found
        return bool(found)

    def _chosen(self, process: str, home: str) -> list[int]:
        process = ".*" if process == "*" else process
        home = ".*" if home == "*" else home.replace("+", r"\+")
        return [
            place
            for place, (own_process, own_bin) in enumerate(self.columns)
            if _matches(process, own_process) and _matches(home, own_bin)
        ]

    def _matching(self, pattern: str, *targets: str) -> list[Nuisance]:
        for target in (target for target in targets if _matches(pattern, target)):
            raise InputError(f"{quoted(pattern)} matches {target}, which it goes into; {_BY_HAND}")
        return [line for line in self.lines if _matches(pattern, line.name)]

    def _renamable(self, name: str) -> list[Nuisance]:
        lines = [line for line in self.lines if line.name == name]
        for line in (line for line in lines if line.kind in ("gmN", "trG")):
            raise InputError(f"Combine cannot rename the {line.kind} {name}; {_BY_HAND}")
        return lines

    def _taken(
        self, process: str, home: str, lines: list[Nuisance]
    ) -> Iterator[tuple[Nuisance, int, Sides | None]]:
        """The chosen entries of these lines, which are left idle."""
        chosen = self._chosen(process, home)
        for line in lines:
            for column in chosen:
                yield line, column, line.entries[column]
                line.entries[column] = None

    def _put(self, name: str, kind: str, column: int, entry: Sides | None, how: set[str]) -> None:
        if not entry:
            return
        if kind == "gmN":
            raise InputError(f"an edit that moves a gmN is not read; {_BY_HAND}")
        same = [line for line in self.lines if line.name == name]
        if not same:
            same.append(Nuisance(name, kind, [None] * len(self.columns)))
            self.lines += same
        line = same[-1]
        if line.kind != kind:
            raise InputError(f"{name} is a {line.kind} already, and cannot be a {kind} too")
        if (earlier := line.entries[column]) and "addq" in how and kind in ("lnN", "lnU"):
            down, up = (_in_quadrature(name, *pair) for pair in zip(earlier, entry, strict=True))
            entry = down, up
        elif earlier and ("addq" in how or "overwrite" not in how):
            raise InputError(f"{name} has a value there already; add overwrite, or addq for an lnN")
        line.entries[column] = entry


class _Form(NamedTuple):
    command: str
    arguments: int
    carry_out: Callable[..., bool]
    options: tuple[str, ...] = ()


_FORMS = (
    _Form("add", 5, Editor.add, ("addq", "overwrite")),
    _Form("drop", 3, Editor.drop),
    _Form("rename", 2, Editor.rename),
    _Form("rename", 4, Editor.rename_some),
    _Form("changepdf", 2, Editor.change_kind),
    _Form("merge", 4, Editor.merge),
    _Form("split", 7, Editor.split),
    _Form("freeze", 1, Editor.freeze),
    _Form("flip", 3, Editor.flip, ("p2n", "n2p")),
)


def _in_quadrature(name: str, first: Fraction, second: Fraction) -> Fraction:
    if (first > 1) != (second > 1) and second != 1:
        raise InputError(
            f"the two values of {name} go in different directions, so they cannot be added in "
            "quadrature"
        )
    size = math.hypot(math.log(first), math.log(second))
    return Fraction(math.exp(size if first > 1 else -size))


def _matches(pattern: str, name: str) -> bool:
    try:
        return bool(re.fullmatch(pattern, name))
    except re.error as error:
        raise InputError(f"{quoted(pattern)} is no regular expression: {error}") from None
