"""Likelihood ratios of single outcomes of several channels, to any digits.

With ℓ_N(u) = Σ Nᵢ·ln(u + βᵢ) − u, and h_N for ℓ_N at the denominator's signal, the outcome N
outranks the observed n where its lead is positive:

    D(u) = Σ dᵢ·ln(u + βᵢ) − (h_N − h_n),    d = N − n.

For ``lep`` h is ℓ(0), and for Feldman–Cousins max ℓ. ``lhc`` is the same as that, except that an
outcome whose best signal is u or more has the highest rank, 0. Its observed outcome is only ever
ranked above its own best signal, where its rank is below 0.

The second derivative of ln(u + β) is −1/(u + β)². So in a cell it lies above its chord by at most
(width/(low + β))²/8, and D at the two ends bounds D throughout. This runs inside ``working_at``.
"""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from operator import mul, sub

from exactul.arithmetic.bounds import ZERO, Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.arithmetic.search import sign_of
from exactul.feldman_cousins.groups import Groups
from exactul.regions.walk import Outcome
from exactul.runtime.budget import spend

ABOVE = 1
IN_DOUBT = 0
NOT_ABOVE = -1

_NEWTON_STEPS = 200
_LONGEST_RATIONAL = 10**24
"""A best signal is tried as a rational with a denominator up to this. A miss proves nothing."""


