"""Which outcomes cross the plane (N − n)·ε(t) = 0 along a straight path, and where."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice
from operator import mul
from typing import TypeAlias

from exactul.arithmetic.logarithm import logarithm
from exactul.limits.settings import Settings
from exactul.model import sizes
from exactul.model.numbers import over_common_denominator, show
from exactul.planning.guess import log_poisson
from exactul.regions.walk import Outcome, is_hopeless, walk
from exactul.runtime.errors import InputError, TooLargeError

DEFAULT_CUTOFF = Fraction(1, 10**9)
MAX_BREAKPOINTS = 20_000
_MOST_COUNTS_UNCUT = 1000

_State: TypeAlias = tuple[int, int, float]
"""Of a walk: (N − n)·ε at both ends of the path, and a bound on ln P(N)."""


@dataclass(frozen=True)
class Path:
    start: tuple[Fraction, ...]
    end: tuple[Fraction, ...]
    backgrounds: tuple[Fraction, ...]
    counts: tuple[int, ...]
    is_uncertain: bool = False

    def at(self, t: Fraction) -> tuple[Fraction, ...]:
        return tuple(a + t * (b - a) for a, b in zip(self.start, self.end, strict=True))

    def whole_ends(self) -> tuple[list[int], list[int]]:
        """Both ends' efficiencies, as numerators over one denominator."""
        numerators, _ = over_common_denominator([*self.start, *self.end])
        return numerators[: len(self.start)], numerators[len(self.start) :]


@dataclass
class Breakpoint:
    entering: list[Outcome] = field(default_factory=list)
    leaving: list[Outcome] = field(default_factory=list)


@dataclass(frozen=True)
class Crossings:
    breakpoints: dict[Fraction, Breakpoint]
    standing_ties: list[Outcome]
    cutoff: Fraction | None
    """None if no outcome was left out."""


def find_crossings(path: Path, settings: Settings, cutoff: Fraction | None, most: int) -> Crossings:
    """All the crossings if they are few enough and no ``cutoff`` is asked for."""
    if not cutoff:
        try:
            return _crossings(path, None, most)
        except TooLargeError as error:
            if cutoff is not None:
                raise _refusal(error, path, settings, Fraction(0), most) from None
    if path.is_uncertain:
        raise InputError(
            "this path needs a cutoff, whose bound does not cover uncertainties; leave them "
            "out, which moves no breakpoint, as --nominal does for those in a file"
        )
    try:
        return _crossings(path, _Likelihood(path, settings, cutoff or DEFAULT_CUTOFF), most)
    except TooLargeError as error:
        raise _refusal(error, path, settings, cutoff or DEFAULT_CUTOFF, most) from None


def _refusal(
    error: TooLargeError, path: Path, settings: Settings, tried: Fraction, most: int
) -> TooLargeError:
    """A cutoff is advised only once it has been seen to work."""
    for higher in (DEFAULT_CUTOFF, Fraction(1, 1000)):
        if higher > tried and most == MAX_BREAKPOINTS and not path.is_uncertain:
            with suppress(TooLargeError):
                _crossings(path, _Likelihood(path, settings, higher), most)
                return TooLargeError(
                    f"{error}; leave out the small jumps (--cutoff {show(higher)})"
                )
    return TooLargeError(f"{error}, whatever the cutoff; use a shorter path or fewer counts")


def crossing_outcomes(path: Path) -> Iterator[Outcome]:
    """Those that are strictly inside the region at one end, and strictly outside at the other."""
    return (outcome for outcome, before, after in _candidates(path, None) if before * after < 0)


class _Likelihood:
    """Bounds how far an outcome can move the limit, to choose what is listed.

    Floats do here: they decide which jumps are shown, and no digit of any limit. With
    xᵢ = εᵢ/max ε, the bound in ``limit_ceiling`` reads εᵢ·limit ≤ 1.6·xᵢ·(x·n + depth)/Σx², and
    that bounds the outcome's probability P, at the limit and with no signal. It moves ln C, or ln
    C/C(0), by at most P/C. For p channels, ln C falls by at least α/(p·(u + B + 1)) for each unit
    of the signal u. So u moves by less than cutoff·max(u, 1) if P/C ≤ cutoff·α/(p·(B + 2)).
    """

    def __init__(self, path: Path, settings: Settings, cutoff: Fraction) -> None:
        self.counts = path.counts
        self.cutoff = cutoff
        self.first, self.second = path.whole_ends()
        self.backgrounds = list(map(float, path.backgrounds))
        weighted = [
            i for i, ends in enumerate(zip(self.first, self.second, strict=True)) if any(ends)
        ]
        self.depth = -logarithm(1 - settings.confidence)
        """At least −ln C at the limit."""
        if settings.method == "cls":  # C(0) holds every outcome with no more counts than n.
            pairs = ((self.counts[i], self.backgrounds[i]) for i in weighted)
            self.depth -= sum(log_poisson(min(count, int(mean)), mean) for count, mean in pairs)
        flatness = max(len(weighted), 1) * (sum(path.backgrounds[i] for i in weighted) + 2)
        self.threshold = logarithm(cutoff * settings.confidence / (2 * flatness)) - self.depth
        self.events = sum(path.counts)

    def anywhere(self, channel: int, count: int) -> float:
        """The most that ln P(count) can be on the plane, where count·xᵢ ≤ Σn."""
        share = min(1, self.events / count) if count else 1
        return self._highest(channel, count, 1.6 * share * (self.events + self.depth))

    def highest_count(self, channel: int) -> int:
        count = max(1, math.ceil(self.backgrounds[channel]))
        while self.anywhere(channel, count) >= self.threshold:
            count += 1 + count // 64
        return count

    def keeps(self, outcome: Outcome, before: int, after: int) -> bool:
        """``before`` and ``after`` place the crossing, as in ``_candidates``."""
        ends = list(zip(self.first, self.second, strict=True))
        weights = [abs(after) * a + abs(before) * b for a, b in ends]
        heaviest = max(weights)
        xs = [weight / heaviest for weight in weights]
        signal = 1.6 * (sum(map(mul, xs, self.counts)) + self.depth) / sum(map(mul, xs, xs))
        terms = (self._highest(i, outcome[i], x * signal) for i, x in enumerate(xs) if any(ends[i]))
        return sum(terms) >= self.threshold

    def _highest(self, channel: int, count: int, signal: float) -> float:
        """ln P(count), at the likeliest mean that a signal from 0 to ``signal`` can give."""
        background = self.backgrounds[channel]
        return log_poisson(count, min(max(count, background), background + signal))


