"""The lines of a datacard below its rates: nuisances, and parameters that scale a rate."""

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from exactul.files.datacard.edits import Editor, Nuisance, Sides, entry_of
from exactul.files.datacard.parameters import STANDARD, Parameters
from exactul.files.formats import Reading
from exactul.files.nuisances import (
    Component,
    Effect,
    converted_case,
    log_normal,
    nominal_case,
    settle_nuisances,
    spreads_of,
)
from exactul.model.numbers import read_count, show
from exactul.runtime.errors import InputError, located, quoted, warn

PER_PROCESS = {
    **dict.fromkeys(
        ("lnN", "lnU", "gmM", "trG", "shape", "shapeN", "shapeN2", "shapeU", "shape?"), 0
    ),
    **{"gmN": 1, "dFD": 1, "dFD2": 1, "unif": 2},
}
"""The kinds with an entry for each column, and how many arguments come before those."""
_DECLARING = ("flatParam", "extArg", "discrete")
"""These change no rate by themselves."""
KINDS = (*PER_PROCESS, *_DECLARING, "group", "param", "rateParam", "edit", "autoMCStats", "constr")


_ENTRY = re.compile(r"-+|[-+]?[\d.]+(?:[eE][-+]?\d+)?(?:/[\d.]+)?")


class Nuisances:
    def __init__(self, bins: list[str], components: list[Component]) -> None:
        self.bins = bins
        self.components = components
        self.lines: list[Nuisance] = []
        self.parameters = Parameters(bins, components)
        columns = [(c.name, bins[c.bin]) for c in components]
        self.editor = Editor(self.lines, columns, self.parameters)
        self.free: list[str] = []

    def read(self, words: list[str]) -> None:
        name, kind, *rest = words
        name = name.removesuffix("[nofloat]")
        if kind in PER_PROCESS:
            skipped = PER_PROCESS[kind]
            size = len(self.components)
            if len(rest) < skipped + size:
                raise InputError(f"{name} needs an entry for each of the {size} columns")
            entries = [entry_of(word, kind, name) for word in rest[skipped : skipped + size]]
            _check_the_remark(name, rest[skipped + size :], size)
            events = read_count(rest[0], f"the sideband of {name}") if kind == "gmN" else 0
            self.lines.append(Nuisance(name, kind, entries, events))
        elif kind == "rateParam":
            self.parameters.read_scale(name, rest)
        elif kind == "param":
            self.parameters.read_constraint(name, rest)
        elif kind == "edit":
            self.editor.edit(rest)
        elif kind in _DECLARING:
            self.parameters.declare(name, kind)
        elif kind == "autoMCStats":
            warn("autoMCStats needs histograms, and a counting card has none, so it is not used")
        elif kind == "constr":
            self.free.append(f"{name} (constr)")
        elif kind != "group":
            raise InputError(f"{quoted(kind)} is no kind of nuisance; start a remark with #")

    def case(self, reading: Reading) -> dict[str, Any]:
        self._refuse_what_is_not_followed(reading)
        self.parameters.warn_of_idle({line.name for line in self.lines})
        active = list(self._active_lines())
        convertible = [f"{line.name} ({line.kind})" for line in active]
        self.free += [f"{x.name} ({x.kind})" for x in active if x.kind not in _CONVERTIBLE]
        constrained, free = self.parameters.apply(self.editor.frozen)
        convertible += constrained
        self.free += free
        for line in self.lines:
            if line.kind == "gmN" and line.name in self.editor.frozen:
                self._set_to_the_mean(line)
        homes = [{c.bin if not c.is_signal else -1 for c, _ in self._touched(x)} for x in active]
        are_sidebands = all(
            x.kind == "gmN" and len(h) == 1 for x, h in zip(active, homes, strict=True)
        )
        if (
            are_sidebands
            and len(set().union(*homes) - {-1}) == len(convertible)
            and not reading.nominal
        ):
            settle_nuisances((), self.free, reading)
            return self._with_sidebands(active)
        if not settle_nuisances(convertible, self.free, reading):
            return nominal_case(self.bins, self.components)
        for line in sorted(active, key=lambda line: line.kind != "gmN"):
            for component, entry in self._touched(line):
                with located(line.name):
                    component.effects.append((line.name, _effect(line, entry)))
            if line.kind == "gmN":
                self._set_to_the_mean(line)
        return converted_case(self.bins, spreads_of(self.bins, self.components))

    def _set_to_the_mean(self, sideband: Nuisance) -> None:
        """Combine starts a gmN at N + 1, which is also its mean."""
        for component, (_, scale) in self._touched(sideband):
            component.rate = (sideband.events + 1) * scale * self.parameters.scale_of(component)

    def _refuse_what_is_not_followed(self, reading: Reading) -> None:
        faults = [*self._merge_namesakes()]
        faults += self.parameters.unfollowed({line.name for line in self.lines})
        for line in self.lines:
            if line.kind == "gmM" and len({*line.entries} - {None}) > 1:
                faults.append(f"the gmM {line.name} has two sizes, which Combine refuses")
        sidebands = [line.entries for line in self.lines if line.kind == "gmN"]
        for component, *entries in zip(self.components, *sidebands, strict=True):
            if sum(map(bool, entries)) > 1:
                faults.append(f"{component.name} has two gmN in one bin, which Combine refuses")
        if faults and not reading.nominal:
            raise InputError(f"{faults[0]}. That is not read; write the card without it")

    def _merge_namesakes(self) -> Iterator[str]:
        """Log-normals of one name share their parameter, so they multiply. Yields other faults."""
        first: dict[str, Nuisance] = {}
        for line in [line for line in self.lines if any(line.entries)]:
            earlier = first.setdefault(line.name, line)
            if earlier is line:
                continue
            if {earlier.kind, line.kind} <= {"lnN", "shape?"}:
                earlier.entries = list(map(_product, earlier.entries, line.entries))
                line.entries = [None] * len(line.entries)
            else:
                yield f"{line.name} has two lines, a {earlier.kind} and a {line.kind}"

    def _active_lines(self) -> Iterator[Nuisance]:
        """Those that vary a rate. A sideband must give its rates, as nearly as Combine asks."""
        for line in self.lines:
            for component, (_, scale) in self._touched(line) if line.kind == "gmN" else ():
                gap = abs(line.events * scale - component.rate)
                if gap > scale and 20 * gap > 1 and 20 * gap > component.rate:
                    raise InputError(
                        f"{line.name} gives {component.name} {line.events} × {show(scale)} events, "
                        f"but its rate is {show(component.rate)}; make them agree"
                    )
            if self._touched(line) and line.name not in self.editor.frozen:
                yield line

    def _touched(self, line: Nuisance) -> list[tuple[Component, tuple[Fraction, Fraction]]]:
        pairs = zip(self.components, line.entries, strict=True)
        return [(c, entry) for c, entry in pairs if entry and (c.rate or line.kind == "gmN")]

    def _with_sidebands(self, lines: list[Nuisance]) -> dict[str, Any]:
        """One gmN on the background of each bin is a gamma already, and needs no conversion."""
        counts = [0] * len(self.bins)
        scales = [Fraction(0)] * len(self.bins)
        for line in lines:
            for component, (_, scale) in self._touched(line):
                counts[component.bin] = line.events
                component.rate = Fraction(0)
                scales[component.bin] += scale * self.parameters.scale_of(component)
        case = nominal_case(self.bins, self.components)
        return {**case, "off_counts": counts, "off_scales": scales} if lines else case


