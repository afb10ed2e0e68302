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

_MOST_EVENTS_IN_AN_ATOM = 300
_SETTING_UP = 20_000
"""Steps of work."""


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
        error = max(high - value, value - low) + arithmetic.error(abs(value) + high - low, 2)
        return Sum(value, error)

    def bounds_at(self, levels: Sequence[int], signal: Decimal, precision: int) -> list[Bounds]:
        """Bounds on P for each of several levels, from one pass over the terms."""
        unit, channels = self.plane.unit, self.plane.in_units().channels
        sources = sources_of(channels, self.plane.totals, Fraction(signal))
        if not any(source.means for source in sources):
            return [ONE] * len(levels)
        tops = [level // unit for level in levels]
        if not (window := self.choose_window(sources, tops)).is_valid:
            raise OverBudget
        spend(_SETTING_UP + 200 * len(channels))
        # Exponents are as large as the means and the shapes, and must still be right absolutely.
        size = sum(s.total // s.denominator + math.ceil(s.shape or 0) + 1 for s in sources)
        guard = (size * window.terms * window.terms).bit_length()
        bits = int(window.depth * 1.45) + guard + 24
        with working_at(max(precision + guard // 3, bits // 3) + 4):
            side = self._side_of_the_observed(levels, window)
            doubled_cuts = [2 * top + 1 + side for top in tops]
            try:
                found = enclose_below(sources, window, doubled_cuts, bits)
            except ArithmeticError:  # The window was planned in doubles, which extremes mislead.
                raise OverBudget from None
            if side:
                # The sum holds for the region with or without all that lies on the cut itself.
                atom = self._observed_term(signal, precision)
                low, high = found[0]
                return [Bounds(low + atom, high) if side < 0 else Bounds(low, -(atom - high))]
            return found

    def _side_of_the_observed(self, levels: Sequence[int], window: Window) -> int:
        """−1 or +1 if the cut can go through the observed outcome, just inside or outside.

        No smoothing is sharp enough to place that outcome, so its term is added by hand. With
        shared factors that term is costly, and leaving it out only widens the bounds.
        """
        plane = self.plane
        weights = {channel.weight for channel in plane.channels}
        if (
            window.is_exact
            or not plane.totals.are_independent(plane.channels)
            or list(levels) != [plane.level]
            or not 0 < sum(count for _, count in plane.observed) <= _MOST_EVENTS_IN_AN_ATOM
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


def enclose_below(
    sources: Sequence[Source], window: Window, doubled_cuts: Sequence[int], bits: int
) -> list[Bounds]:
    """Bounds on P(Z < c)/P(no events), and on P(Z ≤ c) likewise, for each cut c."""
    from exactul.evaluators.fourier.floats import FloatSums  # NumPy is slow to import.

    period, tilt = window.period, Fraction(window.tilt)
    etas = list(map(Fraction, window.chernoff_tilts))
    centre, *sides = (tilted(sources, t / period) for t in (tilt, *etas))
    whole = tilted(sources, Fraction(0)).log_sum.exp() if tilt < 0 else ZERO
    floats = FloatSums(centre.sources, window, doubled_cuts)
    mains, fejers = disc_sums(centre.sources, window, doubled_cuts, floats.left, bits)
    # |wₕ| ≤ 1/4h, and Σ 1/h ≤ 1 + ln H. In Vaaler's bound |vₕ| ≤ 2, which adds at most 2 in all.
    weight = Fraction(1 + window.terms.bit_length(), 2) + 2 * (not window.is_exact)
    # Likewise a far peak adds at most rₕ/2h + 2rₕ/h. The rest of the 3 covers rounding their sum.
    weight += 3 * Fraction(floats.excess)
    left_out = Bounds.at(Decimal(-window.depth)).exp() * weight
    falls = [Bounds.at(abs(eta - tilt)).exp() - 1 for eta in etas]

    results = []
    for place, doubled in enumerate(doubled_cuts):
        cut = Fraction(doubled, 2 * period)
        main = _constant(centre, window, cut) + 2 * (
            mains[place].real_bounds() + floats.main[place]
        )
        main = main.widened(left_out)
        if not window.is_exact:
            fejer = fejers[place].real_bounds() + floats.fejer[place]
            main = main.widened((2 * fejer + (2 if tilt else 1)) / (2 * window.terms + 2))
        outside = sum(
            (side.log_sum + eta * cut).exp() / fall
            for side, eta, fall in zip(sides, etas, falls, strict=True)
        )
        inside = main * (centre.log_sum + tilt * cut).exp()
        results.append((whole + inside).widened(Bounds.at(outside)))
    return results


def _constant(centre: Tilted, window: Window, cut: Fraction) -> Bounds:
    """The term h = 0."""
    tilt, period = Fraction(window.tilt), window.period
    if not tilt:
        mean = sum((m * k for source in centre.sources for k, m in source.means.items()), ZERO)
        return Fraction(1, 2) + cut - mean / period
    if not window.is_exact:
        return Bounds.at(1 / tilt)
    half = Bounds.at(abs(tilt) / (2 * period))
    constant = 1 / ((half.exp() - (-half).exp()) * period)
    return constant if tilt > 0 else -constant
