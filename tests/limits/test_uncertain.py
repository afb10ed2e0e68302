from decimal import Decimal
from fractions import Fraction

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from exactul import Experiment, InputError, Rank, cumulative, interval, lower_limit, upper_limit
from tests import oracle
from tests.support import by_id, experiment_in, uncertain_cases


@by_id("uncertain")
@pytest.mark.parametrize("evaluator", ["auto", "recursion"])
def test_reference_values(row, evaluator):
    settings = {key: row[key] for key in ("confidence", "digits", "method")}
    limit = upper_limit(experiment_in(row), row["counts"], evaluator=evaluator, **settings)
    assert str(limit) == (row["value"] or row["status"])


def assert_is_root(limit, outcomes, experiment, target):
    def chance(rate):
        return oracle.averaged_probability(outcomes, experiment, rate)

    line = oracle.ball(target) * (chance(0) if limit.method == "cls" else 1)
    if limit.value:
        low, high = limit.enclosure
        assert chance(low) > line > chance(high)
    elif (limit.side == "lower" and limit.value == 0) or (
        limit.side == "upper" and limit.status == "empty"
    ):
        assert chance(0) < line
    else:
        assert chance(10**9) > line


@given(
    uncertain_cases(), st.sampled_from(["classical", "cls"]), st.sampled_from(["auto", "listing"])
)
def test_upper_limits_against_arb(drawn, method, evaluator):
    case, experiment = drawn
    limit = upper_limit(
        experiment,
        case.counts,
        case.weights,
        case.confidence,
        15,
        method=method,
        evaluator=evaluator,
    )
    assert_is_root(limit, oracle.region(case.weights, case.counts), experiment, 1 - case.confidence)


@given(uncertain_cases())
def test_lower_limits_against_arb(drawn):
    case, experiment = drawn
    limit = lower_limit(experiment, case.counts, case.weights, case.confidence, 15)
    if below := oracle.strictly_below(case.weights, case.counts):
        assert_is_root(limit, below, experiment, case.confidence)
    else:
        assert limit.value == 0


@given(uncertain_cases(most_channels=2), st.sampled_from(["0", "1/3", "7"]))
def test_the_value_and_the_formula_against_arb(drawn, rate):
    case, experiment = drawn
    c = cumulative(experiment, case.counts, case.weights)
    truth = oracle.averaged_probability(oracle.region(case.weights, case.counts), experiment, rate)
    oracle.assert_rounds_to(truth, c.value(rate, 25), 25)
    assert float(c.expr.evalf(30, subs={c.symbol: sympy.Rational(rate)})) == pytest.approx(
        float(truth)
    )


def test_a_rank_and_an_interval_take_uncertainties():
    experiment = Experiment(
        ["0.5", "0.3"], [1, 2], background_uncertainties=["0.5", 0], signal_uncertainty="0.2"
    )
    square = [(a, b) for a in range(3) for b in range(3)]
    assert_is_root(upper_limit(experiment, [2, 1], Rank(max)), square, experiment, "0.1")
    ends = interval(experiment, [6, 4], "or", digits=10)
    assert_is_root(ends.lower, oracle.strictly_below([1, 1], [6, 4]), experiment, "0.95")
    assert_is_root(ends.upper, oracle.region([1, 1], [6, 4]), experiment, "0.05")


@pytest.mark.parametrize(
    ("efficiency", "digits", "value"),
    [(1, 20, 9), ("0.4", 2, 22), ("0.72", 2, 12), ("0.24", 2, 38)],
)
def test_a_root_on_a_rounding_boundary_goes_to_even(efficiency, digits, value):
    """With no events and r = 1, C = 1/(1 + ελ), so the limit is 9/ε: 22.5, 12.5 and 37.5."""
    limit = upper_limit(Experiment([efficiency], signal_uncertainty=1), [0], digits=digits)
    assert limit.value == value


def test_the_boundary_of_emptiness():
    """An empty sideband of scale s gives C(0) = 1/(1 + s)."""
    scales = (9, 9 + Fraction(1, 10**40), 9 - Fraction(1, 10**40))
    on, beyond, before = (
        upper_limit(Experiment([1], off_counts=[0], off_scales=[s]), [0], digits=3) for s in scales
    )
    assert (on.value, beyond.status, before.value) == (0, "empty", Decimal("1.00e-41"))


def test_a_value_on_a_rounding_boundary():
    assert cumulative(Experiment([1], off_counts=[2], off_scales=[1]), [0]).value(0, 2) == Decimal(
        "0.12"
    )


def test_uncertainties_of_zero_are_none():
    plain = Experiment([1], [2])
    assert plain == Experiment(
        [1], [2], background_uncertainties=[0], off_counts=[0], off_scales=[0], signal_uncertainty=0
    )


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"background_uncertainties": [1]}, "its background is 0"),
        ({"off_counts": [1]}, "go together"),
        ({"signal_uncertainty": "+0.1-0.2"}, "asymmetric"),
        ({"signal_uncertainty": ["0.1"]}, "one relative error"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(InputError, match=words):
        Experiment([1], **given)
