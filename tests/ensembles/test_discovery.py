"""Discovery, against stored values and against sums over all outcomes in SciPy."""

import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from exactul import Experiment, InputError, discovery
from tests.support import experiment_in, load


@pytest.mark.parametrize("row", load("discovery"))
def test_stored_values(row):
    found = discovery(
        experiment_in(row), row["rate"], row["weights"], row["significance"], digits=7
    )
    assert found.least_level == row["least_level"]
    assert str(found.median_significance) == row["median_significance"]
    assert str(found.rate_needed) == row["rate_needed"]


@pytest.mark.parametrize(
    "weights", [["3", "1"], ["0.81234567890123457", "0.27182818284590452"], ["1", "0"]]
)
@pytest.mark.parametrize(("sigmas", "power"), [(3, "1/2"), ("4.5", "0.9")])
def test_two_channels_against_a_listing(weights, sigmas, power):
    exact = list(map(Fraction, weights))
    outcomes = sorted(product(range(45), repeat=2), key=lambda n: n[0] * exact[0] + n[1] * exact[1])
    levels = [a * exact[0] + b * exact[1] for a, b in outcomes]
    first, second = np.array(outcomes).T

    def tails(rate):
        """P(Z ≥ level) for each outcome. The second background is 2 ± 1, of shape 4."""
        mixed = np.convolve(
            stats.nbinom.pmf(range(45), 4, 2 / 3), stats.poisson.pmf(range(45), rate)
        )
        masses = stats.poisson.pmf(first, 0.3 + 2 * rate) * mixed[second]
        return np.cumsum(masses[::-1])[::-1][starts]

    places = {}
    starts = [places.setdefault(level, place) for place, level in enumerate(levels)]
    significances = stats.norm.isf(np.minimum(tails(0), 1))
    least = np.argmax(significances >= float(sigmas))
    needed = optimize.brentq(lambda rate: tails(rate)[least] - float(Fraction(power)), 0, 9)
    quantiles = [significances[np.flatnonzero(tails(2) > 1 - q)[-1]] for q in (0.5, 0.16, 0.84)]

    experiment = Experiment(signals=[2, 1], backgrounds=["0.3", 2], background_uncertainties=[0, 1])
    found = discovery(experiment, 2, weights, sigmas, power, digits=5)
    assert found.least_level == levels[least]
    assert float(found.rate_needed) == pytest.approx(needed, rel=6e-5)
    assert list(map(float, [found.median_significance, *found.band68])) == pytest.approx(
        quantiles, rel=6e-5
    )


def test_with_no_background_one_event_is_enough(run, run_json):
    line = "discovery --efficiencies 0.5 --rate 2"
    assert "one event is enough" in run(line).stdout
    found = run_json(line)
    assert (found["least_count"], found["rate_needed"]) == (1, f"{2 * math.log(2):.6g}")
    assert (found["median_significance"], found["band68"][0]) == ("Infinity", "-Infinity")


def test_answers_that_are_rational():
    """With r = 1 the count is geometric, so P(N = 0) is 1/(1 + λ): exactly a half at λ = 1."""
    found = discovery(Experiment([1], signal_uncertainty=1), 1, power="0.6", digits=1)
    assert found.median_significance == -math.inf
    assert found.rate_needed == 2  # 1.5, to even.
    even = Experiment(signals=[1], backgrounds=[1], background_uncertainties=[1])
    assert discovery(even, "0.5").median_significance == 0


def test_a_signal_that_nothing_sees_and_a_power_that_the_background_has():
    assert discovery(Experiment([1, 0], [1, 1]), ordering=[0, 1]).rate_needed == math.inf
    assert discovery(Experiment([1], [100]), significance=1, power="0.01").rate_needed == 0
    found = discovery(Experiment([1], [3]), decimals=1, significance=3)
    assert (found.least_count, str(found.rate_needed)) == (10, f"{stats.gamma.median(10) - 3:.1f}")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"power": 1}, "below 1"),
        ({"significance": 0}, "significance"),
        ({"ordering": "lep"}, "llr"),
    ],
)
def test_what_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        discovery(Experiment([1], [1]), **options)


def test_a_real_search_is_near_its_gaussian_estimate():
    (row,) = (row for row in load("searches") if row["id"] == "susy-56")
    experiment = experiment_in(row)
    signals, backgrounds = np.array([experiment.efficiencies, experiment.backgrounds], dtype=float)
    estimate = 5 * math.sqrt(signals**2 @ backgrounds) / (signals @ signals)
    assert float(discovery(experiment, digits=3).rate_needed) == pytest.approx(estimate, rel=0.05)


def test_rows_hold_the_band_in_rising_order():
    found = discovery(Experiment(signals=[10], backgrounds=["3.2"]), digits=3)
    (row,) = found.rows()
    band = [value for value in row.values() if value in found.band68]
    assert band == sorted(set(found.band68))
