"""Ensembles whose tails are cut after a digit or two."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from importlib import import_module
from itertools import product

import numpy as np
import pytest
from scipy.stats import poisson

from exactul import Experiment
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_at
from exactul.ensembles.ensemble import ensemble_of, probability_up_to
from exactul.ensembles.feldman_cousins import fc_coverage, fc_summary
from exactul.ensembles.levels.cells import LevelCells
from exactul.ensembles.levels.distribution import distribution, likeliest_masses, rational_masses
from exactul.ensembles.levels.limits import LevelLimits, _SharedSeries, limit_at
from exactul.ensembles.levels.quantiles import quantile_bounds
from exactul.ensembles.mean_and_quantiles import Summary
from exactul.evaluators.levels import Levels
from exactul.limits.settings import read_settings
from exactul.model.observation import observe
from exactul.runtime.budget import OverBudget
from tests import oracle
from tests.ensembles.float_ensembles import fc_ends, float_ensemble
from tests.truths import Problem, holds

INPUTS = ["0.6", "0.3"], ["0.5", "1.5"], [7, 3]
COVERAGE = import_module("exactul.ensembles.coverage")


def unobserved(experiment, ordering):
    return observe(experiment, [0] * len(experiment.backgrounds), ordering)


def ensemble(method, efficiencies=INPUTS[0], backgrounds=INPUTS[1], weights=INPUTS[2]):
    settings = read_settings("0.9", None, method, None, methods=[method])
    return ensemble_of(unobserved(Experiment(efficiencies, backgrounds), weights), settings)


@cache
def truth(rate, method):
    return float_ensemble(*INPUTS, rate, 0.9, method, False)


def nearly_holds(bounds, value):
    return bounds.low - Decimal("1e-9") <= Decimal(value) <= bounds.high + Decimal("1e-9")


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("depth", [1, 2])
def test_the_mean_allows_for_the_levels_that_are_left_out(method, depth):
    chances, limits = truth(3, method)
    mean, empty, *_ = Summary(ensemble(method), Fraction(3), depth, 10**8).at(Fraction(3))
    assert nearly_holds(mean, chances @ limits.clip(0))
    assert nearly_holds(empty, chances[limits < 0].sum())


def test_missing_probability_may_lie_on_either_side_of_a_quantile():
    limits = [Bounds.at(n) for n in (1, 2, 3)]
    with working_at(20):
        median = quantile_bounds(
            limits, list(map(Decimal, ("0.45", "0.01", "0.44"))), Decimal("0.1")
        )[2]
    assert tuple(median) == (1, 3)


@pytest.mark.parametrize(("caps", "precision"), [((2, 3), 20), ((40, 40), 6)])
def test_masses_are_never_too_high_and_the_rest_is_unlisted(caps, precision):
    plane, problem = ensemble("classical").real, Problem([3, 3], *INPUTS)
    levels = Levels(plane, caps, 30, 10**4)
    for signal in (Fraction(10, 3), Fraction(0), Fraction(700, 3)):
        masses, unlisted = distribution(levels, plane, signal, precision)
        for level, mass in zip(levels.values, masses, strict=True):
            on_it = [o for o in problem.outcomes if oracle.level(INPUTS[2], o) == level]
            assert oracle.ball(mass) <= problem.chance(signal, on_it)
        assert oracle.ball(sum(map(Fraction, [*masses, unlisted]))) >= problem.chance(signal)


def test_the_shared_series_counts_its_roundings():
    found, problem = ensemble("classical"), Problem([3, 3], *INPUTS)
    limits = LevelLimits(found.real, Levels(found.real, (9, 20), 60, 10**4), found.settings, 11)
    with working_at(19):
        value, error = limits.series.at(30).evaluate(Decimal(7), limits.series.arithmetic)
    assert not abs(oracle.ball(value) - problem.series(7)) > oracle.ball(error)


def test_the_shared_series_counts_a_rounding_for_each_level():
    found = ensemble("classical", weights=[1009, 997])
    levels = Levels(found.real, (40, 40), 40_000, 10**4)
    assert _SharedSeries(found.real, levels, 19).roundings > len(levels.values) > 800


def test_a_factor_on_part_of_the_signal_is_not_taken_for_all_of_it(monkeypatch):
    """Not even where the shared series is the only sum that is offered."""
    monkeypatch.setattr("exactul.ensembles.levels.limits.cheapest", lambda _: None)
    experiment = Experiment(
        *INPUTS[:2], factors=[{"uncertainty": "50%", "efficiencies": ["0.6", 0]}]
    )
    found = ensemble_of(unobserved(experiment, [7, 3]), read_settings("0.9", 6, "cls", None))
    with pytest.raises(OverBudget):
        LevelLimits(found.real, Levels(found.real, (9, 20), 60, 10**4), found.settings, 6)


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("rate", [4, 9])
def test_coverage_at_one_digit(method, rate):
    chances, limits = truth(rate, method)
    for depth in (0, 1):
        assert nearly_holds(
            COVERAGE._bounds(ensemble(method), Fraction(rate), depth), chances[limits >= rate].sum()
        )
    for accuracy in (1, 2, 5):
        for bounds in LevelCells(ensemble(method), accuracy).chance_below(
            Fraction(rate), Fraction(rate)
        ):
            assert nearly_holds(bounds, chances[limits < rate].sum())


def test_cells_allow_for_the_rounding_of_the_growth():
    found = ensemble("classical")
    for rate in (Fraction(n, 7) for n in range(1, 200, 9)):
        bounds = LevelCells(found, 3)._cumulative(found.real, rate, [0])[0]
        assert holds(bounds, oracle.probability([(0, 0)], *INPUTS[:2], rate))


@pytest.mark.parametrize("rate", ["2", "3", "4", "5", "6", "7.5"])
def test_coverage_with_few_counts_listed(rate, monkeypatch):
    chances, limits = truth(float(rate), "classical")
    found = ensemble("classical")
    for caps in product((1, 2, 3, 30), (2, 4, 6, 30)):
        levels = Levels(found.real, caps, 90, 10**4)
        monkeypatch.setattr(COVERAGE, "deciding_levels", lambda *_, levels=levels: levels)
        bounds = COVERAGE._bounds(found, Fraction(rate), 9)
        assert nearly_holds(bounds, chances[limits >= float(rate)].sum())


def test_a_level_is_empty_only_if_it_is_with_the_unlisted_outcomes():
    backgrounds = [3, 6]
    summary = Summary(ensemble("classical", backgrounds=backgrounds), Fraction(0), 1, 10**8)
    summary.levels = Levels(summary.ensemble.real, (0, 30), 60, 10**4)
    last_empty, _ = summary._empty_levels()
    outcomes = [
        o for o in product(range(20), repeat=2) if np.dot(o, INPUTS[2]) <= (last_empty or 0)
    ]
    assert oracle.probability(outcomes, INPUTS[0], backgrounds, 0) < 0.1


def test_feldman_cousins_ensembles():
    found = ensemble("fc", [1], [3], "eff")
    lowers, uppers = fc_ends(3, 25)
    mean, *_ = fc_summary(found, Fraction(0), 1)
    assert float(mean.low) - 1e-6 <= poisson.pmf(np.arange(25), 3) @ uppers <= float(mean.high)
    covered = poisson.pmf(np.arange(25), 5)[(lowers <= 2) & (uppers >= 2)].sum()
    for _, bounds in zip(range(30), fc_coverage(found, Fraction(2), 1), strict=False):
        assert float(bounds.low) - 1e-8 <= covered <= float(bounds.high) + 1e-8


def test_the_likely_levels_of_a_small_background_are_singled_out():
    """Of 31 long efficiencies only one has a background, so its count's quantiles are known."""
    efficiencies = [Fraction(10**12 + 7**power % 10**12, 10**14) for power in range(20, 51)]
    found = ensemble("classical", efficiencies, [Fraction(1, 2)] + [0] * 30, "eff")
    cells = LevelCells(found, 3.5)
    weight = next(channel.weight for channel in found.real.channels if channel.background)
    for share, count in (("0.5", 0), ("0.84", 1), ("0.975", 2)):
        level = count * weight
        assert cells.around(found.real, Fraction(0), Fraction(share)) == (level - cells.unit, level)
        assert cells.region_at(level).observed_level == level
        low, high = cells._cumulative(found.real, Fraction(0), [level])[level]
        assert low <= poisson.cdf(count, 0.5) * (1 + 1e-14) and poisson.cdf(count, 0.5) <= high


