"""The least coverage in a range, against sums in SciPy."""

import math
from contextlib import suppress
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import arb, ctx, fmpq
from scipy import optimize, stats

from exactul import Experiment, coverage_curve, interval
from exactul.ensembles import least_coverage as search
from exactul.ensembles.claims import Claim, Claims
from exactul.ensembles.listed_outcomes import OutcomeSums
from exactul.runtime.budget import OverBudget, metered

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


def test_a_piece_lies_above_its_floor_whichever_end_is_lower():
    """N ≥ 1 covers, so the coverage rises from 1 − 1/e. With N ≤ 1 it falls to 3/e²."""
    for covering, truth in ((range(1, 40), 1 - math.exp(-1)), (range(2), 3 * math.exp(-2))):
        claims = {(n,): Claim(0, math.inf if n in covering else -1) for n in range(40)}
        bounds = Claims(Experiment([1]), claims, 2).lowest(Fraction(1), Fraction(2)).bounds
        assert holds(bounds, truth)


def holds(bounds, truth):
    return float(bounds.low) - 1e-14 <= truth <= float(bounds.high) + 1e-14


@pytest.mark.parametrize("digits", [3, 20])
def test_sums_over_claims_are_bounded_on_both_sides(digits):
    """Of N ≤ 3, all but N = 0 cover. The truth is beyond a double, so a lost last place shows."""
    listed = {(n,): Claim(0, math.inf if n else -1) for n in range(4)}
    claims = Claims(Experiment([1]), listed, digits)
    with ctx.workprec(300):
        surely = (1 + arb(1) / 2 + arb(1) / 6) / arb(1).exp()
        possibly = 1 - 1 / arb(1).exp()
        low, high = claims.coverage(Fraction(1))
        assert arb(str(low)) < surely
        assert possibly < arb(str(high))
        low, high = claims.lowest(Fraction(1), Fraction(5, 4)).bounds
        assert arb(str(low)) < surely < arb(str(high))


def crude_searches(search_by, curve, ranges):
    """To a digit or two, where every bound is wide enough to be needed."""
    for (low, high), digits in product(ranges, (1, 2, 3)):
        with suppress(OverBudget), metered(10**9):
            yield low, high, search_by(curve._ensemble, Fraction(low), Fraction(high), digits)


@pytest.mark.parametrize("kind", ["cls", "ignoring"])
def test_crude_bounds_by_levels_hold_the_truth(kind):
    efficiencies = np.array([0.6, 0.25])
    backgrounds = np.array([0.5, 1.0])
    outcomes = np.array(list(product(range(25), repeat=2)))
    levels = outcomes @ [12, 5]

    def chances(rate, backgrounds):
        return stats.poisson.pmf(outcomes, efficiencies * rate + backgrounds).prod(axis=1)

    def limit(level):
        assumed = backgrounds if kind == "cls" else 0
        tail = 0.1 * chances(0, assumed)[levels <= level].sum()
        return optimize.brentq(lambda x: chances(x, assumed)[levels <= level].sum() - tail, 0, 50)

    limits = {level: limit(level) for level in set(levels[levels < 70])}

    def just_above(rate):
        missed = max((level for level in limits if limits[level] <= rate), default=-1)
        return 1 - chances(rate, backgrounds)[levels <= missed].sum()

    options = {"method": "cls"} if kind == "cls" else {"ignore_background": True}
    curve = coverage_curve(Experiment(efficiencies, backgrounds), [0], digits=1, **options)
    ranges = [(0, 2), (0, 3.2), (3.5, 3.7), (3.5, 4.6), (1, 6.3), (5.5, 7.7)]
    ranges += [(start / 3, start / 3 + 0.5) for start in range(9, 20)]
    found = list(crude_searches(search._by_levels, curve, ranges))
    assert len(found) > len(ranges)
    for low, high, bounds in found:
        place = min([low, *(end for end in limits.values() if low < end < high)], key=just_above)
        assert holds(bounds.coverage, just_above(place)), (low, high)
        if kind == "cls":  # Otherwise crude bounds may pick another piece that is nearly as low.
            assert holds(bounds.rate, place)


def test_crude_bounds_by_outcomes_hold_the_truth():
    experiment = Experiment([1], [3])
    ends = [interval(experiment, [n], method="fc", digits=12) for n in range(60)]
    lowers = [float(each.lower) for each in ends]
    uppers = [float(each.upper) for each in ends]
    curve = coverage_curve(experiment, [0], digits=1, method="fc")
    ranges = [(0, 0.5), (0.5, 1), (1.7, 2.2), (3, 3.1), (4, 6)]
    found = list(crude_searches(search._by_outcomes, curve, ranges))
    assert len(found) == 3 * len(ranges)
    for low, high, bounds in found:
        truth = least_of(lowers, uppers, 3, low, high)
        assert float(bounds.coverage.low) - 1e-8 <= truth <= float(bounds.coverage.high) + 1e-8
        if bounds.where.startswith("just"):
            assert any(bounds.rate.low <= end <= bounds.rate.high for end in lowers + uppers)


def test_a_single_result_stands_at_the_top_level_too():
    curve = coverage_curve(Experiment([1]), [3], digits=3)
    assert curve.to_json()["coverage"] == "0.950"  # 1 − exp(−3)


@pytest.mark.parametrize(("digits", "error"), [(9, 2.0**-53), (25, 1e-34)])
@pytest.mark.parametrize("counts", [[1] * 5000, [0, 3000]], ids=["many terms", "many steps"])
def test_a_sum_allows_for_each_term_and_each_step(counts, digits, error):
    """Doubles round to the nearest, and decimals of 35 digits round down."""
    sums = OutcomeSums(Experiment([1]), [(n,) for n in counts], digits)
    _, relative_error = sums._chances(Fraction(1))
    assert relative_error.high > (len(counts) + 3 * max(counts)) * error


def test_a_sum_allows_for_underflow():
    sums = OutcomeSums(Experiment([1]), [(400,)], 6)
    assert sums.probability(np.array([True]), Fraction(1)).high > 0


def test_the_chances_of_listed_outcomes():
    chances = OutcomeSums(Experiment([1]), [(0,), (3,)], 6).chances(Fraction(2))
    assert chances == pytest.approx(stats.poisson.pmf([0, 3], 2))
