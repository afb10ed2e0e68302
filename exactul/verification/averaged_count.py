"""One channel's count, averaged over gamma factors that are each on its signal or its background.

Only those models are taken whose background count is log-concave, and whose signal is multiplied by
a G for which ln G has a log-concave density. Sums and averages over such kernels keep two things
that hold for a Poisson count (Karlin, Total Positivity, 1968): a higher signal favours higher
counts, and the probability of a run of counts has one peak in the signal.
"""

import math
from collections.abc import Callable, Sequence
from decimal import localcontext
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

from .. import verifier
from ..verifier import OutOfReach, Work, divide
from .model import Factor
from .ranges import DOWN, UP, ZERO, Range, around, sign_of, use_digits

Gammas = list[tuple[Fraction, Fraction]]
"""The shape and the mean of each."""

FIRST_DIGITS = 30
_MOST_EXACT_BITS = 20_000


class Series:
    """P(N)/P(0), grown on demand. Only sums and products of positive numbers occur.

    The generating function F has F′ = μ·F + Σ a·w·H, where H = F/(1 − w·z) and w = m/(a + m).
    """

    def __init__(self, known: Fraction, gammas: Gammas, read: Callable[[Fraction], Any]) -> None:
        self.known = read(known)
        self.steps = [(read(a * m / (a + m)), read(m / (a + m))) for a, m in gammas]
        self.terms = [read(Fraction(1))]
        self.raised = [list(self.terms) for _ in gammas]
        """Each H, which is F with that gamma's shape raised by one."""

    def grow(self, last: int) -> None:
        rows = list(zip(self.steps, self.raised, strict=True))
        for count in range(len(self.terms), last + 1):
            total = self.known * self.terms[-1]
            for (weight, _), series in rows:
                total += weight * series[-1]
            term = total / count
            self.terms.append(term)
            for (_, step), series in rows:
                series.append(term + step * series[-1])