_CONVERTIBLE = ("lnN", "shape?", "gmN", "gmM", "trG")


def _check_the_remark(name: str, words: list[str], size: int) -> None:
    """Combine takes whatever follows the entries for a remark, even an entry too many."""
    if not (words and _ENTRY.fullmatch(words[0])):
        return
    are_entries = all(map(_ENTRY.fullmatch, words))
    fault = f"{name} has {quoted(' '.join(words))} after its {size} entries"
    if are_entries and any(word.strip("-") for word in words):
        raise InputError(f"{fault}; give one for each column, or start a remark with #")
    if are_entries or words[0].strip("-"):
        warn(f"{fault}, which is taken for a remark")


def _product(first: Sides | None, second: Sides | None) -> Sides | None:
    if first and second:
        return first[0] * second[0], first[1] * second[1]
    return first or second


def _effect(line: Nuisance, entry: Sides) -> Effect:
    if line.kind == "gmN":  # Its mean goes into the rate.
        return Effect(1, (line.events + 1) ** -0.5)
    if line.kind == "gmM":
        return Effect(1, float(entry[1]))
    if line.kind == "trG":  # The Gaussian ends where any rate would become negative.
        sizes = [each[1] for each in line.entries if each]
        low = max([Fraction(-7), *(-1 / size for size in sizes if size > 0)])
        high = min([Fraction(7), *(-1 / size for size in sizes if size < 0)])
        shift, deviation = STANDARD._replace(ends=(low, high)).moments()
        return Effect(1 + float(entry[1]) * shift, float(entry[1]) * deviation)
    return log_normal(*map(float, entry))
