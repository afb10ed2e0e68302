"""Every result is a table, in Python and on the command line."""

import io
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest

import exactul
from exactul import EfficiencyTable, Experiment

PAIR = Experiment({"A": "0.6", "B": "0.2"}, ["1/3", "0"])
CASE = "--efficiencies A=0.6,B=0.2 --backgrounds 1/3,0 --digits 4"
SEEN = f"{CASE} --counts 1,0"
TABLE = EfficiencyTable("mass", [1, 2], [["0.3", "0.2"], ["0.7", "0.3"]], ["A", "B"])
RESULTS = {
    f"limit {SEEN}": lambda: exactul.upper_limit(PAIR, [1, 0], digits=4),
    f"interval {SEEN}": lambda: exactul.interval(PAIR, [1, 0], digits=4),
    f"pvalue {SEEN} --rate 2": lambda: exactul.pvalue(PAIR, [1, 0], rate=2, digits=4),
    f"expected {CASE}": lambda: exactul.expected(PAIR, 0, digits=4),
    f"expected {CASE} --rate 0,1": lambda: exactul.expected_curve(PAIR, [0, 1], digits=4),
    f"coverage {CASE} --rate 4,5": lambda: exactul.coverage_curve(PAIR, [4, 5], digits=4),
    f"fragility {SEEN} --within 1%": lambda: exactul.fragility(PAIR, [1, 0], digits=4, within="1%"),
    "jumps --counts 1,0 --from 3/5,2/5 --to 9/11,2/11 --digits 4": lambda: exactul.jumps(
        ["3/5", "2/5"], ["9/11", "2/11"], [1, 0], digits=4
    ),
    "map --counts 1,1,1 --least 1/4 --digits 4": lambda: exactul.jump_map(
        [1, 1, 1], least="1/4", digits=4
    ),
    "scan masses.csv --counts 1,0 --digits 4 --jumps --expected": lambda: exactul.scan(
        TABLE, [1, 0], digits=4, jumps=True, expected=True
    ),
}
each_result = pytest.mark.parametrize("line", RESULTS)


@pytest.fixture(autouse=True)
def masses(tmp_path):
    (tmp_path / "masses.csv").write_text("mass,A,B\n1,0.3,0.2\n2,0.7,0.3\n")


@each_result
def test_rows_print_and_json(line, run_json):
    result = RESULTS[line]()
    rows = result.rows()
    cells = [cell for row in rows for cell in row.values()]
    assert all(isinstance(cell, str | int | Fraction | Decimal | None) for cell in cells)
    assert any(isinstance(cell, Decimal) for cell in cells)
    assert all(row.keys() == rows[0].keys() for row in rows)
    assert pd.DataFrame(rows).shape == (len(rows), len(rows[0]))
    assert len(str(result)) < 1500
    assert "Decimal(" not in str(result)
    assert "<td>" in result._repr_html_()
    assert json.loads(json.dumps(result.to_json())) == run_json(line)
    assert pickle.loads(pickle.dumps(result)).rows() == rows


@each_result
def test_every_command_has_every_format(line, run, tmp_path):
    numbers = [c for row in RESULTS[line]().rows() for c in row.values() if isinstance(c, Decimal)]
    number = str(max(number for number in numbers if number.is_finite()))
    marks = {"csv": ",", "latex": r"\toprule", "markdown": "|---", "html": "<td>"}
    for form, mark in marks.items():
        text = run(f"{line} --format {form}").stdout
        assert mark in text
        assert number in text
    run(f"{line} -o out.xlsx")
    values = {c for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.values for c in row}
    assert float(number) in values
    run(f"{line} -o out.csv")
    assert len(pd.read_csv(tmp_path / "out.csv")) > 0


def test_a_limit_as_a_row():
    (row,) = exactul.upper_limit(Experiment([1], ["1/3"]), [0], digits=4).rows()
    assert (row["count"], row["background"]) == (0, Fraction(1, 3))
    assert row["value"] == Decimal("1.969")  # ln 10 − 1/3
    (row,) = exactul.upper_limit(Experiment([1], [3]), [0]).rows()
    assert row["status"] == "empty"
    assert row["value"].is_nan()


def test_results_with_many_rows_go_straight_to_pandas():
    assert list(pd.DataFrame(exactul.scan(TABLE, [1, 0], "or", digits=3))["or"]) == [
        Decimal("7.78"),
        Decimal("3.89"),
    ]
    grid = exactul.expected_map([Experiment(["1/2"]), Experiment([1])], 0, digits=3)
    assert [(row["efficiency"], str(row["median"])) for row in grid.rows()] == [
        (Fraction(1, 2), "4.61"),
        (1, "2.30"),
    ]


def test_a_released_ending_keeps_its_output_and_warns(run, tmp_path):
    line = "scan masses.csv --counts 1,0 --digits 4"
    assert "add --format latex" in run(f"{line} -o p.tex").stderr
    assert (tmp_path / "p.tex").read_text(encoding="utf-8") == run(line).stdout
    assert not run(f"{line} -o p.tex --format latex").stderr
    assert r"\toprule" in (tmp_path / "p.tex").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--format xlsx", "add --output"),
        ("--format csv -o a.xlsx", "would not open"),
        ("-o a.pdf", "would not open"),
        ("--format csv --json", "disagree"),
        ("--format rtf", "unknown"),
        ("-o nowhere/a.csv", "no such folder"),
    ],
)
def test_a_destination_that_cannot_work_is_refused(options, cause, run):
    assert cause in run(f"limit {SEEN} {options}", status=2).stderr


def test_remarks_go_beside_a_table_and_not_into_it(run):
    done = run("limit --counts 1 --signals 2 --backgrounds 1+-0.5 --format csv --digits 3")
    assert "on average over gamma" in done.stderr
    assert len(pd.read_csv(io.StringIO(done.stdout))) == 1


def test_a_tally_is_a_table(run, tmp_path):
    (tmp_path / "found.csv").write_text("A,B\n1,0\n1,1\n0,0\n")
    rows = exactul.tally(tmp_path / "found.csv").rows()
    assert [tuple(row.values()) for row in rows] == [
        ("A", Fraction(1, 3)),
        ("B", 0),
        ("A+B", Fraction(1, 3)),
    ]
    assert "| A+B | 1/3 |" in run("tally found.csv --format markdown").stdout
    assert "add --format latex" in run("tally found.csv -o t.tex").stderr
    assert (tmp_path / "t.tex").read_text().startswith("channel,efficiency\nA,1/3\n")


def test_a_report_is_a_table():
    frame = pd.DataFrame(exactul.check(lambda *_: 1.0, random=3))
    assert list(frame["verdict"]) == ["failed"] * 3
    assert list(frame["got"]) == ["1.0"] * 3
