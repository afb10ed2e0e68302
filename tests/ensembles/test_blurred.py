"""Each ensemble is fed bounds that are true but wide on one side, so that a wrong end shows."""

import math
from decimal import Decimal
from fractions import Fraction
from operator import mul
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import gamma, poisson

from exactul import Experiment, coverage_curve, interval
from exactul.arithmetic.bounds import Bounds
from exactul.ensembles import feldman_cousins, least_coverage, likelihood_ratio, mean_and_quantiles
from exactul.ensembles.claims import NOTHING, Claim, Claims
from exactul.ensembles.levels.cells import LevelCells
from exactul.ensembles.levels.distribution import distribution
from exactul.ensembles.listed_outcomes import OutcomeSums
from exactul.evaluators.levels import Levels
from exactul.limits.ceiling import limit_ceiling
from exactul.runtime.budget import OverBudget, metered
from tests.ensembles import test_bounds, test_likelihood_ratio
from tests.ensembles.test_bounds import ensemble, nearly_holds
from tests.ensembles.test_least_coverage import least_of
from tests.truths import holds, poisson_run

each_side = pytest.mark.parametrize("side", ["below", "above"])


def blurred(bounds, side, share="0.1"):
    low, high = bounds
    if side == "below":
        return Bounds(low * (1 - Decimal(share)), high)
    return Bounds(low, high * (1 + Decimal(share)))


def blur(monkeypatch, owner, name, side, share="0.1"):
    """The function returns bounds, or a dictionary of them."""
    sharp = getattr(owner, name)

    def wide(*arguments):
        found = sharp(*arguments)
        if isinstance(found, dict):
            return {key: blurred(each, side, share) for key, each in found.items()}
        return blurred(found, side, share)

    monkeypatch.setattr(owner, name, wide)


def watch_quantiles(monkeypatch, module):
    """The limits, masses and missing probability of each call."""
    calls = []
    quantile_bounds = module.quantile_bounds

    def watched(*arguments):
        calls.append(arguments[:3])
        return quantile_bounds(*arguments)

    monkeypatch.setattr(module, "quantile_bounds", watched)
    return calls


def one_channel(background, **options):
    return coverage_curve(Experiment([1], [background]), [0], digits=1, **options)._ensemble


@each_side
@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize(("rate", "limit"), [(4, 4), (4, 9), (4, 30), (0, 4)])
def test_cells(rate, limit, method, side, monkeypatch):
    """Only the values that sort the cells are blurred, so no other width hides a mistake."""
    sharp = LevelCells._cumulative

    def wide(self, plane, at, cuts):
        found = sharp(self, plane, at, cuts)
        is_sorting = at == (0 if method == "cls" and rate else limit)
        return {c: blurred(b, side, "0.9") for c, b in found.items()} if is_sorting else found

    monkeypatch.setattr(LevelCells, "_cumulative", wide)
    monkeypatch.setattr(LevelCells, "_first_cuts", lambda *_: list(range(1, 60)))
    chances, limits = test_bounds.truth(rate, method)
    bounds = next(LevelCells(ensemble(method), 5).chance_below(Fraction(rate), Fraction(limit)))
    assert nearly_holds(bounds, chances[limits < limit].sum())


def test_the_last_cell_is_above_only_if_it_surely_is(monkeypatch):
    """At the rate 6, C is 0.017 for one event, the last cut. Two have the limit 5.3."""
    monkeypatch.setattr(LevelCells, "_first_cuts", lambda *_: [1])
    sharp = LevelCells._cumulative

    def wide(self, plane, rate, cuts):
        found = sharp(self, plane, rate, cuts)
        return {c: blurred(b, "above", "9") for c, b in found.items()} if rate == 6 else found

    monkeypatch.setattr(LevelCells, "_cumulative", wide)
    found = next(LevelCells(one_channel(0), 5).chance_below(Fraction(9), Fraction(6)))
    assert nearly_holds(found, poisson.cdf(2, 9))


@each_side
def test_claims(side, monkeypatch):
    """All but N = 0 cover, so the coverage is 1 − exp(−λ)."""
    blur(monkeypatch, OutcomeSums, "probability", side)
    listed = {(0,): NOTHING, **{(n,): Claim(0, math.inf) for n in range(1, 3)}}
    claims = Claims(Experiment([1]), listed, 4)
    assert nearly_holds(claims.coverage(Fraction(1)), 1 - math.exp(-1))
    lowest = claims.lowest(Fraction(1), Fraction(5, 4))
    assert nearly_holds(lowest.bounds, poisson.pmf([1, 2], 1).sum())  # Of the listed outcomes.


def test_an_outcome_that_claims_nothing_never_covers():
    claims = Claims(Experiment([1]), {(0,): NOTHING, (1,): Claim(1, 2), (2,): Claim(0, 5)}, 4)
    assert claims.edges(Fraction(0), Fraction(9)) == [0, 1, 2, 5, 9]
    for rate, covering in ((0, [2]), (2, [1, 2]), (9, [])):
        assert np.flatnonzero(claims.covering(Fraction(rate), Fraction(rate))).tolist() == covering


@each_side
@pytest.mark.parametrize(("low", "high"), [(0, 3), (3, 4), ("2.31", "3.9"), (4, 7)])
def test_the_least_coverage_by_levels(low, high, side, monkeypatch):
    blur(monkeypatch, least_coverage, "probability_up_to", side)
    uppers = gamma.isf(0.1, np.arange(60) + 1)
    with metered(10**9):
        found = least_coverage._by_levels(
            one_channel(1, ignore_background=True), Fraction(low), Fraction(high), 5
        )
    truth = least_of([0] * 60, uppers, 1, float(low), float(high))
    assert float(found.coverage.low) - 1e-8 <= truth <= float(found.coverage.high) + 1e-8


