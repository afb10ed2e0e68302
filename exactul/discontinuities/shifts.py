"""How far the limit moves when some outcomes leave its region, to digits of the move itself.

Let C and T be the region's probability and its target, and let δ be the probability of the lost
outcomes. The smaller region has C − δ, and the target T − Δ: under CLs Δ = (1 − α)·δ(0), and
otherwise it is 0. If the two roots are u and v, then C(v) − C(u) = δ(v) − Δ. So

    u − v = (δ(v) − Δ)/s,    where −s is the slope of C's chord from v to u

[derivations/jumps/size.py]. That subtracts no limits, so it gives even the tiniest shift. It needs
u and v to be close. Where they are not, they are solved for and subtracted, which loses little.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactul.arithmetic.bounds import INFINITY, ONE, ZERO, Bounds
from exactul.arithmetic.precision import Arithmetic, Real, working_at
from exactul.evaluators.growth import Growth
from exactul.evaluators.interface import Evaluator, Sum, series_bounds
from exactul.evaluators.listed_outcomes import ListedOutcomes
from exactul.limits.settings import Settings
from exactul.limits.solver import Solver
from exactul.planning.guess import first_guess
from exactul.planning.schedule import enclosures
from exactul.planning.stages import Aim, Stage
from exactul.regions.region import Plane

_GUARD_DIGITS = 8
"""Either way about half of the working digits are lost, and these few more."""


class Root(NamedTuple):
    """Both are rates. In the shift, an empty limit counts as 0."""

    limit: Bounds
    shift: Bounds
    """Its limit less that of the whole region."""


def shift_between(whole: Bounds, other: Bounds) -> Bounds:
    """By subtraction. For use inside ``working_at``."""
    return difference(other.at_least(0), whole.at_least(0))


def difference(first: Bounds, second: Bounds) -> Bounds:
    """Two infinite limits count as equal."""
    if first == second and first.low == first.high:
        return ZERO
    if first.low == second.high == INFINITY or first.high == second.low == INFINITY:
        return Bounds(-INFINITY, INFINITY)
    return first - second


def shifted_roots(
    plane: Plane, losses: Sequence[ListedOutcomes], settings: Settings, digits: int
) -> Iterator[list[Root]]:
    """Ever tighter: the root of ``plane``, and then its root without each of the ``losses``."""
    target = 1 - settings.confidence
    shifts = _Shifts(plane, losses, target, settings.method == "cls")
    aim = Aim(shifts.solver.signals, digits, lost_digits=digits + _GUARD_DIGITS)

    def enclose(stage: Stage) -> list[Bounds]:
        if stage.is_exact and stage.precision < digits + aim.lost_digits:
            return shifts.solver.enclose(stage)  # A rough stage only brings the next one nearer.
        return shifts.enclose(stage)

    for bounds in enclosures(plane, enclose, aim, settings.effort):
        if len(bounds) > 1:
            yield list(map(Root, bounds[::2], bounds[1::2]))


@dataclass(frozen=True)
class _Without:
    """Another evaluator, with some outcomes taken from its region."""

    base: Evaluator
    lost: Evaluator

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        base = self.base.evaluate(signal, arithmetic)
        lost = self.lost.evaluate(signal, arithmetic)
        inherited = base.error + lost.error
        # The difference of the values rounds once, and so does the sum of the errors.
        rounding = arithmetic.error(abs(base.value) + lost.value + inherited, 2)
        return Sum(base.value - lost.value, inherited + rounding)


class _Window(NamedTuple):
    """Two signals a < b, just either side of the whole region's root."""

    ends: tuple[Decimal, Decimal]
    growths: list[Bounds]
    excesses: list[Bounds]
    """C − T at each."""
    slope: Bounds
    """It holds s for every chord in the window, and is above 0."""


