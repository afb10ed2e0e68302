"""Approximate sums of rising accuracy, for regions whose exact sum is costly or out of reach.

A rough stage finds the root. The width of its bounds then says how accurate the next must be to
prove the digits, and its work corrects the estimates of cost. All accuracies are in digits.
"""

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

_SHARES_IF_UNASKED = {sizes.DEFAULT_DIGITS: 1 / 14, 6: 1 / 3, 4: 1}
"""Digits, and the share of the budget that they are worth if the user names none. The first take a
few seconds. Up to the last, nobody gains by naming them."""
_SHARE_IF_HOPELESS = 1 / 30
"""Of the budget, for digits that are out of reach. It finds the status, and what to advise."""
_CLEARLY_CHEAPER = 1.5
"""If an exact sum fits the budget, it is put off only for one that is this much cheaper."""
_FIRST_ACCURACIES = (3.0, 2.2, 1.5)
"""The first that the budget allows. It finds the root, so that later stages need few sums."""
_SPARE_DIGITS = 0.7
"""With bounds a fifth of a last digit wide, four roots in five are settled."""
_LEAST_GAIN = 0.15
"""A stage that would gain less is not begun."""
_MOST_OVERRUN = 2.5
"""A stage is given up at this many times its corrected estimate."""
_WORTH_A_STAGE_BETWEEN = 7
"""A stage this much cheaper than the next saves it a sum, by improving the guess."""
_STUCK = 0.8
"""Outcomes on or right beside the plane leave a gap that no number of terms closes. A costly stage
whose bounds keep this share of their width has met it."""


class _Goal(NamedTuple):
    digits: int
    end: float
    """The work at which it is given up."""


