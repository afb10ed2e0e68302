"""Finding the signal at which C meets a target: mpmath steps, and the certificate proves."""

import threading
from decimal import Decimal
from typing import Any

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.interface import Evaluator, Expansion, growth
from exactul.limits.certificate import LocalModel
from exactul.planning.starting_guess import halley_step
from exactul.regions.region import Totals
from exactul.runtime.budget import spend

EMPTY = Bounds(INFINITY.copy_negate(), INFINITY.copy_negate())
UNBOUNDED = Bounds(INFINITY, INFINITY)
"""With these two, the limits of all statuses are ordered as their regions are."""

STEPS_PER_TRY = 800

_private = threading.local()


class Equation:
    """P(u) = ``factor``·growth(u). It remembers where its last search ended."""

    def __init__(self, totals: Totals, start: Decimal) -> None:
        self.totals = totals
        self.start = start

    def solve(
        self, evaluator: Evaluator, factor: Bounds, precision: int, accuracy: float
    ) -> Bounds:
        """The tightest bounds on the root that ``precision`` gives, up to ``accuracy`` digits.

        They hold for any factor within ``factor``, give or take 4 roundings.
        """
        with working_at(precision):
            return self._search(evaluator, factor, precision, accuracy)

    def _search(
        self, evaluator: Evaluator, factor: Bounds, precision: int, accuracy: float
    ) -> Bounds:
        totals, arithmetic = self.totals, decimals(precision)
        close_enough = Decimal((0, (1,), -int(accuracy)))
        low, high = EMPTY.low, INFINITY  # C is proved above the target at low, below it at high.
        last_move = earlier_move = INFINITY
        signal = self.start if totals.efficiency else Decimal(0)
        while True:
            expansion = evaluator.expand(signal, arithmetic)
            spend(STEPS_PER_TRY + 100 * arithmetic.cost)
            scale = growth(totals, signal, precision)
            line = Bounds(factor.low * scale, factor.high * scale)
            model = LocalModel(signal, expansion, line, precision)
            sign = model.sign()
            if not signal and sign < 0:
                return EMPTY
            if not totals.efficiency:
                return UNBOUNDED if sign else Bounds(low, high)
            step = _mpmath_step(expansion, line.low, precision)
            converged = step is not None and abs(step * step * step) <= close_enough
            if step is not None and (converged or not sign) and (root := model.enclose_root(step)):
                self.start = signal + step
                return root
            if not sign:
                self.start = signal
                return Bounds(low, high)
            low, high = (signal, high) if sign > 0 else (low, signal)

            following = None if step is None else signal + step
            if (
                following is None
                or not max(low, Decimal(0)) < following < min(high, 4 * signal + 4)
                or 2 * abs(following - signal) > earlier_move
            ):
                following = sure_progress(
                    low, high, 1 - line.high / expansion.value if sign > 0 else Decimal(0)
                )
            if not low < following < high:  # The bracket is as narrow as the precision allows.
                self.start = signal
                return Bounds(low, high)
            earlier_move, last_move = last_move, abs(following - signal)
            signal = following


def sure_progress(low: Decimal, high: Decimal, margin: Decimal) -> Decimal:
    """A point that makes sure progress, where Halley's step does not."""
    if low < 0:
        return Decimal(0)  # The status is still open.
    if high.is_infinite():
        return 2 * low + 1
    if not low:
        # ln C falls no faster than u rises, so the root is at least ln(C(0)/T) ≥ 1 − T/C(0).
        return margin if 0 < margin < high else min(high / 16, high * high)
    return (low * high).sqrt() if high > 4 * low else (low + high) / 2


def _mpmath_step(expansion: Expansion[Decimal], line: Decimal, precision: int) -> Decimal | None:
    """Halley's step on g = ln(C/T), or None where C seems not to fall."""
    value, slope, curve, *_ = expansion
    if not value > max(slope, Decimal(0)):
        return None
    if not hasattr(_private, "mp"):
        import mpmath  # Only now, since it is slow to import.

        _private.mp = mpmath.MPContext()
    mp, bits = _private.mp, 10 * precision // 3 + 10
    if mp.prec != bits:
        mp.prec = bits
    unit = Decimal(2**bits)

    def to_mpf(number: Decimal) -> Any:
        """For a number of moderate size. Text would meet Python's limit on long integers."""
        return mp.mpf((int(number * unit), -bits))

    ratio, rise = value / line, slope / value
    decades = ratio.adjusted() if abs(ratio.adjusted()) > 1 else 0
    gap = mp.ln(to_mpf(ratio.scaleb(-decades)))
    if decades:
        gap += decades * mp.ln10
    step = halley_step(gap, to_mpf(rise - 1), to_mpf(2 * curve / value - rise * rise))
    return int(mp.ldexp(step, bits)) / unit
