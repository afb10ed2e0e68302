"""Feldman–Cousins intervals with uncertainties, and their sensitivity."""

import math
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest
from scipy import stats

from exactul import Experiment, InputError, TooLargeError, check, expected, interval, table, vectors
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import working_at
from exactul.ensembles.ensemble import ensemble_of
from exactul.ensembles.feldman_cousins import fc_summary
from exactul.feldman_cousins.averaged_belt import AveragedSide
from exactul.feldman_cousins.averaged_count import AveragedCount
from exactul.feldman_cousins.groups import groups_of
from exactul.records.case import read_case
from tests.feldman_cousins.averaged_oracle import Construction, seeded_model
from tests.support import load

pytestmark = pytest.mark.filterwarnings("ignore::exactul.ExactulWarning")


def fc(count, background=0, confidence="0.9", digits=6, **errors):
    experiment = Experiment([1], [background], **errors)
    return interval(experiment, [count], confidence=confidence, digits=digits, method="fc")


def averaged(background=0, **errors):
    return AveragedCount(groups_of(Experiment([1], [background], **errors), [0]))


@pytest.mark.parametrize("row", load("unified-uncertain"))
def test_the_reference_values(row):
    errors = {key: row[key] for key in ("background_uncertainties", "signal_uncertainty")}
    found = fc(row["counts"][0], row["backgrounds"][0], **errors)
    assert float(found.lower) == pytest.approx(float(row["lower"]), rel=1e-5)
    assert float(found.upper) == pytest.approx(float(row["upper"]), rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_seeded_models_against_brute_force(seed):
    keys, confidence, construction = seeded_model(Random(seed))
    counts = [0, 1, 3, 7]
    truths = construction.intervals(counts, 30, 600)
    for count, (lower, upper, has_gap) in zip(counts, truths, strict=True):
        found = fc(count, confidence=confidence, **keys)
        assert float(found.lower) == pytest.approx(lower, rel=2e-5, abs=1e-7)
        if float(found.upper) != pytest.approx(upper, rel=2e-5):  # The grid stepped over an island.
            assert found.has_gap
            assert float(found.upper) > upper
            assert construction.accepted(float(found.upper) * (1 - 1e-5))[count]
        assert found.has_gap or not has_gap


def test_vanishing_errors_give_the_plain_interval():
    found = fc(2, 3, digits=20, signal_uncertainty="1e-30", background_uncertainties=["1e-25"])
    assert str(found) == str(fc(2, 3, digits=20))


@pytest.mark.parametrize(
    ("confidence", "digits", "lower"),
    [("0.8", 1, "0.2"), ("0.75", 6, "0.333333"), ("0.6", 6, "0.333333"), ("20/23", 1, "0.2")],
)
def test_rational_ends(confidence, digits, lower):
    """P(0) = 1/(1 + u), and 0 outranks 1 below u = 1/3. A tie at 0.25 or 0.15 rounds to even."""
    assert str(fc(1, 0, confidence, digits, signal_uncertainty=1).lower) == lower


def test_a_crossing_on_a_rounding_boundary():
    experiment = Experiment(signals=["4/3"], signal_uncertainty=1)
    assert str(interval(experiment, [1], confidence="0.6", digits=1, method="fc").lower) == "0.2"


def test_a_background_that_gives_no_event_with_exactly_the_confidence():
    assert str(fc(1, off_counts=[0], off_scales=["1/9"]).lower) == "0"
    assert float(fc(1, off_counts=[0], off_scales=["1/10"]).lower) == pytest.approx(
        math.log(100 / 99), rel=1e-5
    )


@pytest.mark.parametrize(
    ("keys", "method", "message"),
    [
        ({"signals": [1, 1], "signal_uncertainty": "0.1"}, "fc", "several channels"),
        ({"signal_uncertainty": "0.1"}, "fc-monotone", "use --method fc"),
        ({"backgrounds": [1], "background_uncertainties": [2]}, "fc", "above 100%"),
        ({"signal_uncertainty": "1001%"}, "fc", "above 1000%"),
        ({"signal_errors": ["0.6"], "signal_uncertainty": "0.6"}, "fc", "divided among"),
        (
            {
                "backgrounds": [1],
                "factors": [{"uncertainty": "0.1", "signals": [1], "backgrounds": [1]}],
            },
            "fc",
            "ties the signal",
        ),
    ],
)
def test_what_is_not_proved_is_refused_and_the_advice_works(keys, method, message):
    experiment = Experiment(**{"signals": [1], **keys})
    counts = [1] * len(experiment.backgrounds)
    with pytest.raises(InputError, match=message):
        interval(experiment, counts, method=method)
    advised = "central" if method == "fc" else "fc"
    assert float(interval(experiment, counts, digits=3, method=advised).upper) > 0


def test_an_end_that_is_far_out_of_reach_is_refused():
    with pytest.raises(TooLargeError, match="central"):
        fc(0, 1, signal_uncertainty=10)


def test_the_sensitivity_against_brute_force():
    construction = Construction([(2, 0.25)], [(1, 0.2)], 0.9)
    ends = np.array([upper for _, upper, _ in construction.intervals(range(17), 40, 1000)])
    experiment = Experiment([1], [2], background_uncertainties=["0.5"], signal_uncertainty="0.2")
    found = expected(experiment, 0, method="fc", digits=5)
    assert float(found.mean) == pytest.approx(ends @ construction.background[:17], rel=3e-5)
    assert float(found.median) == pytest.approx(ends[2], rel=3e-5)


def test_a_median_whose_share_is_reached_exactly():
    """With a sideband of scale 1, P(N ≤ m) is 1/2."""
    sideband = {"off_counts": [2], "off_scales": [1]}
    found = expected(Experiment([1], **sideband), 0, method="fc", digits=3)
    assert found.median == fc(2, digits=3, **sideband).upper.value


def test_a_blind_table_gives_the_printed_sensitivities():
    """Table XII of Feldman and Cousins."""
    found = table(vary={"background": "0,2,3"}, method="fc-monotone", expected=True, decimals=2)
    means = [float(row["mean"]) for row in found.rows()]
    assert means == pytest.approx([2.44, 3.94, 4.42], abs=0.011)
    assert found.ok
    assert "upper" not in found.rows()[0]
    assert {record["format"] for record in found.records()} == {4}


def test_crude_sums_hold_the_true_probability():
    count = averaged(30, background_uncertainties=[10])
    with working_at(6):
        low, high = count.run_probability(20, 60, Bounds.at(0))
    assert low < np.diff(stats.nbinom.cdf([19, 60], 9, 9 / 39))[0] < high


def test_a_crude_peak_still_holds_the_greatest_probability(monkeypatch):
    count = averaged(signal_uncertainty=1)
    monkeypatch.setattr(count, "peak", lambda *run: Bounds(Decimal("0.9"), Decimal("1.1")))
    with working_at(20):
        low, high = count.greatest_chance(1)
    assert low < Fraction(1, 4) < high


def test_a_flat_peak_is_enclosed():
    """With no background, a count is likeliest where it is the mean."""
    with working_at(12):
        low, high = averaged(signal_uncertainty=10).peak(3000, 3000)
    assert low < 3000 < high <= 12004


def test_a_range_of_signals_widens_a_probability():
    with working_at(20):
        signals = Bounds(Decimal(1), Decimal("1.01"))
        low, high = averaged(signal_uncertainty=1).run_probability(0, 0, signals)
    assert low < Fraction(100, 201) < Fraction(1, 2) < high


@pytest.mark.parametrize("error", ["0.01", "0.5", "1.2"])
def test_the_line_above_the_ends(error):
    slope = averaged(signal_uncertainty=error).end_per_count(Fraction(9, 10))
    for count in (0, 1):
        assert float(fc(count, digits=2, signal_uncertainty=error).upper) < slope * (count + 1)


def test_a_shallow_mean_allows_for_the_counts_that_it_leaves_out():
    keys = {"backgrounds": [2], "background_uncertainties": [2]}
    case = read_case({"counts": [0], "efficiencies": [1], "method": "fc", **keys}, {})
    mean = fc_summary(ensemble_of(case.observation, case.settings), Fraction(0), 1)[0]
    assert mean.low < expected(case.experiment, 0, method="fc", digits=4).mean < mean.high


def test_both_tails_count_towards_the_last_piece():
    """Piece 6 begins at 6/e, where R(0) is only 11.0%, but both tails together hold 11.7%."""
    side = AveragedSide(0, Fraction(0), Fraction("0.885"), 1, averaged(signal_uncertainty="0.001"))
    assert side.accepts(6, 6)
    with working_at(20):
        assert side._rank_excess(6).low > 0


def test_the_vectors_come_with_the_method_and_the_flag():
    def ids(**choice):
        return [vector["id"] for vector in vectors(**choice) if "fc-uncertain" in vector["id"]]

    assert len(ids(method="fc", flags=["uncertain"])) == 24
    assert ids(method="fc") == ids(flags=["uncertain"]) == ids(flags=["fc"]) == []


def test_code_that_ignores_the_uncertainties_fails_the_vectors():
    def candidate(counts, efficiencies, backgrounds, weights, confidence, **errors):
        experiment = Experiment(efficiencies, backgrounds, **(errors if is_careful else {}))
        found = interval(experiment, counts, confidence=confidence, digits=12, method="fc")
        return float(found.lower), float(found.upper)

    for is_careful in (True, False):
        assert check(candidate, method="fc", flags=["uncertain"]).ok is is_careful


def test_a_run_that_falls_from_exactly_the_confidence_leaves_no_gap():
    """With no signal, P(1) = P(2) = 3/16. Both outrank 0 as soon as there is any."""
    found = fc(0, confidence="3/8", off_counts=[2], off_scales=[1])
    construction = Construction([(3, 3**-0.5)], [(1, 0)], 0.375, most=40)
    ((_, upper, has_gap),) = construction.intervals([0], 3, 300)
    assert float(found.upper) == pytest.approx(upper, rel=2e-5)
    assert not (found.has_gap or has_gap)
