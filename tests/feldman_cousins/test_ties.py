"""Leads that cross or tie in a cell, where a wrong sign would move an end."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from exactul import Experiment
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_at
from exactul.feldman_cousins import float_ranks
from exactul.feldman_cousins.exclusion import Exclusion
from exactul.feldman_cousins.float_ranks import FloatRanks
from exactul.feldman_cousins.groups import groups_of
from exactul.feldman_cousins.ranks import ABOVE, IN_DOUBT, Ranks
from exactul.feldman_cousins.search import Cell
from exactul.feldman_cousins.upper_search import UpperSearch
from tests.feldman_cousins.ratio_oracle import Ordering

POWERS = Experiment(signals=[3, 1], backgrounds=[1, 1])
"""β is 4/3 and 4, so at u = 4 the weights of lep are ln 4 and ln 2."""
SHARED_BEST = Experiment(["0.5", "0.5"], ["0.5", "1.5"])
"""β is 1 and 3, so the outcomes (2, 0), (1, 2) and (0, 4) are all best at u = 1."""


@pytest.fixture(autouse=True)
def at_30_digits():
    with working_at(30):
        yield


def ranks_of(ordering, experiment=POWERS, counts=(1, 2)):
    return Ranks(groups_of(experiment, counts, ordering))


def cell_around(low, high):
    search = UpperSearch(Exclusion(groups_of(POWERS, (1, 2), "lep"), Fraction(9, 10), False))
    return search, search._listed(Cell(Decimal(low), Decimal(high)))


def test_the_three_regions_around_a_tie():
    search, cell = cell_around("3.999999", "4.000001")
    tie = search._tie_in(cell)
    truth = Ordering("lep", [3, 1], [1, 1], 9)
    for listing, rate in zip(tie, (0.9999, 1, 1.0001), strict=True):
        inside = truth.outcomes[truth.leads((1, 2), rate) <= 1e-12].tolist()
        assert sorted(map(list, listing.table.outcomes(listing.settled))) == inside
    assert search._tie_at(cell, Fraction(4)) and not search._tie_at(cell, Fraction("4.0000001"))


def test_a_lead_that_may_turn_has_no_single_tie():
    """That of (0, 4) is least at u = 4/3."""
    search, cell = cell_around(1, 5)
    assert search._around_a_tie(cell) is None
    low, high = search.ranks.lead_slope((0, 4), Decimal(4), Decimal(4))
    assert float(low) == float(high) == pytest.approx(2 / 8 - 3 / 16)


def test_only_multiples_with_one_denominator_cross_together():
    assert ranks_of("lep").cross_together([(0, 4), (2, 0)], Decimal(3))
    assert not ranks_of("lep").cross_together([(0, 4), (2, 1)], Decimal(3))
    for ordering, low, together in (("fc", 2, True), ("lhc", 2, True), ("lhc", "0.5", False)):
        ranks = ranks_of(ordering, SHARED_BEST)
        assert ranks.cross_together([(0, 4), (2, 0)], Decimal(low)) == together
        assert not ranks.cross_together([(2, 3), (0, 1)], Decimal(low))
    assert not ranks_of("fc", SHARED_BEST).ties((2, 3), Fraction(1))


def test_under_lhc_an_outcome_that_is_best_further_up_ranks_highest():
    ranks = ranks_of("lhc", SHARED_BEST)
    assert ranks.side((20, 0), Decimal(2), Decimal(3)) == ABOVE
    assert ranks.exact_sign((20, 0), Fraction(2)) == 1
    assert ranks_of("fc", SHARED_BEST).exact_sign((20, 0), Fraction(2)) == -1


@pytest.mark.parametrize("sign", [1, -1])
def test_a_lead_leaves_its_chord_by_as_much_as_its_counts(sign, monkeypatch):
    """With 12 events more D is concave, and its middle is about 12·(Δ/u)²/8 above its ends."""
    experiment = Experiment([1], [10])
    observed, other = (0, 12)[::sign]
    departure = 12 * (np.log(11.5) - np.log(11 * 12) / 2)
    monkeypatch.setattr(Ranks, "lead", lambda *_: Bounds.at(Decimal(-sign * 0.9 * departure)))
    groups = groups_of(experiment, (observed,))
    assert Ranks(groups).side((other,), Decimal(1), Decimal(2)) == IN_DOUBT

    floats = FloatRanks(groups, 2, 12)
    monkeypatch.setattr(float_ranks, "ln", lambda means: 0 * means)
    for share, side in ((0.9, IN_DOUBT), (1.3, -sign)):
        denominators = floats._observed_denominator[None, :] + sign * share * departure
        assert floats.sides(np.array([[other]], float), denominators, 1, 2) == [side]


def test_a_lead_from_zero_may_rise_before_it_falls():
    """That of (2, 0) is above 0 up to u = 4, and just below at the end of this cell."""
    floats = FloatRanks(groups_of(POWERS, (1, 2), "lep"), 5, 9)
    counts = np.array([[2.0, 0.0], [0.0, 4.0]])
    assert list(floats.sides(counts, floats.denominators(counts), 0, 4.1)) == [IN_DOUBT] * 2


def test_doubles_bound_the_best_fit_from_a_poor_guess(monkeypatch):
    monkeypatch.setattr(float_ranks, "_NEWTON_STEPS", 0)
    ranks = ranks_of("fc", SHARED_BEST)
    outcomes = [(9, 9), (3, 8), (1, 0)]
    found = FloatRanks(ranks.groups, 1, 20).denominators(np.array(outcomes, float))
    for outcome, (low, high) in zip(outcomes, found, strict=True):
        means = np.linspace(0, 20, 20_001)[:, None] + [1, 3]
        best = (np.log(means) @ outcome - means[:, 0] + 1).max()
        assert low - 1e-6 <= best <= high + 1e-9
