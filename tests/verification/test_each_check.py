"""For each check of the verifier, a quick record that only it stops, and one that it must pass."""

from functools import cache

import pytest

from exactul import Experiment, expected
from tests.verification.test_records import record_of, verdict

ONE = {"counts": [2], "signals": [1], "backgrounds": [1], "digits": 3}
TWO = {"counts": [1, 1], "signals": [2, 1], "backgrounds": [1, 2], "digits": 3}
BLIND = {"signals": [0], "weights": [1]}
P_VALUE = {"method": "pvalue", "rate": 2}
CASES = {
    "limit": {**ONE, "livetime": 2},
    "efficiency": {**ONE, "signals": None, "efficiencies": ["1/2"], "side": "lower"},
    "empty": {**ONE, "counts": [0], "backgrounds": [9], "livetime": 2},
    "unbounded": {**ONE, **BLIND},
    "zero lower": {**ONE, "side": "lower"},
    "empty lower": {**ONE, **BLIND, "counts": [9], "side": "lower"},
    "central": {**ONE, "counts": [9], "method": "central", "livetime": 2},
    "empty central": {**ONE, **BLIND, "counts": [9], "method": "central", "livetime": 2},
    "fc": {**ONE, "counts": [6], "method": "fc"},
    "fc from 0": {**ONE, "method": "fc"},
    "fc of two": {**TWO, "method": "fc"},
    "fc of none": {**ONE, "signals": [0], "method": "fc"},
    "high background": {**ONE, "counts": [0], "backgrounds": ["24.5"], "method": "fc-monotone"},
    "beyond the rule": {**ONE, "counts": [0], "backgrounds": ["26.5"], "method": "fc-monotone"},
    "p": {**ONE, **P_VALUE},
    "deficit": {**ONE, **P_VALUE, "backgrounds": [4]},
    "no events": {**ONE, **P_VALUE, "counts": [0]},
    "no background": {**ONE, **P_VALUE, "backgrounds": [0]},
    "no rate": {**ONE, "method": "pvalue"},
    "sideband": {**ONE, "off_counts": [2], "off_scales": ["1/2"]},
    "factor": {**ONE, "factors": [{"uncertainty": "1/2", "backgrounds": [1]}]},
    "lep p": {**TWO, **P_VALUE, "ordering": "lep"},
    "lep of one": {**ONE, "ordering": "lep", "backgrounds": [0]},
    "lhc p": {**TWO, **P_VALUE, "ordering": "lhc", "counts": [3, 1]},
    "lhc just no excess": {**TWO, **P_VALUE, "ordering": "lhc", "counts": [1, 2]},
    "lhc certain": {**TWO, **P_VALUE, "ordering": "lhc", "backgrounds": [0, 2]},
    "lhc at its best": {**ONE, "counts": [4], "ordering": "lhc", "confidence": "1/4"},
    "lhc merged": {**TWO, "signals": [1, 2], "ordering": "lhc", "counts": [400, 300]},
}


@cache
def true(name):
    return record_of({key: value for key, value in CASES[name].items() if value is not None})


@pytest.mark.parametrize("name", CASES)
def test_the_true_record_is_proved(name):
    assert verdict(true(name)) == (0, "")