class Chances:
    """At one signal, and at the digits that are in use."""

    def __init__(self, known: Fraction, gammas: Gammas, work: Callable[[float], None]) -> None:
        self._spend = work
        self._low = Series(known, gammas, partial(divide, context=DOWN))
        self._high = Series(known, gammas, partial(divide, context=UP))
        digits = UP.prec
        use_digits(digits + max((int(a).bit_length() for a, _ in gammas), default=0) // 3)
        logarithm = sum((around(1 + m / a).ln() * a for a, m in gammas if m), around(known))
        use_digits(digits)
        self.no_events = (-logarithm).exp()
        work(600 + 20 * digits)

    def of(self, run: range) -> Range:
        self._grow(run.stop)
        self._spend(len(run))
        with localcontext(DOWN):
            low = sum(self._low.terms[run.start : run.stop], ZERO.low)
        with localcontext(UP):
            high = sum(self._high.terms[run.start : run.stop], ZERO.high)
        return Range(low, high) * self.no_events

    def term(self, count: int, gamma: int | None) -> Range:
        """Of F, or of one gamma's H."""
        self._grow(count)
        both = (self._low, self._high)
        return Range(
            *((each.terms if gamma is None else each.raised[gamma])[count] for each in both)
        )

    def _grow(self, last: int) -> None:
        if (more := last + 1 - len(self._low.terms)) <= 0:
            return
        if last > verifier.MOST_ENTRIES / 30:
            raise OutOfReach("its region is too large")
        self._spend(more * (4 + 6 * len(self._low.steps)))
        for series, context in ((self._low, DOWN), (self._high, UP)):
            with localcontext(context):
                series.grow(last)


class AveragedCount:
    def __init__(self, factors: Sequence[Factor]) -> None:
        """For one channel. The last factor is what is known."""
        *gammas, known = factors
        efficiency = sum(factor.signals.get(0, 0) for factor in factors)
        self.known_background = known.backgrounds[0]
        self.known_share = known.signals[0] / efficiency
        self.signals = [
            (f.shape, f.signals[0] / efficiency) for f in gammas if f.shape and f.signals
        ]
        self.backgrounds = [
            (f.shape, f.backgrounds[0]) for f in gammas if f.shape and f.backgrounds
        ]
        if any(factor.signals and factor.backgrounds for factor in gammas):
            raise OutOfReach("a factor ties its signal to its background")
        if any(shape < 1 for shape, _ in self.backgrounds):
            raise OutOfReach("its background has an uncertainty above 100%")
        # ln G is log-concave for one gamma; and for a shape of 1 or more, if a constant is added,
        # or a gamma of the same shape, since the sum is then a gamma times a shifted beta.
        shapes = {shape for shape, _ in self.signals}
        parts = len(self.signals) + bool(self.known_share)
        if parts > 2 or len(shapes) > 1 or (parts == 2 and min(shapes) < 1):
            raise OutOfReach("its signal is divided among factors that are unlike or too wide")
        self.mean_background = self.known_background + sum(m for _, m in self.backgrounds)
        self._second_moment = 1 + sum(share**2 / shape for shape, share in self.signals)
        self._aside = Fraction(1, 3) if self.signals else Fraction(0)
        """Keeps guesses off whole peaks, where a wide signal's exact slope costs too much."""
        self._tables = lru_cache(maxsize=32)(self._table)
        self._peaks: dict[int, tuple[Fraction, Fraction]] = {}
        self._best: dict[tuple[int, int], tuple[int, Range]] = {}
        self.renew(False)

    def renew(self, _is_last_resort: bool) -> None:
        self.work = Work(verifier.MOST_PRODUCTS)

    def at(self, signal: Fraction) -> Chances:
        return self._tables(signal, UP.prec)

    def excess(self, run: range, signal: Fraction, line: Fraction) -> int:
        """The sign of the run's probability minus ``line``."""
        digits = FIRST_DIGITS
        while True:
            use_digits(digits)
            if sign := (self.at(signal).of(run) - line).sign:
                return sign
            if digits == 2 * FIRST_DIGITS and (exact := self.exactly(run, signal)) is not None:
                return sign_of(exact - line)
            digits *= 2

    def slope(self, run: range, signal: Fraction) -> int:
        """The sign of the derivative of a run's probability: what flows in, less what flows out."""
        if sign := self._net_flow(run, signal).sign:
            return sign
        series = self._exact_series(signal, run.stop)
        rows: dict[int | None, list[Any]] = {None: series.terms}
        rows.update(enumerate(series.raised))
        return sign_of(sum(rows[gamma][n] * s for n, gamma, s in self._flows(run, signal)))

    def lead(self, one: int, other: int, signal: Fraction) -> int:
        """The sign of R(one) − R(other)."""
        halvings = 4
        while True:
            use_digits(FIRST_DIGITS << (halvings // 40).bit_length())
            bests = [self.best(count, halvings) for count in (one, other)]
            chances = self.at(signal)
            ahead = chances.term(one, None) * bests[1]
            if sign := (ahead - chances.term(other, None) * bests[0]).sign:
                return sign
            if not (signal or self._peaks[one][1] or self._peaks[other][1]):  # Both are at best.
                return 0
            if halvings == 64 and self._are_tied(one, other, signal):
                return 0
            halvings *= 2

    def best(self, count: int, halvings: int) -> Range:
        """Its greatest probability. The slope there is 0, and the curvature at most 2·E G²."""
        known_halvings, known = self._best.get((count, UP.prec), (0, ZERO))
        if known_halvings >= halvings:
            return known
        low, high = self.peak(count, halvings)
        chance = self.at(low).of(range(count, count + 1))
        found = Range(chance.low, (chance + self._second_moment * (high - low) ** 2).high)
        self._best[count, UP.prec] = halvings, found
        return found

    def peak(self, count: int, halvings: int) -> tuple[Fraction, Fraction]:
        """Two signals, at most 2^−halvings apart, between which the count is likeliest."""
        run = range(count, count + 1)
        low, high = self._peaks.get(count) or self._first_bracket(run)
        width = Fraction(1, 2**halvings)
        while high - low > width:
            for signal in self._next_points(run, low, high, width):
                if low < signal < high and high - low > width:
                    slope = self.slope(run, signal)
                    if slope >= 0:
                        low = signal
                    if slope <= 0:
                        high = signal
        self._peaks[count] = low, high
        return low, high

    def exactly(self, run: range, signal: Fraction) -> Fraction | None:
        """A run's probability, if it is seen to be rational."""
        known, gammas = self._sources(signal)
        no_events = None if known else _rational([(a / (a + m), a) for a, m in gammas])
        if no_events is None:
            return None
        terms = self._exact_series(signal, run.stop).terms
        return Fraction(no_events * sum(terms[run.start : run.stop]))

    def _flows(self, run: range, signal: Fraction) -> list[tuple[int, int | None, Fraction]]:
        """The terms of a run's slope: the count, the series that it is read from, and a factor."""
        shares: list[tuple[int | None, Fraction]] = [(None, self.known_share)]
        shares += [(i, s * a / (a + s * signal)) for i, (a, s) in enumerate(self.signals)]
        ends = [(run.stop - 1, -1), (run.start - 1, 1)] if run.start else [(run.stop - 1, -1)]
        return [(count, gamma, way * share) for count, way in ends for gamma, share in shares]

    def _net_flow(self, run: range, signal: Fraction) -> Range:
        """The slope of a run's probability, over the probability of no events."""
        chances = self.at(signal)
        return sum((chances.term(n, gamma) * s for n, gamma, s in self._flows(run, signal)), ZERO)

    def _next_points(
        self, run: range, low: Fraction, high: Fraction, width: Fraction
    ) -> list[Fraction]:
        """Either side of where a secant puts the peak; and the middle, in case that is far off."""
        rise, fall = (
            abs(Fraction((self._net_flow(run, end) * self.at(end).no_events).low))
            for end in (low, high)
        )
        guess = low + (high - low) * rise / (rise + fall or 1)
        below = ((guess / width - self._aside) // 1 + self._aside) * width
        return [below, below + width, (low + high) / 2]

    def _first_bracket(self, run: range) -> tuple[Fraction, Fraction]:
        """A slope of 0 at no signal means a flat top of the background, after which it falls."""
        low = Fraction(0)
        is_impossible = run.start and not self.mean_background
        if not is_impossible and self.slope(run, low) <= 0:
            return low, low
        low = high = max(1, math.floor(run.start - self.mean_background)) + self._aside
        step = 1
        while self.slope(run, high) > 0:
            low = high
            high += step
            step *= 2
        while low and self.slope(run, low) <= 0:
            high = low
            low = max(low - step, Fraction(0))
            step *= 2
        return low, high

    def _are_tied(self, one: int, other: int, signal: Fraction) -> bool:
        """This can be shown where both peaks are simple rationals."""
        peaks = []
        bests = []
        for count in (one, other):
            low, high = self._peaks[count]
            peak = low.limit_denominator(10**8) if low < high else low
            if low < high and (not peak or self.slope(range(count, count + 1), peak)):
                return False
            peaks.append(peak)
            bests.append(self._exact_series(peak, count).terms[count])
        if self.known_share and peaks[0] != peaks[1]:
            return False
        # P(0) at the peak of the other, over P(0) at the peak of the one.
        ratio = _rational([((a + s * peaks[0]) / (a + s * peaks[1]), a) for a, s in self.signals])
        terms = self._exact_series(signal, max(one, other)).terms
        return ratio is not None and terms[one] * bests[1] * ratio == terms[other] * bests[0]

    def _sources(self, signal: Fraction) -> tuple[Fraction, Gammas]:
        gammas = [(shape, share * signal) for shape, share in self.signals]
        return self.known_background + self.known_share * signal, gammas + self.backgrounds

    def _table(self, signal: Fraction, digits: int) -> Chances:
        cost = 1 + (digits / 100) ** 2
        return Chances(*self._sources(signal), lambda steps: self.work.spend(steps * cost))

    def _exact_series(self, signal: Fraction, last: int) -> Series:
        known, gammas = self._sources(signal)
        inputs = [known, *(each for gamma in gammas for each in gamma)]
        bits = sum(10 + (each.numerator * each.denominator).bit_length() for each in inputs)
        self.work.spend(last * len(inputs) * (20 + (last * bits / 1000) ** 2))
        series = Series(known, gammas, Fraction)
        series.grow(last)
        return series


def _rational(powers: list[tuple[Fraction, Fraction]]) -> Fraction | None:
    """Π base^exponent, if it is rational and of a moderate size."""
    powers = [(base, exponent) for base, exponent in powers if base != 1]
    degree = math.lcm(*(exponent.denominator for _, exponent in powers))
    size = sum((b.numerator * b.denominator).bit_length() * e * degree for b, e in powers)
    if size > _MOST_EXACT_BITS or degree > _MOST_EXACT_BITS:
        return None
    power = math.prod((b ** int(e * degree) for b, e in powers), start=Fraction(1))
    root = Fraction(*(_whole_root(part, degree) for part in power.as_integer_ratio()))
    return root if root**degree == power else None


def _whole_root(number: int, degree: int) -> int:
    """Rounded down, bit by bit."""
    if degree == 1:
        return number
    root = 0
    for bit in reversed(range(number.bit_length() // degree + 1)):
        if (root | 1 << bit) ** degree <= number:
            root |= 1 << bit
    return root
