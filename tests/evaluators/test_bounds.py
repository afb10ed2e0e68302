from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import pytest

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.chord import with_chords
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.count_terms import _centre_and_width, count_terms, tail_beyond
from exactul.evaluators.float_listing import FloatListing
from exactul.evaluators.growth import Growth, Power
from exactul.evaluators.interface import Job, Sum
from exactul.evaluators.listing import Listing, listed_times_rest
from exactul.evaluators.mixed import Mixed
from exactul.evaluators.observed_term import WithObserved, outcome_term
from exactul.evaluators.recursion import Recursion
from exactul.evaluators.scales import Scales
from exactul.evaluators.sparse import Sparse
from exactul.feldman_cousins.poisson_run import run_probability
from exactul.limits.solver import Solver
from exactul.limits.values import cumulative_bounds
from exactul.planning.stages import Stage
from exactul.regions.region import Gamma, at_level
from exactul.runtime.budget import OverBudget
from tests import oracle
from tests.truths import Problem, holds, is_near, poisson_run

INPUTS = [2, 1, 3], ["1/3", "1/7", "2/11"], ["1/3", "2/7", "5/3"], [5, 3, 1]
KNOWN = Problem(*INPUTS)
NOISY = Problem(*INPUTS, background_uncertainties=["30%", "70%", "0%"])
SCALED = Problem(*INPUTS, signal_uncertainty="0.3")
EVALUATORS = {
    "closed form": ClosedForm,
    "recursion": Recursion,
    "listing": lambda p: Listing(p, {3, 1}),
    "mixed": lambda p: Mixed(p, {5}),
    "scales": lambda p: Scales(Job(p, [1.0], 19, 10**6), {5, 3}),
    "sparse": lambda p: Sparse(p, 3, 1000),
    **{
        f"doubles above {least}": lambda p, least=least: FloatListing(p, {5, 3}, least)
        for least in (0.0, 1e-6, 1e-3)
    },
}


def assert_within_its_error(evaluator, problem, signal, precision, outcomes=None):
    with working_at(precision):
        value, error = evaluator.evaluate(Decimal(signal), decimals(precision))
    truth = problem.series(signal, outcomes)
    assert is_near(value, truth, error)
    assert oracle.ball(error) < truth


@pytest.mark.parametrize("name", EVALUATORS)
@pytest.mark.parametrize("problem", [KNOWN, NOISY], ids=["known", "noisy"])
@pytest.mark.parametrize(("signal", "precision"), [("0", 5), ("3.7", 5), ("3.7", 40)])
def test_every_evaluator(name, problem, signal, precision):
    assert_within_its_error(EVALUATORS[name](problem.plane), problem, signal, precision)


def test_rows_that_doubles_drop_are_counted():
    """Those of one channel's own tail, and those that are unlikely only together."""
    for problem, least in (
        (Problem([30], [1], [20], [1]), 0.02),
        (Problem([9, 9], ["1/2"] * 2, ["0.7"] * 2, [2, 1]), 0.02),
    ):
        evaluator = FloatListing(problem.plane, {1, 2}, least)
        assert_within_its_error(evaluator, problem, "0", 30)


@pytest.mark.parametrize("name", ["closed form", "recursion", "sparse"])
@pytest.mark.parametrize("precision", [5, 30])
def test_an_uncertain_signal(name, precision):
    assert_within_its_error(EVALUATORS[name](SCALED.plane), SCALED, "1.3", precision)


@pytest.mark.parametrize("signal", ["3.61", "3.699", "3.7", "3.79"])
def test_a_pass_of_the_recursion_serves_nearby_signals(signal):
    recursion = Recursion(KNOWN.plane)
    assert_within_its_error(recursion, KNOWN, "3.7", 8)
    assert_within_its_error(recursion, KNOWN, signal, 8)
    assert recursion._last[0] == Decimal("3.7")


class Blurred:
    """Another evaluator, as wrong as it may be."""

    def __init__(self, evaluator, share):
        self.evaluator, self.share = evaluator, Decimal(share)

    def evaluate(self, signal, arithmetic):
        value, error = self.evaluator.evaluate(signal, arithmetic)
        blur = arithmetic.ratio(*self.share.as_integer_ratio()) * value
        return Sum(value + blur, error + abs(blur))


class Joined:
    """The two heavy channels of ``KNOWN`` listed, with any evaluator for the light one."""

    def __init__(self, light):
        self.light = light

    def evaluate(self, signal, arithmetic):
        heavy, light = KNOWN.plane.split({5, 3})

        def rests(rooms):
            return {r: self.light(at_level(light, r)).evaluate(signal, arithmetic) for r in rooms}

        return listed_times_rest(heavy, lambda s: heavy.level - s, rests, signal, arithmetic)