def test_the_outcome_that_is_summed_apart_has_the_level_itself():
    cells = LevelCells(ensemble("classical", weights=[1009, 503]), 3.5)
    assert cells.region_at(1009 + 2 * 503).observed_level == 1009 + 2 * 503


def test_coverage_allows_for_its_own_rounding():
    """With no background every limit is above 2.3, so a rate of 1 is always covered."""
    assert holds(COVERAGE._bounds(ensemble("classical", backgrounds=[0, 0]), Fraction(1), 3), 1)


def test_a_cut_may_lie_anywhere_between_two_levels():
    bounds = probability_up_to(ensemble("classical"), Fraction(2), 1, 8, 6)
    for outcomes in ([(0, 0)], [(0, 0), (0, 1), (0, 2), (1, 0)]):
        assert holds(bounds, oracle.probability(outcomes, *INPUTS[:2], 2))


def test_rational_masses():
    """A background of 1 ± 1 gives a geometric count."""
    experiment = Experiment([1], [1], background_uncertainties=[1])
    plane = ensemble_of(unobserved(experiment, "eff"), read_settings("0.9", 6, "cls", None)).real
    masses = rational_masses(Levels(plane, [2], 2, 10), plane, Fraction(0))
    assert masses == [Fraction(1, 2), Fraction(1, 4), Fraction(1, 8)]


