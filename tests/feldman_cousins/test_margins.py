"""Each allowance for rounding or for a tail, alone, where the others would hide its loss."""

from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import poisson

from exactul import Experiment
from exactul.arithmetic.bounds import ONE
from exactul.arithmetic.float_functions import LN_ERROR, UNIT, exp_error
from exactul.arithmetic.precision import FLOATS, working_at
from exactul.feldman_cousins import float_ranks
from exactul.feldman_cousins.averaged_table import AveragedTable
from exactul.feldman_cousins.float_ranks import FloatRanks
from exactul.feldman_cousins.groups import groups_of
from exactul.feldman_cousins.planes import ROOM
from exactul.feldman_cousins.sources import sources_at
from exactul.feldman_cousins.table import Chances
from exactul.runtime.budget import OverBudget
from tests.feldman_cousins.test_bounds import GROUPS, table_of
from tests.feldman_cousins.test_one_sided_bounds import UNCERTAIN, ranks_of, search_of


@pytest.fixture(autouse=True)
def at_30_digits():
    with working_at(30):
        yield


def averaged_table(counts=(2, 2), experiment=UNCERTAIN, signal=1, **keywords):
    ranks = ranks_of("lep", counts, experiment)
    return AveragedTable(ranks, Decimal(signal), Decimal(signal), 5, **keywords)


def test_the_rounding_covers_the_greatest_mean_and_every_channel():
    floats = FloatRanks(groups_of(Experiment(["0.5", "0.5"], [400, 500]), (0, 0)), 1000, 0)
    events = 1000 + 900
    each = LN_ERROR + (8 + 2) * UNIT
    assert floats.rounding(1) >= 4 * events * each * (1 + np.log(events + 1000))


def test_a_table_counts_the_events_of_all_channels_at_its_highest_signal():
    table = table_of(GROUPS, 1, 9, 12)
    assert table._floats.events >= table.counts.sum(axis=1).max() + 4 + 9 + 2.06


def test_the_best_fit_in_doubles_is_bounded_from_a_poor_guess(monkeypatch):
    """With next to no background, six events are best at the signal 6. The guess is 1."""
    monkeypatch.setattr(float_ranks, "_NEWTON_STEPS", 0)
    experiment = Experiment(signals=[1] * 6, backgrounds=[Fraction(k, 10**9) for k in range(1, 7)])
    floats = FloatRanks(groups_of(experiment, [0] * 6), 9, 6)
    ((low, high),) = floats.denominators(np.ones((1, 6)))
    assert low < 6 * np.log(6) - 6 < high


def test_a_score_that_rounding_may_have_put_below_1_settles_nothing(monkeypatch):
    table = table_of(ranks_of("lhc").groups, 9, 9, 12)
    assert (table.sides(table.rows, 9, 9) < 0).sum() > 1
    monkeypatch.setattr(FloatRanks, "_scores", lambda _, rows, __: np.full(len(rows), 1 - 1e-15))
    assert (table.sides(table.rows, 9, 9) < 0).sum() == 1  # The observed outcome.
    assert not table._floats._divides_at_zero(table.counts, 1e-12).any()


def test_chances_allow_for_their_logarithms_their_factorials_and_exp(monkeypatch):
    table = table_of(GROUPS, 7, 7, 12)
    monkeypatch.setattr(FloatRanks, "rounding", lambda *_: 0)
    assert table.chances(table.rows, 7).relative >= exp_error(200)
    monkeypatch.setattr(FloatRanks, "rounding", lambda *_: 1e-3)
    assert table.chances(table.rows, 7).relative >= 2e-3 * (1 + table._floats.events / 64)


def test_a_sum_of_chances_allows_for_its_own_rounding_and_for_what_is_negligible():
    table = table_of(GROUPS, 7, 7, 3)
    table.chances = lambda *_: Chances(np.full(3, 0.1), 0)
    low, high = table.probability(np.arange(3), Decimal(7))
    assert low <= 3 * Fraction(0.1) <= high
    table.chances = lambda *_: Chances(np.zeros(3), 0)
    assert table.probability(np.arange(3), Decimal(7)).high > np.exp(-200)


def test_the_counts_of_a_large_mean_are_listed_until_they_are_unlikely():
    table = table_of(GROUPS, 7, 7, 12)
    table._range = Decimal(1000), Decimal(1000)
    _, listed = table._likeliest(0)
    assert poisson.logpmf(len(listed), 600.06) < -12


def test_a_table_lists_the_counts_that_are_likely_only_at_its_low_end():
    table = table_of(GROUPS, 1, 30, 5, weights=[0, 0])
    assert (0, 2) in table.outcomes(table.rows)


def test_a_term_within_the_errors_of_doubles_has_no_sign():
    """With a tail of 1/2, the first is 0 but for rounding, and the second is negligible."""
    values = {4: [0.499999, 1e-80], 0: [1, 0]}
    table = SimpleNamespace(chances=lambda _, signal: Chances(np.array(values[signal]), 1e-5))
    may_gain, gains = search_of("lep", "0.5", "cls")._gaining(table, np.arange(2), Decimal(4))
    assert may_gain.all() and not gains.any()


def test_a_precise_averaged_sum_counts_its_own_roundings():
    table = averaged_table()
    table._recent_terms = lambda *_: (np.full(30, Decimal("0.3333")), 0, ONE)
    with working_at(4):
        low, high = table.precise_probability(np.arange(30), Decimal(1))
    assert low <= Decimal("9.999") <= high


def test_averaged_chances_allow_for_the_rounding_of_the_signal():
    """P(no events) is about exp(−300), so a unit in the signal moves it by 300."""
    experiment = Experiment(["0.6", "0.4"], [1, 2], signal_uncertainty="0.001")
    table = averaged_table((0, 0), experiment, 300)
    assert table.chances(table.rows, 300).relative > 300 * UNIT


def test_averaged_terms_round_for_each_channel():
    table = averaged_table(weights=[0, 0])
    _, roundings = table._terms(sources_at(table.groups, Fraction(1)), FLOATS)
    assert roundings >= (6 + 2 * 2 + 2) * table.counts.sum(axis=1).max()


def test_outcomes_whose_codes_would_pass_64_bits_are_refused():
    table = averaged_table(weights=[ROOM, ROOM])
    table.counts = np.eye(64)
    with pytest.raises(OverBudget):
        table.chances(table.rows, 1)
