"""Rates and records that an ordinary proof never meets, though a false or odd record does."""

import math
from fractions import Fraction
from types import SimpleNamespace

import pytest

from exactul import Experiment, interval, pvalue, upper_limit, verifier, verify
from exactul.verification import records
from exactul.verification.belt import Belt
from exactul.verification.expected import Quantiles, _levels
from exactul.verification.monotone import _Edge
from exactul.verification.one_sided import OneSided
from exactul.verification.ranges import DOWN, ONE, sign_of
from exactul.verification.ratio_answers import RatioQuantiles, RatioSums
from exactul.verification.sums import Sums
from exactul.verification.tables import Source
from exactul.verifier import Malformed, OutOfReach

NINETY = Fraction(9, 10)
HALF = Fraction(1, 2)
ONE_CHANNEL = {"counts": [0], "signals": [1], "backgrounds": [0], "weights": [1], "digits": 3}
TWO_CHANNELS = {"counts": [3, 1], "signals": [1, 1], "backgrounds": [1, 3], "digits": 3}
TWO_CHANNELS |= {"method": "classical", "confidence": "0.9"}


def belt(counts, backgrounds):
    yields = [1] * len(counts)
    return Belt(*([*map(Fraction, each)] for each in (counts, yields, backgrounds)), NINETY)


def test_a_hopeless_signal_has_the_likeliest_one_beyond_it():
    assert belt([30], [0]).accepts_above(Fraction(1, 10))
    assert belt([3], [0]).accepts_below(Fraction(100))
    assert belt([3], [0]).slope((3,), Fraction(0)) == math.inf


def test_a_gap_is_sought_outwards_from_the_likeliest_signal():
    assert not belt([30], [15]).has_gap()


def test_no_signal_is_tested_beside_a_channel_without_background():
    """Fewer than 5 events have the probability 0.996, and all of them rank higher."""
    assert not belt([0, 5], [0, 1]).accepts(Fraction(0))


@pytest.mark.parametrize("signal", ["0.02", "0.8", "1.5"])
@pytest.mark.parametrize("last", [4, 5, 6, 9])
def test_an_onset_hands_on_a_background_just_below_itself(last, signal):
    edge = _Edge(belt([0], [0]), last, Fraction(signal))
    _, background = edge.onset(Fraction(0))
    assert edge.is_beyond(background)
    assert not edge.is_beyond(background + Fraction(1, 4))


def test_every_limit_is_above_a_negative_rate():
    uncertain = Sums(ONE_CHANNEL | {"signal_uncertainty": "1"})
    assert Quantiles(uncertain, NINETY, False).compare(HALF, Fraction(-2)) == 1
    assert OneSided(TWO_CHANNELS, "lep", NINETY).compare(Fraction(-2)) == 1


def test_a_lower_end_may_round_to_zero():
    """It is −ln 0.999."""
    found = interval(Experiment([1]), [1], confidence="0.999", method="fc", decimals=2)
    assert str(found.lower) == "0.00"
    assert verify(found.to_json())


def test_the_limit_of_lhc_is_above_the_likeliest_signal_without_a_search():
    """Regions can be listed only above that signal."""
    sided = OneSided(TWO_CHANNELS | {"counts": [9, 9]}, "lhc", NINETY)
    sided._accepts_above = pytest.fail
    assert sided.compare(Fraction(1)) == 1


def test_at_a_low_confidence_the_levels_go_beyond_the_mean():
    """The 97.5% quantile is 17 events, whose limit at 5% is 1.63."""
    quantiles = Quantiles(Sums(ONE_CHANNEL | {"backgrounds": [10]}), Fraction(1, 20), False)
    assert [quantiles.compare(Fraction(39, 40), Fraction(rate)) for rate in (1, 2)] == [1, -1]


def test_a_quantile_on_its_edge_is_declined():
    """After an empty sideband of equal size, no events have the probability 1/2."""
    sums = Sums(ONE_CHANNEL | {"off_counts": [0], "off_scales": [1]})
    with pytest.raises(OutOfReach, match="edge"):
        Quantiles(sums, NINETY, True).compare(HALF + Fraction(1, 10**70), Fraction(3))


def test_a_limit_that_is_the_rate_itself_is_declined():
    quantiles = RatioQuantiles(TWO_CHANNELS, "lep")
    quantiles._limit = lambda _: SimpleNamespace(compare=lambda _: 0)
    with pytest.raises(OutOfReach, match="boundary"):
        quantiles.compare(HALF, Fraction(3))


def test_levels_stop_at_the_top():
    sources = [Source({5: Fraction(1)}, None), Source({2: Fraction(1)}, None)]
    assert list(_levels(sources, 7, DOWN)) == [0, 2, 4, 5, 6, 7]


def test_with_nothing_expected_the_level_is_surely_0():
    assert next(Sums(ONE_CHANNEL).bounds(0, Fraction(0))) == ONE


def test_a_probability_of_lep_may_round_to_1():
    result = pvalue(Experiment(signals=[1, 1], backgrounds=[1, 3]), [9, 9], "lep", 1, digits=3)
    assert str(result.clb) == "1.00"
    assert verify(result.to_json())


def test_the_bounds_on_an_excess_of_lhc_are_narrow():
    sums = RatioSums(TWO_CHANNELS, "lhc")
    assert 0 <= next(sums.bounds(0, Fraction(0))).width < 1e-6


def test_a_channel_without_signal_has_no_weight_under_lep():
    record = upper_limit(Experiment([1, 0], [0, 5]), [0, 4], "lep", digits=4).to_json()
    assert record["value"] == "2.303"  # ln 10
    assert verify(record)
    with pytest.raises(Malformed, match="for upper limits"):
        verifier.verify(record | {"side": "lower"})


@pytest.mark.parametrize("errors", [{}, {"signal_errors": ["0.5"]}, {"signals": [0]}])
def test_a_negative_uncertainty_is_no_input(errors):
    with pytest.raises(Malformed):
        Sums(ONE_CHANNEL | {"signal_uncertainty": "-0.1"} | errors)


def test_a_last_resort_may_prove_every_digit():
    resorts = []

    def compare(rate):
        if not resorts[-1]:
            raise OutOfReach("it is too large")
        return sign_of(Fraction(7, 3) - rate)

    records._check_number({"value": "2.33", "digits": 3}, "value", compare, resorts.append)
    assert resorts == [False, True]


def test_an_overflow_is_beyond_reach_and_no_fault_of_the_record(monkeypatch):
    monkeypatch.setattr(verifier, "verify", lambda _: math.exp(1000))
    assert verifier.verdict({}) == (3, "not verified: its numbers are too large")
