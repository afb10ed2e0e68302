"""From a region to ever tighter bounds on the rate at which its C meets a target."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import ONE, Bounds
from exactul.arithmetic.precision import FLOATS, MIN_PRECISION, context, decimals, working_at
from exactul.arithmetic.rounding import straddled_boundary
from exactul.evaluators.interface import Evaluator
from exactul.limits.bracket import Bracket
from exactul.limits.refinement import Aim, Effort, Stage, enclosures
from exactul.limits.root import UNBOUNDED, Equation
from exactul.limits.values import value_and_slope
from exactul.planning.plans import QUICK, Problem, cheapest_plan, is_small
from exactul.planning.starting_guess import (
    background_depth,
    float_root,
    logarithm,
    moment_guess,
    saddle_guess,
)
from exactul.regions.region import Plane, Region, Totals

_MANY_EVENTS = 200


def limit_bounds(
    region: Region, target: Fraction, method: str, digits: int | None, effort: Effort
) -> Iterator[Sequence[Bounds]]:
    """Bounds on the root of C(λ) = ``target``, or for CLs of C(λ) = ``target``·C(0)."""
    guess = first_guess(region, target, method == "cls")
    solver = Solver(region.totals, target, method, guess)
    is_high = 2 * target.numerator > target.denominator
    lost = round(-logarithm(1 - target) / math.log(10)) if is_high else 0
    tail = "upper" if is_high and method != "cls" else "lower"
    aim = Aim(solver.signals, digits, tail, lost if lost > 3 else 0)
    return enclosures(region, solver.enclose, aim, effort)


class Solver:
    """Solves one equation on stage after stage, starting each from the last one's root."""

    def __init__(self, totals: Totals, target: Fraction, method: str, guess: float) -> None:
        self.target, self.is_cls, self.guess = target, method == "cls", guess
        self.totals = totals
        self.search: Equation | Bracket | None = None
        self.root: Bounds | None = None
        # From a good start, a bracket takes one signal on either side of the root.
        self.signals = [0.0] * self.is_cls + [guess] * 2

    def enclose(self, stage: Stage) -> list[Bounds]:
        evaluator, precision, accuracy, is_exact, _ = stage
        totals = self.totals
        if self.is_cls and not totals.efficiency:
            return [UNBOUNDED]
        kind = Equation if is_exact and not totals.signal_shape else Bracket
        if not isinstance(self.search, kind):
            if self.search:
                self.guess = float(self.search.start)
            start = self._float_start(evaluator, accuracy) if kind is Equation else self.guess
            # Dividing C by C(0) cancels the background's part of the growth.
            divided = totals.without_background() if self.is_cls else totals
            self.search = kind(divided, context(17).create_decimal(repr(start)))
        factor = _value_at_zero(evaluator, precision) if self.is_cls else ONE
        factor = factor.times(*self.target.as_integer_ratio(), precision)
        root = self._beside_a_boundary(stage, factor)
        self.root = root = root or self.search.solve(evaluator, factor, precision, accuracy)
        self.signals[-2:] = [min(float(self.search.start), 1e60)] * 2
        return [root.times(totals.denominator, totals.efficiency or 1, precision)]

    def _beside_a_boundary(self, stage: Stage, factor: Bounds) -> Bounds | None:
        """If one rounding boundary is all that leaves the digits open, one evaluation may do."""
        root, search, digits = self.root, self.search, stage.digits
        if not (
            digits and root and isinstance(search, Bracket) and 0 < root.low < root.high < 1e60
        ):
            return None
        efficiency, _, denominator, *_ = self.totals
        with working_at(stage.precision):
            boundary = straddled_boundary(root * denominator / efficiency, digits)
            if boundary is None:
                return None
            signal = boundary * efficiency / denominator
            side = 1 if search.start > signal else -1
            signal += side * signal.scaleb(-digits - 5)
            if search.sign_at(stage.evaluator, factor, signal, stage.precision) != side:
                return None
        return Bounds(signal, root.high) if side > 0 else Bounds(root.low, signal)

    def _float_start(self, evaluator: Evaluator, accuracy: float) -> float:
        totals, log_target = self.totals, logarithm(self.target)
        background = background_depth(totals)
        if not totals.efficiency or background > 600:
            return self.guess
        if self.is_cls:
            log_target += math.log(max(evaluator.expand(0.0, FLOATS).value, 1)) - background
        return float_root(
            evaluator, totals, log_target, self.guess, max(10 ** -(accuracy / 3), 1e-14)
        )


def _value_at_zero(evaluator: Evaluator, precision: int) -> Bounds:
    with working_at(precision):
        expansion = evaluator.expand(Decimal(0), decimals(precision))
    # P(0) holds the term 1 of no events.
    return Bounds.around(expansion.value, expansion.error, precision).at_least(1)


def first_guess(region: Region, target: Fraction, is_cls: bool) -> float:
    log_target, totals = logarithm(target), region.totals
    guess = moment_guess(region, log_target)
    if is_cls:  # C(0) is not known yet, but the CLs limit is at least ln(1/target).
        guess = max(guess, -log_target)
    if not isinstance(region, Plane) or not totals.efficiency or not region.channels:
        return guess
    if totals.is_uncertain or (is_cls and totals.background > 30 * totals.denominator):
        guess = guess if is_small(region) else saddle_guess(region, log_target, is_cls, guess)
    if (
        guess > _MANY_EVENTS
        and region.channels[0].weight > _MANY_EVENTS * region.channels[-1].weight
    ):
        return _scouted(region, target, is_cls, guess)
    return guess


def _scouted(plane: Plane, target: Fraction, is_cls: bool, guess: float) -> float:
    """Where weights differ widely, moments can miss by any factor. So try low signals first."""

    def cumulative(signal: int) -> Bounds | None:
        plan = cheapest_plan(Problem(plane, signal, MIN_PRECISION, QUICK))
        stage = Stage(plan.evaluator, MIN_PRECISION, MIN_PRECISION)
        return (
            value_and_slope(stage, plane.totals, Fraction(signal))[0] if plan.cost < QUICK else None
        )

    at_zero = cumulative(0) if is_cls else ONE
    signal = 4
    while at_zero and signal < guess and (value := cumulative(signal)):
        if value.high < at_zero.times(*target.as_integer_ratio(), MIN_PRECISION).low:
            return signal
        signal *= 8
    return guess
