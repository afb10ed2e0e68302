"""``batch`` on a table with a case on each row."""

import json

import pytest

LN_10 = "2.303"
ONE_EVENT = "3.890"


def batch(run, text, options="", status=0):
    done = run(f"batch - --digits 4 {options}", status, stdin=text)
    return list(map(json.loads, done.stdout.splitlines())), done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "id,counts,efficiencies\na,0 0,0.5 0.5\nb,1,1\n",
        'counts,efficiencies\n"[0, 0]","[0.5, 0.5]"\n[1],[1]\n',
        "count;efficiency;method\n0;1,0;cls\n1;1,0;classical\n",
        "A.count,B.count,A.efficiency,B.efficiency\n0,0,0.5,0.5\n0,1,0.5,0.5\n",
    ],
)
def test_a_clear_table_of_cases_is_quiet(text, run):
    records, said = batch(run, text)
    assert ([record["value"] for record in records], said) == ([LN_10, ONE_EVENT], "")


@pytest.mark.parametrize(
    "text",
    ["count,background\n0,0\n1,0\n", "n,b\n0,0\n1,0\n", "count,efficiency\n0,1\n1,1\n"],
)
def test_rows_that_cannot_be_channels_are_cases(text, run):
    records, said = batch(run, text)
    assert [record["value"] for record in records] == [LN_10, ONE_EVENT]
    assert "each row is taken as a case" in said
    assert batch(run, text, "--each-row") == (records, "")


def test_a_table_that_could_be_either_says_which_was_taken(run):
    text = "count,efficiency\n0,0.5\n1,0.5\n"
    (record,), said = batch(run, text)
    assert record["value"] == ONE_EVENT
    assert "taken as the channels of one experiment" in said
    assert batch(run, text, "--one-experiment") == ([record], "")
    assert [each["value"] for each in batch(run, text, "--each-row")[0]] == ["4.605", "7.779"]


def test_a_channel_table_stays_one_experiment(run):
    (record,), said = batch(run, "channel,count,efficiency\nA,0,0.5\nB,1,0.5\n")
    assert (record["value"], said) == (ONE_EVENT, "")


def test_labels_errors_and_bad_rows(run):
    text = "id,mass,count,background,cl\nx,10,2,1 ± 0.5,0.95\ny,20,2/1/2020,1,0.9\nz,30,0,0,0.9\n"
    (first, second, third), said = batch(run, text, status=2)
    assert (first["mass"], first["background_uncertainties"]) == ("10", ["1/2"])
    assert first["confidence"] == "19/20"
    assert "is a date" in second["error"]
    assert "line 3" in said
    assert third["value"] == LN_10


def test_the_csv_of_table_is_read_back_exactly(run):
    line = "table --vary count=0:1 --vary background=1/3 --vary method=cls,classical --digits 4"
    made = list(map(json.loads, run(f"{line} --json").stdout.splitlines()))
    records, _ = batch(run, run(f"{line} --format csv").stdout)
    assert records == [{key: value for key, value in each.items() if key != "id"} for each in made]