def test_the_mean_upper_end_allows_for_loose_chances_and_a_small_efficiency(monkeypatch):
    module = import_module("exactul.ensembles.feldman_cousins")
    likely = module._likely_outcomes

    def loose(*arguments):
        return [(n, Bounds(p.low, 2 * p.high)) for n, p in list(likely(*arguments))[:3]]

    monkeypatch.setattr(module, "_likely_outcomes", loose)
    low, high = fc_summary(ensemble("fc-monotone", ["0.001"], [3], "eff"), Fraction(0), 3)[0]
    assert low < 4420 < high  # The sensitivity on a background of 3 is 4.42 events.


def test_a_quantile_allows_for_the_rounding_of_many_masses():
    """At five digits each sum loses almost 2% of a mass. The median is the 983rd."""
    limits = [Bounds.at(Decimal(place)) for place in range(1, 1965)]
    with working_at(5):
        median = quantile_bounds(limits, [Decimal("0.000509")] * len(limits), Decimal("0.00033"))[2]
    assert median.low <= 983 <= median.high


@pytest.mark.parametrize(("down", "up"), [(Decimal("0.7"), 1), (1, 9)])
@pytest.mark.parametrize("method", ["classical", "cls"])
def test_sifted_quantiles_allow_for_loose_limits(method, down, up, monkeypatch):
    module = import_module("exactul.ensembles.levels.quantiles")
    limit_at = module.limit_at

    def loose(*arguments):
        low, high = limit_at(*arguments)
        return Bounds(low * down, high * up) if low > 0 else Bounds(low, high)

    monkeypatch.setattr(module, "limit_at", loose)
    chances, limits = truth(4, method)
    order = np.argsort(limits)
    found = Summary(ensemble(method), Fraction(4), 5, 10**8, with_mean=False).at(Fraction(4))[2:]
    for share, bounds in zip((0.025, 0.16, 0.5, 0.84, 0.975), found, strict=True):
        assert nearly_holds(bounds, limits[order][np.searchsorted(chances[order].cumsum(), share)])


def test_the_levels_above_the_listed_ones_have_only_a_proved_floor(monkeypatch):
    module = import_module("exactul.ensembles.levels.quantiles")
    monkeypatch.setattr(module, "limit_at", lambda *_: Bounds(Decimal(1), Decimal(99)))
    found = ensemble("classical")
    bands = module.sifted_quantiles(found, Levels(found.real, (9, 9), 20, 99), Fraction(4), 5)
    assert bands[-1].low < truth(4, "classical")[1].max()


def test_a_limit_of_exactly_0_is_not_empty(monkeypatch):
    """With a background of 9 ± 9, no event has the probability 1/10 exactly."""
    experiment = Experiment([1], [9], background_uncertainties=[9])
    found = ensemble_of(unobserved(experiment, "eff"), read_settings("0.9", 2, "classical", None))
    assert Summary(found, Fraction(0), 2, 10**8, with_mean=False).first_not_empty == 0
    about_0 = [[Bounds(Decimal("-1e-9"), Decimal("1e-9"))]]
    monkeypatch.setattr("exactul.ensembles.levels.limits.limit_bounds", lambda *_: about_0)
    assert tuple(limit_at(found.real, 0, found.settings, 6)) == (0, 0)


