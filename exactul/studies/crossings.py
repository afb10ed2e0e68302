"""Which outcomes cross the plane (N − n)·ε(t) = 0 along a straight path, and where."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from operator import mul

from exactul.limits.ceiling import limit_ceiling
from exactul.limits.guess import logarithm
from exactul.model import sizes
from exactul.model.errors import TooLargeError
from exactul.model.numbers import over_common_denominator
from exactul.probability.ties import Outcome

DEFAULT_CUTOFF = Fraction(1, 10**9)
MAX_BREAKPOINTS = 20_000
_MOST_COUNTS_UNCUT = 1000


@dataclass(frozen=True)
class Path:
    start: tuple[Fraction, ...]
    end: tuple[Fraction, ...]
    backgrounds: tuple[Fraction, ...]
    counts: tuple[int, ...]

    def at(self, t: Fraction) -> tuple[Fraction, ...]:
        return tuple(a + t * (b - a) for a, b in zip(self.start, self.end, strict=True))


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


def find_crossings(path: Path, target: Fraction, cutoff: Fraction | None) -> Crossings:
    """All the crossings if they are few enough and no ``cutoff`` is asked for."""
    if not cutoff:
        try:
            return _crossings(path, None)
        except TooLargeError:
            if cutoff is not None:
                raise
    return _crossings(path, _Likelihood(path, target, cutoff or DEFAULT_CUTOFF))


class _Likelihood:
    """Bounds an outcome's probability at the limit from above, to choose what is listed.

    Floats do here: they decide which jumps are shown, and no digit of any limit.
    """

    def __init__(self, path: Path, target: Fraction, cutoff: Fraction) -> None:
        self.path, self.target, self.cutoff = path, target, cutoff
        self.threshold = logarithm(cutoff) - 1e-6
        self.backgrounds = list(map(float, path.backgrounds))
        self.highest_means: dict[Fraction, list[float]] = {}

    def highest_count(self, channel: int) -> int:
        """No outcome with more events than this in the channel crosses with any likelihood."""
        events, background = sum(self.path.counts), self.backgrounds[channel]
        # From limit_ceiling, εᵢ·limit ≤ signal; on the plane also N·εᵢ ≤ events·max ε.
        signal = 1.6 * (events + 2 - 1.01 * logarithm(self.target) + sum(self.backgrounds))
        count = max(1, math.ceil(background))
        while True:
            mean = signal * min(1, events / count) + background
            if count > mean and _log_poisson(count, mean) < self.threshold:
                return count
            count += 1 + count // 64

    def keeps(self, outcome: Outcome, t: Fraction) -> bool:
        if t not in self.highest_means:
            self.highest_means[t] = self._highest_means(t)
        log_probability = sum(
            _log_poisson(count, min(max(count, low), high))
            for count, low, high, a, b in zip(
                outcome,
                self.backgrounds,
                self.highest_means[t],
                self.path.start,
                self.path.end,
                strict=True,
            )
            if a or b
        )
        return log_probability >= self.threshold

    def _highest_means(self, t: Fraction) -> list[float]:
        efficiencies = self.path.at(t)
        weights, _ = over_common_denominator(efficiencies)
        if not any(weights):
            return self.backgrounds
        background = sum(self.path.backgrounds, Fraction(0))
        offset, slope = limit_ceiling(weights, efficiencies, background, self.target)
        rate = offset + slope * sum(map(mul, weights, self.path.counts))
        return [float(e * rate) + b for e, b in zip(efficiencies, self.backgrounds, strict=True)]


def _log_poisson(count: int, mean: float) -> float:
    if mean <= 0:
        return -math.inf if count else 0.0
    return count * math.log(mean) - mean - math.lgamma(count + 1)


def _crossings(path: Path, likelihood: _Likelihood | None) -> Crossings:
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
        elif (before <= 0) != (after <= 0):
            t = Fraction(before, before - after)
            if likelihood is None or likelihood.keeps(outcome, t):
                (breakpoints[t].leaving if after > 0 else breakpoints[t].entering).append(outcome)
                if len(breakpoints) > MAX_BREAKPOINTS:
                    raise _too_many(f"{MAX_BREAKPOINTS:,} breakpoints")
    ordered = dict(sorted(breakpoints.items()))
    return Crossings(ordered, sorted(standing), likelihood.cutoff if likelihood else None)


def _candidates(path: Path, likelihood: _Likelihood | None) -> Iterator[tuple[Outcome, int, int]]:
    """Outcomes on or across the plane, with (N − n)·ε at both ends over one denominator."""
    size = len(path.counts)
    numerators, _ = over_common_denominator([*path.start, *path.end])
    first, second = numerators[:size], numerators[size:]
    levels = sum(map(mul, first, path.counts)), sum(map(mul, second, path.counts))
    order = sorted((i for i in range(size) if first[i] or second[i]), key=lambda i: -first[i])
    caps = {}
    for i in order:
        rooms = zip(levels, (first[i], second[i]), strict=True)
        most = max(level // weight if weight else math.inf for level, weight in rooms)
        if likelihood is None and most > _MOST_COUNTS_UNCUT:
            raise _too_many(
                f"{_MOST_COUNTS_UNCUT:,} events in a channel whose efficiency is near 0"
            )
        caps[i] = int(most if likelihood is None else min(most, likelihood.highest_count(i)))

    steps = sizes.MAX_LISTED_OUTCOMES * (5 if likelihood else 1)
    stack = [(0, path.counts, -levels[0], -levels[1])]
    while stack:
        depth, outcome, before, after = stack.pop()
        i = order[depth]
        for count in range(caps[i] + 1):
            if before > 0 and after > 0:
                break
            if (steps := steps - 1) < 0:
                raise _too_many("what can be listed outcome by outcome")
            if depth + 1 < len(order):
                stack.append((depth + 1, (*outcome[:i], count, *outcome[i + 1 :]), before, after))
            elif before >= 0 or after >= 0:
                yield (*outcome[:i], count, *outcome[i + 1 :]), before, after
            before, after = before + first[i], after + second[i]


def _too_many(limit: str) -> TooLargeError:
    return TooLargeError(
        f"the path passes the limit of {limit}; "
        "use a shorter path, fewer counts, or a higher --cutoff such as 1e-4"
    )