def test_errors_are_inherited():
    plane = KNOWN.plane
    assert_within_its_error(Joined(lambda p: Blurred(Listing(p), "0.01")), KNOWN, "2", 20)
    below = Blurred(Recursion(at_level(plane, plane.level - 1)), "0.01")
    outcomes = [*oracle.strictly_below(KNOWN.weights, KNOWN.counts), tuple(KNOWN.counts)]
    assert_within_its_error(WithObserved(below, plane), KNOWN, "2", 20, outcomes)


def test_the_observed_term():
    problem = Problem([40], [1], ["100/3"], [1])
    plane = problem.plane

    class Nothing:
        def evaluate(self, signal, arithmetic):
            return Sum(arithmetic.zero, arithmetic.zero)

    assert_within_its_error(WithObserved(Nothing(), plane), problem, "7.7", 5, [(40,)])
    with working_at(5):
        term = outcome_term(plane.observed, plane.totals, Decimal(0), decimals(5))
    assert is_near(term.value, problem.series(0, [(40,)]), term.error)


@pytest.mark.parametrize(
    ("mean", "gammas"), [("0.01", []), ("400", []), ("0", [Gamma(Fraction(1), Fraction(30))])]
)
def test_a_cut_tail_is_below_an_ulp(mean, gammas):
    with working_at(30):  # The terms are precise, and only the cut is crude.
        crude = decimals(30).__class__(**{**vars(decimals(30)), "ulp": Decimal("1e-3")})
        terms = count_terms(Decimal(mean), gammas, None, crude)
        kept = sum(terms[:-1])
    whole = oracle.ball(mean).exp() * (31 if gammas else 1)
    assert 0 < 1 - oracle.ball(kept) / whole < 0.001


@pytest.mark.parametrize("cap", [0, 3, 30, 60])
def test_the_tail_beyond_a_cap(cap):
    problem = Problem([1], [1], [20], [1], background_uncertainties=[12])
    with working_at(20):
        bound = tail_beyond(
            cap, problem.plane.channels[0], problem.plane.totals, Decimal(1), decimals(20)
        )
    assert oracle.ball(bound) >= 1 - problem.chance(1, [(n,) for n in range(cap + 1)])


@pytest.mark.parametrize("power", [12, 40])
def test_the_growth_of_a_narrow_gamma(power):
    gamma = Gamma(Fraction(10**power, 7), Fraction(1000, 3 * 10**power))
    with working_at(8):
        found = Growth(Fraction(0), Fraction(1), (Power(*gamma, Fraction(0)),)).bounds(Decimal(0))
    truth = oracle.ball(1 + gamma.scale) ** oracle.ball(gamma.shape)
    assert holds(found, truth)


def test_a_run_of_poisson_counts():
    for mean in ("0.3", "7.7", "333"):
        first = int(float(mean))
        with working_at(5):
            point = run_probability(first, first + 9, Bounds.at(Decimal(mean)))
        with working_at(20):
            wide = run_probability(first, first + 1, Bounds(Decimal(mean), Decimal(mean) + 1))
        assert holds(point, poisson_run(first, first + 9, mean))
        assert holds(wide, poisson_run(first, first + 1, Fraction(mean) + 1))


@pytest.mark.parametrize(("signal", "share"), [(Fraction(9998, 3), "0"), (Fraction(2), "0.01")])
def test_from_the_series_to_the_cumulative(signal, share):
    problem = Problem([0], [1], ["1/3"], [1])
    evaluator = Blurred(ClosedForm(problem.plane), share)
    value = cumulative_bounds(Stage(evaluator, 7, 7), problem.plane.totals, signal)
    assert holds(value, problem.chance(signal))


def test_a_join_counts_its_own_roundings():
    class Precise(Listing):
        def evaluate(self, signal, arithmetic):
            with working_at(40):
                return super().evaluate(signal, decimals(40))

    assert_within_its_error(Joined(Precise), KNOWN, "27.7", 5)


@pytest.mark.parametrize("blur", ["0", "1e-3"])
@pytest.mark.parametrize("signal", ["3.7", "3.72", "3.695", "3.69"])
def test_two_close_sums_serve_nearby_signals(signal, blur):
    """The two are blurred in opposite ways, which tilts their chord as far as it can be."""
    blurred = Blurred(Listing(KNOWN.plane), blur)
    chord = with_chords(blurred, KNOWN.plane.totals)
    for point in ("3.73", "3.71"):
        assert_within_its_error(chord, KNOWN, point, 8)
        blurred.share = -blurred.share
    blurred.evaluator = None
    assert_within_its_error(chord, KNOWN, signal, 8)


