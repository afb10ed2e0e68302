"""A model of processes and nuisances, as datacards and workspaces have them, as a case.

The average over log-normal or Gaussian nuisances has no closed form. On request they are replaced
by gamma factors with the same means and variances, which is a different model.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN
from fractions import Fraction
from statistics import NormalDist
from typing import Any, NamedTuple

from exactul.arithmetic.precision import context
from exactul.files.formats import Reading
from exactul.model.factors import LOWERED, Converted
from exactul.model.numbers import read_non_negative, read_observed, show
from exactul.records.overlay import left_out
from exactul.runtime.errors import InputError, quoted, some, warn

FIT = "fit it with Combine or pyhf"

_DIGITS = 6
"""Of the converted numbers. The model is an approximation, and short numbers are quick."""
_LARGE = 0.25
"""A relative error from which the shape of its distribution changes a limit by a few per cent."""


class Effect(NamedTuple):
    """What a nuisance does to a component, in units of the component's nominal rate."""

    mean: float
    deviation: float
    """Negative if the component falls as the nuisance rises."""


@dataclass
class Component:
    """One process in one bin."""

    bin: int
    name: str
    is_signal: bool
    rate: Fraction
    effects: list[tuple[str, Effect]] = field(default_factory=list)
    """By the nuisance's name."""
    shifts: list[tuple[str, float, float]] = field(default_factory=list)
    """The events that a nuisance adds at −1σ and at +1σ. These need no rate to scale."""


class Spread(NamedTuple):
    whole: Component
    """With its mean as its rate."""
    sizes: dict[str, float]
    """Its relative deviation a under each nuisance, such that Σa² is its relative variance."""


def check_log_normal(down: float, up: float) -> None:
    if not (1e-4 < down < 1e4 and 1e-4 < up < 1e4):
        raise InputError("a log-normal factor must lie between 1e-4 and 1e4")


def log_normal(down: float, up: float) -> Effect:
    """The factors at −1σ and +1σ, interpolated exponentially on each side."""

    def moment(power: int) -> float:
        logs = (power * math.log(down), power * math.log(up))
        return sum(math.exp(x * x / 2) * NormalDist().cdf(x) for x in logs)

    check_log_normal(down, up)
    spread = math.sqrt(max(moment(2) - moment(1) ** 2, 0))
    return Effect(moment(1), spread if up >= down else -spread)


def linear(down: float, up: float) -> Effect:
    """The changes at −1σ and +1σ, interpolated linearly on each side."""
    shift = (up + down) / math.sqrt(2 * math.pi)
    spread = math.sqrt((up * up + down * down) / 2 - shift * shift)
    return Effect(1 + shift, spread if up >= down else -spread)


def settle_nuisances(convertible: Iterable[str], free: Iterable[str], reading: Reading) -> bool:
    """Whether to convert. Nuisances that are not used are refused, or named in a warning."""
    convertible = list(dict.fromkeys(convertible))
    free = list(dict.fromkeys(free))
    if reading.nominal:
        left_out(free + convertible)
    elif free:
        raise InputError(
            f"exactul does not fit, and has no distribution to average over for {some(free)}; "
            f"{FIT}, or fix it. --nominal holds it at its initial value, and leaves out every "
            "uncertainty"
        )
    elif convertible and not reading.as_gamma:
        raise InputError(
            f"the average over {some(convertible)} cannot be proved. --as-gamma replaces such "
            "nuisances by gamma factors of the same means and variances. --nominal leaves every "
            "uncertainty out, which usually makes a result look stronger than it is"
        )
    return bool(convertible) and reading.as_gamma


def nominal_case(bins: list[str], components: Sequence[Component]) -> dict[str, Any]:
    sums = {side: [Fraction(0)] * len(bins) for side in ("signals", "backgrounds")}
    for component in components:
        sums["signals" if component.is_signal else "backgrounds"][component.bin] += component.rate
    return {"channels": bins, **{side: [*map(show, rates)] for side, rates in sums.items()}}


def counts_of(observations: Iterable[object], reading: Reading) -> dict[str, Any]:
    """An observation of 0 is often written as 1e-8, to keep a fit away from its boundary."""
    numbers = [read_non_negative(value, "an observation") for value in observations]
    if reading.counts:
        return {"counts": [int(n) if n.denominator == 1 else n for n in numbers]}
    if tiny := [n for n in numbers if 0 < n <= Fraction(1, 1000)]:
        warn(f"the observation {show(tiny[0])} is taken as 0")
    return {
        "counts": [0 if n in tiny else read_observed(show(n), "an observation") for n in numbers]
    }


