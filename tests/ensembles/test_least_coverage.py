"""The least coverage in a range, against sums in SciPy."""

import math
from fractions import Fraction

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from scipy import optimize, stats

from exactul import Experiment, coverage_curve, interval
from exactul.ensembles.claims import Claim, Claims
from exactul.ensembles.listed_outcomes import OutcomeSums

COUNTS = np.arange(60)


def least_of(lowers, uppers, background, low, high):
    """On a fine grid, and on both sides of every end."""
    ends = np.array([end for end in (*lowers, *uppers) if np.isfinite(end)])
    rates = np.concatenate([np.linspace(low, high, 2001), ends + 1e-9, ends - 1e-9])
    rates = rates[(low <= rates) & (rates <= high), None]
    covers = (np.array(lowers) <= rates) & (rates <= np.array(uppers))
    return (stats.poisson.pmf(COUNTS, rates + background) * covers).sum(axis=1).min()


@pytest.mark.parametrize(("low", "high"), [(0, 9), (0, 1), ("3.3", "3.4"), (4, 6)])
@pytest.mark.parametrize("kind", ["classical", "cls", "ignoring"])
def test_limits(kind, low, high):
    tails = 0.1 * stats.poisson.cdf(COUNTS, 1.5) if kind == "cls" else 0.1
    uppers = stats.gamma.isf(tails, COUNTS + 1) - (0 if kind == "ignoring" else 1.5)
    method = "cls" if kind == "cls" else "classical"
    least = coverage_curve(
        Experiment([1], ["1.5"]), [low, high], method=method, ignore_background=kind == "ignoring"
    ).least
    truth = least_of([0] * 60, uppers, 1.5, float(low), float(high))
    assert float(least.coverage) == pytest.approx(truth, abs=6e-7)
    places = uppers if least.where == "just above" else np.array([float(low)])
    assert np.abs(places - float(least.rate)).min() < 1e-5


@pytest.mark.parametrize("method", ["fc", "fc-monotone"])
def test_intervals(method):
    experiment = Experiment([1], [3])
    ends = [interval(experiment, [n], method=method, digits=12) for n in range(60)]
    truth = least_of([float(e.lower) for e in ends], [float(e.upper) for e in ends], 3, 0, 5)
    least = coverage_curve(experiment, [0, 5], method=method).least
    assert float(least.coverage) == pytest.approx(truth, abs=6e-7)


def test_the_command_gives_it(run, run_json):
    line = "coverage --efficiencies 1 --rate 0:3:2"
    assert run_json(line)["least"] == {
        "coverage": "0.900000",
        "rate": "2.30259",
        "where": "just above",
    }
    assert "is 0.900000, just above λ = 2.30259" in run(line).stdout
    assert "least" not in run_json("coverage --efficiencies 1 --rate 3")


def test_a_smooth_minimum_between_the_ends_is_found():
    """Only N = 3 fails to cover, and it is likeliest at λ = 3. Both ends are far higher."""
    claims = {(n,): Claim(0, -1 if n == 3 else math.inf) for n in range(80)}
    lowest = Claims(Experiment([1]), claims, 8).lowest(Fraction(0), Fraction(20))
    truth = optimize.minimize_scalar(lambda x: 1 - stats.poisson.pmf(3, x), (1, 3.1, 9)).fun
    assert lowest.bounds.low <= truth <= lowest.bounds.high
    assert lowest.bounds.high - lowest.bounds.low < 1e-7
    assert lowest.where == "near"


@pytest.mark.parametrize("digits", [9, 25])
def test_the_bound_on_rounding_holds_and_is_needed(digits):
    mean = Fraction(10_000, 3)
    counts = range(3000, 3700)
    sums = OutcomeSums(Experiment([1]), [(n,) for n in counts], digits)
    for chosen in (np.arange(700) == 0, np.arange(700) > 300):
        low, high = sums.probability(chosen, mean)
        with ctx.workprec(300):
            mu = arb(fmpq(10_000, 3))
            truth = sum(
                (-mu).exp() * mu**n / arb.fac_ui(n) for n in np.array(counts)[chosen].tolist()
            )
            assert arb(str(low)) < truth < arb(str(high))
        assert high - low < 10**-digits
