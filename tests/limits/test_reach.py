"""Work is counted in steps, so what a budget proves is the same on every machine."""

from fractions import Fraction
from math import comb

import pytest

from exactul import Experiment, TooLargeError, cumulative, upper_limit
from tests import oracle
from tests.limits.reach import digits_of, limit_of
from tests.limits.shapes import case_of, extreme_factors, extreme_uncertainties
from tests.support import by_id, experiment_in

pytestmark = pytest.mark.filterwarnings("ignore::exactul.ExactulWarning")


@by_id("reach")
def test_no_case_gets_fewer_digits_than_it_did(row):
    assert digits_of(row) >= row["digits"]


@pytest.mark.parametrize("light", ["1e-4", "1e-11", "1e-30"])
@pytest.mark.parametrize("background", ["2.5", "3"])
def test_a_root_far_below_where_the_level_would_put_it(light, background):
    """One background event outweighs any signal, so C is exp(−b)·(1 + b·exp(−λ))."""
    experiment = Experiment([1, 0], [0, background])
    limit = upper_limit(experiment, [0, 1], [light, 1], digits=6)
    b = oracle.ball(background)
    oracle.assert_rounds_to((b / (b.exp() / 10 - 1)).log(), limit.value, 6)


def test_a_factor_so_wide_that_the_first_guess_overflowed():
    factor = {"uncertainty": "1e6", "signals": ["0.5"], "backgrounds": [6]}
    experiment = Experiment(signals=[5], backgrounds=[6], factors=[factor])
    low, high = upper_limit(experiment, [17], digits=6).enclosure
    outcomes = oracle.region([1], [17])
    chances = [oracle.shared_probability(outcomes, experiment, rate) for rate in (low, high)]
    assert chances[0] > oracle.ball("0.1") > chances[1]


@pytest.mark.parametrize("factors", [None, [{"uncertainty": 1, "backgrounds": ["0.5"]}]])
def test_a_search_comes_back_from_where_the_growth_overflows(monkeypatch, factors):
    experiment = Experiment(signals=[5], backgrounds=[1], factors=factors)
    monkeypatch.setattr("exactul.limits.solver.first_guess", lambda *_: 1e60)
    low, high = upper_limit(experiment, [3], digits=6).enclosure
    outcomes = oracle.region([1], [3])
    chances = [oracle.shared_probability(outcomes, experiment, rate) for rate in (low, high)]
    assert chances[0] > oracle.ball("0.1") > chances[1]


@pytest.mark.parametrize(("shape", "seeds"), [(extreme_factors, 120), (extreme_uncertainties, 40)])
def test_extreme_uncertainties_get_an_answer_or_a_refusal(shape, seeds):
    checked = 0
    for seed in range(100, 100 + seeds):
        case = case_of(shape, seed)
        try:
            limit = limit_of(case, digits=6, budget=10**5)
        except TooLargeError as refusal:
            assert "--" in str(refusal) or "Use fewer" in str(refusal)
            continue
        if len(case["counts"]) == 1 and limit.value and case["method"] == "classical":
            chance = oracle.shared_probability if "factors" in case else oracle.averaged_probability
            outcomes = oracle.region([1], case["counts"])
            low, high = (chance(outcomes, experiment_in(case), rate) for rate in limit.enclosure)
            assert low > oracle.ball(1 - Fraction(case["confidence"])) > high
            checked += 1
    assert checked


def test_hundreds_of_factors_in_a_small_region_are_cheap():
    """Factors of one shape that multiply equal parts add up to one factor of the summed shape."""
    many = [{"uncertainty": "1/2", "backgrounds": ["1/400", "1/200"]}] * 400
    one = [{"uncertainty": "1/40", "backgrounds": [1, 2]}]
    search = {"signals": [1, 1], "backgrounds": [3, 3]}
    limit = upper_limit(Experiment(**search, factors=many), [4, 5], digits=12, budget=2 * 10**6)
    outcomes = oracle.region([1, 1], [4, 5])
    joined = Experiment(**search, factors=one)
    low, high = (oracle.shared_probability(outcomes, joined, rate) for rate in limit.enclosure)
    assert low > oracle.ball("0.1") > high


def test_ties_are_all_listed_or_refused_and_never_cut_short():
    """n events fall into five equal channels in C(n + 4, 4) ways, of which one was observed."""
    experiment = Experiment(["0.1"] * 5)
    assert len(cumulative(experiment, [39, 0, 0, 0, 0]).ties(most=150_000)) == comb(43, 4) - 1
    with pytest.raises(TooLargeError, match="more than the limit"):
        cumulative(experiment, [45, 0, 0, 0, 0]).ties(most=250_000)
