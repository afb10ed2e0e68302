import json
from decimal import Decimal

import pytest

from exactul import Experiment, interval, to_record, upper_limit, verifier, verify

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


LINES = "\n".join(json.dumps({**RECORD, "id": n}) for n in range(1, 6)) + "\n"


def test_workers_keep_the_order_and_the_lines(run, monkeypatch):
    monkeypatch.setattr("exactul.cli.verify._SECONDS_ALONE", 0)
    false = {**RECORD, "value": "2.304"}
    text = f"{LINES}# a comment\n{json.dumps(false)}\n{json.dumps(false, indent=1)}\n"
    lines = run("verify - --jobs 2", 1, stdin=text).stdout.splitlines()
    assert [line[:6] for line in lines] == ["line 7", "line 8", "5 of 7"]


def test_an_interruption_says_what_was_proved_and_how_to_go_on(run, monkeypatch):
    def prove(record, verify=verifier.verify):
        if record["id"] == "4":
            raise KeyboardInterrupt
        verify(record)

    with monkeypatch.context() as patch:
        patch.setattr(verifier, "verify", prove)
        done = run("verify - --jobs 1", 130, stdin=LINES)
    assert "3 of 3 records proved" in done.stdout
    assert "--from-line 3" in done.stderr
    assert "From line 3: 3 of 3" in run("verify - --from-line 3", stdin=LINES).stdout


def test_a_table_that_lacks_columns_is_refused_by_them(run):
    text = "counts,efficiencies,backgrounds,value\n0,1,0,2.3\n1,1,0,3.9\n2,1,0,5.3\n"
    said = run("verify -", 2, stdin=text).stderr
    assert "3 row(s)" in said
    assert "format, method, digits or decimals" in said
