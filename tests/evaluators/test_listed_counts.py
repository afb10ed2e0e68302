"""Sums over outcomes that are given one by one, and the levels that they can have."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

import pytest
from scipy.stats import poisson

from exactul import Experiment
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.count_terms import tail_beyond
from exactul.evaluators.levels import Levels
from exactul.evaluators.listed_outcomes import ListedOutcomes
from exactul.regions.levels import next_level
from exactul.regions.region import Plane, whole_channels
from exactul.runtime.budget import metered

ULP = Decimal("1e-19")


def listed(experiment, outcomes):
    return ListedOutcomes(*whole_channels([1] * len(outcomes[0]), experiment), outcomes)


@pytest.mark.parametrize("weights", [[7, 5], [31, 17, 12], [9], [100, 99, 1]])
def test_the_next_level_is_the_least_that_occurs(weights):
    counts = product(*(range(150 // weight + 2) for weight in weights))
    levels = {sum(k * n for k, n in zip(weights, each, strict=True)) for each in counts}
    for start in range(1, 120):
        assert next_level(weights, start) == (min(z for z in levels if z >= start), True)


def test_a_level_that_is_found_in_few_steps_is_not_called_the_least():
    assert not next_level([1009, 1003, 1000], 20_001, most_steps=3)[1]


@pytest.mark.parametrize("outcomes", [[(0,)] * 3000, [(1000,)]], ids=["sum", "product"])
def test_a_listed_sum_counts_its_roundings(outcomes):
    """3,000 terms round once each, and 1,000 events at least twice each."""
    with working_at(20), metered(10**8):
        value, error = listed(Experiment([1]), outcomes).evaluate(Decimal(3), decimals(20))
    assert error > 2000 * ULP * value


def test_a_shared_factor_ties_listed_counts_together():
    """Both are 1 with the weight E[x²·exp(−2x)]/E[exp(−2x)] = 2/9, for an exponential x."""
    experiment = Experiment(["1/2", "1/2"], signal_uncertainty=1)
    with working_at(20), metered(10**8):
        value, _ = listed(experiment, [(1, 1)]).evaluate(Decimal(2), decimals(20))
    assert float(value) == pytest.approx(2 / 9)


def test_sums_that_agree_at_one_signal_are_not_as_likely():
    """One event has the term u, and none has 1."""
    experiment = Experiment([1])
    with metered(10**8):
        assert listed(experiment, [(1,)]).is_as_likely_as(listed(experiment, [(1,)]))
        assert not listed(experiment, [(1,)]).is_as_likely_as(listed(experiment, [(0,)]))


def test_the_roundings_of_levels_grow_with_their_events():
    channels, totals = whole_channels([1], Experiment([1]))
    plane = Plane(tuple(channels), 0, totals)
    with working_at(20), metered(10**8):
        levels = Levels(plane, [500], 500, 10**4)
        _, roundings = levels.terms(plane, Fraction(3), Decimal(1), decimals(20))
    assert roundings >= 2 * 500


@pytest.mark.parametrize("mean", ["3.2", "3.9", "2.5"])
def test_a_tail_that_begins_just_above_the_mean(mean):
    (channel,), totals = whole_channels([1], Experiment([1]))
    with working_at(20), metered(10**8):
        assert tail_beyond(3, channel, totals, Decimal(mean), decimals(20)) > poisson.sf(
            3, float(mean)
        )