def test_a_range_that_ends_beside_a_limit():
    """The lowest is ln 10, which three digits put between 2.295 and 2.305."""
    with metered(10**9):
        found = least_coverage._by_levels(one_channel(0), Fraction(0), Fraction("2.295"), 3)
        assert found.coverage.low == 1
        with pytest.raises(OverBudget):
            least_coverage._by_levels(one_channel(0), Fraction(0), Fraction("2.3"), 3)


def test_every_piece_of_a_range_is_tried(monkeypatch):
    """Each level is made to miss less than the last, so the first piece is the lowest."""

    def missed(ensemble, rate, level, *_):
        return Bounds.of(Fraction(1, level + 2), 9)

    monkeypatch.setattr(least_coverage, "probability_up_to", missed)
    with metered(10**9):
        ignoring = one_channel(1, ignore_background=True)
        found = least_coverage._by_levels(ignoring, Fraction(3), Fraction(7), 3)
    assert nearly_holds(found.coverage, 1 / 2)


def test_a_range_that_starts_at_no_decimal():
    with metered(10**9):
        found = least_coverage._by_levels(one_channel(0), Fraction(10, 3), Fraction(7, 2), 3)
    assert found.rate.low < Fraction(10, 3) < found.rate.high


def test_too_few_levels_prove_no_least_coverage(monkeypatch):
    found = one_channel(0)
    monkeypatch.setattr(least_coverage, "deciding_levels", lambda *_: Levels(found.real, [1], 1, 9))
    with metered(10**9), pytest.raises(OverBudget):
        least_coverage._by_levels(found, Fraction(0), Fraction(9), 3)


@each_side
@pytest.mark.parametrize(("low", "high"), [(0, "0.1"), ("1.7", "2.2"), (3, 12)])
def test_the_least_coverage_by_outcomes(low, high, side, monkeypatch):
    ends = [interval(Experiment([1], [3]), [n], method="fc", digits=12) for n in range(60)]
    lowers = [float(each.lower) for each in ends]
    uppers = [float(each.upper) for each in ends]
    blur(monkeypatch, OutcomeSums, "probability", side, "0.01")
    with metered(10**9):
        unified = one_channel(3, method="fc")
        found = least_coverage._by_outcomes(unified, Fraction(low), Fraction(high), 4)
    truth = least_of(lowers, uppers, 3, float(low), float(high))
    assert float(found.coverage.low) - 1e-8 <= truth <= float(found.coverage.high) + 1e-8


@each_side
def test_likelihood_ratios(side, monkeypatch):
    values, chances = test_likelihood_ratio.limits("lep", "classical")
    found = test_likelihood_ratio.ensemble_of("lep", "classical", 1.5)
    blur(monkeypatch, likelihood_ratio.RatioEnsemble, "_chances", side, "0.02")
    *_, covered = found.coverage(iter([3]))
    assert covered.low < chances(1.5)[values > 1.5].sum() < covered.high

    calls = watch_quantiles(monkeypatch, likelihood_ratio)
    found.summary(1, with_mean=False)
    for _, masses, missing in calls:
        assert 0 <= 1 - sum(map(Fraction, masses)) <= missing


def test_the_mean_allows_for_the_rounding_of_its_own_sum(monkeypatch):
    calls = watch_quantiles(monkeypatch, mean_and_quantiles)
    summary = mean_and_quantiles.Summary(ensemble("classical"), Fraction(1), 2, 10**8)
    offset, slope = limit_ceiling(summary.ensemble.real, Fraction(1, 10))
    mean_level = 7 * (Fraction("0.6") / 7 + Fraction("0.5")) + 3 * (
        Fraction("0.3") / 7 + Fraction("1.5")
    )
    assert summary._tail(Fraction(1, 7), Decimal(1), Decimal(0)) >= offset + slope * mean_level

    monkeypatch.setattr(summary, "_tail", lambda *_: 0)
    mean, *_ = summary.at(Fraction(1))
    limits, masses, _ = calls[-1]
    highs = [Fraction(limit.high) for limit in limits]
    assert mean.high >= sum(map(mul, map(Fraction, masses), highs))


@pytest.mark.parametrize("precision", [3, 5, 9])
def test_the_mass_of_no_events_at_a_small_signal(precision):
    """The levels add no rounding of their own, so only that of the growth is allowed for."""
    exact_levels = SimpleNamespace(
        terms=lambda plane, signal, first, _: ([first], 0), chance_beyond_caps=lambda *_: 0
    )
    plane = one_channel(0).real
    for signal in (Fraction(n, 97) for n in range(1, 97)):
        (mass,), unlisted = distribution(exact_levels, plane, signal, precision)
        assert holds((mass, mass + unlisted), poisson_run(0, 0, signal))


def test_the_sensitivity_takes_the_most_that_unlisted_counts_can_add(monkeypatch):
    """Feldman and Cousins's table XII has 4.42."""
    line = feldman_cousins._line_above_the_ends
    monkeypatch.setattr(
        feldman_cousins,
        "_line_above_the_ends",
        lambda *given: [blurred(each, "below", 1) for each in line(*given)],
    )
    calls = watch_quantiles(monkeypatch, feldman_cousins)
    mean, *_ = feldman_cousins.fc_summary(one_channel(3, method="fc-monotone"), Fraction(0), 1)
    assert mean.low < 4.4 and mean.high > 4.43
    ((_, masses, missing),) = calls
    assert sum(map(Fraction, masses)) + Fraction(missing) >= 1