class Ranks:
    def __init__(self, groups: Groups) -> None:
        self.groups = groups
        self._denominators: dict[tuple[Outcome, int], Bounds] = {}

    def best_signal(self, counts: Outcome) -> Decimal:
        """Near the u that maximises ℓ, by Newton's method on 1/score, which is concave."""
        if self.groups.is_best_at(counts, Fraction(0)):
            return Decimal(0)
        offsets = (Bounds.at(offset).low for offset in self.groups.offsets)
        pairs = [(count, offset) for count, offset in zip(counts, offsets, strict=True) if count]
        signal = max(Decimal(0), *(count - offset for count, offset in pairs))
        for _ in range(_NEWTON_STEPS):
            spend(8 * len(pairs) * decimals(decimal.getcontext().prec).cost)
            score = sum((count / (signal + offset) for count, offset in pairs), Decimal(0))
            curvature = sum(count / (signal + offset) ** 2 for count, offset in pairs)
            step = (score - 1) * score / curvature
            if signal + step <= signal:
                break
            signal += step
        return signal

    def best_bounds(self) -> Bounds:
        """On the best signal of the observed outcome. The score is 1 there, and falls."""
        counts = self.groups.counts
        if self.groups.is_best_at(counts, Fraction(0)):
            return ZERO
        guess = self.best_signal(counts)
        radius = (guess or Decimal(1)).scaleb(3 - decimal.getcontext().prec)
        while True:
            low = max(guess - radius, Decimal(0))
            high = guess + radius
            is_best_from = [self.groups.is_best_from(counts, Fraction(end)) for end in (low, high)]
            if is_best_from == [True, False]:
                return Bounds(low, high)
            radius *= 10

    def log_rank(self, counts: Outcome, signal: Decimal | Fraction) -> Bounds:
        """ℓ(u) − h. Every channel with a count must have a mean above 0."""
        return self._log_likelihood(counts, signal) - self._denominator(counts)

    def lead(self, counts: Outcome, signal: Decimal | Fraction) -> Bounds:
        """D at one signal."""
        return self.log_rank(counts, signal) - self.log_rank(self.groups.counts, signal)

    def lead_slope(self, counts: Outcome, low: Decimal, high: Decimal) -> Bounds:
        """D′ throughout a cell that does not reach down to 0."""
        pairs = zip(self._gains(counts), self.groups.offsets, strict=True)
        return sum((gain / (Bounds(low, high) + offset) for gain, offset in pairs), ZERO)

    def side(self, counts: Outcome, low: Decimal, high: Decimal) -> int:
        """Whether the outcome outranks n throughout a cell, or nowhere in it.

        At the very end u = 0 of a wider cell, the verdict need not hold.
        """
        groups = self.groups
        if counts == groups.counts:
            return NOT_ABOVE
        if groups.denominator == "lhc" and groups.is_best_from(counts, Fraction(high)):
            return ABOVE
        if not low:
            return self._side_beside_zero(counts, Fraction(high))
        leads = [self.lead(counts, signal) for signal in {low, high}]
        below_chord = above_chord = ZERO
        for gain, offset in zip(self._gains(counts), groups.offsets, strict=True):
            relative_width = (Bounds.at(high) - low) / (Bounds.at(offset) + low)
            departure = relative_width * relative_width * abs(gain) / 8
            if gain > 0:
                above_chord += departure
            else:
                below_chord += departure
        if min(lead.low for lead in leads) > below_chord.high:
            return ABOVE
        # Under lhc, one that is best inside the cell has D ≥ 0 there, and so fails this too.
        return NOT_ABOVE if max(lead.high for lead in leads) < -above_chord.high else IN_DOUBT

    def exact_sign(self, counts: Outcome, signal: Fraction) -> int:
        """Of the difference between this outcome's rank and the observed one. 0 is a tie."""
        groups = self.groups
        if groups.score(counts, signal) is None:  # It is impossible.
            return -1
        if groups.denominator == "lhc" and groups.is_best_from(counts, signal):
            return 1
        if self.ties(counts, signal):
            return 0
        return sign_of(lambda: self.lead(counts, signal))

    def ties(self, counts: Outcome, signal: Fraction) -> bool:
        """Whether D is shown to be exactly 0.

        By Lindemann's theorem that needs both denominators at one signal v, and then it is the
        equation Π ((u + βᵢ)/(v + βᵢ))^dᵢ = 1. Only a rational v is tried.
        """
        if counts == self.groups.counts:
            return True
        common = self._common_denominator([counts], signal)
        if common is None:
            return False
        product = Fraction(1)
        for gain, offset in zip(self._gains(counts), self.groups.offsets, strict=True):
            if gain:
                ratio = (signal + offset) / (common + offset)
                spend(50 + (abs(gain) * ratio.numerator.bit_length() / 100) ** 2)
                product *= ratio**gain
        return product == 1

    def cross_together(self, outcomes: Sequence[Outcome], low: Decimal) -> bool:
        """Whether their D are multiples of one another, so that they all tie at the same signal.

        They are if the d are, and all the denominators are at one rational signal.
        """
        first, *others = map(self._gains, outcomes)
        square = sum(map(mul, first, first))
        for gains in others:
            # Cauchy's inequality is an equation only for multiples.
            if sum(map(mul, gains, first)) ** 2 != square * sum(map(mul, gains, gains)):
                return False
        return self._common_denominator(outcomes, Fraction(low)) is not None

    def _common_denominator(self, outcomes: Sequence[Outcome], signal: Fraction) -> Fraction | None:
        """A rational signal at which these and n have their denominators, from ``signal`` on."""
        groups = self.groups
        common = Fraction(0)
        if groups.denominator != "lep":
            with working_at(60):
                best = Fraction(self.best_signal(groups.counts))
            common = best.limit_denominator(_LONGEST_RATIONAL)
        if groups.denominator == "lhc" and common >= signal:
            return None
        is_common = all(groups.divides_at(counts, common) for counts in [groups.counts, *outcomes])
        return common if is_common else None

    def _side_beside_zero(self, counts: Outcome, high: Fraction) -> int:
        """Where both denominators are at 0, D = Σ dᵢ·ln(1 + u/βᵢ). Its series may decide."""
        groups = self.groups
        if not all(groups.divides_at(each, Fraction(0)) for each in (counts, groups.counts)):
            return IN_DOUBT
        pairs = [pair for pair in zip(self._gains(counts), groups.offsets, strict=True) if pair[0]]
        for order in range(1, len(pairs) + 1):  # The βᵢ differ, so one of these terms is not 0.
            coefficient = -Fraction(sum(gain / (-offset) ** order for gain, offset in pairs), order)
            if not coefficient:
                continue
            # The series of ln(1 + x) errs by less than its next term, for any x ≥ 0.
            following = Fraction(sum(abs(gain) / offset ** (order + 1) for gain, offset in pairs))
            if abs(coefficient) > high * following / (order + 1):
                return ABOVE if coefficient > 0 else NOT_ABOVE
            break
        return IN_DOUBT

    def _gains(self, counts: Outcome) -> list[int]:
        return list(map(sub, counts, self.groups.counts))

    def _denominator(self, counts: Outcome) -> Bounds:
        key = counts, decimal.getcontext().prec
        if key not in self._denominators:
            if self.groups.denominator == "lep":
                self._denominators[key] = self._log_likelihood(counts, Decimal(0))
            else:
                self._denominators[key] = self._greatest(counts)
        return self._denominators[key]

    def _greatest(self, counts: Outcome) -> Bounds:
        """max ℓ. It is concave, so it lies below its tangent at a guess."""
        guess = self.best_signal(counts)
        score = self.groups.score(counts, Fraction(guess))
        assert score is not None
        slope = score - 1
        # The maximum is at a signal from 0 to ΣN, which bounds how far the tangent is followed.
        rise = max(slope * sum(counts), -slope * Fraction(guess))
        value = self._log_likelihood(counts, guess)
        return Bounds(value.low, (value + rise).high)

    def _log_likelihood(self, counts: Outcome, signal: Decimal | Fraction) -> Bounds:
        total = -Bounds.at(signal)
        for count, offset in zip(counts, self.groups.offsets, strict=True):
            if count:
                total += (Bounds.at(offset) + signal).ln() * count
        return total
