"""The verifier on Feldman–Cousins intervals with uncertainties, and on sensitivities."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from exactul import Experiment, interval, table, verifier
from exactul.verification.averaged_belt import AveragedBelt
from exactul.verification.averaged_count import AveragedCount
from exactul.verification.model import Factor
from exactul.verification.ranges import sign_of, use_digits
from exactul.verification.sensitivity import UpperEnds, end_per_count
from tests.support import load

pytestmark = pytest.mark.filterwarnings("ignore::exactul.ExactulWarning")

ONE = Fraction(1)
ROWS = load("unified-uncertain")


def status(record):
    return verifier.verdict(record)[0]


def neighbours(text):
    step = Decimal(1).scaleb(Decimal(text).as_tuple().exponent)
    return [str(Decimal(text) + step), str(Decimal(text) - step)]


def record_of(row):
    ends = {key: f"{Decimal(row[key]):.5g}" for key in ("lower", "upper")}
    return {**row, **ends, "format": 4, "digits": 5, "status": "finite"}


@pytest.mark.parametrize("row", ROWS)
def test_reference_values_are_proved_and_their_neighbours_refuted(row):
    record = record_of(row)
    assert status(record) == 0
    for key in ("lower", "upper"):
        others = ["0.0010000"] if record[key] == "0" else [*neighbours(record[key]), "0"]
        assert {status({**record, key: other}) for other in others} == {1}
    assert sorted(status({**record, "gap": gap}) for gap in (True, False)) == [0, 1]


def test_the_near_side_of_a_gap_is_no_end():
    """By brute force, the signals that this case accepts stop at about 0.894, and then go on."""
    record = {**record_of(ROWS[2]), "digits": 2, "upper": "1.2", "gap": True}
    assert status(record) == 0
    assert status({**record, "upper": "0.89"}) == 1


@pytest.mark.parametrize(
    ("keys", "confidence", "digits", "wrong"),
    [
        ({"signal_uncertainty": 1}, "0.8", 1, "0.3"),
        ({"signal_uncertainty": 1}, "20/23", 1, "0.1"),
        ({"signal_uncertainty": 1}, "0.75", 3, "0.334"),
        ({"signal_uncertainty": 1, "signals": ["4/3"]}, "0.6", 1, "0.3"),
        ({"off_counts": [0], "off_scales": ["1/9"]}, "0.9", 3, "1.00e-9"),
        ({"signal_errors": ["0.1"], "signal_uncertainty": "0.2"}, "0.9", 3, "0.105"),
    ],
)
def test_exact_ties(keys, confidence, digits, wrong):
    experiment = Experiment(**{"signals": [1], **keys})
    record = interval(experiment, [1], confidence=confidence, digits=digits, method="fc").to_json()
    assert status(record) == 0
    assert status({**record, "lower": wrong}) == 1


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"format": 2}, 2),
        ({"method": "fc-monotone"}, 2),
        ({"background_uncertainties": ["2.1"]}, 3),
        ({"signal_errors": ["0.6"], "signal_uncertainty": "0.6"}, 3),
        ({"factors": [{"uncertainty": "0.1", "efficiencies": [1], "backgrounds": [1]}]}, 3),
    ],
)
def test_what_its_proof_does_not_cover_is_declined(changes, expected):
    assert status({**record_of(ROWS[0]), **changes}) == expected


@pytest.mark.parametrize(
    "keys",
    [
        {"method": "fc"},
        {"method": "fc-monotone"},
        {"method": "fc", "background_uncertainties": ["0.5"], "signal_uncertainty": "0.1"},
    ],
)
def test_each_number_of_a_sensitivity_is_proved(keys):
    found = table(
        vary={"background": "1"},
        efficiencies=["0.8"],
        expected=True,
        digits=3,
        verify=False,
        **keys,
    )
    (record,) = found.records()
    given = record["expected_limits"]
    assert status(record) == 0
    changes = [{key: other} for key in ("mean", "median") for other in neighbours(given[key])]
    for key in ("band68", "band95"):
        low, high = given[key]
        changes += [{key: [neighbours(low)[0], high]}, {key: [low, neighbours(high)[1]]}]
    for change in [*changes, {"mean": "unbounded"}]:
        assert status({**record, "expected_limits": {**given, **change}}) == 1
    assert status({**record, "expected_limits": {**given, "mode": "1"}}) == 2


def test_a_crude_peak_still_holds_the_greatest_probability():
    averaged = AveragedCount([Factor(None, {0: ONE}, {0: Fraction(1, 3)})])
    use_digits(30)
    low, high = averaged.best(2, 1)
    assert low < stats.poisson.pmf(2, 2) < high


def test_the_mean_allows_for_counts_that_are_not_listed():
    """The mean of n + 1 is 6, and each end is put as high as it may be."""
    averaged = AveragedCount([Factor(ONE, {}, {0: Fraction(5)}), Factor(None, {0: ONE}, {0: 0})])
    slope = end_per_count(averaged, Fraction(9, 10))
    ends = UpperEnds(averaged, Fraction(9, 10), lambda n: lambda u: sign_of(slope * (n + 1) - u))
    assert ends.compare_mean(slope * Fraction("5.9")) == 1
    assert ends.compare_mean(slope * Fraction("6.1")) == -1


def signal_of(shape):
    return AveragedCount([Factor(Fraction(shape), {0: ONE}, {}), Factor(None, {0: 0}, {0: 0})])


def test_both_tails_count_towards_a_hopeless_signal():
    """Feldman and Cousins's end is 2.44, although R(0) is below 10% from 2.31 on."""
    assert AveragedBelt(signal_of(10**6), 0, Fraction(9, 10)).accepts_above(Fraction("2.43"))


def test_a_run_can_be_too_likely_between_two_signals_at_which_it_is_not():
    assert np.diff(stats.poisson.cdf([0, 6], 3))[0] > 0.9
    belt = AveragedBelt(signal_of(10**6), 0, Fraction(9, 10))
    assert not belt._stays_below(range(1, 7), ONE, Fraction(6))


def test_no_signal_is_accepted_above_the_line():
    averaged = signal_of(1)
    slope = end_per_count(averaged, Fraction(9, 10))
    for count in (0, 1):
        belt = AveragedBelt(averaged, count, Fraction(9, 10))
        assert not belt.accepts_above(slope * (count + 1))


def test_a_run_that_falls_from_exactly_the_confidence_leaves_no_gap():
    """With no signal, P(1) = P(2) = 3/16. Both outrank 0 as soon as there is any."""
    experiment = Experiment([1], off_counts=[2], off_scales=[1])
    record = interval(experiment, [0], confidence="3/8", digits=3, method="fc").to_json()
    assert [status({**record, "gap": gap}) for gap in (False, True)] == [0, 1]


def test_the_peak_of_a_high_count_takes_few_tables():
    """A wide signal needs hundreds of such peaks. With no background, a count peaks at itself."""
    averaged = AveragedCount([Factor(ONE, {0: ONE}, {}), Factor(None, {0: 0}, {0: ONE / 1000})])
    use_digits(30)
    low, high = averaged.peak(1000, 16)
    assert 999.99 < low < high < 1000.01 and high - low <= 2**-16
    assert averaged._tables.cache_info().misses < 10


@pytest.mark.parametrize(
    ("count", "background"), [(3, 0), pytest.param(20, 3, marks=pytest.mark.slow)]
)
def test_an_interval_with_a_wide_signal_is_proved(count, background):
    experiment = Experiment(signals=[1], backgrounds=[background], signal_uncertainty=1)
    assert status(interval(experiment, [count], digits=6, method="fc").to_json()) == 0
