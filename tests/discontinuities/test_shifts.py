"""The bounds on a tiny shift, in windows so wide that the truth needs each of their parts."""

from decimal import Decimal
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import pytest

from exactul.arithmetic.bounds import INFINITY, Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.discontinuities import shifts
from exactul.evaluators.interface import Sum
from exactul.evaluators.listed_outcomes import ListedOutcomes
from exactul.planning.stages import Stage
from exactul.regions.region import whole_channels
from tests import oracle
from tests.discontinuities.test_sizes import true_root
from tests.truths import Problem, holds, is_near

PAIR = Problem([2, 1], ["1/3", "1/7"], ["1/3", "2/7"], [2, 1])


def listed(problem, outcomes):
    return ListedOutcomes(*whole_channels(problem.weights, problem.experiment), outcomes)


@pytest.mark.parametrize("is_cls", [False, True])
@pytest.mark.parametrize("extra", [{}, {"signal_uncertainty": "0.2"}], ids=["known", "uncertain"])
@pytest.mark.parametrize("weight", [6, 7, 9])
def test_the_shift_is_held_wherever_the_window_lies(is_cls, extra, weight):
    problem = Problem([1, 0], [Fraction(weight, 20), "1/20"], ["1/4", "1/2"], [weight, 1], **extra)
    side = [outcome for outcome in problem.outcomes if outcome != (0, weight)]
    u, v = (true_root(lambda x, o=o: problem.chance(x, o), is_cls, 3.8) for o in (None, side))
    lost = listed(problem, [(0, weight)])
    solver = shifts._Shifts(problem.plane, [lost], Fraction(1, 10), is_cls)
    stage = Stage(listed(problem, problem.outcomes), 40, 36)
    found = []
    with working_at(40):
        for below, above in ((0.1, 0.1), (0.6, 0.001), (2, 0.001), (0.001, 2), (9, 9)):
            solver.solver.search.low = Decimal(float(u - below * abs(u - v)))
            solver.solver.search.high = Decimal(float(u + above * abs(u - v)))
            window = solver._window(stage)
            found.append(window and solver._small_shift(window, lost))
    assert found[0] is None and found[2]
    assert all(holds(shift, (v - u) / problem.efficiency) for shift in found if shift)


def test_a_tiny_shift_moves_the_sides_limit():
    problem = Problem([1, 0], ["0.45", "0.05"], [0, 0], [9, 1])
    side = [outcome for outcome in problem.outcomes if outcome != (0, 9)]
    solver = shifts._Shifts(problem.plane, [listed(problem, [(0, 9)])], Fraction(1, 10), False)
    stage = Stage(listed(problem, problem.outcomes), 40, 36)
    solver.solver.enclose(stage)
    *_, limit, _ = solver.enclose(stage._replace(accuracy=10))
    root = true_root(lambda x: problem.chance(x, side), False, 4)
    assert not solver._side_solvers and holds(limit, root / problem.efficiency)


def test_a_wide_factor_bends_c_by_its_mean_square():
    """With no events C is (1 + u/a)^−a, whose curvature at 0 is 1 + 1/a."""
    factors = [
        {"uncertainty": "1000%", "efficiencies": ["0.99"]},
        {"uncertainty": "0.1", "efficiencies": ["0.01"]},
    ]
    problem = Problem([0], [1], [0], [1], factors=factors)
    solver = shifts._Shifts(problem.plane, [], Fraction(1, 10), False)
    with working_at(19):
        assert solver._most_curvature(Bounds.at(1)).high > Decimal("0.99") ** 2 * 101


def test_listed_outcomes_bound_their_rounding():
    outcome = [(0, 400)]
    problem = Problem([0, 400], ["1/3", "1/7"], ["1/3", "2/7"], [2, 1])
    for case, outcomes in ((PAIR, PAIR.outcomes), (problem, outcome)):
        with working_at(6):
            found = listed(case, outcomes).evaluate(Decimal("3.7"), decimals(6))
        assert is_near(found.value, case.series("3.7", outcomes), found.error)


def test_sums_that_agree_at_one_signal_are_not_taken_for_equal():
    """At the signal 1 both means are 1."""
    problem = Problem([1, 0], ["1/4", "3/4"], ["3/4", "1/4"], [1, 1])
    assert not listed(problem, [(1, 0)]).is_as_likely_as(listed(problem, [(0, 1)]))


@pytest.mark.parametrize(
    ("base", "lost"),
    [(("1", "0"), ("0.5", "0.1")), (("1", "0"), ("1e-30", "0")), (("1", "1e30"), ("0.5", "1"))],
)
def test_taking_outcomes_away_keeps_every_error(base, lost):
    base, lost = (Sum(*map(Decimal, pair)) for pair in (base, lost))
    parts = (SimpleNamespace(evaluate=lambda *_, s=each: s) for each in (base, lost))
    with working_at(19):
        found = shifts._Without(*parts).evaluate(Decimal(1), decimals(19))
    missed = abs(Fraction(base.value) - Fraction(lost.value) - Fraction(found.value))
    assert found.error >= missed + Fraction(base.error) + Fraction(lost.error)


def test_only_limits_that_are_proved_equal_have_no_difference():
    unbounded = Bounds.at(INFINITY)
    open_above = Bounds(Decimal(1), INFINITY)
    rough = Bounds(Decimal(1), Decimal(2))
    with working_at(19):
        assert holds(shifts.difference(unbounded, open_above), 0)
        assert holds(shifts.difference(open_above, unbounded), 0)
        assert holds(shifts.difference(rough, rough), 1)


def test_a_long_sum_of_listed_outcomes_bounds_its_rounding():
    problem = Problem([0] * 9, ["1/9"] * 9, [0] * 9, [1] * 9)
    outcomes = list(product(range(3), repeat=9))
    with working_at(6):
        found = listed(problem, outcomes).evaluate(Decimal(9), decimals(6))
    assert is_near(found.value, oracle.ball("5/2") ** 9, found.error)