@pytest.mark.parametrize("precision", [7, 30])
def test_the_growth_near_a_known_value(precision):
    growth = Growth.of(KNOWN.plane.totals)
    for signal in ("3.7", "3.79", "3.62", "3.700000001"):
        with working_at(precision):
            found = growth.bounds(Decimal(signal))
        assert holds(found, 1 / KNOWN.chance(signal, [(0, 0, 0)]))


def test_a_chord_doubles_the_error_of_the_nearer_sum():
    blurred = Blurred(Listing(KNOWN.plane), 0)
    chord = with_chords(blurred, KNOWN.plane.totals)
    assert_within_its_error(chord, KNOWN, "3.702", 9)
    blurred.share = Decimal("0.01")
    for signal in ("3.701", "3.7"):
        assert_within_its_error(chord, KNOWN, signal, 9)


def test_a_recursion_in_units_above_1():
    """The one odd weight is too heavy for the region."""
    problem = Problem([0, 1, 1], *INPUTS[1:3], [99, 6, 4])
    assert_within_its_error(Recursion(problem.plane), problem, "2", 20)


def test_a_recursion_that_forgets_its_early_levels():
    problem = Problem([6, 0], ["1/2", "1/3"], [1, 2], [4000, 3001], signal_uncertainty="0.3")
    assert_within_its_error(Recursion(problem.plane), problem, "2", 20)


def test_one_pass_serves_several_rooms_with_an_uncertain_signal():
    sums = Recursion(SCALED.plane)
    with working_at(20):
        found = sums.sums_at([1, 3], Decimal(2), decimals(20))
    for level, (value, error) in found.items():
        assert is_near(value, SCALED.series(2, oracle.region([5, 3, 1], [0, 0, level])), error)


def test_the_observed_term_with_a_shared_factor():
    shares = []
    for signal in (9, 9000):
        with working_at(6):
            arguments = SCALED.plane.observed, SCALED.plane.totals, Decimal(signal), decimals(6)
            value, error = outcome_term(*arguments)
        assert is_near(value, SCALED.series(signal, [tuple(SCALED.counts)]), error)
        shares.append(float(error / value))
    assert shares[0] == pytest.approx(shares[1], rel=1e-3)


def test_caps_that_cut_most_of_a_channel_are_refused(monkeypatch):
    monkeypatch.setattr(Sparse, "_caps", lambda *_: [0, 0, 0])
    with pytest.raises(OverBudget), working_at(20):
        Sparse(KNOWN.plane, 3, 1000).evaluate(Decimal(30), decimals(20))


def test_a_tiny_error_is_not_lost_beside_a_huge_one():
    huge = Decimal("1e30")
    rough = SimpleNamespace(evaluate=lambda *_: Sum(Decimal(1), huge))
    with working_at(19):
        found = WithObserved(rough, KNOWN.plane).evaluate(Decimal(1), decimals(19))
    assert found.error > huge


@pytest.mark.parametrize("gammas", [[], [Gamma(Fraction(1, 3), Fraction(2))]])
def test_a_tail_is_bounded_from_a_centre_that_no_rounding_brings_below_the_mean(gammas):
    with working_at(19):
        centre, _ = _centre_and_width(Decimal(1) / 3, gammas, decimals(19))
    assert centre > Fraction(1, 3) + sum(gamma.mean for gamma in gammas)


def test_scales_lists_no_heavy_outcome_above_the_level():
    problem = Problem([2, 0, 2], ["0.3", "0.2", "0.1"], [1, 1, 1], [90, 60, 1])
    scales = Scales(Job(problem.plane, [1], 19, 10**7), {90, 60})
    with working_at(19):
        found = scales.evaluate(Decimal(1), decimals(19))
    assert is_near(found.value, problem.series(1), found.error)


def test_a_listing_in_doubles_allows_for_underflow():
    problem = Problem([40, 0], ["1/2", "1/2"], [0, 0], [101, 100])
    with working_at(19):
        found = FloatListing(problem.plane, {101}, 0.0).evaluate(Decimal("1e15"), decimals(19))
    assert is_near(found.value, problem.series(10**15), found.error)


def test_a_huge_logarithm_of_the_growth_keeps_its_last_digits():
    shape = Fraction(10**12)
    growth = Growth(Fraction(0), Fraction(0), (Power(shape, Fraction(1), Fraction(0)),))
    with working_at(19):
        low, high = growth.bounds(Decimal(0))
    with working_at(60):
        assert holds((low.ln(), high.ln()), oracle.ball(2).log() * 10**12)


def test_without_signal_a_ratio_in_doubt_decides_no_status():
    solver = Solver(KNOWN.plane.totals, Fraction(1, 10), False, 1.0)
    low, high = solver._without_signal(Bounds(Decimal("0.9"), Decimal("1.1")))
    assert low < 0 < high
