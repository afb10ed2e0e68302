"""Ever tighter bounds on quantities that depend on a region, at the least estimated cost."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context, working_precision
from exactul.arithmetic.rounding import rounded
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.fourier.choice import Tolerance
from exactul.evaluators.interface import Evaluator
from exactul.model import sizes
from exactul.planning.approximate_plans import IMPORTING_NUMPY, approximate_plan
from exactul.planning.plans import (
    QUICK,
    Plan,
    Problem,
    cheapest_plan,
    is_small,
    listing_plan,
    recursion_plan,
    with_observed,
)
from exactul.regions.estimates import HOPELESS
from exactul.regions.region import Plane, Region
from exactul.runtime.budget import OverBudget, at_most, spent
from exactul.runtime.errors import InputError, quoted

EVALUATORS = ("auto", "closed-form", "recursion", "listing", "fourier")
_PLANNERS = {"auto": cheapest_plan, "recursion": recursion_plan, "listing": listing_plan}

UNASKED_SHARE = 1 / 14
"""Of the budget: what is spent on digits that the user did not name, if 20 are out of reach."""

_USEFUL_SHARE = 1 / 3
"""The first six of those digits are worth more work, or four where the inputs are uncertain."""

_CLEARLY_CHEAPER = 1.5
"""An approximate sum is tried only if an exact one would cost this many times as much."""

_ROUGH_DIGITS = 3.0


@dataclass(frozen=True)
class Effort:
    """How a result may be computed. None of this changes a digit that is printed."""

    budget: int = sizes.DEFAULT_BUDGET
    evaluator: str = "auto"

    def __post_init__(self) -> None:
        if self.evaluator not in EVALUATORS:
            raise InputError(
                f"the evaluator {quoted(self.evaluator)} is unknown; use {', '.join(EVALUATORS)}"
            )


class Aim(NamedTuple):
    """What the region will be used for. It guides the planning, and changes no digit."""

    signals: Sequence[float]
    """About where it is evaluated in one stage, with the highest last. It is read for each."""
    digits: int | None
    tail: str = "lower"
    """Whether it is C or 1 − C whose relative error matters."""
    lost_digits: int = 0
    """Those that will cancel, as in 1 − C."""
    needs_derivatives: bool = False


class Stage(NamedTuple):
    evaluator: Evaluator
    precision: int
    """Digits to carry in the arithmetic."""
    accuracy: float
    """Digits that are worth aiming for."""
    is_exact: bool = True
    """Whether the evaluator's only error is rounding, which the precision controls."""
    digits: int | None = None
    """If given, bounds that settle this many digits are all that is wanted of the stage."""


Enclose: TypeAlias = Callable[[Stage], Sequence[Bounds]]


def enclosures(
    region: Region, enclose: Enclose, aim: Aim, effort: Effort
) -> Iterator[Sequence[Bounds]]:
    """``enclose`` on finer and finer stages, until the work that is allowed runs out."""
    precision = working_precision((aim.digits or sizes.DEFAULT_DIGITS) + aim.lost_digits)
    if not isinstance(region, Plane) or effort.evaluator == "closed-form":
        evaluator: Evaluator = ClosedForm.of(region, effort.budget)
    elif (effort.evaluator == "auto" and is_small(region)) or not region.channels:
        evaluator = ClosedForm.of(region)
    else:
        problem = Problem(region, aim.signals[-1], precision, effort.budget)
        yield from _planned(problem, enclose, aim, effort.evaluator)
        return
    if isinstance(region, Plane):
        evaluator = with_observed(evaluator, region)
    for each in precisions(precision):
        yield enclose(Stage(evaluator, each, each - 4))


