"""Ever tighter bounds on a quantity that depends on a region, at the least estimated cost."""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.bounds import MIN_PRECISION, Bounds, context
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.interface import Evaluator
from exactul.evaluators.sandwich import kindest_grids, sandwich
from exactul.model import sizes
from exactul.model.errors import InputError, quoted
from exactul.planning.advice import Progress, refusal, working_precision
from exactul.planning.plans import (
    QUICK,
    Plan,
    Problem,
    cheapest_plan,
    corrected,
    is_small,
    listing_plan,
    recursion_plan,
)
from exactul.regions.region import Plane, Region

EVALUATORS = ("auto", "closed-form", "recursion", "listing")
_PLANNERS = {"auto": cheapest_plan, "recursion": recursion_plan, "listing": listing_plan}
_COARSEST_WEIGHT = 8


@dataclass(frozen=True)
class Effort:
    """How a result may be computed. None of this changes its digits."""

    budget: int = sizes.DEFAULT_BUDGET
    evaluator: str = "auto"

    def __post_init__(self) -> None:
        if self.evaluator not in EVALUATORS:
            raise InputError(
                f"the evaluator {quoted(self.evaluator)} is unknown; use {', '.join(EVALUATORS)}"
            )


class Stage(NamedTuple):
    """Evaluators of a region inside the true one and of one around it: often the same."""

    inner: Evaluator
    outer: Evaluator
    precision: int
    """Digits to carry in the arithmetic."""
    accuracy: int
    """Digits that are worth aiming for."""


Enclose: TypeAlias = Callable[[Stage], Bounds]


def enclosures(
    region: Region, enclose: Enclose, signal: float, digits: int, effort: Effort
) -> Iterator[Bounds]:
    """``enclose`` on finer and finer stages, for as long as the budget allows.

    ``signal`` is about where the region will be evaluated, and ``digits`` what is wanted.
    """
    if not isinstance(region, Plane) or effort.evaluator == "closed-form":
        evaluator: Evaluator = ClosedForm.of(region, effort.budget)
    elif effort.evaluator == "auto" and is_small(region):
        evaluator = ClosedForm.of(region)
    else:
        problem = Problem(region, signal, working_precision(digits), effort.budget)
        yield from _planned(problem, enclose, digits, effort.evaluator)
        return
    if isinstance(region, Plane):
        evaluator = corrected(evaluator, region)
    for precision in precisions(working_precision(digits)):
        yield enclose(Stage(evaluator, evaluator, precision, precision - 4))


def precisions(wanted: int) -> Iterator[int]:
    """Triple up to ``wanted``, as each step of a root's search does, and then double for ever."""
    ramp = [wanted]
    while ramp[-1] > 44:
        ramp.append(ramp[-1] // 3 + 6)
    yield from reversed(ramp)
    while True:
        wanted *= 2
        yield wanted


def _planned(problem: Problem, enclose: Enclose, digits: int, name: str) -> Iterator[Bounds]:
    planner = _PLANNERS[name]
    plan = planner(problem)
    progress = None
    if name == "auto" and (plan.cost > problem.budget or (plan.cost > 4 * QUICK and digits < 10)):
        progress = yield from _sandwiched(problem, enclose, digits, min(plan.cost, problem.budget))
    # Rounding errors grow with the work, so long computations carry more guard digits.
    guard = max(0, math.ceil(math.log10(plan.cost + 1)) - 7)
    wanted = problem.precision + 2 * guard
    for precision in precisions(wanted):
        if precision > wanted:
            plan = planner(problem._replace(precision=precision))
        if plan.cost > problem.budget:
            raise refusal(problem, planner, plan.cost, digits, progress)
        yield enclose(Stage(plan.evaluator, plan.evaluator, precision, precision - 4))


def _sandwiched(
    problem: Problem, enclose: Enclose, digits: int, ceiling: float
) -> Generator[Bounds, None, Progress | None]:
    """Refine a grid while the gap, which shrinks as the grid does, promises to close in time."""
    plane = problem.plane
    if not plane.channels:
        return None

    def plans_on(grid: int, work: float) -> tuple[Plan, Plan, float]:
        # Looking for good grids is given about a tenth of the round's work.
        tries = 1 + min(int(work) // (60 * len(plane.channels)), 50_000)
        inner, outer = (
            recursion_plan(problem._replace(plane=side, precision=MIN_PRECISION))
            for side in sandwich(plane, *kindest_grids(plane, problem.signal, grid, tries))
        )
        # Each round starts from the last one's root, so one pass on each side is enough.
        return inner, outer, (inner.cost + outer.cost) / 2

    levels = max(1, QUICK // (4 * len(plane.channels) + 10))
    grid = max(1, min(plane.level // levels, plane.channels[0].weight // _COARSEST_WEIGHT))
    inner, outer, cost = plans_on(grid, QUICK)
    allowed = min(ceiling, max(4 * QUICK, problem.budget / 100))
    progress = None
    while cost <= allowed and grid > 1:
        accuracy = min(MIN_PRECISION - 4, 3 + len(str(plane.level // grid)))
        bounds = enclose(Stage(inner.evaluator, outer.evaluator, MIN_PRECISION, accuracy))
        yield bounds
        progress = Progress(bounds, cost, _relative_gap(bounds))
        # A gap near a whole last digit seldom rounds, so long work starts only with a margin.
        margin = 4 if 16 * cost < ceiling else 1
        if margin * progress.cost_of(digits) > ceiling or 1.5 * cost > ceiling:
            break
        grid = grid * 16 // math.floor(16 * min(4, 0.95 * ceiling / cost)) or 1
        inner, outer, cost = plans_on(grid, 4 * cost)
        allowed = ceiling
    return progress


def _relative_gap(bounds: Bounds) -> float:
    """The width of ``bounds`` in units of their leading digit."""
    low, high = bounds
    if not (low.is_finite() and high.is_finite()):
        return 10.0
    rough = context(MIN_PRECISION)
    leading = Decimal((0, (1,), max(low.copy_abs(), high.copy_abs()).adjusted()))
    return float(rough.divide(rough.subtract(high, low), leading))
