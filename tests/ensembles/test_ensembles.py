from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.stats import poisson

from exactul import (
    EfficiencyTable,
    ExactulWarning,
    Experiment,
    InputError,
    TooLargeError,
    coverage,
    coverage_curve,
    expected,
    expected_curve,
    expected_map,
    scan,
    upper_limit,
)
from exactul.limits.solver import Solver
from tests import oracle
from tests.benchmark import baseline
from tests.ensembles.float_ensembles import fc_ends, float_ensemble
from tests.feldman_cousins.oracle import Construction
from tests.support import PAPER, cases, load

rates = st.sampled_from(["0", "0.3", "2.4", "5", "9.7"])
usual = st.sampled_from(["0.9", "0.68", "0.99", "0.05"]).map(Fraction)
methods = st.sampled_from(["classical", "cls"])


@pytest.mark.parametrize("row", load("ensembles"))
def test_reference_ensembles(row):
    arguments = (
        Experiment(row["efficiencies"], row["backgrounds"], PAPER.channels),
        row["rate"],
        row["ordering"],
    )
    assert str(expected(*arguments, digits=10).mean) == row["mean"]
    assert str(coverage(*arguments, digits=10)) == row["coverage"]


@given(cases(most_channels=3), rates, methods, st.booleans())
def test_coverage_is_never_below_the_confidence(case, rate, method, ignore):
    value = coverage(
        case.experiment,
        rate,
        case.weights,
        case.confidence,
        40,
        method=method,
        ignore_background=ignore,
    )
    assert case.confidence <= Fraction(value) <= 1


def sees_signal(case):
    return any(e and k for e, k in zip(case.efficiencies, case.weights, strict=True))


@settings(max_examples=15)
@given(cases(most_channels=2, confidence=usual), rates, methods)
def test_with_no_signal_a_limit_is_empty_or_unbounded(case, rate, method):
    experiment, zeros = Experiment([0] * len(case.counts), case.backgrounds), [0] * len(case.counts)
    weights = [k or 1 for k in case.weights]
    tail, empty = oracle.ball(1 - case.confidence), oracle.ball(0)
    for counts in product(range(16), repeat=len(weights)) if method == "classical" else ():
        if (
            oracle.probability([counts], zeros, case.backgrounds, 0)
            < tail
            > oracle.probability(oracle.region(weights, counts), zeros, case.backgrounds, 0)
        ):
            empty += oracle.probability([counts], zeros, case.backgrounds, 0)
    arguments = experiment, rate, weights, case.confidence, 4
    result = expected(*arguments, method=method)
    assert result.mean == Decimal("inf")
    assert float(result.empty_probability) == pytest.approx(float(empty), rel=2e-3, abs=1e-4)
    assert float(coverage(*arguments, method=method)) == pytest.approx(1 - float(empty), abs=2e-4)


@settings(max_examples=15)
@given(cases(most_channels=2, confidence=usual).filter(sees_signal), rates, methods, st.booleans())
def test_against_a_sum_in_scipy(case, rate, method, ignore):
    inputs = case.efficiencies, case.backgrounds, case.weights
    chances, limits = float_ensemble(*inputs, rate, case.confidence, method, ignore)
    arguments = case.experiment, rate, case.weights, case.confidence, 9
    result = expected(*arguments, method=method, ignore_background=ignore)
    assert float(result.mean) == pytest.approx(chances @ limits.clip(0), rel=2e-8)
    assert float(result.empty_probability) == pytest.approx(
        chances[limits < 0].sum(), rel=1e-8, abs=1e-12
    )
    covered = coverage(*arguments, method=method, ignore_background=ignore)
    assert float(covered) == pytest.approx(chances[limits >= float(rate)].sum(), rel=1e-8)
    order = np.argsort(limits)
    places = np.searchsorted(chances[order].cumsum(), [0.025, 0.16, 0.5, 0.84, 0.975])
    found = result.band95[0], result.band68[0], result.median, result.band68[1], result.band95[1]
    assert list(map(float, found)) == pytest.approx(limits[order].clip(0)[places], rel=1e-8)


def test_against_a_seeded_monte_carlo():
    means = np.array([0.345, 0.175, 0.480]) * 4 + 1 / 3
    outcomes, times = np.unique(
        np.random.default_rng(2009).poisson(means, (100_000, 3)), axis=0, return_counts=True
    )
    inputs = [0.345, 0.175, 0.480], [1 / 3] * 3, [345, 175, 480], 0.9
    limits = np.repeat([baseline.upper_limit(n, *inputs) for n in outcomes], times)
    for sample, exact in ((limits, expected(PAPER, 4).mean), (limits >= 4, coverage(PAPER, 4))):
        assert abs(sample.mean() - float(exact)) < 4 * sample.std() / len(sample) ** 0.5


