"""The verifier's ``lep`` and ``lhc``, against the definition in SciPy and Arb."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from exactul.verification.one_sided import OneSided, Regions
from exactul.verification.ratio_answers import RatioQuantiles
from tests.feldman_cousins.ratio_oracle import TIE, Ordering
from tests.feldman_cousins.test_one_sided_bounds import INPUTS, MOST, averaged, leads, truth
from tests.support import load
from tests.verification.test_records import assert_proved_to_the_last_digit, record_of, verdict

CASE = {"counts": [2, 2], "efficiencies": INPUTS[0], "backgrounds": INPUTS[1], "method": "cls"}
UNCERTAIN = {**CASE, "signal_uncertainty": "1/2", "background_uncertainties": [0, 1]}
BOTH = pytest.mark.parametrize("ordering", ["lep", "lhc"])
METHODS = pytest.mark.parametrize("method", ["classical", "cls"])
CELLS = pytest.mark.parametrize("ends", [(4, 7), (5, 5.5), (6,), (2.5, 3)])


@pytest.mark.parametrize(
    "row", load("ratio")[1::2], ids=lambda row: f"{row['ordering']}{row['counts']}"
)
def test_independent_values_are_proved_to_the_last_digit(row):
    case = {key: value for key, value in row.items() if key not in ("value", "end", "at_rate_1")}
    record = {**case, "format": 4, "digits": 6, "status": "finite", "enclosure": ["0", "9"]}
    assert_proved_to_the_last_digit({**record, "value": f"{float(row['value']):.5e}"})
    del case["confidence"]
    values = {key: f"{float(value):.5e}" for key, value in row["at_rate_1"].items()}
    solved = record_of({**case, "method": "pvalue", "rate": 1, "digits": 6})
    assert_proved_to_the_last_digit({**solved, **values})


@BOTH
@CELLS
@pytest.mark.parametrize("depth", [0, 1, 9])
def test_a_listing_holds_every_region_of_its_cell(ordering, ends, depth):
    regions = Regions({**CASE, "counts": [2, 9]}, ordering)
    listed = regions.listed([Fraction(end) + 6 for end in ends], depth)
    for rate in (0, 4):
        low, high = regions.chance(listed, Fraction(rate))
        for signal in np.linspace(ends[0], ends[-1], 9) + 6:
            chance = (
                truth(ordering).chances(rate)[truth(ordering).leads((2, 9), signal) <= TIE].sum()
            )
            assert float(low) - 1e-14 <= chance <= float(high) + 1e-14
        assert depth < 9 or len(ends) > 1 or high - low < 1e-8


@pytest.mark.parametrize("depth", [0, 2, 10])
def test_averaged_probabilities(depth):
    regions = Regions({**UNCERTAIN, "counts": [7, 12]}, "lep")
    listed = regions.listed([Fraction(1)], depth)
    for rate in (0, 1):
        low, high = regions.chance(listed, Fraction(rate))
        chance = averaged(rate)[leads("lep", (7, 12), 1) <= TIE].sum()
        assert float(low) - 1e-14 <= chance <= float(high) + 1e-14
    assert depth < 10 or high - low < 1e-8


@BOTH
@METHODS
@CELLS
def test_no_cell_is_rejected_that_holds_an_accepted_signal(ordering, method, ends):
    signals = np.linspace(ends[0], ends[-1], 25)
    highest = max(truth(ordering).excess((2, 2), signal, 1, method) for signal in signals)
    limit = OneSided({**CASE, "method": method}, ordering, 1 - Fraction(highest * (1 - 1e-9)))
    for depth in (0, 12):
        assert (
            limit._most_excess(limit.listed([*map(Fraction, ends)], depth), Fraction(ends[0])) > 0
        )


@METHODS
@pytest.mark.parametrize(("ordering", "case"), [("lep", CASE), ("lhc", CASE), ("lep", UNCERTAIN)])
@pytest.mark.parametrize("counts", [(0, 0), (2, 2)])
def test_what_is_hopeless_is_rejected(ordering, case, counts, method):
    limit = OneSided({**case, "counts": [*counts], "method": method}, ordering, Fraction(9, 10))
    first = next(u for u in range(sum(counts) + 1, 99) if limit._is_hopeless(Fraction(u)))
    assert first <= limit._far_end()
    chances = (
        averaged if case is UNCERTAIN else lambda u: truth(ordering).chances(u).reshape(MOST, -1)
    )
    inside = leads(ordering, counts, first) <= TIE
    scale = chances(0)[inside].sum() if method == "cls" else 1
    assert chances(first)[inside].sum() < 0.1 * scale
    assert limit._least_target <= 0.1 * scale * (1 + 1e-12)


@METHODS
@pytest.mark.parametrize(
    ("signals", "counts", "tie"), [([3, 1], [1, 2], 1), ([2, 1], [2, 3], (1 + 5**0.5) / 2)]
)
@pytest.mark.parametrize("is_accepted", [True, False])
def test_a_single_accepted_rate_is_neither_missed_nor_invented(
    method, signals, counts, tie, is_accepted
):
    at_the_tie = Ordering("lep", signals, [1, 1], 40).excess(counts, tie, 1, method)
    confidence = Fraction(f"{1 - at_the_tie + (1e-6 if is_accepted else -1e-6):.8f}")
    case = {"counts": counts, "signals": signals, "backgrounds": [1, 1], "method": method}
    limit = OneSided(case, "lep", confidence)
    assert limit.compare(Fraction(tie) - Fraction(1, 10**4)) == (1 if is_accepted else -1)
    assert limit.compare(Fraction(tie) + Fraction(1, 10**4)) == -1
    assert tie != 1 or limit.compare(Fraction(1)) == (0 if is_accepted else -1)


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"method": "classical"}, 1),
        ({"ordering": " LEP "}, 0),
        ({"status": "empty", "value": None, "enclosure": None}, 1),
        ({"method": "central"}, 2),
        ({"method": "classical", "side": "lower"}, 2),
        ({"round_weights": 1}, 2),
        ({"ordering": "lhc", "signal_uncertainty": "0.1"}, 2),
        ({"backgrounds": ["0", "2"]}, 2),
    ],
)
def test_altered_records(change, status):
    assert verdict(record_of({**CASE, "ordering": "lep", "digits": 5}) | change)[0] == status


@BOTH
@pytest.mark.parametrize(
    "change",
    [
        {"counts": [0, 0]},
        {"counts": [0, 3], "backgrounds": [0, 2]},
        {"counts": [5, 1], "backgrounds": [3, 2]},
        {"counts": [9, 1], "backgrounds": [3, 2]},
        {"counts": [0, 1], "backgrounds": [3, 5]},
        {"counts": [1, 2], "efficiencies": ["0.6", "0.2"], "backgrounds": ["0.2", "0.2"]},
    ],
)
def test_special_cases(ordering, change):
    case = {**CASE, "ordering": ordering, "digits": 3, **change}
    for asked in ({"method": "pvalue", "rate": 1}, {"method": "classical", "confidence": "0.3"}):
        assert_proved_to_the_last_digit(record_of({**case, **asked}))


def test_a_faint_channel_does_not_put_the_far_end_out_of_reach():
    case = {"counts": [0, 2], "signals": [40, "0.001"], "backgrounds": ["1/3", 3], "digits": 4}
    case |= {"ordering": "lep", "method": "cls", "signal_uncertainty": "0.5"}
    assert_proved_to_the_last_digit(record_of(case))


@pytest.mark.parametrize("counts", [[2, 40], [30, 2]])
def test_what_lies_beyond_the_caps_is_counted(counts):
    """With so many events observed, the region reaches past the caps and holds nearly all."""
    regions = Regions({**CASE, "counts": counts}, "lep")
    for signal in (1, 9):
        listed = regions.listed([Fraction(signal)], 1)
        chance = truth("lep").values(counts, signal)[0]
        low, high = regions.chance(listed, Fraction(signal))
        with_no_slack = Fraction(high) - Fraction(low) / 10
        assert float(low) < chance <= with_no_slack + 1e-14 < 1.2


def test_the_total_count_of_some_channels():
    counts = Regions(UNCERTAIN, "lep").at(Fraction(3), 12)
    total = np.add.outer(np.arange(MOST), np.arange(MOST))
    assert float(counts.up_to(counts.own(0, 1), 4).high) == pytest.approx(
        averaged(3)[total <= 4].sum()
    )


@pytest.mark.parametrize("widest", [Fraction(1, 2), Fraction(5)])
def test_the_events_of_the_stronger_channels_end_the_search(widest):
    """β is 1/2 and 5. The bound is on the channels up to the widest, with 4 events observed."""
    limit = OneSided({**UNCERTAIN, "method": "classical"}, "lep", Fraction(9, 10))
    events = np.add.outer(np.arange(MOST), np.arange(MOST) * (widest == 5))
    for signal in range(8, 30, 3):
        most = int(4 * np.log1p(2 * signal) / np.log1p(signal / float(widest)) + 1e-9)
        chance = averaged(signal)[events <= most].sum()
        assert limit._has_too_few(Fraction(signal), widest) == (chance <= 0.1)


def test_three_channels_are_all_listed_and_a_cut_is_noticed():
    case = {"counts": [1, 1, 1], "signals": [1, 1, 1], "backgrounds": ["0.2", "0.3", "0.5"]}
    regions = Regions(case, "lep")
    inside = Ordering("lep", case["signals"], case["backgrounds"], 7).leads([1, 1, 1], 1) <= TIE
    listed = regions.listed([Fraction(3)], 9)
    assert sum(listed.inside.values()) == inside.sum() and not listed.unlisted
    regions._caps = lambda *_: ([1, 9, 9], Decimal("0.5"))
    assert regions.listed([Fraction(3)], 9).unlisted == 0.5


def test_quantiles_from_the_limits_of_single_outcomes():
    """No events have the probability 0.67, and the least CLs limit, ln 10."""
    case = {**CASE, "backgrounds": ["0.1", "0.3"], "confidence": "0.9"}
    quantiles = RatioQuantiles(case, "lep")
    for share, rate, sign in [("0.6", "2.31", -1), ("0.6", "2.3", 1), ("0.7", "2.31", 1)] * 2:
        assert quantiles.compare(Fraction(share), Fraction(rate)) == sign
    assert quantiles.compare(Fraction("0.9"), Fraction(9)) == -1
    for confidence, sign in (("0.3", 0), ("0.35", 1)):  # Below 0.33, no events have no limit.
        classical = RatioQuantiles({**case, "method": "classical", "confidence": confidence}, "lep")
        assert classical.compare(Fraction("0.6"), Fraction(0)) == sign
