"""P(Z ≤ top) from tables of levels, for events whose means may be gamma distributed.

A source's events are Poisson, or negative binomial if its mean has a gamma distribution. Each event
falls into one of the source's channels, and adds that channel's weight to the level Z.
"""

import math
import operator
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, count
from typing import Any, NamedTuple

from .. import verifier
from ..verifier import OutOfReach, Terms, Work, convolved, divide, sum_below
from .ranges import DOWN, ONE, UP, ZERO, Range, around, use_digits

_MOST_EXACT_BITS = 10**6
_UNITS = 2.0**100


class Source(NamedTuple):
    means: dict[int, Fraction]
    """The expected events of each weight. None is 0."""
    shape: Fraction | None
    """Of the gamma distribution that scales them all, if there is one."""

    @property
    def total(self) -> Fraction:
        return sum(self.means.values(), Fraction(0))

    def log_of_no_events(self) -> Range:
        if self.shape is None:
            return around(-self.total)
        return -around(1 + self.total / self.shape).ln() * self.shape


class _Exact:
    """Stands in for a decimal context, and never rounds."""

    prec = 600
    add = operator.add
    multiply = operator.mul
    divide = staticmethod(Fraction)

    @staticmethod
    def fma(a: Fraction, b: Fraction, c: Fraction) -> Fraction:
        if (result := a * b + c).denominator.bit_length() > 20_000:
            raise OutOfReach("its exact sum is too long")
        return result


def table_sum(sources: Sequence[Source], top: int, most_products: float) -> Range:
    low, high = (_series(sources, top, context, most_products) for context in (DOWN, UP))
    logarithm = sum((source.log_of_no_events() for source in sources), ZERO)
    return Range(DOWN.plus(low), UP.plus(high)) * logarithm.exp()


def listed_sum(sources: Sequence[Source], top: int, depth: int, work: Work) -> Range:
    """From the likely outcomes alone, in doubles: those up to ``top``, and all but those above."""
    use_digits(depth + 8)
    least = 10.0**-depth
    halves = [[(0, 1.0)], [(0, 1.0)]]
    parts = []
    listing = Work(verifier.MOST_PRODUCTS / 30)  # Longer parts could not be joined.
    for source in sources:
        scale = source.log_of_no_events().exp().low
        levels = _levels(source, 1 << 64 + top.bit_length(), DOWN, listing)
        parts.append(sorted((-float(DOWN.multiply(term, scale)), level) for level, term in levels))
    for part in sorted(parts, key=len, reverse=True):
        halves.sort(key=len)
        kept = [bisect_right(part, (-least / chance, 0)) for _, chance in halves[0]]
        work.spend(2 * sum(kept) if sum(kept) < verifier.MOST_ENTRIES else math.inf)
        halves[0] = [
            (a + b, -p * q) for (a, p), n in zip(halves[0], kept, strict=True) for q, b in part[:n]
        ]
    if not all(halves):
        return Range(ZERO.low, ONE.high)
    rising, chances = zip(*sorted(halves[0]), strict=True)
    sums = [0, *accumulate(int(chance * _UNITS) for chance in chances)]  # Whole, so exact.
    below = (
        math.fsum(chance * sums[bisect_right(rising, top - level)] for level, chance in halves[1])
        / _UNITS
    )
    lost = 1 - sums[-1] * math.fsum(chance for _, chance in halves[1]) / _UNITS
    # A source's term and its product round by 2⁻⁵³ each, and the sums five times; in both numbers.
    rounding = Fraction(2 * (2 * len(sources) + 6), 2**53)
    return Range(Decimal(below), UP.add(Decimal(below), Decimal(lost))).widened(rounding)


def is_exactly(target: Fraction, top: int, own: Sequence[Source], other: Sequence[Source]) -> bool:
    """Whether P(Z ≤ top) for ``own``, over that for ``other``, equals the target."""
    signed = [*((1, source) for source in own), *((-1, source) for source in other)]
    if target <= 0 or sum((sign * s.total for sign, s in signed if s.shape is None), Fraction(0)):
        return False  # The exponential of a rational other than 0 is transcendental.
    powers: dict[Fraction, Fraction] = {}
    for sign, source in signed:
        if source.shape is not None:
            base = 1 + source.total / source.shape
            powers[base] = powers.get(base, 0) + sign * source.shape
    root = math.lcm(*(power.denominator for power in powers.values()))
    most = verifier.MOST_PRODUCTS / 30
    ratio = Fraction(_series(own, top, _Exact, most)) / _series(other, top, _Exact, most) / target
    bits = (
        abs(p) * (b.numerator * b.denominator).bit_length()
        for b, p in [(ratio, Fraction(1)), *powers.items()]
    )
    if root * sum(bits) > _MOST_EXACT_BITS:
        raise OutOfReach("its exact sum is too long")
    return bool(ratio**root == math.prod(base ** int(root * p) for base, p in powers.items()))


def _series(sources: Sequence[Source], top: int, context: Any, most_products: float) -> Any:
    """P(Z ≤ top)/P(no events). All its terms are positive, so rounding one way bounds it."""
    work = Work(most_products)
    parts = (_levels(source, top, context, work) for source in sources)
    return sum_below(parts, top, context, most_products)


def _levels(source: Source, top: int, context: Any, work: Work) -> Terms:
    shares = sorted((k, divide(mean / source.total, context)) for k, mean in source.means.items())
    table: dict[int, Any] = {}
    given_events: dict[int, Any] = {0: 1}
    for term in _terms(source, context):
        work.spend(50 + len(given_events))
        for level, share in given_events.items():
            table[level] = context.fma(term, share, table.get(level, 0))
        if not (given_events := convolved(given_events, shares, top, context, work)):
            break
    return sorted(table.items())


def _terms(source: Source, context: Any) -> Iterator[Any]:
    """P(j)/P(0) for j = 0, 1, …, until the rest is negligible."""
    term = peak = divide(Fraction(1), context)
    # P(j + 1)/P(j) = (first + j·last)/(j + 1), which runs steadily from first to last.
    last = source.total / (source.shape + source.total) if source.shape else Fraction(0)
    first = source.shape * last if source.shape else source.total
    for events in count():
        step = (first + events * last) / (events + 1)
        ratio = max(step, last)
        peak = max(peak, term)
        if context is not _Exact and ratio < 1 and term.adjusted() < peak.adjusted() - context.prec:
            # The rest is below a geometric series. The upper bound counts it here, where more fits.
            yield context.multiply(term, divide(1 / (1 - ratio), UP)) if context is UP else term
            return
        yield term
        term = context.multiply(term, divide(step, context))
