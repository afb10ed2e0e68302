"""Searches of real size, as they are published."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from exactul import Experiment, InputError, TooLargeError, coverage, expected, upper_limit
from tests.support import by_id, each_row, experiment_in, load

PUBLIC = [row for row in load("searches") if "likelihood_median" in row]


def solve(row, ordering="eff", **options):
    arguments = experiment_in(row), row["counts"], ordering, row["confidence"]
    return upper_limit(*arguments, method=row["method"], **options)


def simulated_levels(row, weights, rate, size=200_000):
    random = np.random.default_rng(11)
    experiment = experiment_in(row)
    signal, background = (
        np.array(v, float) for v in (experiment.efficiencies, experiment.backgrounds)
    )
    if experiment.is_uncertain:  # 10% on the signal and 20% on each background.
        signal = signal * random.gamma(100, 1 / 100, (size, 1))
        background = background * random.gamma(25, 1 / 25, (size, len(background)))
    return random.poisson(signal * rate + background, (size, len(row["counts"]))) @ np.array(
        weights, float
    )


@by_id("searches")
def test_six_digits_or_more_with_no_option(row):
    limit = solve(row)
    low, high = limit.enclosure
    assert limit.digits >= (20 if row["id"] in ("tau-3", "note-8") else 6)
    assert len(limit.value.as_tuple().digits) == limit.digits
    assert low < Fraction(row["within"][1]) and Fraction(row["within"][0]) < high


@by_id("searches")
def test_with_uncertainties_against_a_monte_carlo(row):
    row = {
        **row,
        "background_uncertainties": ["20%"] * len(row["counts"]),
        "signal_uncertainty": "0.1",
    }
    limit = solve(row, digits=4)
    observed = np.dot(np.array(limit.weights, float), row["counts"]) * (1 + 1e-12)
    at_limit, at_zero = (
        (simulated_levels(row, limit.weights, u) <= observed).mean() for u in (float(limit), 0)
    )
    target = float(1 - Fraction(row["confidence"])) * at_zero
    assert abs(at_limit - target) < 4.5 * (target / 200_000) ** 0.5


def test_both_ways_to_more_digits_work():
    (row,) = (row for row in PUBLIC if row["id"] == "susy-56")
    few = solve(row, budget=10**7).digits
    assert solve(row, budget=10**8).digits > few
    assert solve(row, budget=10**7, digits=few + 1).digits == few + 1


def test_named_digits_are_given_or_refused():
    (row,) = (row for row in PUBLIC if row["id"] == "susy-56")
    assert solve(row, digits=2).value == Decimal("8.5e2")
    with pytest.raises(TooLargeError, match=r"--digits \d"):
        solve(row, digits=20)


@each_row(PUBLIC, slow=["hww-6", "note-8", "susy-14", "susy-56"])
def test_the_median_under_llr_is_that_of_the_likelihood_ratio(row):
    result = expected(experiment_in(row), 0, "llr", row["confidence"], 3, method="cls")
    assert float(result.median) == pytest.approx(float(row["likelihood_median"]), rel=0.03)


@each_row([PUBLIC[1], PUBLIC[4]], slow=["susy-14"])
def test_bands_and_coverage_against_a_monte_carlo(row):
    experiment = experiment_in(row)
    result = expected(experiment, 0, "eff", row["confidence"], 3, method="cls")
    assert result.mean is None
    noise = simulated_levels(row, result.weights, 0)
    for share, limit in zip(
        (0.16, 0.5, 0.84), (result.band68[0], result.median, result.band68[1]), strict=True
    ):
        below = (
            simulated_levels(row, result.weights, float(limit)) <= np.quantile(noise, share)
        ).mean()
        assert below / share == pytest.approx(0.05, rel=0.1)
    # At the median limit, the levels that do not cover are those below the median of the noise.
    covered = coverage(experiment, result.median, "eff", row["confidence"], 3, method="cls")
    assert covered == Decimal("0.975")


def test_llr_weights_are_short_and_follow_the_chosen_rate():
    experiment = Experiment(signals=[1, 2, 3, 0], backgrounds=[10, 1, 0, 5])
    # ln(1 + s/b) is 0.18 and 1.6 at a rate of 2; with no background the ratio counts as 1000.
    assert upper_limit(experiment, [0] * 4, "llr:2").weights == tuple(
        map(Fraction, ("0.2", "1.6", "6.9", 0))
    )
    first, second = (upper_limit(experiment, [n] * 4, "llr", digits=3) for n in (0, 9))
    assert first.weights == second.weights


def test_an_efficiency_above_one_points_to_signals():
    with pytest.raises(InputError, match="--signals"):
        Experiment(["1.47"])
    assert upper_limit(
        Experiment(signals=["1.47"]), [0], confidence="0.95", digits=8
    ).value == Decimal("2.0379131")