def test_thirty_digits_of_a_mean_against_arb():
    def limit(count):
        low, high = Fraction(0), Fraction(100)
        for _ in range(140):
            middle = (low + high) / 2
            is_low = oracle.ball(middle).gamma_upper(count + 1, regularized=1) > oracle.ball("0.1")
            low, high = (middle, high) if is_low else (low, middle)
        return oracle.ball(low)

    total = sum(oracle.probability([(n,)], [1], [0], 1) * limit(n) for n in range(40))
    oracle.assert_rounds_to(total, expected(Experiment([1]), 1, digits=30).mean, 30)


def test_a_tiny_chance_of_an_empty_limit_keeps_its_digits():
    oracle.assert_rounds_to(
        oracle.ball(-103).exp(), expected(Experiment([1], [3]), 100).empty_probability, 6
    )


def test_a_weight_near_zero_changes_little():
    near = Experiment(["0.6", "0.3", "1e-14"])
    chances, limits = float_ensemble(["0.6", "0.3"], [0, 0], [2, 1], 5, 0.9, "classical", False)
    assert float(expected(near, 5).mean) == pytest.approx(chances @ limits, rel=1e-6)
    assert float(coverage(near, 5, digits=8)) == pytest.approx(chances[limits >= 5].sum(), rel=1e-7)


def test_no_signal():
    result = expected(Experiment([0], [3]), 1, "or")
    assert (result.mean, result.band95[0], result.empty_probability) == (
        Decimal("inf"),
        0,
        Decimal("0.0497871"),
    )
    assert coverage(Experiment([0], [3]), 1, "or", digits=6) == Decimal("0.950213")


def test_a_curve_solves_each_level_once(monkeypatch):
    solved = []
    solve = Solver.enclose
    monkeypatch.setattr(Solver, "enclose", lambda *arguments: solved.append(1) or solve(*arguments))
    last = expected(PAPER, 1)
    alone = len(solved)
    curve = expected_curve(PAPER, [Fraction(i, 20) for i in range(21)])
    assert curve[-1] == last
    assert len(solved) - alone < 1.1 * alone
    assert coverage_curve(PAPER, [4, 0]).coverages == (coverage(PAPER, 4), 1)


def test_a_map_takes_an_executor():
    experiments = [Experiment([Fraction(i, 4), "1/4"]) for i in range(1, 4)]
    with ProcessPoolExecutor(2) as pool:
        assert expected_map(experiments, 1, executor=pool) == tuple(
            expected(e, 1) for e in experiments
        )


def test_a_scans_bands_do_not_wait_for_a_costly_mean():
    efficiencies, options = ["0.31", "0.17"], {"method": "cls", "digits": 3, "budget": 5 * 10**6}
    whole = expected(Experiment(efficiencies, [2, 3]), 0, **options)
    table = EfficiencyTable("mass", [1], [efficiencies])
    ((bands,),) = scan(table, [1, 1], backgrounds=[2, 3], expected=True, **options).expected
    assert whole.mean
    assert bands == replace(whole, mean=None)


@pytest.mark.parametrize("study", [coverage, pytest.param(expected, marks=pytest.mark.slow)])
def test_the_remedy_in_a_refusal_works(study):
    experiment = Experiment(load("workloads")[2]["efficiencies"])
    with pytest.raises(TooLargeError, match="--round-weights 2"):
        study(experiment, 12, digits=12, budget=10**7)
    assert study(experiment, 12, digits=12, budget=10**7, round_weights=2)


@pytest.mark.parametrize("method", ["classical", "cls"])
def test_uncertain_ensembles_against_arb(method):
    experiment = Experiment([1], [3], background_uncertainties=[1], signal_uncertainty="0.2")

    def cumulative(count, rate):
        outcomes = [(n,) for n in range(count + 1)]
        return float(oracle.averaged_probability(outcomes, experiment, rate))

    def limit(count):
        target = 0.1 * (cumulative(count, 0) if method == "cls" else 1)
        if cumulative(count, 0) < target:
            return 0
        return brentq(lambda rate: cumulative(count, rate) - target, 0, 100, xtol=1e-9)

    chances = np.diff([0, *(cumulative(count, 1) for count in range(30))])
    limits = np.array([limit(count) for count in range(30)])
    result = expected(experiment, 1, method=method)
    assert float(result.mean) == pytest.approx(chances @ limits, rel=1e-5)
    median = limits[np.searchsorted(chances.cumsum(), 0.5)]
    assert float(result.median) == pytest.approx(median, rel=1e-5)
    with pytest.raises(InputError, match="true values"):
        coverage(experiment, 5)


