"""From a region to ever tighter bounds on the rate at which its C meets a target."""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from exactul.arithmetic.bounds import FLOATS, ONE, Bounds, context, decimals, working_at
from exactul.evaluators.interface import Evaluator
from exactul.limits.root import UNBOUNDED, Equation
from exactul.planning.starting_guess import float_root, logarithm, moment_guess
from exactul.probability.refinement import Effort, Stage, enclosures
from exactul.regions.region import Region, Totals


def limit_bounds(
    region: Region, target: Fraction, method: str, digits: int, effort: Effort
) -> Iterator[Bounds]:
    """Bounds on the root of C(λ) = ``target``, or for CLs of C(λ) = ``target``·C(0)."""
    guess = moment_guess(region, logarithm(target))
    if method == "cls":  # C(0) is not known yet, but the CLs limit is at least ln(1/target).
        guess = max(guess, -logarithm(target))
    solver = Solver(region.totals, target, method, guess)
    return enclosures(region, solver.enclose, guess, digits, effort)


class Solver:
    """Solves one equation on stage after stage, starting each from the last one's root."""

    def __init__(self, totals: Totals, target: Fraction, method: str, guess: float) -> None:
        self.totals, self.target, self.is_cls, self.guess = totals, target, method == "cls", guess
        self.equation: Equation | None = None

    def enclose(self, stage: Stage) -> Bounds:
        inner, outer, precision, accuracy = stage
        if self.is_cls and not self.totals.efficiency:
            return UNBOUNDED
        if self.equation is None:
            # Dividing C by C(0) cancels exp(−B).
            totals = self.totals._replace(background=0) if self.is_cls else self.totals
            self.equation = Equation(totals, self._start(stage))
        solve = self.equation.solve
        factor = _value_at_zero(stage) if self.is_cls else ONE
        factor = factor.times(*self.target.as_integer_ratio(), precision)
        if outer is inner:
            root = solve(inner, factor, precision, accuracy)
        else:  # The smaller the region and the larger the target, the lower the root.
            root = Bounds(
                solve(inner, Bounds(factor.high, factor.high), precision, accuracy).low,
                solve(outer, Bounds(factor.low, factor.low), precision, accuracy).high,
            )
        return root.times(self.totals.denominator, self.totals.efficiency or 1, precision)

    def _start(self, stage: Stage) -> Decimal:
        totals, log_target, guess = self.totals, logarithm(self.target), self.guess
        background = totals.background / totals.denominator
        if totals.efficiency and background < 600:
            if self.is_cls:
                log_target += math.log(max(stage.inner.expand(0.0, FLOATS).value, 1)) - background
            tolerance = max(10 ** -(stage.accuracy / 3), 1e-14)
            guess = float_root(stage.inner, totals, log_target, guess, tolerance)
        return context(17).create_decimal(repr(guess))


def _value_at_zero(stage: Stage) -> Bounds:
    def bounds(evaluator: Evaluator) -> Bounds:
        with working_at(stage.precision):
            value, _, _, error = evaluator.expand(Decimal(0), decimals(stage.precision))
        return Bounds.around(value, error, stage.precision)

    inner = bounds(stage.inner)
    return inner if stage.outer is stage.inner else Bounds(inner.low, bounds(stage.outer).high)
