"""Lower bounds on the probabilities of a Poisson count."""

import math
from collections.abc import Iterator
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import accumulate

from .ranges import DOWN, ONE, UP, Range, around

_BLOCK = 50


class Poisson:
    """The counts within about 10^−depth of the likeliest. All others are bounded by 0."""

    def __init__(self, mean: Fraction, depth: int) -> None:
        # Any choice of counts is valid, so floats do. These follow Bernstein's inequality.
        nats = depth * math.log(10)
        spread = math.sqrt(2 * nats * mean)
        first = max(0, int(mean - spread))
        self.counts = range(first if first > _BLOCK else 0, int(mean + spread + nats / 2) + 1)
        self.chances = terms(mean, self.counts)
        with localcontext(DOWN):
            self._sums = list(accumulate(self.chances, initial=Decimal(0)))

    def at(self, count: int) -> Decimal:
        return self.chances[count - self.counts.start] if count in self.counts else Decimal(0)

    def between(self, start: int, stop: int) -> Decimal:
        """From ``start`` to before ``stop``. Each running sum gained no more than its term."""
        start = max(start - self.counts.start, 0)
        stop = min(stop - self.counts.start, len(self.chances))
        return DOWN.subtract(self._sums[stop], self._sums[start]) if start < stop else Decimal(0)


def terms(mean: Fraction, counts: range) -> list[Decimal]:
    """P(N) for each of these counts, rounded down."""
    if not mean:
        return [Decimal(count == 0) for count in counts]
    bounds = around(mean)
    exponent = -bounds
    if counts.start:
        exponent += bounds.ln() * counts.start - _factorial(counts.start, UP.prec).ln()
    term = exponent.least_exp()
    found = [term]
    with localcontext(DOWN):
        for count in counts[1:]:
            term = term * bounds.low / count
            found.append(term)
    return found


def rarities(mean: float, most: float) -> Iterator[tuple[float, int]]:
    """Counts, each with ln(P(mode)/P(count)), until that passes ``most`` on both sides."""
    mode = int(mean)
    yield 0.0, mode
    if not mean:
        return
    for step in (1, -1):
        rarity = 0.0
        count = mode + step
        while count >= 0 and rarity <= most:
            larger = max(count, count - step)
            rarity += step * (math.log(larger) - math.log(mean))
            yield rarity, count
            count += step


@cache
def _blocks(_digits: int) -> list[Range]:
    """The factorials of 0, 50, 100, …, as far as they have been needed at these digits."""
    return [ONE]


def _factorial(count: int, digits: int) -> Range:
    blocks = _blocks(digits)
    while len(blocks) <= count // _BLOCK:
        blocks.append(blocks[-1] * math.perm(_BLOCK * len(blocks), _BLOCK))
    return blocks[count // _BLOCK] * math.perm(count, count % _BLOCK)
