"""The mean and the quantiles of the Feldman–Cousins upper end, over the counts with no signal.

Each count's end is held between two signals, which close in only as far as a claim needs.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

from .. import verifier
from ..verifier import OutOfReach, Work
from .averaged_count import AveragedCount
from .ranges import ZERO, Range, around, use_digits

Compare = Callable[[Fraction], int]

_STEPS_PER_PROBE = 1000


class UpperEnds:
    def __init__(
        self, averaged: AveragedCount, confidence: Fraction, end_of: Callable[[int], Compare]
    ) -> None:
        """``end_of`` gives, for a count, the sign of its upper end minus a signal."""
        self.averaged = averaged
        self.end_of = cache(end_of)
        self.slope = end_per_count(averaged, confidence)
        self.work = Work(verifier.MOST_PRODUCTS)
        self.brackets: list[tuple[Fraction, Fraction]] = []
        self.masses: list[Range] = []
        self.digits = 40
        self._list(int(averaged.mean_background) + 10)

    def compare_mean(self, signal: Fraction) -> int:
        while True:
            use_digits(self.digits)
            pairs = list(zip(self.masses, self.brackets, strict=True))
            self.work.spend(20 * len(pairs))
            terms = [
                mass * Range(around(low).low, around(high).high) for mass, (low, high) in pairs
            ]
            listed = sum((mass * (count + 1) for count, mass in enumerate(self.masses)), ZERO)
            tail = (-listed + (1 + self.averaged.mean_background)) * self.slope
            mean = sum(terms, Range(ZERO.low, tail.high))
            if sign := (mean - signal).sign:
                return sign
            widths = [term.width for term in terms]
            widest = max(widths)
            if max(widest, tail.high) < 10**6 * tail.width:  # Rounding is most of the doubt.
                self.digits *= 2
                self._list(len(pairs))
            elif tail.high > widest:
                self._list(len(pairs) + len(pairs) // 4)
            else:
                for count, width in enumerate(widths):
                    if 2 * width >= widest:
                        low, high = self.brackets[count]
                        self._side(count, min((low + high) / 2, 2 * low + 4))

    def compare_quantile(self, share: Fraction, signal: Fraction) -> int:
        """The least end at or below which lies this share of the probability."""
        sides: dict[int, list[int]] = {-1: [], 0: [], 1: []}
        totals = dict.fromkeys(sides, ZERO)

        def reaches_the_share(*chosen: int) -> bool:
            if sign := (sum((totals[side] for side in chosen), ZERO) - share).sign:
                return sign > 0
            counts = (count for side in chosen for count in sides[side])
            exact = [self.averaged.exactly(range(n, n + 1), Fraction(0)) for n in counts]
            return sum(mass or 0 for mass in exact) >= share

        done = 0
        while done < 20 * (self.averaged.mean_background + 10):
            waiting = range(done, len(self.masses))
            for count in sorted(waiting, key=self.masses.__getitem__, reverse=True):
                side = self._side(count, signal)
                use_digits(self.digits)
                sides[side].append(count)
                totals[side] += self.masses[count]
                if reaches_the_share(-1):
                    return -1
                if (totals[1] - (1 - share)).sign > 0:
                    return 1
                if (totals[1] + totals[0] - (1 - share)).sign > 0 and reaches_the_share(-1, 0):
                    return 0
            done = len(self.masses)
            self._list(done + done // 4)
        raise OutOfReach("a probability of its expected_limits is on the edge of a quantile")

    def _side(self, count: int, signal: Fraction) -> int:
        low, high = self.brackets[count]
        if not low <= signal <= high:
            return 1 if signal < low else -1
        self.work.spend(_STEPS_PER_PROBE)
        side = self.end_of(count)(signal)
        self.brackets[count] = signal if side >= 0 else low, signal if side <= 0 else high
        return side

    def _list(self, counts: int) -> None:
        use_digits(self.digits)
        self.work.spend(20 * counts)
        chances = self.averaged.at(Fraction(0))
        self.masses = [chances.of(range(count, count + 1)) for count in range(counts)]
        for count in range(len(self.brackets), counts):
            self.brackets.append((Fraction(0), self.slope * (count + 1)))


def end_per_count(averaged: AveragedCount, confidence: Fraction) -> Fraction:
    """No background lets a count n accept a signal above n + 1 times this.

    An accepted signal has R(n) > (1 − α)/2. Once each part of the signal expects m > n events, all
    ways to get n lose as it grows. Growing x-fold, a part of shape a or more costs them a factor
    x^m·((a + m)/(a + x·m))^(a + m) at least, which is mildest for m = 1.
    """
    shape = min([Fraction(1), *(shape for shape, _ in averaged.signals)])
    least_share = min(filter(None, [averaged.known_share, *(s for _, s in averaged.signals)]))
    use_digits(40)
    line = around((1 - confidence) / 2).ln()
    for doublings in range(1, 1000):
        growth = Fraction(2) ** doublings
        loss = around(growth).ln() + around((shape + 1) / (shape + growth)).ln() * (shape + 1)
        if (loss - line).sign < 0:
            return growth / least_share
    raise OutOfReach("its upper ends are too high")
