"""The growth 1/P(no events): the factor by which P, which has no negative term, exceeds C.

In (19) it is exp(u + B). A gamma factor turns its part of that exponential into a power
[derivations/product/uncertain.py].
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal, getcontext
from fractions import Fraction
from typing import Any, NamedTuple

from exactul.arithmetic.bounds import INFINITY, ZERO, Bounds
from exactul.arithmetic.exponential import exponential
from exactul.arithmetic.precision import NEARBY, decimals, working_at
from exactul.regions.region import Part, Totals

_LARGEST_EXPONENT = 10**17
"""Decimals end at 10 to the power 10¹⁸, so exp of twice this still fits."""
_BEYOND_DECIMALS = Bounds(Decimal(f"1e{_LARGEST_EXPONENT // 3}"), INFINITY)
"""They hold exp of any larger exponent, since e³ > 10. That is enough to prove C tiny."""


class _Value(NamedTuple):
    precision: int
    signal: Decimal
    value: Decimal


class Power(NamedTuple):
    """(1 + ``offset`` + ``slope``·u) to the power ``shape``."""

    shape: Fraction
    offset: Fraction
    slope: Fraction


def power_of(part: Part, totals: Totals) -> Power:
    """For all that one factor multiplies."""
    shape = totals.shapes[part.factor]
    share = Fraction(part.efficiency, totals.efficiency or 1)
    return Power(shape, Fraction(part.background, totals.denominator) / shape, share / shape)


@dataclass
class Growth:
    """exp(``offset`` + ``slope``·u), times the ``powers``."""

    offset: Fraction
    slope: Fraction
    powers: tuple[Power, ...] = ()
    _constant_logarithms: dict[int, Bounds] = field(default_factory=dict)
    _last: _Value | None = None

    @staticmethod
    def of(totals: Totals, is_relative: bool = False) -> "Growth":
        """With ``is_relative``, it is divided by its value at u = 0, as CLs needs."""
        efficiency, background = totals.whole.known
        powers = [power_of(part, totals) for part in totals.parts]
        if is_relative:
            background = 0
            powers = [Power(a, Fraction(0), c / (1 + b)) for a, b, c in powers if c]
        share = Fraction(efficiency, totals.efficiency) if totals.efficiency else Fraction(1)
        return Growth(Fraction(background, totals.denominator), share, tuple(powers))

    def bounds(self, signal: Decimal) -> Bounds:
        """For use inside ``working_at``."""
        precision = getcontext().prec
        arithmetic = decimals(precision)
        if self.powers:
            exact = Fraction(signal)
            of_powers = self._log_of_powers(exact, precision)
            exponent = self.offset + self.slope * exact + Fraction(of_powers.high)
            if exponent > _LARGEST_EXPONENT:
                return _BEYOND_DECIMALS
            value = exponential(Decimal(0), *exponent.as_integer_ratio(), precision)
        elif nearby := self._from_the_last(signal, precision):
            return nearby
        elif signal > _LARGEST_EXPONENT or int(self.offset) > _LARGEST_EXPONENT:
            return _BEYOND_DECIMALS
        else:
            value = exponential(signal, *self.offset.as_integer_ratio(), precision)
            self._last = _Value(precision, signal, value)
        # Two ulps from the exponential, and a tenth from its argument.
        return Bounds.around(value, arithmetic.error(value, 2), precision)

    def _from_the_last(self, signal: Decimal, precision: int) -> Bounds | None:
        """The last value times exp(δ), if the step δ from its signal is tiny."""
        last = self._last
        if last is None or last.precision != precision:
            return None
        arithmetic = decimals(precision)
        step = signal - last.signal
        cube = abs(step) ** 3
        if cube >= 1 or cube > NEARBY * arithmetic.ulp:
            return None
        # For |δ| < 1, exp(δ) is its quadratic to within |δ|³/2, and both are below 3. The last
        # value counts as 2 roundings, and the step and the quadratic round 7 times.
        quadratic = 1 + step * (1 + step / 2)
        error = cube * last.value + arithmetic.error(3 * last.value, 2 + 7)
        return Bounds.around(last.value * quadratic, error, precision)

    def logarithm(self, ratio: Callable[[int, int], Any], log1p: Any) -> Callable[[Any], Any]:
        """As a function of the signal, in floats or in mpmath's numbers. It proves nothing."""
        offset = ratio(*self.offset.as_integer_ratio())
        if not self.powers:
            return lambda signal: offset + signal
        slope = ratio(*self.slope.as_integer_ratio())
        powers = [[ratio(*part.as_integer_ratio()) for part in power] for power in self.powers]
        return lambda u: sum((a * log1p(b + c * u) for a, b, c in powers), offset + slope * u)

    def rational(self, signal: Fraction) -> Fraction | None:
        """The exact value, or None if it is irrational, as exp of a rational other than 0 is."""
        from exactul.arithmetic.rational_power import rational_product  # The paper has no powers.

        if self.offset + self.slope * signal:
            return None
        return rational_product((1 + b + c * signal, a) for a, b, c in self.powers)

    def _log_of_powers(self, signal: Fraction, precision: int) -> Bounds:
        """To a tenth of an ulp absolutely. Those that hold no signal are added up only once."""
        if precision not in self._constant_logarithms:
            constant = [(a, b) for a, b, c in self.powers if not c]
            self._constant_logarithms[precision] = _log_of_product(constant, precision)
        constant_part = self._constant_logarithms[precision]
        varying = _log_of_product([(a, b + c * signal) for a, b, c in self.powers if c], precision)
        size = max(varying.high.adjusted(), constant_part.high.adjusted(), 0)
        with working_at(precision + 4 + size):
            return constant_part + varying


def _log_of_product(powers: list[tuple[Fraction, Fraction]], precision: int) -> Bounds:
    """Σ shape·ln(1 + scale), to a hundredth of an ulp absolutely.

    Each logarithm is magnified by its shape, and is below its scale. So no number here is above
    ``largest``, and each power rounds a few times. 24 bits are less than 8 digits.
    """
    largest = sum(int(shape * (1 + scale)) + 1 for shape, scale in powers)
    guard = 8 * (1 + (largest * len(powers)).bit_length() // 24)
    with working_at(precision + 4 + guard):
        return sum((Bounds.at(1 + scale).ln() * shape for shape, scale in powers), ZERO)
