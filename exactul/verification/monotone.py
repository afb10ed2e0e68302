"""The printed tables' rule: the greatest accepted signal, over all backgrounds from b up to 25.

A mean μ above n is accepted if, for some N, it is no higher than the edge at which N + 1 begins to
outrank n, and P(n + 1 … N) is below α. The edge rises with the background, but by less. So a signal
that b itself does not reach is best sought on an edge, at the highest background whose edge still
reaches it: P rises once and falls, so it is least there or at b.
"""

from fractions import Fraction
from itertools import count

from .belt import Belt
from .outcomes import poisson_run
from .ranges import ZERO, Range, around, use_digits

HIGHEST_BACKGROUND = Fraction(25)


def has_onset_above(belt: Belt, signal: Fraction) -> bool:
    """Whether a higher background accepts more than ``signal``, if b itself does not."""
    (n,), (background,) = belt.counts, belt.offsets
    # Up to n, the background moves no edge.
    if n >= HIGHEST_BACKGROUND or background >= HIGHEST_BACKGROUND:
        return False
    # With more background n ranks higher, so what is hopeless there is hopeless for all.
    widest = Belt([Fraction(n)], [Fraction(1)], [HIGHEST_BACKGROUND], belt.confidence)
    hopeless = HIGHEST_BACKGROUND + widest.highest(Fraction(0))
    for last in count(max(n + 1, int(background))):
        use_digits(30)
        if (_edge(n, last + 1, background) - hopeless).sign > 0:
            return False
        if _is_reached(belt, last, signal):
            return True
    raise AssertionError("the edges rise for ever")


def _is_reached(belt: Belt, last: int, signal: Fraction) -> bool:
    (n,), (low,) = belt.counts, belt.offsets

    def reaches(background: Fraction) -> bool:
        for digits in count(30, 30) if background < last + 1 else ():
            use_digits(digits)
            if sign := (_edge(n, last + 1, background) - background - signal).sign:
                return sign > 0
        return False

    high = min(HIGHEST_BACKGROUND, Fraction(last + 1))
    if not reaches(low):
        return False
    low = high if reaches(high) else low
    for step in count():
        use_digits(30 + step // 2)
        belt.spend(1000 + 20 * last)
        means = Range(_edge(n, last + 1, low).low, _edge(n, last + 1, high).high)
        if sign := (sum(poisson_run(means, n + 1, last), ZERO) - belt.confidence).sign:
            return sign < 0
        middle = (low + high) / 2
        low, high = (middle, high) if reaches(middle) else (low, middle)
    raise AssertionError("the search goes on until it is out of reach")


def _edge(n: int, other: int, background: Fraction) -> Range:
    def best(events: int) -> Range:
        mean = around(max(Fraction(events), background))
        return (mean.ln() * events if events else ZERO) - mean

    return ((best(other) - best(n)) / (other - n)).exp()
