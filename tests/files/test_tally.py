import io
from fractions import Fraction

import pytest

from exactul import ExactulWarning, Experiment, InputError, tally

INJECTIONS = """id,time,amplitude,A,B
0,10.5,1,found,missed
1,11.5,1,no,NO
2,12.5,2,1,True
3,13.5,2.0,yes,1
"""


def count(*texts, **options):
    return tally(*(io.StringIO(text) for text in texts), **options)


def test_channels():
    result = count(
        INJECTIONS, "b,a\n1,1\n0,1\n0,1\n", "slide,A,B\n1,0,1\n1,0,1\n0,1,1\n", slides=30
    )
    assert result.experiment == Experiment({"A": "1/4", "B": 0, "A+B": "1/2"}, [0, "1/15", "1/30"])
    assert (result.counts, result.ignored_columns) == ((2, 0, 1), ("id", "time", "amplitude"))


def test_by_amplitude():
    table = count(INJECTIONS, by="Amplitude").table
    assert (table.values, table.efficiencies) == ((1, 2), ((Fraction(1, 2), 0, 0), (0, 0, 1)))


def test_no_candidates_is_a_count_of_zero():
    assert count(INJECTIONS, "A,B\n").counts == (0, 0, 0)


def test_a_channel_with_candidates_but_no_injections_is_kept():
    with pytest.warns(ExactulWarning, match="'B' has 1 candidate"):
        assert count(INJECTIONS, "A,B\n0,1\n").counts == (0, 1, 0)


def test_naming_the_pipelines():
    text = "A,vetoed,B\n1,0,0\n1,1,1\n"
    assert count(text).pipelines == ("A", "vetoed", "B")
    assert count(text, pipelines=["A", "B"]).experiment.channels == ("A", "B", "A+B")


@pytest.mark.parametrize(
    "text",
    ["id,A\n0,1\n1,0\n", "Injection ID,A\n1,1\n0,0\n", ",A\n0,1\n1,0\n", "A\nfound\nmissed\n"],
)
def test_identifiers_are_not_pipelines(text):
    assert count(text).experiment == Experiment({"A": "1/2"})


def test_many_pipelines_keep_only_the_channels_that_matter():
    assert count("A,B,C,D,E\n1,0,0,0,0\n0,1,1,0,0\n").experiment.channels == (
        "A",
        "B+C",
        "A+B+C+D+E",
    )


@pytest.mark.parametrize(
    ("texts", "message"),
    [
        ([INJECTIONS.replace("True", "Ture")], "line 4, column 'B': 'Ture' is neither"),
        ([INJECTIONS.replace("True", "")], "line 4, column 'B': the cell is empty"),
        (["A,B\n" + "1,0\n" * 5000 + "1,2\n"], "line 5002, column 'B'"),
        ([INJECTIONS, "A,C\n1,1\n"], "no column 'B'"),
        ([INJECTIONS, "A,B\n", "A,B\n"], "slides"),
        (["A,B\nseen,1\nseen,0\nmissed,1\n"], "line 2, column 'A': 'seen'"),
        (["A,B\n"], "no rows"),
        (["A,A\n1,0\n"], "twice"),
        (["A+B,C\n1,0\n"], "has a \\+"),
    ],
)
def test_errors(texts, message):
    with pytest.raises(InputError, match=message):
        count(*texts)


def test_more_pipelines_than_a_machine_word_has_bits():
    names = [f"p{number:02}x" for number in range(70)]
    rows = [names, ["1"] + ["0"] * 69, ["0"] * 69 + ["1"]]
    result = count("\n".join(map(",".join, rows)))
    assert result.experiment.channels[:2] == (names[0], names[69])
