from decimal import Decimal
from fractions import Fraction

import pytest

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.closed_form import ClosedForm
from exactul.evaluators.count_terms import count_terms, tail_beyond
from exactul.evaluators.float_listing import FloatListing
from exactul.evaluators.growth import Growth, Power
from exactul.evaluators.interface import Expansion
from exactul.evaluators.listing import Listing, ListingOverRecursion, ListingOverScales
from exactul.evaluators.observed_term import WithObserved, outcome_term
from exactul.evaluators.recursion import Recursion
from exactul.feldman_cousins.poisson_run import run_probability
from exactul.limits.refinement import Stage
from exactul.limits.values import value_and_slope
from exactul.model.uncertainty import Gamma
from tests import oracle
from tests.truths import Problem, holds, is_near, poisson_run

INPUTS = [2, 1, 3], ["1/3", "1/7", "2/11"], ["1/3", "2/7", "5/3"], [5, 3, 1]
KNOWN = Problem(*INPUTS)
NOISY = Problem(*INPUTS, background_uncertainties=["30%", "70%", "0%"])
SCALED = Problem(*INPUTS, signal_uncertainty="0.3")
EVALUATORS = {
    "closed form": ClosedForm.of,
    "recursion": lambda p: Recursion(p.channels, p.level, p.totals),
    "listing": lambda p: Listing(p.channels[:1], p.channels[1:], p.level, p.totals),
    "listing over recursion": lambda p: ListingOverRecursion(
        p.channels[:1], Recursion(p.channels[1:], p.level, p.totals)
    ),
    "listing over scales": lambda p: ListingOverScales(
        p.channels[:2],
        p.channels[2],
        lambda room: Listing(p.channels[2:], (), room, p.totals),
        p.level,
        p.totals,
    ),
    **{
        f"doubles above {least}": lambda p, least=least: FloatListing(
            (p.channels[:2], p.channels[2:]), p.level, p.totals, least
        )
        for least in (0.0, 1e-6, 1e-3)
    },
}


def assert_within_its_error(evaluator, problem, signal, precision, outcomes=None):
    with working_at(precision):
        found = evaluator.expand(Decimal(signal), decimals(precision))
    truths = problem.expansion(signal, outcomes)[: 3 if found.has_derivatives else 1]
    assert all(is_near(a, b, found.error) for a, b in zip(found, truths, strict=False))
    assert oracle.ball(found.error) < truths[0]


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
        plane = problem.plane
        evaluator = FloatListing((plane.channels, ()), plane.level, plane.totals, least)
        assert_within_its_error(evaluator, problem, "0", 30)


@pytest.mark.parametrize("caps", [None, (3, 5, 6)])
@pytest.mark.parametrize("precision", [5, 30])
def test_an_uncertain_signal_with_capped_counts(caps, precision):
    assert_within_its_error(ClosedForm.of(SCALED.plane, caps=caps), SCALED, "1.3", precision)
    assert_within_its_error(EVALUATORS["recursion"](SCALED.plane), SCALED, "1.3", precision)


class Blurred:
    """Another evaluator, as wrong as it may be."""

    def __init__(self, evaluator, share):
        self.evaluator, self.share = evaluator, Decimal(share)

    def expand(self, signal, arithmetic):
        value, slope, curve, error, _ = self.evaluator.expand(signal, arithmetic)
        blur = arithmetic.ratio(*self.share.as_integer_ratio()) * value
        return Expansion(value + blur, slope + blur, curve + blur, error + abs(blur))


def test_errors_are_inherited():
    plane = KNOWN.plane

    def light(room):
        return Blurred(Listing(plane.channels[2:], (), room, plane.totals), "0.01")

    evaluator = ListingOverScales(
        plane.channels[:2], plane.channels[2], light, plane.level, plane.totals
    )
    assert_within_its_error(evaluator, KNOWN, "2", 20)
    below = Blurred(Recursion(plane.channels, plane.level - 1, plane.totals), "0.01")
    outcomes = [*oracle.strictly_below(KNOWN.weights, KNOWN.counts), tuple(KNOWN.counts)]
    assert_within_its_error(WithObserved(below, plane), KNOWN, "2", 20, outcomes)


def test_the_observed_term():
    problem = Problem([40], [1], ["100/3"], [1])
    plane = problem.plane

    class Nothing:
        def expand(self, signal, arithmetic):
            return Expansion(*[arithmetic.zero] * 4)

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
        kept = sum(terms[:-3])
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


def test_the_growth_of_a_narrow_gamma():
    gamma = Gamma(Fraction(10**12, 7), Fraction(1, 3 * 10**9))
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
    evaluator = Blurred(ClosedForm.of(problem.plane), share)
    value, _ = value_and_slope(Stage(evaluator, 7, 7), problem.plane.totals, signal)
    assert holds(value, problem.chance(signal))


def test_a_join_counts_its_own_roundings():
    plane = KNOWN.plane

    class Precise(Listing):
        def expand(self, signal, arithmetic):
            with working_at(40):
                return super().expand(signal, decimals(40))

    def light(room):
        return Precise(plane.channels[2:], (), room, plane.totals)

    evaluator = ListingOverScales(
        plane.channels[:2], plane.channels[2], light, plane.level, plane.totals
    )
    assert_within_its_error(evaluator, KNOWN, "27.7", 5)
