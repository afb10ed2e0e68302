"""A datacard's ``rateParam`` and ``param`` lines, as Combine's ModelTools.py builds them."""

import math
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from fractions import Fraction
from statistics import NormalDist
from typing import NamedTuple

from exactul.files.nuisances import FIT, Component, Effect
from exactul.model.numbers import read_non_negative, read_number, read_positive
from exactul.runtime.errors import InputError, located, quoted, warn

_USUAL_RANGE = 4
"""In σ. Combine cuts a Gaussian there by default, which changes its width by under 0.1%."""


class Constraint(NamedTuple):
    """A Gaussian with a width for each side, cut to a range."""

    centre: Fraction
    below: Fraction
    above: Fraction
    ends: tuple[Fraction, Fraction] | None

    def moments(self) -> tuple[float, float]:
        """Its mean less its centre, and its standard deviation."""
        reaches = [math.inf, math.inf]
        if self.ends:
            reaches = [float(self.centre - self.ends[0]), float(self.ends[1] - self.centre)]
        mass = first = second = 0.0
        for step, reach in zip((-float(self.below), float(self.above)), reaches, strict=True):
            own = _half_gaussian(reach / abs(step))
            mass += abs(step) * own[0]
            first += abs(step) * step * own[1]
            second += abs(step) * step**2 * own[2]
        shift = first / mass
        return shift, math.sqrt(max(second / mass - shift**2, 0))


STANDARD = Constraint(Fraction(0), Fraction(1), Fraction(1), None)


def _half_gaussian(end: float) -> tuple[float, float, float]:
    """The integrals of 1, x and x² under the standard Gaussian, from 0 to ``end``."""
    gaussian = NormalDist()
    if end >= _USUAL_RANGE:
        return 0.5, gaussian.pdf(0), 0.5
    mass = gaussian.cdf(end) - 0.5
    return mass, gaussian.pdf(0) - gaussian.pdf(end), mass - end * gaussian.pdf(end)


@dataclass
class _Scale:
    value: Fraction
    ends: tuple[Fraction, Fraction] | None
    scaled: list[Component] = field(default_factory=list)