def test_the_sensitivity_of_feldman_cousins():
    """Their Table XII prints 4.42 for a background of 3, with the tables' rule."""
    _, uppers = fc_ends(3, 25)
    mean = expected(Experiment([1], [3]), 0, method="fc").mean
    assert float(mean) == pytest.approx(poisson.pmf(np.arange(25), 3) @ uppers, rel=1e-5)
    assert expected(Experiment([1], [3]), 0, digits=3, method="fc-monotone").mean == Decimal("4.42")


@pytest.mark.parametrize("rate", ["0", "0.3", "1.7", "3"])
@pytest.mark.parametrize("inputs", [([1], ["2.5"]), (["0.6", "0.3"], ["0.1", "0.8"])])
def test_feldman_cousins_never_undercovers(rate, inputs):
    construction = Construction(*inputs, 25)
    accepted = construction.chances(float(rate)) @ construction.acceptance(float(rate), "0.9")
    covered = coverage(Experiment(*inputs), rate, digits=3, method="fc")
    assert Decimal("0.9") <= covered <= 1
    assert accepted - 6e-4 <= covered < accepted + 0.03  # An interval holds its gaps too.


@pytest.mark.parametrize("method", ["classical", "cls"])
def test_quantiles_from_a_few_limits_are_those_from_all(method, monkeypatch):
    inputs = ["0.345127", "0.175311"], ["2.5", "1.5"], [345127, 175311]
    chances, limits = float_ensemble(*inputs, 1, 0.9, method, False)
    order = np.argsort(limits)
    truths = limits.clip(0)[order][np.searchsorted(chances[order].cumsum(), [0.025, 0.5, 0.975])]
    monkeypatch.setattr("exactul.ensembles.mean_and_quantiles.STEPS_PER_ROOT", 10**8)
    found = expected(Experiment(*inputs[:2]), 1, method=method)
    assert found.mean is None and found.digits == 6
    shown = found.band95[0], found.median, found.band95[1]
    assert list(map(float, shown)) == pytest.approx(truths, rel=1e-5)


def test_three_ordinary_channels_get_their_digits():
    experiment = Experiment(["0.345127", "0.175311", "0.280443"], [8, 5, 12])
    assert expected(experiment, 0, confidence="95%", method="cls").digits == 6


def test_what_feldman_cousins_ensembles_cannot_use_is_said():
    one = Experiment([1], [3])
    with pytest.raises(InputError, match="cannot ignore the background"):
        coverage(one, 1, method="fc", ignore_background=True)
    with pytest.warns(ExactulWarning, match="no meaning"):
        coverage(one, 1, "or", digits=2, method="fc")
    with pytest.raises(InputError, match="for one channel"):
        expected(Experiment(["0.5", "0.5"], [1, 2]), 0, method="fc")


def test_feldman_cousins_with_one_possible_outcome_or_no_signal():
    assert str(coverage(Experiment([1]), 0, method="fc")) == "1"
    assert expected(Experiment([0], [1]), 1, method="fc").median.is_infinite()


@pytest.mark.parametrize(("rates", "cause"), [("12", "not a list"), ([], "no rates")])
def test_rates_that_are_no_list_are_refused(rates, cause):
    with pytest.raises(InputError, match=cause):
        coverage_curve(Experiment([1]), rates)


def test_no_rate_is_dropped_beyond_their_limit():
    with pytest.raises(TooLargeError, match="10,000 rates"):
        coverage_curve(Experiment([1]), [1] * 10_001)


def test_an_ensemble_warns_of_a_tie_that_floats_lose():
    with pytest.warns(ExactulWarning, match="no longer"):
        coverage(Experiment([0.1 + 0.2, 0.1]), 1)


@pytest.mark.parametrize("errors", [{}, {"signal_uncertainty": "0.3"}])
def test_an_ignored_background_still_gives_events(errors):
    """The median count on a background of 3 is 3."""
    found = expected(Experiment([1], [3], **errors), 0, digits=3, ignore_background=True)
    limits = [upper_limit(Experiment([1], **errors), [n], digits=3).value for n in (3, 1, 5)]
    assert [found.median, *found.band68] == limits
