from decimal import Decimal
from fractions import Fraction

import pytest
from flint import arb
from hypothesis import given
from scipy.stats import binom

from exactul import Experiment, pvalue
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.gaussian import upper_quantile
from exactul.arithmetic.settling import Settled
from exactul.limits import p_value
from exactul.limits.values import cumulative_bounds
from exactul.model.observation import observe
from exactul.planning.stages import Effort
from exactul.regions.observed import region_of
from tests import oracle
from tests.support import by_id, experiment_in, load, uncertain_cases
from tests.truths import holds


def gaussian_tail(x):
    return (oracle.ball(x) / oracle.arb(2).sqrt()).erfc() / 2


def assert_is_significance(result, p_value):
    low, high = oracle.boundaries(result.significance, result.digits)
    assert gaussian_tail(low) > p_value > gaussian_tail(high)


@by_id("pvalues")
def test_reference_values(row):
    result = pvalue(experiment_in(row["case"]), row["case"]["counts"], rate=row["rate"])
    for key in ("p_value", "significance", "clsb", "clb", "cls"):
        assert getattr(result, key).as_tuple() == Decimal(row[key]).as_tuple()


@given(uncertain_cases())
def test_against_arb(drawn):
    case, experiment = drawn
    result = pvalue(experiment, case.counts, case.weights, "2.5", 12)
    region, below = (f(case.weights, case.counts) for f in (oracle.region, oracle.strictly_below))
    clsb, clb = (oracle.averaged_probability(region, experiment, rate) for rate in ("2.5", 0))
    for truth, value in ((clsb, result.clsb), (clb, result.clb), (clsb / clb, result.cls)):
        oracle.assert_rounds_to(truth, value, 12)
    truth = 1 - oracle.averaged_probability(below, experiment, 0) if below else oracle.arb(1)
    if not below or truth.contains(0):
        assert (result.p_value, result.significance) == (
            (0, Decimal("inf")) if below else (1, Decimal("-inf"))
        )
    else:
        oracle.assert_rounds_to(truth, result.p_value, 12)
        assert_is_significance(result, truth)


@pytest.mark.parametrize(
    ("count", "background"),
    [(1, "1e-200"), (400, 2), (1, 300), (10**5 + 9000, 10**5), (95_000, 10**5)],
)
def test_far_tails_on_both_sides(count, background):
    result = pvalue(Experiment([1], [background]), [count], digits=10)
    mean = oracle.ball(background)
    term, truth = mean**count / oracle.arb.fac_ui(count) / mean.exp(), oracle.arb(0)
    for n in range(count + 1, count + 25_000):  # What is left is below 10⁻²⁰⁰ of the sum.
        truth, term = truth + term, term * mean / n
    oracle.assert_rounds_to(truth, result.p_value, 10)
    assert_is_significance(result, truth)


def test_a_sideband_gives_the_binomial_test():
    result = pvalue(Experiment([1], off_counts=[7], off_scales=["1/4"]), [9])
    assert float(result.p_value) == pytest.approx(binom.sf(8, 16, 1 / 5), rel=1e-12)


def test_exact_values():
    """Equal scales make each event as likely on as off: p is 1/2 for 1 against 0, and 1/8 for 3."""
    experiment = Experiment([1], off_counts=[0], off_scales=[1])
    assert pvalue(experiment, [1]).significance == 0
    assert pvalue(experiment, [3], digits=2).p_value == Decimal("0.12")


def test_a_real_search_keeps_the_digits_that_all_its_numbers_have():
    (row,) = (row for row in load("searches") if row["id"] == "susy-56")
    result = pvalue(experiment_in(row), row["counts"], rate=row["within"][0])
    assert result.digits >= 5
    assert float(result.cls) == pytest.approx(0.05, rel=1e-4)
    assert float(result.p_value) == pytest.approx(1 - float(result.clb), abs=1e-4)


def test_cls_divides_by_both_ends_of_clb(monkeypatch):
    def lopsided(stage, totals, signal):
        low, high = cumulative_bounds(stage, totals, signal)
        return Bounds(low, high if signal else high * Decimal("1.01"))

    seen = []
    monkeypatch.setattr(p_value, "cumulative_bounds", lopsided)
    monkeypatch.setattr(
        p_value, "settle_all", lambda bounds, *_: Settled(1, seen.append(next(bounds)) or [0] * 3)
    )
    region = region_of(observe(Experiment([1], [2]), [1], "eff"))
    p_value._exclusion(region, Fraction(3), 10, Effort())
    assert holds(seen[0][2], 6 * arb(-5).exp() / (3 * arb(-2).exp()))


def test_the_gaussian_quantile_is_proved_and_not_taken_from_newton(monkeypatch):
    skewed = property(lambda bounds: bounds.low * Decimal("1.001"))
    monkeypatch.setattr(Bounds, "middle", skewed)
    low, high = upper_quantile(Bounds.at(Decimal("0.025")), 12)
    assert low < Decimal("1.959963984540054") < high


def test_a_clb_that_lies_on_a_rounding_boundary():
    """With a background of 3 ± 3, no event has the probability 1/4 exactly."""
    experiment = Experiment([1], [3], background_uncertainties=[3])
    assert pvalue(experiment, [0], rate=1, digits=1).clb == Decimal("0.2")
