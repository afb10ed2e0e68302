"""Proving where C crosses its target, from one evaluation nearby.

C(u) − T has the sign of D(u) = P(u) − W(u), where
W(u) = T·growth(u) grows as exp(u). For |δ| ≤ 1 and u + δ ≥ 0,

    D(u + δ) = (P − W) + (P′ − W)·δ + (P″/2 − W/2)·δ² + R,    |R| ≤ (P + W)·|δ|³/2,

because P‴ ≤ P, neither P nor W grows faster than exp(δ), and e/6 < 1/2.
All of this runs inside ``working_at(precision)``.
"""

from decimal import Decimal

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import decimals
from exactul.evaluators.interface import Expansion


class LocalModel:
    """The quadratic above, at one signal, with a bound on all its errors."""

    def __init__(
        self, signal: Decimal, expansion: Expansion[Decimal], line: Bounds, precision: int
    ) -> None:
        """``line`` holds W(signal), give or take 8 roundings."""
        self.signal, self.precision = signal, precision
        self.constant = expansion.value - line.low
        self.linear = expansion.slope - line.low
        self.quadratic = expansion.curve - line.low / 2
        self.scale = expansion.value + line.high + expansion.error
        # Three coefficients each carry the errors of P and of W. Forming and summing them takes 8
        # more roundings, of numbers no larger than 3·scale.
        inherited = expansion.error + (line.high - line.low)
        self.noise = 4 * inherited + decimals(precision).error(self.scale, 48)

    def sign(self) -> int:
        """The proved sign of C − T at the signal itself, or 0 if it is lost in the noise."""
        return (self.constant > self.noise) - (self.constant < -self.noise)

    def enclose_root(self, step: Decimal) -> Bounds | None:
        """Bounds on the root if the model proves that it is close to ``signal + step``."""
        if self.linear >= 0 or abs(step) > 1:
            return None
        radius = 2 * (abs(self.at(step)) + self.error_at(step)) / -self.linear
        below, above = step - radius, step + radius
        if below < -1 or above > 1 or self.signal + below <= 0:
            return None
        if self.at(below) > self.error_at(below) and self.at(above) < -self.error_at(above):
            # Sums round down, so the upper end is negated twice.
            high = (self.signal.copy_negate() - above).copy_negate()
            return Bounds(self.signal + below, high)
        return None

    def at(self, step: Decimal) -> Decimal:
        return self.constant + step * (self.linear + step * self.quadratic)

    def error_at(self, step: Decimal) -> Decimal:
        # Half the second term bounds R; the other half covers the rounding of this line.
        return self.noise + self.scale * abs(step * step * step)
