"""From a region to ever tighter bounds on the rate that solves (16): C(λ) = 1 − α."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import INFINITY, ONE, Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import context, working_at
from exactul.arithmetic.rounding import rounded, straddled_boundary
from exactul.arithmetic.search import NOWHERE, Search
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.growth import Growth
from exactul.evaluators.interface import Evaluator, series_bounds
from exactul.limits.mpmath_root import mpmath_root
from exactul.planning.guess import LARGEST_GUESS, first_guess, polished
from exactul.planning.schedule import enclosures
from exactul.planning.stages import Aim, Effort, Stage
from exactul.regions.region import Region, Totals

_DOMINANT = 10
"""A background this many times the signal sets the slope, and saves a costly sum or two."""
_DIGITS_TO_SPARE = 3
"""So many can cancel within the usual guard digits."""


def limit_bounds(
    region: Region, target: Fraction, method: str, digits: int | None, effort: Effort
) -> Iterator[Sequence[Bounds]]:
    """Bounds on the root of C(λ) = ``target``, or for CLs of C(λ) = ``target``·C(0)."""
    is_cls = method == "cls"
    solver = Solver(region.totals, target, is_cls, first_guess(region, target, is_cls))
    aim = Aim(solver.signals, digits)
    if 2 * target.numerator > target.denominator:  # Near 1, it is 1 − C that places the root.
        cancelling = round(-logarithm(1 - target) / math.log(10))
        if cancelling > _DIGITS_TO_SPARE:
            aim = aim._replace(lost_digits=cancelling)
        if not is_cls:
            aim = aim._replace(tail="upper")
    return enclosures(region, solver.enclose, aim, effort)


class Solver:
    """Solves P(u) = factor·growth(u) on stage after stage, and keeps what each has proved."""

    def __init__(self, totals: Totals, target: Fraction, is_cls: bool, guess: float) -> None:
        self.totals = totals
        self.target = target
        self.is_cls = is_cls
        self.growth = Growth.of(totals, is_relative=is_cls)
        self.search = Search(_decimal(guess))
        background = totals.background // totals.denominator
        if totals.parts and background > _DOMINANT * (1 + guess):
            self.search.background = background
        self._may_use_floats = True
        # From a good start, a search takes one signal on either side of the root.
        self.signals = [guess, guess]
        if is_cls:
            self.signals.insert(0, 0.0)

    def again(self) -> None:
        """Forget what was proved, but not the guess: the next stage is of a similar region."""
        search = Search(self.search.guess)
        search.slope = self.search.slope
        self.search = search
        self._may_use_floats = False

    def enclose(self, stage: Stage) -> list[Bounds]:
        evaluator, precision, accuracy, is_exact, digits = stage
        efficiency = self.totals.efficiency
        denominator = self.totals.denominator
        with working_at(precision):
            # P(0) holds the term 1 of no events.
            factor = series_bounds(evaluator, Decimal(0)).at_least(1) if self.is_cls else ONE
            factor = factor.times(*self.target.as_integer_ratio(), precision)

            def ratio(signal: Decimal) -> Bounds:
                """C over its target. It never rises, by (18)."""
                return series_bounds(evaluator, signal) / (factor * self.growth.bounds(signal))

            def rate(signal: Bounds) -> Bounds:
                return signal.times(denominator, efficiency, precision)

            def is_settled(signal: Bounds) -> bool:
                return bool(digits and rounded(rate(signal), digits))

            if not efficiency:
                return [self._without_signal(ratio(Decimal(0)))]
            if is_exact:
                self._improve_the_guess(evaluator, factor.low)
            least_noise = _decimal(10 ** -(accuracy % 1)).scaleb(-int(accuracy))
            if not is_exact:  # An approximate sum is often far better than it was planned to be.
                least_noise = least_noise.scaleb(-3)
            first = self._beside_a_boundary(rate, digits)
            root = self.search.narrow(ratio, least_noise, first, is_settled)
            self.signals[-2:] = [min(float(self.search.guess), LARGEST_GUESS)] * 2
            return [rate(root)]

    def _without_signal(self, ratio: Bounds) -> Bounds:
        """C is constant, so it excludes every rate or none. Its ratio to C(0) is 1."""
        if self.is_cls or ratio.low > 1:
            return Bounds.at(INFINITY)
        if ratio.high < 1:
            return NOWHERE
        return Bounds(-INFINITY, INFINITY)

    def _improve_the_guess(self, evaluator: Evaluator, factor: Decimal) -> None:
        """Floats are quick, and mpmath solves sympy's closed form. Neither is trusted."""
        search = self.search
        if self._may_use_floats:
            self._may_use_floats = False
            if found := polished(evaluator, self.growth, factor, float(search.guess)):
                search.guess, search.slope = map(_decimal, found)
        if isinstance(evaluator, ClosedForm) and search.guess and search.slope:
            search.guess = mpmath_root(evaluator, self.growth, factor, search.guess, search.slope)

    def _beside_a_boundary(
        self, rate: Callable[[Bounds], Bounds], digits: int | None
    ) -> Decimal | None:
        """If one rounding boundary is all that leaves the digits open, one more sign may do."""
        search = self.search
        if not (digits and 0 < search.low < search.high < LARGEST_GUESS):
            return None
        boundary = straddled_boundary(rate(Bounds(search.low, search.high)), digits)
        if boundary is None:
            return None
        signal = boundary * self.totals.efficiency / self.totals.denominator
        signal += signal.scaleb(-digits - 5).copy_sign(search.guess - signal)
        return signal if search.low < signal < search.high else None


def _decimal(number: float) -> Decimal:
    return context(17).create_decimal_from_float(number)
