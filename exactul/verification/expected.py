"""The quantiles of the limit with no signal, from the probability of every level."""

from collections.abc import Sequence
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush

from .. import verifier
from ..verifier import OutOfReach, Work, divide
from .ranges import DOWN, UP, ZERO, Range, use_digits
from .sums import Sums
from .tables import Source


class Quantiles:
    def __init__(self, sums: Sums, confidence: Fraction, is_cls: bool) -> None:
        self.sums = sums
        self.tail = 1 - confidence
        self.is_cls = is_cls
        self.chances = cache(self._chances)

    def compare(self, share: Fraction, rate: Fraction) -> int:
        """The sign of a quantile minus ``rate``. An empty limit counts as 0."""
        if rate < 0 or (self.is_cls and not rate):
            return 1
        use_digits(50)
        sources = self.sums.sources(rate)
        top = 1 + int(sum(k * mean for source in sources for k, mean in source.means.items()))
        # Once C is above 1 − α, every higher level has a limit above the rate.
        while (sum(self.chances(rate, top).values(), ZERO) - self.tail).sign <= 0:
            top += 1 + top // 4
        with_signal = self.chances(rate, top)
        without = self.chances(Fraction(0), top)
        surely = maybe = cumulative = at_zero = ZERO
        for level, chance in with_signal.items():
            mass = without.get(level, ZERO)
            cumulative += chance
            at_zero += mass
            side = (cumulative - (at_zero * self.tail if self.is_cls else self.tail)).sign
            if side < 0:  # The limit of this level is below the rate.
                surely += mass
            if side <= 0:
                maybe += mass
        if (maybe - share).sign < 0:
            return 1
        if (surely - share).sign > 0:
            return -1 if rate else 0
        raise OutOfReach("a probability of its expected_limits is on the edge of a quantile")

    def _chances(self, rate: Fraction, top: int) -> dict[int, Range]:
        sources = self.sums.sources(rate)
        lows, highs = (_levels(sources, top, context) for context in (DOWN, UP))
        scale = sum((source.log_of_no_events() for source in sources), ZERO).exp()
        return {level: Range(low, highs[level]) * scale for level, low in lows.items()}


def _levels(sources: Sequence[Source], top: int, context: Context) -> dict[int, Decimal]:
    """P(Z = s)/P(Z = 0) for each level s that can occur, rising. Every term is positive.

    Its generating function G has G′ = Σ a·W′·H over the sources, where H = G/(1 − W) and
    W = Σ μ·zᵏ/(a + Σμ) for a shape a; and for a known mean a = 1, H = G and W = Σ μ·zᵏ.
    """
    chances = {0: Decimal(1)}
    work = Work(verifier.MOST_PRODUCTS / 3)
    rows = []
    for means, shape in sources:
        whole = shape + sum(means.values()) if shape else 1
        terms = [
            (k, divide(k * (shape or 1) * m / whole, context), divide(m / whole, context))
            for k, m in means.items()
        ]
        rows.append((terms, dict(chances) if shape else chances))
    weights = sorted({k for source in sources for k in source.means})
    waiting = [0]
    seen = {0}
    with localcontext(context):
        while waiting:
            level = heappop(waiting)
            for higher in {level + k for k in weights if level + k <= top} - seen:
                heappush(waiting, higher)
                seen.add(higher)
            work.spend(10 + sum(len(terms) for terms, _ in rows))
            if level:
                total = sum(
                    c * series.get(level - k, 0) for terms, series in rows for k, c, _ in terms
                )
                chances[level] = total / Decimal(level)
                for terms, series in (row for row in rows if row[1] is not chances):
                    series[level] = chances[level] + sum(
                        w * series.get(level - k, 0) for k, _, w in terms
                    )
    return chances
