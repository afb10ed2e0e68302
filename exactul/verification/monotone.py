"""The printed tables' rule: the greatest accepted signal, over all backgrounds from b up to 25.

Above n, the counts that outrank n are a run n + 1 … N, and a mean is accepted if P(run) is below α.
The edge at which N + 1 joins the run rises with the background, but by less. So at a given signal,
N + 1 outranks n from some background on. The means at which the run can accept a higher signal
then end at that background plus the signal. P(run) rises once and falls, so it is least at that
end, or at b itself.
"""

from decimal import localcontext
from fractions import Fraction
from itertools import count

from .belt import Belt
from .cells import bits_for
from .logarithm import LN_ERROR, scaled_ln
from .poisson import terms
from .ranges import DOWN, use_digits

HIGHEST_BACKGROUND = 25
_HALVINGS = 6
"""Of the range of backgrounds, for each probability, which costs far more."""


def higher_background_accepts_above(belt: Belt, signal: Fraction) -> bool:
    """For use where the belt's own background accepts nothing above ``signal``."""
    (observed,) = belt.counts
    (background,) = belt.offsets
    # Up to n, the background moves no edge.
    if observed >= HIGHEST_BACKGROUND or background >= HIGHEST_BACKGROUND:
        return False
    low = background
    for last in count(max(observed + 1, int(background))):
        edge = _Edge(belt, last, signal)
        if edge.is_beyond(Fraction(HIGHEST_BACKGROUND)):
            break
        if edge.is_beyond(background):
            is_accepted, low = edge.onset(low)
            if is_accepted:
                return True
    # The later runs' edges are still beyond the signal at the highest background.
    inputs = ([Fraction(number)] for number in (observed, 1, HIGHEST_BACKGROUND))
    counts, yields, backgrounds = inputs
    return Belt(counts, yields, backgrounds, belt.confidence).accepts_above(signal)


class _Edge:
    """Where ``last`` + 1 begins to outrank n."""

    def __init__(self, belt: Belt, last: int, signal: Fraction) -> None:
        self.belt = belt
        self.observed = belt.counts[0]
        self.last = last
        self.signal = signal

    def onset(self, low: Fraction) -> tuple[bool, Fraction]:
        """Whether the run accepts a higher signal at any background.

        The edge must be beyond the signal at ``low``. A higher such background is returned too,
        for the next run, whose edge is higher still.
        """
        high = Fraction(min(HIGHEST_BACKGROUND, self.last + 1))
        if low + 2 < high and not self.is_beyond(Fraction(int(low) + 2)):
            high = Fraction(int(low) + 2)
        depth = 6
        while True:
            for _ in range(_HALVINGS + depth - 6):
                middle = (low + high) / 2
                if self.is_beyond(middle):
                    low = middle
                else:
                    high = middle
            use_digits(depth + 20)
            self.belt.spend(20 * depth + self.last, 8 * depth)
            if self._chance(high, range(self.observed + 1, self.last + 1)) > self.belt.confidence:
                return False, low
            others = range(self.observed + 1), range(self.last + 1, 8 * self.last + 4 * depth)
            if sum(self._chance(low, counts) for counts in others) > 1 - self.belt.confidence:
                return True, low
            depth += depth // 2

    def is_beyond(self, background: Fraction) -> bool:
        """Whether, with this background, ``last`` + 1 ranks below n at the signal."""
        other = self.last + 1
        if other <= background:  # Both are best at no signal, so the greater count leads.
            return False
        mean = self.signal + background
        best = max(background, Fraction(self.observed))
        for depth in count(0, 30):
            bits = bits_for(depth)
            self.belt.spend(20, bits)
            # The lead is (N − n)·ln μ − (N·ln N − N) + (n·ln best − best).
            lead = (other - self.observed) * scaled_ln(*mean.as_integer_ratio(), bits)
            lead -= other * (scaled_ln(other, 1, bits) - (1 << bits))
            lead -= (best.numerator << bits) // best.denominator
            if self.observed:
                lead += self.observed * scaled_ln(*best.as_integer_ratio(), bits)
            if abs(lead) > 2 * other * LN_ERROR + 1:
                break
        return lead < 0

    def _chance(self, background: Fraction, counts: range) -> Fraction:
        """A lower bound. These counts are low, so the terms may as well begin at 0."""
        chances = terms(self.signal + background, range(counts.stop))
        with localcontext(DOWN):
            return Fraction(sum(chances[counts.start :]))
