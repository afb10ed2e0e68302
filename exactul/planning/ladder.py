"""Approximate sums of rising accuracy, for regions whose exact sum is costly or out of reach."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context, working_precision
from exactul.arithmetic.rounding import rounded
from exactul.evaluators import cheapest
from exactul.evaluators.interface import QUICK, Job, Offer, Tolerance
from exactul.model import sizes
from exactul.planning.stages import Aim, Enclose, Stage
from exactul.runtime.budget import OverBudget, at_most, spent

_UNASKED = ((sizes.DEFAULT_DIGITS, 1 / 14), (6, 1 / 3), (4, 1))
"""Digits, and the share of the budget that they are worth if the user names none. The first take a
few seconds. Up to the last, nobody gains by naming them."""
_GLANCE = 1 / 30
"""Of the budget, for digits that are hopeless. It finds the status, and what to advise."""
_CLEARLY_CHEAPER = 1.5
"""If an exact sum fits the budget, it is put off only for one that is this much cheaper."""
_FIRST_ACCURACIES = (3.0, 2.2, 1.5)
"""The first that the budget allows. It finds the root, so that later stages need few sums."""
_SPARE_DIGITS = 0.7
"""With bounds a fifth of a last digit wide, four roots in five are settled."""
_LEAST_GAIN = 0.15
"""In digits. A stage that would gain less is not begun."""
_PATIENCE = 2.5
"""A stage is given up at this many times its corrected estimate."""
_WORTH_A_STEPPING_STONE = 7
"""A stage this much cheaper than the next saves it a sum, by improving the guess."""
_STUCK = 0.8
"""Outcomes on or right beside the plane leave a gap that no number of terms closes. A costly stage
whose bounds keep this share of their width has met it."""


class _Goal(NamedTuple):
    digits: int
    end: float
    """The work at which it is given up."""


class Ladder:
    """``rival`` is the cost of an exact sum, or infinite if none fits the budget."""

    def __init__(
        self, job: Job, names: Iterable[str], enclose: Enclose, aim: Aim, rival: float
    ) -> None:
        self.job, self.names, self.enclose, self.aim, self.rival = job, names, enclose, aim, rival
        self.surprise = 1.0
        """The work that the last stage took, over its estimate."""

    def climb(self) -> Iterator[Sequence[Bounds]]:
        if not (goals := self._goals()):
            return
        digits, end = goals[0].digits, goals[-1].end
        firsts = [min(accuracy, digits + 1) for accuracy in _FIRST_ACCURACIES]
        accuracy = next((a for a in firsts if 3 * self._cost(a) <= end - spent()), firsts[-1])
        reached, width = 0.0, math.inf
        while goals and accuracy > reached + _LEAST_GAIN:
            offer = self._offer(accuracy)
            if not offer or offer.cost > self.job.budget:
                return
            # The first stage has yet to find the root, so its estimate says little.
            most = max(
                _PATIENCE * self.surprise * offer.cost, 8 * QUICK, (not reached) * (end - spent())
            )
            precision = working_precision(math.ceil(accuracy) + self.aim.lost_digits)
            before, bounds = spent(), None
            with suppress(OverBudget), at_most(most):
                bounds = self.enclose(Stage(offer.evaluator, precision, accuracy, False, digits))
            work = spent() - before
            # The work of a short stage is mostly fixed costs, which say nothing of a long one.
            self.surprise = max(work / offer.cost, 0.7) if work > QUICK else 1.5
            if bounds is not None:
                yield bounds
                reached, earlier, width = accuracy, width, _relative_width(bounds)
                goals = [g for g in goals if any(rounded(b, g.digits) is None for b in bounds)]
                is_stuck = work > 2 * QUICK and _STUCK * earlier < width < math.inf
                if is_stuck and any(rounded(b, digits) is None for b in bounds):
                    return
            elif reached and work > most:  # The estimate was far too low.
                self.surprise *= 1.6
            else:
                return
            steps = ((self._next(reached, width, goal), goal.digits) for goal in goals)
            accuracy, digits = max(steps, default=(0, 0))

    def _goals(self) -> list[_Goal]:
        """By falling digits."""
        digits, budget, now = self.aim.digits, self.job.budget, spent()
        if self.rival < math.inf:
            digits = digits or sizes.DEFAULT_DIGITS
            cost = self._cost(digits + 1)
            steps = min(self.rival, 6 * max(cost, 2 * QUICK))
            return [_Goal(digits, now + steps)] if _CLEARLY_CHEAPER * cost <= self.rival else []
        if digits is None:
            # Uncertain inputs are seldom known well enough to be worth more than four digits.
            unasked = _UNASKED[:: 2 if self.job.plane.totals.parts else 1]
            return [_Goal(digits, now + share * budget) for digits, share in unasked]
        return [_Goal(digits, now + budget * (1 if self._cost(digits - 1) < budget else _GLANCE))]

    def _next(self, reached: float, width: float, goal: _Goal) -> float:
        """The accuracy that should prove the digits, or a step towards it that the work allows."""

        def fits(accuracy: float) -> bool:
            return self._cost(accuracy) * self.surprise <= goal.end - spent()

        missing = math.log10(width) + goal.digits + _SPARE_DIGITS if 0 < width < math.inf else 2
        accuracy = reached + max(missing, _SPARE_DIGITS)
        if not fits(accuracy):
            accuracy, beyond = reached, accuracy
            for _ in range(7):
                middle = (accuracy + beyond) / 2
                accuracy, beyond = (middle, beyond) if fits(middle) else (accuracy, middle)
        cheap = self._cost(accuracy) / _WORTH_A_STEPPING_STONE
        stones = (
            stone
            for stone in (accuracy - 1.2, 2 * reached)
            if reached + _SPARE_DIGITS < stone < accuracy
        )
        return next((stone for stone in stones if self._cost(stone) < cheap), accuracy)

    def _offer(self, accuracy: float) -> Offer | None:
        offer = cheapest(
            self.job._replace(tolerance=Tolerance(accuracy, self.aim.tail)), self.names
        )
        # Many digits take a few more secant steps.
        return offer and Offer(offer.evaluator, (offer.cost + 1) * (2 if accuracy > 12 else 1))

    def _cost(self, accuracy: float) -> float:
        return offer.cost if (offer := self._offer(accuracy)) else math.inf


def _relative_width(quantities: Sequence[Bounds]) -> float:
    """Of the widest, in units of ten times its leading digit."""
    rough, widths = context(8), [0.0]
    for low, high in quantities:
        if low != high:
            if not (low.is_finite() and high.is_finite()):
                return math.inf
            size = max(low.copy_abs(), high.copy_abs()).adjusted() + 1
            widths.append(float(rough.subtract(high, low).scaleb(-size, rough)))
    return max(widths)