class Parameters:
    def __init__(self, bins: list[str], components: list[Component]) -> None:
        self.bins = bins
        self.components = components
        self.scales: dict[str, _Scale] = {}
        self.constraints: dict[str, Constraint] = {}
        self.declared: dict[str, str] = {}
        """The kind of each parameter that Combine takes as free: rateParam, extArg and so on."""
        self.external: set[str] = set()

    def declare(self, name: str, kind: str) -> None:
        self.declared[name] = kind
        if kind == "extArg":
            self.external.add(name)

    def read_scale(self, name: str, words: list[str]) -> None:
        if len(words) < 3:
            raise InputError("a rateParam needs a bin, a process and an initial value")
        home, process, initial, *rest = words
        if "@" in initial or ".root" in initial:
            raise InputError(f"the rateParam {name} is a formula or in a ROOT file; {FIT}")
        value = read_non_negative(initial, f"the initial value of the rateParam {name}")
        scale = self.scales.setdefault(name, _Scale(value, _range_in(rest, name)))
        if scale.value != value:
            warn(f"the rateParam {name} is one parameter, so it keeps its first initial value")
        if _range_in(rest, name) not in (None, scale.ends):
            warn(f"the rateParam {name} is one parameter, so it keeps its first range")
        matches = [
            c
            for c in self.components
            if fnmatchcase(self.bins[c.bin], home) and fnmatchcase(c.name, process)
        ]
        if not matches:
            raise InputError(f"the rateParam {name} matches no process in any bin; check its names")
        scale.scaled += matches
        self.declare(name, "rateParam")

    def read_constraint(self, name: str, words: list[str]) -> None:
        if len(words) < 2:
            raise InputError(f"the param {name} needs a mean and a standard deviation")
        centre = read_number(words[0], f"the mean of {name}")
        sides = re.fullmatch(r"-([^/]+)/\+([^/]+)|([^/]+)", words[1])
        if not sides:
            raise InputError(f"the error of {name} is {quoted(words[1])}; write two sides as -x/+y")
        below, above = (
            read_positive(sides[side] or sides[3], f"the error of {name}") for side in (1, 2)
        )
        constraint = Constraint(centre, below, above, _range_in(words[2:], name))
        if constraint.ends and not constraint.ends[0] <= centre <= constraint.ends[1]:
            raise InputError(f"the mean of {name} lies outside its range")
        if self.constraints.setdefault(name, constraint) != constraint:
            raise InputError(f"{name} has two param lines that differ; keep one")

    def rename(self, old: str, new: str) -> bool:
        if old not in self.constraints:
            if old in self.scales:
                raise InputError(f"Combine cannot rename {old}, which has no param line")
            return False
        if new in self.constraints or new in self.declared:
            raise InputError(
                f"renaming {old} to {new} ties two parameters, which is not read; give their "
                "rateParam lines one name"
            )
        self.constraints[new] = self.constraints.pop(old)
        if old in self.scales:
            self.scales[new] = self.scales.pop(old)
            self.declared[new] = self.declared.pop(old)
        return True

    def unfollowed(self, nuisances: Collection[str]) -> Iterator[str]:
        """The ways of sharing a name in which Combine builds another model than each line says."""
        for name in sorted(self.external & {*self.scales, *nuisances}):
            yield f"{name} is an extArg too, which takes its place"
        for name in (name for name in self.scales if name in nuisances):
            yield f"{name} is both a rateParam and a nuisance"
        for name, constraint in self.constraints.items():
            if name in nuisances and constraint != STANDARD:
                yield f"the param {name} changes the distribution of the nuisance of that name"
            scaled = self.scales[name].scaled if name in self.scales else []
            if len({*map(id, scaled)}) < len(scaled):
                yield f"the rateParam {name} scales one process twice"

    def warn_of_idle(self, nuisances: Collection[str]) -> None:
        kinds = self.declared | dict.fromkeys(self.constraints, "param")
        for name, kind in kinds.items():
            if name not in self.scales and name not in nuisances:
                warn(f"the {kind} {name} scales no rate, so it is not used")

    def apply(self, frozen: Collection[str]) -> tuple[list[str], list[str]]:
        """Scale the rates. Returns the constrained parameters and the free ones."""
        constrained = []
        free = []
        for name, scale in self.scales.items():
            if constraint := self.constraints.get(name):  # It sets the value and the range.
                scale.value = read_positive(constraint.centre, f"the mean of {name}")
                scale.ends = constraint.ends
            elif scale.ends and not scale.ends[0] <= scale.value <= scale.ends[1]:
                raise InputError(f"the initial value of the rateParam {name} is outside its range")
            for component in scale.scaled:
                component.rate *= scale.value
            if name in frozen or scale.ends == (scale.value, scale.value):
                continue
            if not constraint:
                free.append(f"{name} (rateParam)")
                continue
            shift, deviation = constraint.moments()
            effect = Effect(1 + shift / float(scale.value), deviation / float(scale.value))
            for component in scale.scaled:
                component.effects.append((name, effect))
            constrained.append(f"{name} (rateParam)")
        return constrained, free

    def scale_of(self, component: Component) -> Fraction:
        own = (p.value for p in self.scales.values() for c in p.scaled if c is component)
        return math.prod(own, start=Fraction(1))


def _range_in(words: list[str], name: str) -> tuple[Fraction, Fraction] | None:
    if not words:
        return None
    ends = re.fullmatch(r"\[([^][,]+),([^][,]+)\]", "".join(words))
    if not ends:
        raise InputError(
            f"{quoted(' '.join(words))} after {name} is no range such as [0,5]; start a remark "
            "with #"
        )
    with located(f"the range of {name}"):
        return read_number(ends[1], "its start"), read_number(ends[2], "its end")
