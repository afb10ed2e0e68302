import json
from decimal import Decimal

import pytest

from exactul import Experiment, interval, to_record, upper_limit, verify

RECORD = to_record(upper_limit(Experiment([1]), [0], digits=4))  # ln 10 = 2.302585…


@pytest.mark.parametrize(
    "record",
    [
        RECORD,
        json.dumps(RECORD),
        json.dumps(RECORD).encode("utf-16"),
        {**RECORD, "value": Decimal("2.303")},
        interval(Experiment([1], [3]), [0], method="fc"),
    ],
)
def test_a_true_record_in_any_form(record):
    assert verify(record)
    assert str(verify(record)) == "proved"


@pytest.mark.parametrize(
    ("record", "status"),
    [
        ({**RECORD, "value": "2.302"}, "wrong"),
        ({**RECORD, "mean": "3"}, "malformed"),
        ({**RECORD, "id": object()}, "malformed"),
        ([RECORD, {**RECORD, "value": "2.302"}], "malformed"),
        ({}, "malformed"),
        (None, "malformed"),
        ("", "malformed"),
        ({**RECORD, "digits": 10**6}, "not verified"),
    ],
)
def test_anything_else_is_false(record, status):
    verdict = verify(record)
    assert not verdict
    assert verdict.status == status
    assert verdict.rows()[0]["message"]