@pytest.mark.parametrize(
    ("name", "change", "status"),
    [
        ("limit", {"status": "empty", "value": None, "enclosure": None, "rate": None}, 1),
        ("limit", {"status": "unbounded"}, 1),
        ("limit", {"rate": "2.17"}, 1),
        ("limit", {"value": "0"}, 1),
        ("limit", {"enclosure": ["4.33", "5"]}, 1),
        ("limit", {"enclosure": ["4", "4.32"]}, 1),
        ("limit", {"enclosure": ["4", "5", "6"]}, 1),
        ("limit", {"enclosure": ["-1", "5"]}, 0),
        ("limit", {"counts": ["2.5"]}, 2),
        ("limit", {"backgrounds": [1, 0]}, 2),
        ("limit", {"weights": [1, 0]}, 2),
        ("limit", {"efficiencies": [1]}, 2),
        ("limit", {"confidence": 1}, 2),
        ("limit", {"livetime": 0}, 2),
        ("limit", {"digits": 0}, 2),
        ("limit", {"gap": False}, 2),
        ("limit", {"side": "lower", "method": "cls"}, 2),
        ("limit", {"side": " Upper"}, 0),
        ("limit", {"background_uncertainties": [0, 0]}, 2),
        ("limit", {"backgrounds": [0], "background_uncertainties": [1]}, 2),
        ("limit", {"signal_uncertainty": "-1"}, 2),
        ("efficiency", {"side": "LOWER "}, 0),
        ("efficiency", {"efficiencies": ["3/2"]}, 2),
        ("efficiency", {"efficiencies": ["50%"], "signal_errors": ["0%"], "format": 3}, 2),
        ("empty", {"value": "1.00"}, 1),
        ("empty", {"rate": "1.00"}, 1),
        ("unbounded", {"status": "empty"}, 1),
        ("zero lower", {"value": "0.00100"}, 1),
        ("zero lower", {"enclosure": ["-1", "1"]}, 0),
        ("empty lower", {"status": "unbounded"}, 1),
        ("central", {"side": "upper"}, 2),
        ("central", {"lower_rate": "1.00"}, 1),
        ("empty central", {"status": "unbounded"}, 1),
        ("empty central", {"upper": "empty"}, 1),
        ("empty central", {"upper_rate": "1.00"}, 1),
        ("fc", {"lower": "0"}, 1),
        ("fc", {"lower": "9.00"}, 1),
        ("fc", {"upper": "2.00"}, 1),
        ("fc", {"upper": "99.0"}, 1),
        ("fc", {"weights": [1]}, 2),
        ("fc", {"gap": True}, 1),
        ("fc", {"ordering": "lep", "format": 4}, 2),
        ("fc from 0", {"lower": "0.00100"}, 1),
        ("fc of two", {"gap": False}, 2),
        ("fc of two", {"method": "fc-monotone"}, 2),
        ("fc of none", {"status": "finite"}, 1),
        ("p", {"confidence": "0.9"}, 2),
        ("p", {"rate": "-1"}, 2),
        ("p", {"significance": "Infinity"}, 2),
        ("deficit", {"significance": "1.33"}, 1),
        ("no events", {"significance": "Infinity"}, 1),
        ("no background", {"significance": "9.00"}, 1),
        ("no rate", {"cls": "0.500"}, 2),
        ("sideband", {"off_counts": ["2.5"]}, 2),
        ("sideband", {"off_scales": None}, 2),
        ("factor", {"factors": [{"uncertainty": "1/2", "backgrounds": [2]}]}, 2),
        ("factor", {"factors": [{"uncertainty": "1/2", "backgrounds": [1], "shape": 1}]}, 2),
        ("lep p", {"rate": 0}, 2),
        ("lep p", {"cls": "1.50"}, 1),
        ("lep p", {"p_value": "1.50"}, 1),
        ("lep p", {"clb": "0"}, 1),
        ("lhc certain", {"p_value": "1.00e-9"}, 1),
        ("lhc at its best", {"value": "2.99", "enclosure": ["2", "4"]}, 1),
        ("lhc at its best", {"enclosure": ["3", "3"]}, 0),
    ],
)
def test_a_change(name, change, status):
    assert verdict({**true(name), **change})[0] == status


@pytest.mark.parametrize(("method", "background"), [("classical", 9), ("cls", 2)])
def test_bands_with_empty_and_tiny_quantiles(method, background):
    """The signal is so large that they round to 0.0."""
    experiment = Experiment(signals=[400], backgrounds=[background])
    found = expected(experiment, 0, decimals=1, method=method).to_json()
    bands = {key: found[key] for key in ("median", "band68", "band95")}
    case = {"counts": [9], "signals": [400], "backgrounds": [background], "decimals": 1}
    record = record_of({**case, "method": method})
    assert verdict({**record, "expected_limits": bands}) == (0, "")
    for change in ({"median": "0"}, {"median": "0.1"}):
        assert verdict({**record, "expected_limits": {**bands, **change}})[0] == 1
