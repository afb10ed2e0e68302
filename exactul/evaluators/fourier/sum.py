"""Inverting the characteristic function. Its cost does not grow with the number of events.

Cut between the levels at c, and let y = (Z − c)/L. For a tilt t > 0, C is K(t)·E g(y), where
K(t) = E exp(−ty), g(y) = exp(ty) for y < 0, and E now has the tilted means. Repeating g with period
1 gives a Fourier series with coefficients ĝₕ = 1/(t − 2πih), and so with cₕ = E exp(2πihy),

    C = K(t)·(ĝ₀ + 2·Re Σ wₕ·cₕ),    over h = 1 … H.

For t < 0 this gives C − 1, and for t = 0 it holds with ĝ₀ = ½ − E y. Four errors are bounded:

- The window. The repeats of g add or take away P(y beyond ±m), reweighted, for m = 1, 2, ….
  By Chernoff's bound at a tilt η on either side of t, that is at most K(η)/(exp|η − t| − 1).
- Smoothing. Levels are whole, so with H = (L − 1)/2 and the weights of the discrete series there is
  none. For fewer terms, wₕ = J(τ)·ĝₕ, and Vaaler's inequality (Bull. AMS 12, 183, 1985) bounds the
  error by (1 + t·ĝ₀ + 2·Re Σ vₕ·cₕ)/(2H + 2), with vₕ = (1 − τ)·(1 + t·ĝₕ) and τ = h/(H + 1).
- Terms that are left out or computed in doubles, each by exp(−depth): see ``floats``.
- Rounding in the other terms and in all of this file, which discs and bounds carry along.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import ONE, ZERO, Bounds
from exactul.arithmetic.precision import Arithmetic, Real, decimals, working_at
from exactul.evaluators.fourier.discs import disc_sums
from exactul.evaluators.fourier.tilt import Tilted, tilted
from exactul.evaluators.fourier.window import Window
from exactul.evaluators.interface import Sum
from exactul.evaluators.observed_term import outcome_term
from exactul.regions.region import Plane
from exactul.regions.sources import Source, sources_of
from exactul.runtime.budget import OverBudget, spend

_MOST_EVENTS_IN_OBSERVED_TERM = 300
_SETTING_UP = 20_000
"""Steps of work."""
_BITS_PER_DEPTH = 1.45
"""Just above 1/ln 2."""
_SPARE_BITS = 24


@dataclass(frozen=True)
class Fourier:
    plane: Plane
    choose_window: Callable[[Sequence[Source], Sequence[int]], Window]
    """From the sources and the levels, both in units of the weights' greatest common divisor."""

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        assert isinstance(signal, Decimal), "floats would overflow, and are not needed to guess"
        precision = 1 - arithmetic.ulp.adjusted()
        ((low, high),) = self.bounds_at([self.plane.level], signal, precision)
        value = (low + high) / 2
        distance = max(high - value, value - low)
        # That difference and the sum below each round once, in numbers no larger than this.
        size = abs(value) + high - low
        return Sum(value, distance + arithmetic.error(size, 2))

    def bounds_at(self, levels: Sequence[int], signal: Decimal, precision: int) -> list[Bounds]:
        """Bounds on P for each of several levels, from one pass over the terms."""
        channels = self.plane.in_units().channels
        sources = sources_of(channels, self.plane.totals, Fraction(signal))
        if not any(source.means for source in sources):
            return [ONE] * len(levels)
        unit = self.plane.unit
        tops = [level // unit for level in levels]
        window = self.choose_window(sources, tops)
        if not window.is_valid:
            raise OverBudget
        spend(_SETTING_UP + 200 * len(channels))
        bits, digits = _working_precisions(sources, window, precision)
        with working_at(digits):
            side = self._side_of_the_observed(levels, window)
            # A cut lies half way between two levels, unless it is moved onto the observed one.
            doubled_cuts = [2 * top + 1 + side for top in tops]
            try:
                found = enclose_below(sources, window, doubled_cuts, bits)
            except ArithmeticError:  # The window was planned in doubles, which extremes mislead.
                raise OverBudget from None
            if not side:
                return found
            # The bounds hold both with and without all that lies on the cut, which is at least the
            # observed term. So that term can be added to the lower, or taken from the upper.
            term = self._observed_term(signal, precision)
            low, high = found[0]
            if side < 0:
                return [Bounds(low + term, high)]
            return [Bounds(low, -(term - high))]  # The operators round down, so this rounds up.

    def _side_of_the_observed(self, levels: Sequence[int], window: Window) -> int:
        """−1 or +1 if the cut can go through the observed outcome, just inside or outside.

        No smoothing is sharp enough to place that outcome, so its term is added by hand. With
        shared factors that term is costly, and leaving it out only widens the bounds.
        """
        plane = self.plane
        weights = {channel.weight for channel in plane.channels}
        events = sum(count for _, count in plane.observed)
        if (
            window.is_exact
            or not plane.totals.are_independent(plane.channels)
            or list(levels) != [plane.level]
            or not 0 < events <= _MOST_EVENTS_IN_OBSERVED_TERM
            or not weights.issuperset(channel.weight for channel, _ in plane.observed)
        ):
            return 0
        return {plane.level: -1, plane.level + 1: 1}.get(plane.observed_level, 0)

    def _observed_term(self, signal: Decimal, precision: int) -> Decimal:
        """No more than the terms of the outcomes with the observed count at each weight."""
        counts = dict.fromkeys(self.plane.channels, 0)
        by_weight = {channel.weight: channel for channel in counts}
        for channel, count in self.plane.observed:
            counts[by_weight[channel.weight]] += count
        with working_at(precision):
            term = outcome_term(counts.items(), self.plane.totals, signal, decimals(precision))
            return max(term.value - term.error, Decimal(0))


def _working_precisions(
    sources: Sequence[Source], window: Window, precision: int
) -> tuple[int, int]:
    """The bits of the discs and the digits of the bounds.

    Both carry their own errors, so too few would make the result loose, and never wrong.
    """
    # Exponents are as large as the means and the shapes, and must still be right absolutely.
    size = sum(s.total // s.denominator + math.ceil(s.shape or 0) + 1 for s in sources)
    guard_bits = (size * window.terms * window.terms).bit_length()
    bits = int(window.depth * _BITS_PER_DEPTH) + guard_bits + _SPARE_BITS
    return bits, max(precision + guard_bits // 3, bits // 3) + 4


def enclose_below(
    sources: Sequence[Source], window: Window, doubled_cuts: Sequence[int], bits: int
) -> list[Bounds]:
    """Bounds on P(Z < c)/P(no events), and on P(Z ≤ c) likewise, for each cut c."""
    from exactul.evaluators.fourier.floats import FloatSums  # NumPy is slow to import.

    tilt = Fraction(window.tilt)
    centre = tilted(sources, tilt / window.period)
    sides = [_ChernoffBound(sources, window, Fraction(eta)) for eta in window.chernoff_tilts]
    everything = ZERO
    if tilt < 0:  # The series then gives C − 1.
        everything = tilted(sources, Fraction(0), with_means=False).log_sum.exp()
    floats = FloatSums(centre.sources, window, doubled_cuts)
    disc_mains, disc_fejers = disc_sums(centre.sources, window, doubled_cuts, floats.left, bits)
    error_of_terms = _error_of_terms(window, floats.excess)

    results = []
    for place, doubled in enumerate(doubled_cuts):
        cut = Fraction(doubled, 2 * window.period)
        main = disc_mains[place].real_bounds() + floats.main[place]
        series = _constant(centre, window, cut) + 2 * main
        series = series.widened(error_of_terms)
        if not window.is_exact:
            fejer = disc_fejers[place].real_bounds() + floats.fejer[place]
            series = series.widened(_error_of_smoothing(window, fejer))
        inside = series * (centre.log_sum + tilt * cut).exp()
        outside = sum((side.at(cut) for side in sides), ZERO)
        results.append((everything + inside).widened(outside))
    return results


class _ChernoffBound:
    """K(η)/(exp|η − t| − 1), which bounds the repeats of g on one side of the window."""

    def __init__(self, sources: Sequence[Source], window: Window, eta: Fraction) -> None:
        self._eta = eta
        self._log_sum = tilted(sources, eta / window.period, with_means=False).log_sum
        # Each repeat is at most exp(−|η − t|) times the last, so they form a geometric series.
        self._divisor = Bounds.at(abs(eta - Fraction(window.tilt))).exp() - 1

    def at(self, cut: Fraction) -> Bounds:
        return (self._log_sum + self._eta * cut).exp() / self._divisor


def _error_of_terms(window: Window, excess: float) -> Bounds:
    """What the series loses if each cₕ is wrong by exp(−depth), and the far peaks by rₕ as much."""
    # The series holds 2·wₕ·cₕ with |wₕ| ≤ 1/4h, and Σ 1/h ≤ 1 + ln H ≤ 1 + the bits of H.
    weight = Fraction(1 + window.terms.bit_length(), 2)
    if not window.is_exact:
        weight += 2  # Vaaler's bound holds H terms 2·vₕ·cₕ/(2H + 2), with |vₕ| ≤ 2.
    # Likewise a far peak adds at most rₕ/2h + 2rₕ/h, and the excess is Σ rₕ/h. The rest of the 3
    # covers the rounding of that sum.
    weight += 3 * Fraction(excess)
    return Bounds.at(Decimal(-window.depth)).exp() * weight


def _error_of_smoothing(window: Window, fejer: Bounds) -> Bounds:
    """Vaaler's bound, from ``fejer`` = Re Σ vₕ·cₕ. Its constant 1 + t·ĝ₀ is 2, unless t = 0."""
    constant = 2 if window.tilt else 1
    return (constant + 2 * fejer) / (2 * window.terms + 2)


def _constant(centre: Tilted, window: Window, cut: Fraction) -> Bounds:
    """The term h = 0."""
    tilt = Fraction(window.tilt)
    if not tilt:  # ½ − E y.
        mean = sum((m * k for source in centre.sources for k, m in source.means.items()), ZERO)
        return Fraction(1, 2) + cut - mean / window.period
    if not window.is_exact:
        return Bounds.at(1 / tilt)
    # The discrete series has 1/(2L·sinh(t/2L)) in place of 1/t.
    half = Bounds.at(abs(tilt) / (2 * window.period))
    size = 1 / ((half.exp() - (-half).exp()) * window.period)
    return size if tilt > 0 else -size
