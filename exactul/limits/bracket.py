"""Finding where C meets a target from its values alone.

C never rises, so the root lies between any signal where C is proved above the target and any where
it is proved below. Secant steps choose the signals, and are not trusted.
"""

from decimal import Decimal
from typing import NamedTuple

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.interface import Evaluator, growth
from exactul.limits.root import EMPTY, STEPS_PER_TRY, UNBOUNDED, sure_progress
from exactul.regions.region import Totals
from exactul.runtime.budget import spend

_MOST_MISSES = 6


class _Probe(NamedTuple):
    signal: Decimal
    sign: int
    """Of C − T; 0 if it is not proved."""
    gap: Decimal
    """About ln(C/T)."""
    noise: Decimal


class Bracket:
    """P(u) = ``factor``·growth(u). It remembers the root and the slope that it last estimated."""

    def __init__(self, totals: Totals, start: Decimal) -> None:
        self.totals, self.start = totals, start
        self._slope: Decimal | None = None
        """Of ln C."""
        self._noise_ratio = Decimal(1)
        """The last noise, over the one that was aimed for."""

    def solve(
        self, evaluator: Evaluator, factor: Bounds, precision: int, accuracy: float
    ) -> Bounds:
        """Bounds on the root, about as tight as an error of 10^−``accuracy`` in C allows.

        They hold for any factor within ``factor``, give or take 4 roundings.
        """
        with working_at(precision):
            if factor.low <= 0:
                return Bounds(EMPTY.low, INFINITY)
            if self.totals.efficiency:
                return self._search(evaluator, factor, precision, accuracy)
            sign = self.sign_at(evaluator, factor, Decimal(0), precision)
            return Bounds(
                UNBOUNDED.low if sign > 0 else EMPTY.low, EMPTY.low if sign < 0 else INFINITY
            )

    def sign_at(self, evaluator: Evaluator, factor: Bounds, signal: Decimal, precision: int) -> int:
        """Of C − T, or 0 if it is not proved. For use inside ``working_at(precision)``."""
        return self._probe(evaluator, factor, signal, precision).sign

    def _search(
        self, evaluator: Evaluator, factor: Bounds, precision: int, accuracy: float
    ) -> Bounds:
        aimed = Decimal(repr(10 ** -(accuracy % 1))).scaleb(-int(accuracy))
        low = floor = EMPTY.low
        high, last, misses = INFINITY, None, 0
        signal = self.start
        if self._slope:  # Just beside the root, where the sign will be clear.
            signal = max(
                signal + Decimal("1.3") * aimed * self._noise_ratio / self._slope, signal / 2
            )
        earlier_move = last_move = INFINITY
        while True:
            probe = self._probe(evaluator, factor, signal, precision)
            if not signal and probe.sign < 0:
                return EMPTY
            low, high = signal if probe.sign > 0 else low, signal if probe.sign < 0 else high
            misses += not probe.sign
            self._learn_slope(last, probe)
            noise = max(probe.noise, aimed / 1000)
            self._noise_ratio, last = noise / aimed, probe
            slope = self._slope or -1 / (1 + signal).sqrt()
            root = min(max(signal - probe.gap / slope, low, Decimal(0)), high)
            radius = Decimal("1.1") * Decimal("1.5") ** misses * noise / -slope
            self.start = root
            # If even C(0) is lost in the noise, there is no lower end to be had.
            floor = Decimal(0) if not signal else max(low, floor)
            if high - floor <= 4 * radius or misses > _MOST_MISSES:
                return Bounds(low, high)
            following = (
                max(root - radius, Decimal(0)) if root - floor > 2 * radius else root + radius
            )
            is_slow = 2 * abs(following - signal) > earlier_move > 100 * radius
            if is_slow or not low < following < min(high, 4 * signal + 4):
                following = sure_progress(low, high, Decimal(0))
            if not low < following < high:
                return Bounds(low, high)
            earlier_move, last_move = last_move, abs(following - signal)
            signal = following

    def _learn_slope(self, last: _Probe | None, probe: _Probe) -> None:
        if last and abs(probe.gap - last.gap) > (probe.noise + last.noise):
            slope = (probe.gap - last.gap) / (probe.signal - last.signal)
            self._slope = slope if slope < 0 else self._slope

    def _probe(
        self, evaluator: Evaluator, factor: Bounds, signal: Decimal, precision: int
    ) -> _Probe:
        arithmetic = decimals(precision)
        spend(STEPS_PER_TRY + 100 * arithmetic.cost)
        value, _, _, error, _ = evaluator.expand(signal, arithmetic)
        line = factor * growth(self.totals, signal, precision)
        # The factor's 4 roundings, and the 2 ulps of the growth.
        line = line.widened(Bounds.at(arithmetic.error(line.high, 6)))
        low, high = Bounds.around(value, error, precision) / line
        sign = (low > 1) - (high < 1)
        middle = max(value, error / 4) / line.middle
        return _Probe(signal, sign, middle.ln(), (high - low) / 2 / middle)
