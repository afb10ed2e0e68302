"""The search for a least level, and the bounds that discovery builds on it."""

from decimal import Decimal
from fractions import Fraction

import pytest
from scipy import stats

from exactul import Experiment, discovery
from exactul.arithmetic.bounds import Bounds
from exactul.ensembles import discovery as searching
from exactul.ensembles.threshold import Rising, Threshold, tightening
from exactul.runtime.budget import OverBudget, metered
from tests.ensembles.test_blurred import blurred, each_side
from tests.ensembles.test_bounds import nearly_holds


def test_levels_too_near_the_target_are_stepped_around():
    """The quantity is the level in millionths, and is known only to a thousand of them."""

    def bounds(level, _):
        yield Bounds(Decimal(level - 1000) / 10**6, Decimal(level + 1000) / 10**6)

    rising = Rising(bounds, float, lambda _: False)
    threshold = Threshold(rising, Fraction(5), Fraction(0), Fraction(10**6))
    with metered(10**6):
        below, reached = threshold.narrowed(4)
    assert 5 * 10**6 - 3000 < below < 5 * 10**6 - 1000
    assert 5 * 10**6 + 1000 <= reached < 5 * 10**6 + 3000


def test_sums_that_give_nothing_are_a_refusal():
    with metered(10**6), pytest.raises(OverBudget):
        list(tightening(lambda _: [], 3))


@each_side
def test_wide_roots_and_significances_hold_the_truth(side, monkeypatch):
    """On a background of 3.2, 17 events reach 5σ, and a signal of 10 has the median 13."""
    narrow = searching._narrow
    ensemble = discovery(Experiment([1], ["3.2"]), digits=2)._ensemble
    monkeypatch.setattr(searching, "_narrow", lambda *each: blurred(narrow(*each), side))
    goal = searching.Goal(Fraction(10), Fraction(5), Fraction(1, 2))
    search = searching._Search(ensemble, goal)
    with metered(10**8):
        assert nearly_holds(search.rate_bounds(6), stats.gamma.median(17) - 3.2)
        significance = search.significance_at(Fraction(1, 2))(6)
    assert nearly_holds(significance, stats.norm.isf(stats.poisson.sf(12, 3.2)))


def test_bounds_on_the_least_level_are_rounded_outwards():
    ensemble = discovery(Experiment(["1/3"], [1]), digits=2)._ensemble
    search = searching._Search(ensemble, searching.Goal(None, Fraction(5), Fraction(1, 2)))
    search._quiet_levels = lambda _: (9, 10)
    bounds = search.least_level()
    assert bounds.low < Fraction(10, 3) < Fraction(11, 3) < bounds.high