def spreads_of(bins: list[str], components: Sequence[Component]) -> Iterator[Spread]:
    for component in _with_positive_rates(bins, components):
        mean, sizes = _moments(component)
        yield Spread(Component(component.bin, component.name, component.is_signal, mean), sizes)


def scaled_rate(rate: Fraction, scale: float) -> Fraction:
    return rate if abs(scale - 1) < 1e-12 else _rounded(float(rate) * scale, ROUND_HALF_EVEN)


def converted_case(bins: list[str], spreads: Iterable[Spread]) -> dict[str, Any]:
    """Each nuisance becomes a factor on what it raises, and another on what it lowers.

    A factor of deviation r on the share a/r of a component gives it the relative deviation a. For
    the shares to fit, r is the largest Σa among the components that the factor touches.
    """
    wholes = []
    touched = defaultdict(list)
    for whole, sizes in spreads:
        wholes.append(whole)
        for name, size in sizes.items():
            touched[name + LOWERED * (size < 0)].append(
                (wholes[-1], abs(size), sum(map(abs, sizes.values())))
            )
    factors = []
    for name, entries in touched.items():
        # Rounding r up and the parts down keeps the parts within the whole.
        r = _rounded(max(total for *_, total in entries) * (1 + 1e-12), ROUND_CEILING, 3)
        parts = [
            replace(whole, rate=_rounded(size * whole.rate / r, ROUND_FLOOR))
            for whole, size, _ in entries
        ]
        factor = {"name": Converted(name), "uncertainty": show(r), **nominal_case(bins, parts)}
        del factor["channels"]
        factors.append(factor)
    _warn_of_large_errors(wholes, touched)
    return {**nominal_case(bins, wholes), "factors": factors}


def _with_positive_rates(bins: list[str], components: Sequence[Component]) -> Iterator[Component]:
    """A component that is empty or negative joins the largest of its kind in its bin."""
    groups = defaultdict(list)
    for component in sorted(components, key=lambda component: -component.rate):
        groups[component.bin, component.is_signal].append(component)
    for largest, *others in groups.values():
        for other in (other for other in others if other.rate <= 0):
            scaled = ((name, float(other.rate) * e.deviation) for name, e in other.effects)
            shifts = [*largest.shifts, *other.shifts, *((name, -x, x) for name, x in scaled if x)]
            largest = replace(largest, rate=largest.rate + other.rate, shifts=shifts)
        if largest.rate < 0:
            raise InputError(f"the bin {quoted(bins[largest.bin])} has a negative rate in all")
        if not largest.rate and largest.shifts:
            warn(f"{largest.name} is empty in {bins[largest.bin]}, so its variations are not used")
        yield from (component for component in (largest, *others) if component.rate > 0)


def _moments(component: Component) -> tuple[Fraction, dict[str, float]]:
    """Its mean under its own nuisances, and a for each, such that Σa² is its relative variance."""
    rate = float(component.rate)
    scale = 1.0
    shifts = [(name, linear(down / rate, up / rate)) for name, down, up in component.shifts]
    sizes: defaultdict[str, float] = defaultdict(float)
    for name, (mean, deviation) in (*component.effects, *shifts):
        if mean <= 0:
            raise InputError(f"{name} makes {component.name} negative on average; {FIT}")
        scale *= mean
        sizes[name] += deviation / mean
    squares = [size * size for size in sizes.values()]
    variance = math.expm1(sum(map(math.log1p, squares)))  # That of a product.
    mean_rate = scaled_rate(component.rate, scale)
    kept = {name: size for name, size in sizes.items() if abs(size) > 1e-7}
    return mean_rate, {name: a * math.sqrt(variance / sum(squares)) for name, a in kept.items()}


def _warn_of_large_errors(wholes: list[Component], touched: dict[str, list[Any]]) -> None:
    """Only of those that make up a fair part of the signal, or of the variance of a count."""
    signal = sum(c.rate for c in wholes if c.is_signal)
    events = Counter[int]()
    for whole in wholes:
        events[whole.bin] += 0 if whole.is_signal else whole.rate  # type: ignore[assignment]
    large = [
        name.removesuffix(LOWERED)
        for name, entries in touched.items()
        if sum(c.rate for c, a, _ in entries if c.is_signal and a > _LARGE) > signal / 5
        or any(
            a > _LARGE and (a * c.rate) ** 2 > (1 + events[c.bin]) / 10
            for c, a, _ in entries
            if not c.is_signal
        )
    ]
    if large:
        warn(
            f"errors of over {_LARGE:.0%} come from {some([*map(repr, dict.fromkeys(large))])}, "
            "so the distribution's shape counts; a limit can be 10% or more from the file's own"
        )


def _rounded(number: float, rounding: str, digits: int = _DIGITS) -> Fraction:
    return Fraction(context(digits, rounding).create_decimal_from_float(number))