def test_coverage_from_cells():
    chances, limits = truth(4, "classical")
    bounds = next(COVERAGE._cell_bounds(ensemble("classical"), Fraction(4)))
    assert nearly_holds(bounds, chances[limits >= 4].sum())


def test_a_cut_may_lie_beyond_every_level_that_was_tried():
    bounds = probability_up_to(ensemble("classical"), Fraction(2), 1, None, 6)
    assert holds(bounds, oracle.probability([(0, 0)], *INPUTS[:2], 2)) and bounds.high == 1


def test_a_rational_chance_is_found_exactly():
    """A background of 1 ± 1 gives no event with probability 1/2."""
    experiment = Experiment([1], [1], background_uncertainties=[1])
    found = ensemble_of(unobserved(experiment, "eff"), read_settings("0.9", 6, "cls", None))
    assert tuple(probability_up_to(found, Fraction(0), 0, 1, 6)) == (0.5, 0.5)


def test_the_mean_allows_for_a_tail_that_holds_most_of_it():
    chances, limits = truth(3, "classical")
    summary = Summary(ensemble("classical"), Fraction(3), 3, 10**8)
    summary.levels = Levels(summary.ensemble.real, (1, 1), 10, 10**4)
    assert nearly_holds(summary.at(Fraction(3))[0], chances @ limits.clip(0))
    # No limit is below ln(1/(1 − α))/ε, less the background.
    strict = replace(summary.ensemble.settings, confidence=1 - Fraction(1, 10**99))
    summary.ensemble = replace(summary.ensemble, settings=strict)
    assert summary._tail(Fraction(0), Decimal(1), Decimal(0)) > (99 * np.log(10) - 2) / 0.9


@pytest.mark.parametrize(("rate", "exponent"), [(0, 99), (90, 1)])
def test_the_mean_upper_end_allows_for_every_count_left_out(rate, exponent, monkeypatch):
    """An upper end is at least the count, and at least ln(1/(1 − α)), less the background."""
    module, found = (
        import_module("exactul.ensembles.feldman_cousins"),
        ensemble("fc", [1], [3], "eff"),
    )
    monkeypatch.setattr(module, "_likely_outcomes", lambda *_: [((0,), Bounds.at(0))])
    monkeypatch.setattr(module, "end_bounds", lambda *_: iter([Bounds.at(1)]))
    settings = replace(found.settings, confidence=1 - Fraction(1, 10**exponent))
    mean, *_ = fc_summary(replace(found, settings=settings), Fraction(rate), 3)
    assert mean.high > max(rate, exponent * np.log(10) - 3)


def test_unified_coverage_rounds_outwards(monkeypatch):
    module = import_module("exactul.ensembles.feldman_cousins")
    loose = Bounds(Decimal("0.1"), Decimal("0.2"))
    monkeypatch.setattr(module, "_likely_outcomes", lambda *_: [((5,), loose)])
    bounds = next(fc_coverage(ensemble("fc", [1], [3], "eff"), Fraction(2), 3))
    assert tuple(bounds) == (loose.low, 1)


def test_masses_that_are_not_independent_are_not_listed():
    factors = [{"uncertainty": "50%", "backgrounds": INPUTS[1]}]
    experiment = Experiment(*INPUTS[:2], factors=factors)
    found = ensemble_of(unobserved(experiment, [7, 3]), read_settings("0.9", 6, "cls", None))
    assert likeliest_masses(found.real, 5, 19, 1000) == {}


@pytest.mark.parametrize("precision", range(4, 12))
def test_a_likely_mass_is_never_too_high(precision):
    masses = likeliest_masses(ensemble("classical").real, 5, precision, 1000)
    assert oracle.ball(masses[0]) < oracle.ball(-2).exp()


def test_the_unlisted_probability_counts_the_roundings_of_many_levels():
    plane = ensemble("classical", backgrounds=[50, 50]).real
    masses, unlisted = distribution(Levels(plane, (150, 150), 1500, 10**4), plane, Fraction(0), 8)
    assert sum(map(Fraction, [*masses, unlisted])) >= 1


def test_with_no_signal_low_levels_are_empty_and_high_ones_unbounded():
    """On a background of 5, two events or fewer have the probability 0.125, and one 0.04."""
    summary = Summary(ensemble("classical", [0], [5], [1]), Fraction(0), 3, 10**8)
    assert [tuple(summary._limit(level)) for level in (0, 2)] == [(0, 0), (np.inf, np.inf)]
