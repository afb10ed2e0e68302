"""The two ways to enclose a root, given evaluators that are as wrong as they may be."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

import pytest

from exactul import Experiment, upper_limit
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_at
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.interface import Expansion
from exactul.limits.bracket import Bracket
from exactul.limits.ceiling import limit_ceiling
from exactul.limits.certificate import LocalModel
from exactul.limits.refinement import Stage
from exactul.limits.root import Equation
from exactul.limits.solver import Solver
from tests import oracle
from tests.evaluators.test_bounds import Blurred
from tests.truths import Problem

PROBLEM = Problem([2, 1], ["1/2", "1/3"], ["1/3", "1/7"], [3, 2])


def assert_holds_the_root(bounds, target, problem=PROBLEM):
    low, high = bounds
    assert 0 < low < high < 100
    assert problem.chance(low) > target > problem.chance(high)


@pytest.mark.parametrize("kind", [Equation, Bracket])
@pytest.mark.parametrize(
    ("blur", "doubt", "precision"),
    [("0", "0", 6), ("0", "0", 7), ("1e-3", "0", 30), ("-1e-3", "0", 30), ("0", "1e-4", 30)],
)
@pytest.mark.parametrize("accuracy", [1, 3, 20])
def test_a_search(kind, blur, doubt, precision, accuracy):
    evaluator = Blurred(ClosedForm.of(PROBLEM.plane), blur)
    for start, target in product("259", ("0.1", "0.37", "0.05")):
        factor = Bounds(Decimal(target), Decimal(target) + Decimal(doubt))
        root = kind(PROBLEM.plane.totals, Decimal(start)).solve(
            evaluator, factor, precision, accuracy
        )
        for end in factor:
            assert_holds_the_root(root, oracle.ball(end))


@pytest.mark.parametrize("step", ["0.1", "-0.05"])
def test_the_cubic_remainder(step):
    """With no events P is 1, the root is that of the exponential, and the quadratic misses it."""
    line = (-Decimal(step)).exp()
    with working_at(25):
        model = LocalModel(
            Decimal(2), Expansion(Decimal(1), *[Decimal(0)] * 3), Bounds.at(line), 25
        )
        on_the_quadratic = (2 / line - 1).sqrt() - 1
        low, high = model.enclose_root(on_the_quadratic)
    assert low < 2 + Decimal(step) < high


def test_the_ends_of_a_root_round_outwards():
    """The signal is so large that adding the step to it rounds."""
    for step in (Decimal("0.0123"), Decimal("-0.0177")):
        line = (-step).exp()
        with working_at(8):
            model = LocalModel(
                Decimal(10**6), Expansion(Decimal(1), *[Decimal(0)] * 3), Bounds.at(line), 8
            )
            low, high = model.enclose_root(step)
        assert low < 10**6 + step < high


def test_a_bracket_allows_for_the_rounding_of_its_line():
    """With no events the evaluator is exact, so only the line's own error is left."""

    class One:
        def expand(self, signal, arithmetic):
            return Expansion(arithmetic.one, *[arithmetic.zero] * 3)

    totals = Problem([0], [1], [0], [1]).plane.totals
    for thousandths in range(100, 1000, 7):
        signal = Decimal(thousandths) / 100
        factor = Bounds.at((-signal).exp() * (1 - Decimal("3e-4")))  # Three roundings low.
        with working_at(5):
            assert Bracket(totals, signal).sign_at(One(), factor, signal, 5) <= 0


@pytest.mark.parametrize("blur", ["1e-3", "-1e-3"])
def test_cls_allows_for_the_error_at_no_signal(blur):
    class AtZero:
        def expand(self, signal, arithmetic):
            exact = ClosedForm.of(PROBLEM.plane)
            return (exact if signal else Blurred(exact, blur)).expand(signal, arithmetic)

    solver = Solver(PROBLEM.plane.totals, Fraction(1, 10), "cls", 5.0)
    (rate,) = solver.enclose(Stage(AtZero(), 20, 16, is_exact=False))
    signal = [Fraction(end) * PROBLEM.efficiency for end in rate]
    assert_holds_the_root(signal, PROBLEM.chance(0) / 10)


@pytest.mark.parametrize(
    ("count", "background", "relative", "method"),
    [
        (0, 0, 0, "classical"),
        (300, 0, 0, "classical"),
        (1, 0, "200%", "classical"),
        (0, 9, "1", "cls"),
        (30, 30, 0, "cls"),
    ],
)
def test_the_ceiling_is_above_the_limit(count, background, relative, method):
    problem = Problem([count], [1], [background], [1], signal_uncertainty=relative)
    shape = problem.plane.totals.signal_shape
    offset, slope = limit_ceiling([1], [Fraction(1)], Fraction(background), Fraction(1, 10), shape)
    ceiling = offset + slope * count
    assert problem.chance(ceiling) < (-oracle.ball(background)).exp() / 10
    experiment = Experiment([1], [background], signal_uncertainty=relative)
    assert upper_limit(experiment, [count], method=method).value < ceiling