def precisions(wanted: int) -> Iterator[int]:
    """Triple up to ``wanted``, as each step of a root's search does, and then double for ever."""
    ramp = [wanted]
    while ramp[-1] > 44:
        ramp.append(ramp[-1] // 3 + 6)
    yield from reversed(ramp)
    while True:
        wanted *= 2
        yield wanted


def _planned(problem: Problem, enclose: Enclose, aim: Aim, name: str) -> Iterator[Sequence[Bounds]]:
    planner = _PLANNERS.get(name, cheapest_plan)
    plan = planner(problem)
    try:
        if name in ("auto", "fourier") and not aim.needs_derivatives:
            rival = plan.cost if name == "auto" and plan.cost <= problem.budget else HOPELESS
            if rival > _CLEARLY_CHEAPER * IMPORTING_NUMPY:
                yield from _Ladder(problem, enclose, aim, rival, name == "fourier").climb()
            if name == "fourier":
                raise OverBudget
        if plan.cost > problem.budget and aim.digits is None:
            # Fewer digits cut the tails sooner, which can be enough to list the rest.
            problem = problem._replace(precision=working_precision(aim.lost_digits))
            plan = planner(problem)
            if plan.cost > problem.budget * _USEFUL_SHARE and spent() > QUICK:
                return
        # Rounding errors grow with the work, so long computations carry more guard digits.
        wanted = problem.precision + 2 * max(0, math.ceil(math.log10(plan.cost + 1)) - 7)
        for precision in precisions(wanted):
            if precision > wanted:
                plan = planner(problem._replace(precision=precision))
            if plan.cost > problem.budget:
                raise OverBudget
            yield enclose(Stage(plan.evaluator, precision, precision - 4))
    except OverBudget as error:
        error.signal = problem.signal
        error.need = plan.cost if name != "fourier" and plan.cost > problem.budget else None
        raise


class _Ladder:
    """Approximate sums of rising accuracy, while they are cheaper than the exact ``rival``."""

    def __init__(
        self, problem: Problem, enclose: Enclose, aim: Aim, rival: float, only_fourier: bool
    ) -> None:
        self.only_fourier = only_fourier
        self.problem, self.enclose, self.aim, self.rival = problem, enclose, aim, rival
        self.digits = aim.digits or sizes.DEFAULT_DIGITS
        self.surprise = 1.0
        """The work that the last stage took, over its estimate."""

    def climb(self) -> Generator[Sequence[Bounds], None, None]:
        budget, final = self.problem.budget, self._plan(self.digits + 1).cost
        if self.rival < HOPELESS:
            if _CLEARLY_CHEAPER * final > self.rival:
                return
            allowance = min(self.rival, 6 * max(final, IMPORTING_NUMPY))
        elif self.aim.digits is None:
            allowance = budget * UNASKED_SHARE
        else:  # What is hopeless gets only a glance, which finds the status and some advice.
            allowance = budget if self._plan(self.digits - 1).cost < budget else budget / 30
        end = last_end = spent() + allowance
        if self.aim.digits is None:
            last_end = max(end, spent() + min(budget * _USEFUL_SHARE, self.rival))
        useful = 4 if self.problem.plane.totals.is_uncertain else 6
        accuracy, reached, width = min(_ROUGH_DIGITS, self.digits + 1), 0.0, math.inf
        digits = self.digits
        while accuracy > reached + 0.15 and (plan := self._plan(accuracy)).cost <= budget:
            before, bounds = spent(), None
            precision = working_precision(math.ceil(accuracy) + self.aim.lost_digits)
            most = max(2.5 * self.surprise * plan.cost, 8 * QUICK)
            with suppress(OverBudget), at_most(most if reached else max(most, end - before)):
                bounds = self.enclose(Stage(plan.evaluator, precision, accuracy, False, digits))
            work = spent() - before
            self.surprise = max(work / plan.cost, 0.7) if work > QUICK else 1.5
            if bounds is not None:
                yield bounds
                reached, earlier, width = accuracy, width, _relative_width(bounds)
                is_useful = all(rounded(b, useful) is not None for b in bounds)
                # Outcomes on or right beside the plane leave a gap that no number of terms closes.
                is_stuck = work > 2 * QUICK and 0.8 * earlier < width < math.inf
                if is_stuck and any(rounded(b, digits) is None for b in bounds):
                    return
            elif reached and work > most:  # The estimate was far too low.
                self.surprise *= 1.6
            else:
                return
            goals = [(self.digits, end)] + [(useful, last_end)] * (not is_useful and last_end > end)
            accuracy, digits = max(
                (self._next(reached, width, d, e - spent()), d) for d, e in goals
            )

    def _next(self, accuracy: float, width: float, digits: int, steps: float) -> float:
        """The accuracy that should prove the digits, or a step towards it that the work allows."""
        missing = math.log10(width) + digits + 0.7 if 0 < width < math.inf else 2
        goal = accuracy + max(missing, 0.7)
        if not self._fits(goal, steps):
            low, high = accuracy, goal
            for _ in range(7):
                middle = (low + high) / 2
                low, high = (middle, high) if self._fits(middle, steps) else (low, middle)
            goal = low
        # A stage starts from the last one's root, and a much cheaper stage can improve on that.
        cost = self._plan(goal).cost
        for between in (goal - 1.2, 2 * accuracy):
            if accuracy + 0.7 < between < goal and 7 * self._plan(between).cost < cost:
                return between
        return goal

    def _fits(self, accuracy: float, steps: float) -> bool:
        return self._plan(accuracy).cost * self.surprise <= steps

    def _plan(self, accuracy: float) -> Plan:
        tolerance = Tolerance(accuracy, self.aim.tail)
        plan = approximate_plan(self.problem, tolerance, self.aim.signals, self.only_fourier)
        # Many digits take a few more secant steps.
        return plan._replace(cost=plan.cost * (2 if accuracy > 12 else 1))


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
