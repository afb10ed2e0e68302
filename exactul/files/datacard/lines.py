"""The lines of a datacard below its rates: nuisances, and parameters that scale a rate."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Any

from exactul.files.datacard.edits import Nuisance, edit, entry_of
from exactul.files.formats import Reading
from exactul.files.nuisances import (
    FIT,
    Component,
    Effect,
    converted_case,
    linear,
    log_normal,
    nominal_case,
    settle_nuisances,
)
from exactul.model.numbers import read_count, read_non_negative, read_number, read_positive, show
from exactul.runtime.errors import InputError, located, quoted, warn

PER_PROCESS = {
    **dict.fromkeys(
        ("lnN", "lnU", "gmM", "trG", "shape", "shapeN", "shapeN2", "shapeU", "shape?"), 0
    ),
    **{"gmN": 1, "dFD": 1, "dFD2": 1, "unif": 2},
}
"""The kinds with an entry for each column, and how many arguments come before those."""
_IDLE = ("group", "flatParam", "extArg", "discrete")
"""These only name or declare parameters, and change no rate by themselves."""
KINDS = (*PER_PROCESS, *_IDLE, "param", "rateParam", "edit", "autoMCStats", "constr")


@dataclass
class _Parameter:
    value: Fraction
    is_fixed: bool
    scaled: list[Component] = field(default_factory=list)


class Nuisances:
    def __init__(self, bins: list[str], components: list[Component]) -> None:
        self.bins, self.components = bins, components
        self.lines: list[Nuisance] = []
        self.parameters: dict[str, _Parameter] = {}
        self.constraints: dict[str, list[str]] = {}
        self.frozen: set[str] = set()
        self.free: list[str] = []

    def read(self, words: list[str]) -> None:
        name, kind, *rest = words
        name = name.removesuffix("[nofloat]")
        if kind in PER_PROCESS:
            skipped, size = PER_PROCESS[kind], len(self.components)
            if len(rest) < skipped + size:
                raise InputError(f"{name} needs an entry for each of the {size} columns")
            entries = [entry_of(word, kind, name) for word in rest[skipped : skipped + size]]
            events = read_count(rest[0], f"the sideband of {name}") if kind == "gmN" else 0
            self.lines.append(Nuisance(name, kind, entries, events))
        elif kind == "rateParam":
            self._read_parameter(name, rest)
        elif kind == "param":
            if len(rest) < 2:
                raise InputError(f"the param {name} needs a mean and a standard deviation")
            self.constraints[name] = rest
        elif kind == "edit":
            columns = [(c.name, self.bins[c.bin]) for c in self.components]
            self.frozen |= edit(rest, self.lines, columns, self.parameters, self.constraints)
        elif kind == "autoMCStats":
            warn("autoMCStats needs histograms, and a counting card has none, so it is not used")
        elif kind == "constr":
            self.free.append(f"{name} (constr)")
        elif kind not in _IDLE:
            raise InputError(f"{quoted(kind)} is no kind of nuisance; start a remark with #")

    def case(self, reading: Reading) -> dict[str, Any]:
        active = list(self._active_lines())
        convertible = [f"{line.name} ({line.kind})" for line in active]
        self.free += [f"{x.name} ({x.kind})" for x in active if x.kind not in _CONVERTIBLE]
        convertible += self._apply_parameters(reading)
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
                    component.rate = (line.events + 1) * entry[1] * self._scale_of(component)
        return converted_case(self.bins, self.components)

    def _read_parameter(self, name: str, words: list[str]) -> None:
        if len(words) < 3:
            raise InputError("a rateParam needs a bin, a process and an initial value")
        if "@" in words[2] or ".root" in words[2]:
            raise InputError(f"the rateParam {name} is a formula or in a ROOT file; {FIT}")
        value = read_non_negative(words[2], f"the initial value of the rateParam {name}")
        ends = {
            read_number(end, "an end of its range")
            for end in re.findall(r"[^][,]+", "".join(words[3:4]))
            if words[3][0] == "["
        }
        parameter = self.parameters.setdefault(name, _Parameter(value, ends == {value}))
        if parameter.value != value:
            warn(f"the rateParam {name} is one parameter, so it keeps its first initial value")
        matches = [
            c
            for c in self.components
            if fnmatchcase(self.bins[c.bin], words[0]) and fnmatchcase(c.name, words[1])
        ]
        if not matches:
            raise InputError(f"the rateParam {name} matches no process in any bin; check its names")
        parameter.scaled += matches

    def _apply_parameters(self, reading: Reading) -> Iterator[str]:
        """Scale the rates, and name the parameters that a ``param`` line constrains."""
        for name, parameter in self.parameters.items():
            is_idle = parameter.is_fixed or name in self.frozen
            if not is_idle and name in self.constraints:
                mean, sigmas = self.constraints[name][:2]
                parameter.value = read_positive(mean, f"the mean of {name}")
                sides = [abs(read_number(s, f"the error of {name}")) for s in sigmas.split("/")]
                effect = linear(
                    -float(sides[0] / parameter.value), float(sides[-1] / parameter.value)
                )
                for component in parameter.scaled:
                    component.effects.append((name, effect))
                yield f"{name} (rateParam)"
            elif not is_idle:
                self.free.append(f"{name} (rateParam)")
            for component in parameter.scaled:
                component.rate *= parameter.value

    def _scale_of(self, component: Component) -> Fraction:
        own = (p.value for p in self.parameters.values() for c in p.scaled if c is component)
        return math.prod(own, start=Fraction(1))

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
            if self._touched(line) and line.name not in self.frozen:
                yield line

    def _touched(self, line: Nuisance) -> list[tuple[Component, tuple[Fraction, Fraction]]]:
        pairs = zip(self.components, line.entries, strict=True)
        return [(c, entry) for c, entry in pairs if entry and (c.rate or line.kind == "gmN")]

    def _with_sidebands(self, lines: list[Nuisance]) -> dict[str, Any]:
        """One gmN on the background of each bin is a gamma already, and needs no conversion."""
        counts, scales = [0] * len(self.bins), [Fraction(0)] * len(self.bins)
        for line in lines:
            for component, (_, scale) in self._touched(line):
                counts[component.bin], component.rate = line.events, Fraction(0)
                scales[component.bin] += scale * self._scale_of(component)
        case = nominal_case(self.bins, self.components)
        return {**case, "off_counts": counts, "off_scales": scales} if lines else case


_CONVERTIBLE = ("lnN", "shape?", "gmN", "gmM", "trG")


def _effect(line: Nuisance, entry: tuple[Fraction, Fraction]) -> Effect:
    if line.kind == "gmN":  # Its mean goes into the rate.
        return Effect(1, (line.events + 1) ** -0.5)
    return (
        Effect(1, float(entry[1]))
        if line.kind in ("gmM", "trG")
        else log_normal(*map(float, entry))
    )
