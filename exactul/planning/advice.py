"""Saying what would work when a region is too large."""

from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

from exactul.arithmetic.bounds import MIN_PRECISION, Bounds
from exactul.arithmetic.rounding import rounded
from exactul.evaluators.sandwich import sandwich
from exactul.model.errors import TooLargeError
from exactul.planning.plans import Plan, Problem, recursion_plan
from exactul.planning.table_size import HOPELESS
from exactul.regions.region import Plane

_MARGIN = 20
"""Advice leaves the gap this far inside a last digit, so that it rarely straddles a boundary."""


class Progress(NamedTuple):
    """How far the finest sandwich got."""

    bounds: Bounds
    cost: float
    gap: float
    """In units of the leading digit."""

    def cost_of(self, digits: int) -> float:
        """The predicted cost of a gap of one unit in the last of ``digits`` digits."""
        return self.cost * self.gap * 10.0 ** min(digits - 1, 100)


def working_precision(digits: int) -> int:
    return max(MIN_PRECISION, digits + 8)


def refusal(
    problem: Problem,
    planner: Callable[[Problem], Plan],
    cost: float,
    digits: int,
    progress: Progress | None,
) -> TooLargeError:
    if progress:
        cost = min(cost, max(_MARGIN * progress.cost_of(digits), 4 * problem.budget))
    remedies = []
    if fewer := _workable_digits(problem, planner, digits, progress):
        remedies.append(f"ask for {fewer} digit{'s' * (fewer > 1)} (--digits {fewer})")
    if kept := _workable_rounding(problem):
        remedies.append(
            f"round the weights to {kept} digit{'s' * (kept > 1)} (--round-weights {kept}), "
            "which is a slightly different but valid ordering"
        )
    if cost < 1e12:
        remedies.append(f"allow more work (--budget {2 * cost:.0e})")
    else:
        remedies.append("use fewer channels or counts, since no practical --budget is enough")
    need = f"about {cost:.1e}" if cost < HOPELESS else f"more than {HOPELESS:.0e}"
    return TooLargeError(
        f"proving {digits} digit{'s' * (digits > 1)} on this region needs {need} steps of work, "
        f"past the budget of {problem.budget:.3g}. You can {'; or '.join(remedies)}"
    )


def _workable_digits(
    problem: Problem, planner: Callable[[Problem], Plan], digits: int, progress: Progress | None
) -> int:
    def too_costly(fewer: int) -> bool:
        return planner(problem._replace(precision=working_precision(fewer))).cost > problem.budget

    best = 0 if too_costly(1) else bisect_left(range(1, digits), True, key=too_costly)
    if progress:
        for fewer in range(best + 1, min(digits, MIN_PRECISION)):
            proved = rounded(progress.bounds, fewer) is not None
            if proved or _MARGIN * progress.cost_of(fewer) <= problem.budget:
                best = fewer
    return best


def _workable_rounding(problem: Problem) -> int:
    """The most digits of the weights, up to 6, with which the recursion fits the budget."""
    plane = problem.plane
    largest = plane.channels[0].weight if plane.channels else 0
    for kept in range(6, 0, -1):
        if largest > 10**kept:
            grid = largest // 10**kept
            inner, _ = sandwich(plane, grid, grid)
            coarse = Plane(inner.channels, max(inner.level, inner.observed_level), inner.totals)
            if recursion_plan(problem._replace(plane=coarse)).cost <= problem.budget:
                return kept
    return 0
