"""What a result says of itself: its JSON, its rows and its short text."""

import pytest

from exactul import Experiment, InputError, interval, pvalue, upper_limit
from exactul.regions.region import Plane, whole_channels, without_background

TIMED = Experiment([1], livetime=10)


def test_an_interval_has_its_rates_and_its_gap():
    """With one event, Feldman and Cousins print 0.11 to 4.36."""
    found = interval(TIMED, [1], method="fc", digits=2)
    record = found.to_json()
    assert (record["upper_rate"], record["gap"]) == ("0.44", False)
    (row,) = found.rows()
    assert row["gap"] is False
    assert "0.44" in map(str, row.values())
    with pytest.raises(InputError, match="whole interval"):
        found.upper.to_json()


def test_an_uncertain_interval_needs_format_4():
    found = interval(Experiment([1], signal_uncertainty="10%"), [1], method="fc", digits=2)
    assert found.to_json()["format"] == 4


def test_an_empty_interval_is_one_word():
    assert f"{interval(Experiment([1], [9]), [0]):.2f}" == "empty"


def test_the_row_of_a_limit_has_its_rate():
    (row,) = upper_limit(TIMED, [0], digits=3).rows()
    assert "0.230" in map(str, row.values())  # ln 10/10


def test_a_p_value_has_cls_only_at_a_rate():
    experiment = Experiment([1], [1])
    assert "CLs" not in str(pvalue(experiment, [0], digits=3))
    (row,) = pvalue(experiment, [0], rate=2, digits=3).rows()
    assert "0.135" in map(str, row.values())  # exp(−2)


def test_ignoring_the_background_leaves_none_under_a_factor():
    factor = {"uncertainty": "10%", "signals": [2], "backgrounds": [1]}
    channels, totals = whole_channels(
        [1], Experiment(signals=[2], backgrounds=[3], factors=[factor])
    )
    (channel,) = without_background(Plane(tuple(channels), 0, totals)).channels
    assert [channel.background, *(part.background for part in channel.parts)] == [0, 0]