class Ladder:
    """``exact_cost`` is that of an exact sum, or infinite if none fits the budget."""

    def __init__(
        self, job: Job, names: Iterable[str], enclose: Enclose, aim: Aim, exact_cost: float
    ) -> None:
        self._job = job
        self._names = names
        self._enclose = enclose
        self._aim = aim
        self._exact_cost = exact_cost
        self._correction = 1.0
        """The work that the last stage took, over its estimate."""
        self._reached = 0.0
        """The accuracy of the last stage that was finished."""
        self._width = math.inf
        """The relative width of its bounds."""
        self._offers: dict[float, Offer | None] = {}
        """By accuracy. A stage moves the signals, and so outdates them."""

    def climb(self) -> Iterator[Sequence[Bounds]]:
        goals = self._goals()
        if not goals:
            return
        digits = goals[0].digits
        end = goals[-1].end
        accuracy = self._first_accuracy(digits, end)
        while accuracy > self._reached + _LEAST_GAIN:
            offer = self._offer(accuracy)
            if not offer or offer.cost > self._job.budget:
                return
            allowed = self._allowed_work(offer, end)
            bounds, work = self._attempt(offer, accuracy, digits, allowed)
            if bounds is not None:
                yield bounds
                earlier_width = self._width
                self._width = _relative_width(bounds)
                self._reached = accuracy
                goals = [goal for goal in goals if not _are_settled(bounds, goal.digits)]
                is_stuck = work > 2 * QUICK and _STUCK * earlier_width < self._width < math.inf
                if not goals or (is_stuck and not _are_settled(bounds, digits)):
                    return
            elif self._reached and work > allowed:  # The estimate was far too low.
                self._correction *= 1.6
            else:
                return
            accuracy, digits = max((self._next_accuracy(goal), goal.digits) for goal in goals)

    def _goals(self) -> list[_Goal]:
        """By falling digits."""
        digits = self._aim.digits
        budget = self._job.budget
        now = spent()
        if self._exact_cost < math.inf:
            digits = digits or sizes.DEFAULT_DIGITS
            cost = self._cost(digits + 1)
            if _CLEARLY_CHEAPER * cost > self._exact_cost:
                return []
            return [_Goal(digits, now + min(self._exact_cost, 6 * max(cost, 2 * QUICK)))]
        if digits is None:
            shares = dict(_SHARES_IF_UNASKED)
            if self._job.plane.totals.parts:
                # Uncertain inputs are seldom known well enough to be worth more than four digits.
                del shares[6]
            return [_Goal(digits, now + share * budget) for digits, share in shares.items()]
        if self._cost(digits - 1) < budget:
            return [_Goal(digits, now + budget)]
        return [_Goal(digits, now + budget * _SHARE_IF_HOPELESS)]

    def _first_accuracy(self, digits: int, end: float) -> float:
        choices = [min(accuracy, digits + 1) for accuracy in _FIRST_ACCURACIES]
        for accuracy in choices:
            if 3 * self._cost(accuracy) <= end - spent():
                return accuracy
        return choices[-1]

    def _allowed_work(self, offer: Offer, end: float) -> float:
        allowed = max(_MOST_OVERRUN * self._correction * offer.cost, 8 * QUICK)
        if self._reached:
            return allowed
        # The first stage has yet to find the root, so its estimate says little.
        return max(allowed, end - spent())

    def _attempt(
        self, offer: Offer, accuracy: float, digits: int, allowed: float
    ) -> tuple[Sequence[Bounds] | None, float]:
        """The bounds of one stage, or None if it is given up; and the work that it took."""
        precision = working_precision(math.ceil(accuracy) + self._aim.lost_digits)
        stage = Stage(offer.evaluator, precision, accuracy, is_exact=False, digits=digits)
        before = spent()
        bounds = None
        with suppress(OverBudget), at_most(allowed):
            bounds = self._enclose(stage)
        work = spent() - before
        self._offers.clear()
        if work > QUICK:
            self._correction = max(work / offer.cost, 0.7)
        else:  # That is mostly fixed costs, which say nothing of a long stage.
            self._correction = 1.5
        return bounds, work

    def _next_accuracy(self, goal: _Goal) -> float:
        """The accuracy that should prove the digits, or a step towards it that the work allows."""
        missing = 2.0
        if 0 < self._width < math.inf:
            missing = math.log10(self._width) + goal.digits + _SPARE_DIGITS
        accuracy = self._affordable(self._reached + max(missing, _SPARE_DIGITS), goal)
        for between in (accuracy - 1.2, 2 * self._reached):
            is_a_gain = self._reached + _SPARE_DIGITS < between < accuracy
            if is_a_gain and self._cost(between) < self._cost(accuracy) / _WORTH_A_STAGE_BETWEEN:
                return between
        return accuracy

    def _affordable(self, wanted: float, goal: _Goal) -> float:
        """About the highest accuracy, up to ``wanted``, for which the goal has work left."""

        def fits(accuracy: float) -> bool:
            return self._cost(accuracy) * self._correction <= goal.end - spent()

        if fits(wanted):
            return wanted
        low = self._reached
        high = wanted
        for _ in range(7):
            if high <= self._reached + _LEAST_GAIN:
                break
            middle = (low + high) / 2
            if fits(middle):
                low = middle
            else:
                high = middle
        return low

    def _offer(self, accuracy: float) -> Offer | None:
        if accuracy not in self._offers:
            job = self._job._replace(tolerance=Tolerance(accuracy, self._aim.tail))
            self._offers[accuracy] = cheapest(job, self._names)
        offer = self._offers[accuracy]
        if offer is None:
            return None
        cost = offer.cost + 1  # It is divided by.
        if accuracy > 12:  # Many digits take a few more secant steps.
            cost *= 2
        return Offer(offer.evaluator, cost)

    def _cost(self, accuracy: float) -> float:
        offer = self._offer(accuracy)
        return offer.cost if offer else math.inf


def _are_settled(quantities: Sequence[Bounds], digits: int) -> bool:
    return all(rounded(bounds, digits) is not None for bounds in quantities)


def _relative_width(quantities: Sequence[Bounds]) -> float:
    """Of the widest, in units of ten times its leading digit."""
    rough = context(8)
    widest = 0.0
    for low, high in quantities:
        if low == high:
            continue
        if not (low.is_finite() and high.is_finite()):
            return math.inf
        size = max(low.copy_abs(), high.copy_abs()).adjusted() + 1
        width = rough.subtract(high, low).scaleb(-size, rough)
        widest = max(widest, float(width))
    return widest