def _crossings(path: Path, likelihood: _Likelihood | None, most: int) -> Crossings:
    breakpoints: defaultdict[Fraction, Breakpoint] = defaultdict(Breakpoint)
    # A channel that gains or loses its weight at an end changes the region there, whatever is cut.
    for end, here, there in ((0, path.start, path.end), (1, path.end, path.start)):
        if any(b and not a for a, b in zip(here, there, strict=True)):
            breakpoints[Fraction(end)] = Breakpoint()
    standing: list[Outcome] = []
    if not (any(path.start) and any(path.end)):  # The ratios never change.
        return Crossings(dict(breakpoints), standing, None)
    for outcome, before, after in _candidates(path, likelihood):
        if before == after == 0:
            if outcome != path.counts and len(standing) < MAX_BREAKPOINTS:
                standing.append(outcome)
        elif (before <= 0) != (after <= 0) and (
            not likelihood or likelihood.keeps(outcome, before, after)
        ):
            crossing = breakpoints[Fraction(before, before - after)]
            (crossing.leaving if after > 0 else crossing.entering).append(outcome)
            if len(breakpoints) > most:
                raise _too_many(f"{most:,} breakpoints")
    ordered = dict(sorted(breakpoints.items()))
    return Crossings(ordered, sorted(standing), likelihood.cutoff if likelihood else None)


def _candidates(path: Path, likelihood: _Likelihood | None) -> Iterator[tuple[Outcome, int, int]]:
    """Outcomes on or across the plane, with (N − n)·ε at both ends over one denominator."""
    first, second = path.whole_ends()
    levels = sum(map(mul, first, path.counts)), sum(map(mul, second, path.counts))
    order = sorted((i for i in range(len(first)) if first[i] or second[i]), key=lambda i: -first[i])
    caps = {}
    for i in order:
        rooms = zip(levels, (first[i], second[i]), strict=True)
        most = max(level // weight if weight else math.inf for level, weight in rooms)
        if likelihood is None and most > _MOST_COUNTS_UNCUT:
            raise _too_many(
                f"{_MOST_COUNTS_UNCUT:,} events in a channel whose efficiency is near 0"
            )
        caps[i] = int(most if likelihood is None else min(most, likelihood.highest_count(i)))

    def choices(depth: int, state: _State) -> Iterator[tuple[int, _State | None]]:
        i = order[depth]
        gaps = state[:2]
        log_bound = state[2]
        # In the last channel, skip the counts that leave the outcome inside at both ends.
        reaching = [-(gap // k) for gap, k in zip(gaps, (first[i], second[i]), strict=True) if k]
        least = max(0, min(reaching)) if depth + 1 == len(order) and max(gaps) < 0 else 0
        for count in range(least, caps[i] + 1):
            before = gaps[0] + count * first[i]
            after = gaps[1] + count * second[i]
            if before > 0 and after > 0:
                return
            bound = log_bound + likelihood.anywhere(i, count) if likelihood else 0.0
            yield (
                count,
                None if likelihood and bound < likelihood.threshold else (before, after, bound),
            )

    start = (-levels[0], -levels[1], 0.0)
    steps = sizes.MAX_LISTED_OUTCOMES * (3 if likelihood else 2)
    with suppress(TooLargeError):
        if not is_hopeless(len(order), start, choices, steps):
            found = walk(order, path.counts, start, choices, steps)
            # Judging an outcome against a cutoff takes a step for each channel.
            most = 2 * steps // (2 + len(order) * bool(likelihood))
            yield from ((outcome, *state[:2]) for outcome, state in islice(found, most))
            if next(found, None) is None:
                return
    raise _too_many("what can be listed outcome by outcome")


def _too_many(limit: str) -> TooLargeError:
    return TooLargeError(f"the path passes the limit of {limit}")
