"""The parts of an interval with uncertainties.

With an error of 100% on the signal and no background, P(N) = wᴺ·(1 − w) for w = u/(1 + u). The
count N is likeliest at u = N. So 0 ties with 1 at u = 1/3, and 1 with 2 at u = 16/11.
"""

import math
from decimal import Decimal, getcontext
from fractions import Fraction

import pytest
from scipy.stats import poisson

from exactul import InputError
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import MIN_PRECISION, decimals, working_at
from exactul.feldman_cousins import averaged_belt
from exactul.feldman_cousins.averaged_belt import AveragedSide
from exactul.feldman_cousins.averaged_count import simplest_within
from tests.feldman_cousins.test_blurred import between
from tests.feldman_cousins.test_uncertain import averaged

ZERO = Fraction(0)
ONE = Fraction(1)
TIE = Fraction(16, 11)


@pytest.fixture(autouse=True)
def at_30_digits():
    with working_at(30):
        yield


def lower_side(count, confidence):
    return AveragedSide(count, ZERO, Fraction(confidence), -1, averaged(signal_uncertainty=1))


@pytest.mark.parametrize(("confidence", "end"), [("0.8", "1/4"), ("0.6", "1/3")])
def test_only_the_end_itself_is_the_end(confidence, end):
    for signal in ("0", "1/5", "1/4", "1/3", "1"):
        assert lower_side(1, confidence).is_end(Fraction(signal)) == (signal == end)
    assert not lower_side(0, confidence).is_end(ONE)


def test_a_guess_at_an_edge_is_not_trusted(monkeypatch):
    """P(0) is 0.8 at u = 1/4, but the edge is at 1/3."""
    monkeypatch.setattr(averaged_belt, "simplest_within", lambda _: Fraction(1, 4))
    monkeypatch.setattr(AveragedSide, "excess_at_edge", lambda *_: between(-1, 1))
    assert not lower_side(1, "0.8")._is_exactly_the_confidence(1, 1)


@pytest.mark.parametrize("near", ["0.05", "0.2"])
def test_a_peak_counts_only_between_the_edges(near, monkeypatch):
    """The count 3 is just too likely at the signal 0.1. At first the near edge is known roughly."""

    def edge(_, piece):
        if piece == 2:
            return between("0.28", "0.28")
        return between(0, "0.2") if getcontext().prec == MIN_PRECISION else between(near, near)

    monkeypatch.setattr(AveragedSide, "edge", edge)
    count = averaged("2.9", signal_uncertainty="1e-6")
    side = AveragedSide(2, ZERO, Fraction(poisson.pmf(3, 3) - 1e-6), 1, count)
    assert side._accepts_peak(1, 1) == (near == "0.2")


def test_chances_are_exact_only_where_they_are_rational():
    assert averaged(signal_uncertainty=1).exact_chances(1, ONE) == [0.5, 0.25]
    assert averaged(1, signal_uncertainty=1).exact_chances(1, ONE) is None
    assert averaged(signal_uncertainty="200%").exact_chances(1, ONE) is None


def test_an_exact_slope():
    """The run from 1 to 2 has w − w³, whose slope at u = 1 is 1/16. P(0) is 1/2."""
    assert averaged(signal_uncertainty=1).exact_slope(1, 2, ONE) == Fraction(1, 8)


def test_ties():
    count = averaged(signal_uncertainty=1)
    assert count.are_tied(1, 2, TIE) and count.are_tied(2, 1, TIE)
    assert not count.are_tied(1, 2, ONE)
    assert averaged(3, background_uncertainties=[1]).are_tied(0, 1, ZERO)
    assert not averaged(signal_uncertainty="200%").are_tied(1, 2, ONE)
    assert simplest_within(Bounds.at(TIE)) == TIE


def test_a_crossing_between_wide_peaks(monkeypatch):
    count = averaged(signal_uncertainty=1)
    for each in (1, 2):
        count.greatest_chance(each)  # It is remembered, and so stays sharp.
    monkeypatch.setattr(count, "peak", lambda n, _: between(n - 0.5, n + 0.5))
    low, high = count.crossing(1, 2)
    assert low < TIE < high


def test_the_curvature_grows_with_the_signals_error(monkeypatch):
    count = averaged(signal_uncertainty="200%")
    monkeypatch.setattr(count, "peak", lambda *_: between("0.9", "1.1"))
    low, high = count.greatest_chance(1)
    assert high - low >= (1 + 2**2) * Decimal("0.2") ** 2


@pytest.mark.parametrize("exponent", range(1, 13))
def test_the_line_above_the_ends_meets_its_bound(exponent):
    """A quarter of the signal has the shape 1."""
    tail = Fraction(1, 2**exponent)
    count = averaged(factors=[{"uncertainty": 1, "efficiencies": ["1/4"]}])
    times = count.end_per_count(1 - tail) / 4
    assert times > 1 and times * (2 / (1 + times)) ** 2 < tail / 2


def test_a_peak_is_rational_only_if_its_slope_is_0():
    count = averaged(1, signal_uncertainty=1)
    count.peak = lambda *_: between(1, 9)
    assert count._rational_peak(4) is None


def test_a_flat_top_of_the_background_belongs_to_the_mode():
    """The counts 1 and 2 both have 3/16."""
    assert averaged(off_counts=[2], off_scales=[1]).mode == 2
    assert averaged(3, signal_uncertainty=1).mode == 3


def half_uncertain(error):
    return averaged(factors=[{"uncertainty": error, "efficiencies": ["1/2"]}])


def test_a_signal_that_is_half_known():
    """P(0) is exp(−u/2)/(1 + u/2)."""
    count = half_uncertain(1)
    assert float(count.chances(0, Fraction(2))[0].low) == pytest.approx(math.exp(-1) / 2)
    assert count.exact_slope(0, 0, Fraction(2)) == Fraction(-3, 4)
    with pytest.raises(InputError, match="divided among"):
        half_uncertain("101%")


def test_a_peak_may_lie_far_above_its_count():
    count = averaged(signal_uncertainty=1)
    count._flow_ratio = lambda first, last, signal: 10 / Bounds.at(signal)
    low, high = count.peak(1, 1)
    assert low <= 10 <= high


def test_a_slope_that_bounds_leave_open_is_found_exactly():
    count = averaged("3.5", signal_uncertainty=1)
    count._flow_ratio = lambda *_: between(0, 2)
    assert [count.rises_from_zero(n, n) for n in (3, 4)] == [False, True]


def test_even_the_first_flow_rounds_for_each_source():
    count = averaged(3, signal_uncertainty=1, background_uncertainties=[1])
    assert count._bounded(Decimal(1), 0).high - 1 >= decimals(30).error(Decimal(1), 7 + 2)
