from concurrent.futures import ProcessPoolExecutor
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
    Experiment,
    TooLargeError,
    coverage,
    coverage_curve,
    expected,
    expected_curve,
    expected_map,
    upper_limit,
)
from exactul.limits.root import Equation
from tests import oracle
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


def float_ensemble(efficiencies, backgrounds, weights, rate, confidence, method, ignore):
    """Each level's probability and limit, in SciPy. An empty limit is −1."""
    kept = [i for i, weight in enumerate(weights) if weight]
    scale = np.lcm.reduce([Fraction(weights[i]).denominator for i in kept])
    k = [int(weights[i] * int(scale)) for i in kept]
    eps, b = (
        np.array([float(Fraction(values[i])) for i in kept])
        for values in (efficiencies, backgrounds)
    )
    counts = np.array(list(product(range(48), repeat=len(k))))
    levels = np.array(
        [sum(w * int(n) for w, n in zip(k, row, strict=True)) for row in counts], dtype=object
    )
    chances = poisson.pmf(counts, eps * float(rate) + b).prod(axis=1)
    assumed = 0 * b if ignore else b

    def limit(level):
        grids = np.ix_(*(np.arange(level // w + 1).astype(object) for w in k))
        inside = np.nonzero(sum(w * grid for w, grid in zip(k, grids, strict=True)) <= level)

        def cumulative(x):
            tables = [
                poisson.pmf(np.arange(n.max() + 1), mean)
                for n, mean in zip(inside, eps * x + assumed, strict=True)
            ]
            return np.prod(
                [table[n] for table, n in zip(tables, inside, strict=True)], axis=0
            ).sum()

        target = (1 - float(confidence)) * (cumulative(0) if method == "cls" else 1)
        return (
            -1
            if cumulative(0) < target
            else brentq(lambda x: cumulative(x) - target, 0, 5000, xtol=1e-12)
        )

    found = sorted(set(levels[chances > 1e-13]))
    return np.array([chances[levels == s].sum() for s in found]), np.array(
        [limit(s) for s in found]
    )


@settings(max_examples=15)
@given(cases(most_channels=2, confidence=usual), rates, methods, st.booleans())
def test_against_a_sum_in_scipy(case, rate, method, ignore):
    if not any(e and k for e, k in zip(case.efficiencies, case.weights, strict=True)):
        return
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
    limits = np.repeat([float(upper_limit(PAPER, n, digits=8)) for n in outcomes], times)
    for sample, exact in ((limits, expected(PAPER, 4).mean), (limits >= 4, coverage(PAPER, 4))):
        assert abs(sample.mean() - float(exact)) < 4 * sample.std() / len(sample) ** 0.5


def test_thirty_digits_of_a_mean_against_arb():
    total = sum(
        oracle.probability([(n,)], [1], [0], 1)
        * oracle.ball(upper_limit(Experiment([1]), [n], digits=50).value)
        for n in range(50)
    )
    oracle.assert_rounds_to(total, expected(Experiment([1]), 1, digits=30).mean, 30)


def test_a_tiny_chance_of_an_empty_limit_keeps_its_digits():
    oracle.assert_rounds_to(
        oracle.ball(-103).exp(), expected(Experiment([1], [3]), 100).empty_probability, 6
    )


def test_a_weight_near_zero_changes_little():
    near = Experiment(["0.6", "0.3", "1e-14"])
    assert expected(near, 2).mean == expected(Experiment(["0.6", "0.3"]), 2).mean
    assert coverage(near, 5, digits=8) == coverage(Experiment(["0.6", "0.3"]), 5, digits=8)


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
    solve = Equation.solve
    monkeypatch.setattr(Equation, "solve", lambda *arguments: solved.append(1) or solve(*arguments))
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


@pytest.mark.parametrize("study", [coverage, expected])
def test_the_remedy_in_a_refusal_works(study):
    experiment = Experiment(load("workloads")[2]["efficiencies"])
    with pytest.raises(TooLargeError, match="--round-weights 2"):
        study(experiment, 20, digits=12, budget=3 * 10**7)
    assert study(experiment, 20, digits=12, budget=3 * 10**7, round_weights=2)
