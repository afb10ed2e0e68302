from fractions import Fraction
from itertools import product

import pytest
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from exactul import ExactulWarning, Experiment, Rank, cumulative, interval, lower_limit, upper_limit
from tests import oracle
from tests.support import Case, cases, load, solve

digits = st.sampled_from([1, 2, 3, 6, 11, 20, 30, 45, 100])
evaluators = st.sampled_from(["auto", "closed-form", "recursion", "listing"])
rates = st.sampled_from(["0", "1e-20", "1/7", "2.5", "40", "3000"]).map(Fraction)


def usable(evaluator, case):
    long_weights = any(Fraction(weight).denominator > 1000 for weight in case.weights)
    return "listing" if evaluator == "recursion" and long_weights else evaluator


@given(cases(), digits, evaluators, st.sampled_from(["classical", "cls"]))
def test_upper_limit(case, digits, evaluator, method):
    oracle.assert_is_limit(
        case.limit(digits, method=method, evaluator=usable(evaluator, case)), case
    )


@given(cases(), digits, evaluators)
def test_lower_limit(case, digits, evaluator):
    limit = case.limit(digits, lower_limit, evaluator=usable(evaluator, case))
    inputs = oracle.strictly_below(case.weights, case.counts), case.efficiencies, case.backgrounds
    if limit.value:
        oracle.assert_is_root(limit, *inputs, case.confidence)
    elif limit.value == 0:
        assert oracle.probability(*inputs, 0) < oracle.ball(case.confidence)
    else:
        assert limit.status == "empty"
        assert oracle.probability(*inputs, 10**9) > oracle.ball(case.confidence)


@given(cases(), digits, rates, evaluators)
def test_cumulative_and_derivative(case, digits, rate, evaluator):
    c = cumulative(case.experiment, case.counts, case.weights, evaluator=usable(evaluator, case))
    outcomes = oracle.region(case.weights, case.counts)
    inside = set(outcomes)

    def chance(outcomes):
        return oracle.probability(outcomes, case.efficiencies, case.backgrounds, rate)

    oracle.assert_rounds_to(chance(outcomes), c.value(rate, digits), digits)
    slope = arb(0)
    for i, efficiency in enumerate(case.efficiencies):
        if case.weights[i]:
            edge = [o for o in outcomes if (*o[:i], o[i] + 1, *o[i + 1 :]) not in inside]
            slope -= oracle.ball(efficiency) * chance(edge)
    derivative = c.derivative(rate, digits)
    if derivative:
        low, high = oracle.boundaries(derivative, digits)
        assert not slope < oracle.ball(low)
        assert not slope > oracle.ball(high)
    else:
        assert slope.is_zero()


@given(cases())
def test_outcomes_and_ties(case):
    c = cumulative(case.experiment, case.counts, case.weights)
    outcomes = oracle.region(case.weights, case.counts)
    observed = tuple(n if k else None for n, k in zip(case.counts, case.weights, strict=True))
    assert list(c.outcomes()) == outcomes
    assert set(c.ties()) == set(outcomes) - {
        observed,
        *oracle.strictly_below(case.weights, case.counts),
    }


@given(cases(most_channels=3), digits)
def test_rank_function(case, digits):
    def rank(counts):
        return sum((i + 1) * n * n for i, n in enumerate(counts)) + min(counts)

    box = product(range(9), repeat=len(case.counts))
    outcomes = [o for o in box if rank(o) <= rank(case.counts)]
    limit = upper_limit(case.experiment, case.counts, Rank(rank), case.confidence, digits)
    oracle.assert_is_root(limit, outcomes, case.efficiencies, case.backgrounds, 1 - case.confidence)
    lower = lower_limit(case.experiment, case.counts, Rank(rank), case.confidence, digits)
    below = [o for o in outcomes if rank(o) < rank(case.counts)]
    if lower.value:
        oracle.assert_is_root(lower, below, case.efficiencies, case.backgrounds, case.confidence)
    else:
        at_zero = oracle.probability(below, case.efficiencies, case.backgrounds, 0)
        is_explained = at_zero < oracle.ball(case.confidence)
        assert lower.value == 0 if is_explained else lower.status == "empty"
        assert is_explained or not any(case.efficiencies)


@given(cases(), st.sampled_from(["3", "1/7", "31557600", "1e-9"]), digits)
def test_rate_is_rounded_from_the_true_limit(case, livetime, digits):
    experiment = Experiment(case.efficiencies, case.backgrounds, livetime=livetime)
    limit = upper_limit(experiment, case.counts, case.weights, case.confidence, digits)
    if limit.value is None:
        assert limit.rate is None
        oracle.assert_is_limit(limit, case)
        return
    inputs = oracle.region(case.weights, case.counts), case.efficiencies, case.backgrounds
    low, high = (end * Fraction(livetime) for end in oracle.boundaries(limit.rate, digits))
    assert (
        oracle.probability(*inputs, low)
        > oracle.ball(1 - case.confidence)
        > oracle.probability(*inputs, high)
    )


def test_central_interval():
    case = Case([3, 1], [Fraction(3, 5), Fraction(1, 5)], [Fraction(1, 10)] * 2, [3, 1])
    ends = interval(case.experiment, case.counts, confidence="0.8")
    oracle.assert_is_limit(ends.upper, case)
    below = oracle.strictly_below(case.weights, case.counts)
    oracle.assert_is_root(ends.lower, below, case.efficiencies, case.backgrounds, case.confidence)


def test_a_thousand_digits(monkeypatch):
    monkeypatch.setattr(oracle.ctx, "prec", 4000)
    row = load("workloads")[0]
    case = Case(*(row[key] for key in ("counts", "efficiencies", "backgrounds", "weights")))
    oracle.assert_is_limit(solve(row, digits=1000), case)


@pytest.mark.parametrize("confidence", ["1e-300", "0." + "9" * 300])
@pytest.mark.parametrize("counts", [[0, 0], [4, 2]])
def test_no_bracket_limits_the_answer(confidence, counts, monkeypatch):
    monkeypatch.setattr(oracle.ctx, "prec", 4000)
    efficiencies = [Fraction("3e-400"), Fraction("2e-400")]
    case = Case(counts, efficiencies, [0, 0], efficiencies, Fraction(confidence))
    oracle.assert_is_limit(case.limit(25), case)


@pytest.mark.parametrize("nudge", [-1, 1])
def test_a_root_next_to_a_rounding_boundary(nudge):
    """The confidence is chosen in Arb to put the root within 10⁻⁹⁰ of 2.5."""
    target = oracle.probability([(0,), (1,)], [1], [0], Fraction(5, 2) + Fraction(nudge, 10**90))
    confidence = 1 - Fraction(target.mid().str(120, radius=False))
    assert upper_limit(Experiment([1]), [1], confidence=confidence, digits=1).value == (
        3 if nudge > 0 else 2
    )


def test_ties_among_very_long_weights():
    weights = [3 * 10**30 + 3, 2 * 10**30 + 2, 10**30 + 1, 7 * 10**29]
    c = cumulative(Experiment(["1/4"] * 4), [1, 0, 0, 0], weights)
    assert set(c.ties()) == {(0, 1, 1, 0), (0, 0, 3, 0)}


def test_a_tie_that_floats_lose_by_the_last_digit_is_named():
    with pytest.warns(ExactulWarning, match="no longer ties"):
        upper_limit(Experiment([0.3333333333333333, 0.6666666666666667]), [2, 0])
