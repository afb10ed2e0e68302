"""Single outcomes of a Feldman–Cousins construction: their probabilities and their ranks.

At the signal u, channel i has the mean shareᵢ·(u + βᵢ). So the logarithm of the likelihood is
ℓ(u) = Σ Nᵢ·ln(u + βᵢ) − u, up to a constant, and the rank of an outcome is ℓ(u) − max ℓ.
Channels of equal β therefore merge, and those without signal drop out.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import localcontext
from fractions import Fraction
from functools import cache, reduce
from operator import getitem, mul
from typing import Any

from .. import verifier
from ..verifier import Work
from .ranges import DOWN, ONE, UP, ZERO, Range, around

Outcome = tuple[int, ...]
NEWTON_STEPS = 100


class Outcomes:
    def __init__(
        self,
        counts: Sequence[Fraction],
        yields: Sequence[Fraction],
        backgrounds: Sequence[Fraction],
    ) -> None:
        whole = sum(yields)
        rows = [
            (b * whole / e, e / whole, int(n))
            for n, e, b in zip(counts, yields, backgrounds, strict=True)
            if e
        ]
        self.offsets = sorted({offset for offset, _, _ in rows})
        self.shares = [
            sum((s for b, s, _ in rows if b == beta), Fraction(0)) for beta in self.offsets
        ]
        self.counts = tuple(sum(n for b, _, n in rows if b == beta) for beta in self.offsets)
        self._best, self._logs = cache(self._find_best), cache(self._find_logs)
        self.renew()

    def renew(self, is_last_resort: bool = False) -> None:
        self.work = Work(verifier.MOST_PRODUCTS * (1 if is_last_resort else 3))

    def spend(self, steps: float) -> None:
        self.work.spend(steps * (1 + (UP.prec / 60) ** 2))

    def slope(self, outcome: Outcome, signal: Fraction) -> Fraction | float:
        """Of ℓ, which is concave."""
        pairs = [(n, signal + offset) for n, offset in zip(outcome, self.offsets, strict=True) if n]
        return (
            sum(n / mean for n, mean in pairs) - Fraction(1)
            if all(m for _, m in pairs)
            else math.inf
        )

    def rank(self, outcome: Outcome, signal: Fraction) -> Range | None:
        """None if the outcome is impossible."""
        self.spend(15 * len(outcome))
        if not signal and not 0 < self.slope(outcome, signal) < math.inf:
            return ZERO if self.slope(outcome, signal) <= 0 else None
        return self._likelihood(outcome, self._logs(signal, UP.prec)) - self._best(outcome, UP.prec)

    def likely(self, signal: Fraction, depth: int) -> list[Outcome]:
        """Those within about 10^−depth of the likeliest. Any choice is valid, so floats do."""
        listed: list[tuple[Outcome, float]] = [((), (depth + len(self.counts) / 2) * math.log(10))]
        for share, offset in zip(self.shares, self.offsets, strict=True):
            self.spend(math.isqrt(math.ceil(share * (signal + offset))) * 100)
            rarities = sorted(_rarities(float(share * (signal + offset)), listed[0][1]))
            self.spend(len(listed) * len(rarities) / 4)
            listed = [((*o, n), room - r) for o, room in listed for r, n in rarities if r <= room]
        return sorted(outcome for outcome, _ in listed)

    def chances(self, outcomes: Sequence[Outcome], signal: Fraction) -> list[Range]:
        self.spend(5 * len(outcomes) * len(self.counts))
        tables = []
        for share, offset, counts in zip(
            self.shares, self.offsets, zip(*outcomes, strict=True), strict=False
        ):
            first, mean = min(counts), share * (signal + offset)
            self.spend(first / 20 + 10 * (max(counts) - first) + 200)
            terms = (
                poisson_run(around(mean), first, max(counts))
                if mean
                else [around(int(n == 0)) for n in range(first, max(counts) + 1)]
            )
            tables.append(dict(enumerate(terms, first)))
        return [reduce(mul, map(getitem, tables, outcome)) for outcome in outcomes]

    def _likelihood(self, outcome: Outcome, logs: list[Range]) -> Range:
        low, high = logs[0]
        for log, count in zip(logs[1:], outcome, strict=True):  # No count is negative.
            low, high = DOWN.fma(log.low, count, low), UP.fma(log.high, count, high)
        return Range(low, high)

    def _find_logs(self, signal: Fraction, _digits: int) -> list[Range]:
        """−u, and each ln(u + βᵢ)."""
        means = (signal + offset for offset in self.offsets)
        return [around(-signal), *(around(mean).ln() if mean else ZERO for mean in means)]

    def _find_best(self, outcome: Outcome, digits: int) -> Range:
        """max ℓ. It lies below the tangent at a guess, and is reached between 0 and Σ Nᵢ."""
        self.spend(120 * len(outcome))
        if self.slope(outcome, Fraction(0)) <= 0:
            return self._likelihood(outcome, self._logs(Fraction(0), digits))
        with localcontext(DOWN):
            pairs = [(n, around(b).low) for n, b in zip(outcome, self.offsets, strict=True) if n]
            guess: Any = max(ZERO.low, *(n - offset for n, offset in pairs))
            for _ in range(NEWTON_STEPS):  # On 1/(slope + 1).
                score = sum(n / (guess + b) for n, b in pairs)
                better = guess + (score - 1) * score / sum(n / (guess + b) ** 2 for n, b in pairs)
                if better <= guess:
                    break
                guess = better
        signal = Fraction(guess)
        value = self._likelihood(outcome, self._find_logs(signal, digits))
        rise = abs(Fraction(self.slope(outcome, signal))) * (signal + sum(outcome))
        return Range(value.low, (value + rise).high)


def poisson_run(mean: Range, first: int, last: int) -> Iterator[Range]:
    term = (mean.ln() * first - mean - _factorial(first, UP.prec).ln()).exp()
    for count in range(first, last + 1):
        yield term
        term = term * mean / (count + 1)


@cache
def _blocks(_digits: int) -> list[Range]:
    return [ONE]


def _factorial(count: int, digits: int) -> Range:
    blocks = _blocks(digits)  # The factorials of 0, 50, 100, ….
    while len(blocks) <= count // 50:
        blocks.append(blocks[-1] * math.perm(50 * len(blocks), 50))
    return blocks[count // 50] * math.perm(count, count % 50)


def _rarities(mean: float, most: float) -> Iterator[tuple[float, int]]:
    """Counts, each with ln(P(mode)/P(count))."""
    yield 0.0, (mode := int(mean))
    for step in (1, -1) if mean else ():
        rarity, count = 0.0, mode + step
        while count >= 0 and rarity <= most:
            rarity += step * (math.log(count + (step < 0)) - math.log(mean))
            yield rarity, count
            count += step
