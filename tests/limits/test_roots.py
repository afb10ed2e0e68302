"""Enclosing a root, given evaluators that are as wrong as they may be."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

import mpmath
import pytest

from exactul import Experiment, upper_limit
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_at
from exactul.arithmetic.search import Search
from exactul.evaluators.closed_form import ClosedForm
from exactul.limits.ceiling import limit_ceiling
from exactul.limits.solver import Solver
from exactul.planning.stages import Stage
from tests import oracle
from tests.evaluators.test_bounds import Blurred
from tests.support import PAPER
from tests.truths import Problem

PROBLEM = Problem([2, 1], ["1/2", "1/3"], ["1/3", "1/7"], [3, 2])


def assert_holds_the_root(bounds, target, problem=PROBLEM):
    low, high = bounds
    assert 0 < low < high < 100
    assert problem.chance(low) > target > problem.chance(high)


def signals_of(rate):
    return [Fraction(end) * PROBLEM.efficiency for end in rate]


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize(("blur", "precision"), [("0", 6), ("0", 7), ("1e-3", 30), ("-1e-3", 30)])
@pytest.mark.parametrize("accuracy", [2, 3, 20])
def test_a_search(is_exact, blur, precision, accuracy):
    evaluator = Blurred(ClosedForm(PROBLEM.plane), blur)
    for start, target in product((0, 2, 9, 1e9), map(Fraction, ("0.1", "0.37", "0.05"))):
        solver = Solver(PROBLEM.plane.totals, target, False, start)
        (rate,) = solver.enclose(Stage(evaluator, precision, accuracy, is_exact))
        assert_holds_the_root(signals_of(rate), oracle.ball(target))


def test_what_different_stages_prove_is_intersected():
    """One ratio is sharp only below the root, and the other only above it."""

    def one_sided(side):
        def ratio(x):
            doubt = Decimal("1e-9") if side * (x - 2) > 0 else Decimal("0.1")
            return Bounds.around(3 / (1 + x), doubt, 19)

        return ratio

    search = Search(Decimal(1))
    with working_at(19):
        search.narrow(one_sided(-1), Decimal("1e-9"), first=Decimal("1.999"))
        low, high = search.narrow(one_sided(1), Decimal("1e-9"), first=Decimal("2.001"))
    assert Decimal("1.999") <= low < 2 < high <= Decimal("2.001")


def test_a_noisy_and_flat_ratio_teaches_its_slope():
    with working_at(19):
        low, high = Search(Decimal(400)).narrow(
            lambda x: Bounds.around((1 + Decimal(500)) / (1 + x), Decimal("1e-3"), 19),
            Decimal("1e-6"),
        )
    assert 497 < low < 500 < high < 503


def test_mpmath_solves_the_closed_form(monkeypatch):
    """Its root is already right to all the digits, so the search adds only the two signs."""
    roots, signs, find, probe = [], [], mpmath.MPContext.findroot, Search._probe
    monkeypatch.setattr(
        mpmath.MPContext, "findroot", lambda *a, **k: roots.append(find(*a, **k)) or roots[-1]
    )
    monkeypatch.setattr(Search, "_probe", lambda *a: signs.append(a[2]) or probe(*a))
    upper_limit(PAPER, [1, 1, 1], digits=30)
    assert [mpmath.nstr(root, 30) for root in roots] == ["4.94222562084020897137451131277"]
    assert len(signs) == 2


@pytest.mark.parametrize("blur", ["1e-3", "-1e-3"])
def test_cls_allows_for_the_error_at_no_signal(blur):
    class AtZero:
        def evaluate(self, signal, arithmetic):
            exact = ClosedForm(PROBLEM.plane)
            return (exact if signal else Blurred(exact, blur)).evaluate(signal, arithmetic)

    solver = Solver(PROBLEM.plane.totals, Fraction(1, 10), True, 5.0)
    (rate,) = solver.enclose(Stage(AtZero(), 20, 16, is_exact=False))
    assert_holds_the_root(signals_of(rate), PROBLEM.chance(0) / 10)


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
    plane = Problem([1], [1], [background], [1], signal_uncertainty=relative).plane
    offset, slope = limit_ceiling(plane, Fraction(1, 10))
    ceiling = offset + slope * count
    assert problem.chance(ceiling) < (-oracle.ball(background)).exp() / 10
    experiment = Experiment([1], [background], signal_uncertainty=relative)
    assert upper_limit(experiment, [count], method=method).value < ceiling


@pytest.mark.parametrize(("below", "above"), [("0.1", "0"), ("0", "0.1")])
def test_only_a_proved_sign_moves_an_end(below, above):
    """The middle of these bounds passes 1 well away from the true root, 3."""

    def ratio(point):
        value = 4 / (1 + point)
        return Bounds(value - Decimal(below), value + Decimal(above) + Decimal("1e-15"))

    for start in ("2.85", "3.15"):
        with working_at(19):
            low, high = Search(Decimal(start)).narrow(ratio, Decimal("1e-9"), Decimal(start))
        assert low <= 3 <= high


@pytest.mark.parametrize("background", [0, 30])
@pytest.mark.parametrize("relative", [1, 3])
def test_the_ceiling_pays_for_a_small_factor(background, relative):
    """At its rate, some g has both P(factor < g) and Markov's bound below half of the target."""
    plane = Problem([1], [1], [background], [1], signal_uncertainty=f"{relative}00%").plane
    offset, _ = limit_ceiling(plane, Fraction(4, 63))
    log_half = (oracle.ball(Fraction(2, 63))).log() - background
    g = (log_half * relative**2 - 1).exp()  # (e·g)^shape is just that half.
    assert -5 * g * oracle.ball(offset) / 8 <= log_half