class _Shifts:
    def __init__(
        self, plane: Plane, losses: Sequence[ListedOutcomes], target: Fraction, is_cls: bool
    ) -> None:
        self._totals = plane.totals
        self._losses = losses
        self._target = target
        self._is_cls = is_cls
        self._growth = Growth.of(plane.totals)
        self.solver = Solver(plane.totals, target, is_cls, first_guess(plane, target, is_cls))
        self._side_solvers: dict[int, Solver] = {}

    def enclose(self, stage: Stage) -> list[Bounds]:
        """The limit and the shift of each root in turn."""
        stage = stage._replace(digits=None)  # The limit's own digits are not enough.
        (limit,) = self.solver.enclose(stage)
        found = [limit, ZERO]
        with working_at(stage.precision):
            window = self._window(stage)
            for place, lost in enumerate(self._losses):
                if not lost.outcomes:
                    found += [limit, ZERO]
                elif window and (shift := self._small_shift(window, lost)):
                    found += [limit + shift, shift]
                else:
                    other = self._solved(place, stage)
                    found += [other, shift_between(limit, other)]
        return found

    def _solved(self, place: int, stage: Stage) -> Bounds:
        if place not in self._side_solvers:
            guess = float(self.solver.search.guess)
            self._side_solvers[place] = Solver(self._totals, self._target, self._is_cls, guess)
        evaluator = _Without(stage.evaluator, self._losses[place])
        (limit,) = self._side_solvers[place].enclose(stage._replace(evaluator=evaluator))
        return limit

    def _window(self, stage: Stage) -> _Window | None:
        """Its width has half the digits: a narrower one would lose the slope in the noise."""
        low = self.solver.search.low
        high = self.solver.search.high
        if not 0 < low < high < 2 * low:
            return None
        margin = max(high - low, low.scaleb(-int(stage.accuracy) // 2))
        a = low - margin
        b = high + margin
        if a <= 0:
            return None
        growths = [self._growth.bounds(end) for end in (a, b)]
        first = series_bounds(stage.evaluator, a) / growths[0]
        last = series_bounds(stage.evaluator, b) / growths[1]
        width = Bounds.at(b) - a
        # Each chord has the slope of C somewhere in the window, by the mean value theorem.
        slope = ((first - last) / width).widened(width * self._most_curvature(first))
        if slope.low <= 0:
            return None
        target = self._target_of(stage.evaluator) if self._is_cls else Bounds.at(self._target)
        return _Window((a, b), growths, [first - target, last - target], slope)

    def _most_curvature(self, highest: Bounds) -> Bounds:
        """A bound on |C″|, where C is at most ``highest``."""
        totals = self._totals
        if not totals.has_uncertain_signal:
            return 2 * highest  # C″ = (P″ − 2P′ + P)/growth, and 0 ≤ P″ ≤ P′ ≤ P.
        # For given factors that bound has the square of the signal's strength in it. The strength
        # is an average of 1 and of factors, so its mean square is at most 1 + 1/(the least shape).
        shape = min(totals.shapes[part.factor] for part in totals.parts if part.efficiency)
        return 2 * Bounds.at(1 + 1 / shape)

    def _target_of(self, outcomes: Evaluator) -> Bounds:
        """What they add to the target of CLs."""
        chance = series_bounds(outcomes, Decimal(0)) / self._growth.bounds(Decimal(0))
        return chance * self._target

    def _small_shift(self, window: _Window, lost: ListedOutcomes) -> Bounds | None:
        """v − u as a rate, if v is proved to lie in the window."""
        a, b = window.ends
        at_a = series_bounds(lost, a) / window.growths[0]
        at_b = series_bounds(lost, b) / window.growths[1]
        lost_target = self._target_of(lost) if self._is_cls else ZERO
        before = window.excesses[0] - at_a + lost_target
        after = window.excesses[1] - at_b + lost_target
        # From a to b no mean grows by more than b/a, and exp(−mean) only falls. So the probability
        # of n events grows by at most (b/a)ⁿ, and (a/b)ⁿ ≥ 1 − n·(b − a)/b.
        shrinking = ONE - (Bounds.at(b) - a) / b * lost.most_events
        if not (before.low > 0 > after.high and shrinking.low > 0):
            return None
        chance = Bounds((at_b * shrinking).low, (at_a / shrinking).high)
        shift = (lost_target - chance) / window.slope
        return shift * self._totals.denominator / self._totals.efficiency
