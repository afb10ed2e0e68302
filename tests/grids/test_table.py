import csv
import json
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

import exactul
from exactul import ExactulWarning, Experiment, table, verifier
from exactul.grids import cells
from tests.support import ROOT

SMALL = "table --vary count=0:2 --vary background=0,1/3 --digits 4 --jobs 1"
REGIONS = "SR obs bkg bkg_err S95_exp\nA 4 3.2 0.5 5.3\nB 8 5.6 0.7 6.7\nTotal 12 8.8 0.9 8\n"


def rows_of(text):
    return list(csv.DictReader(text.splitlines()))


def test_feldman_and_cousins_table_iv(run):
    """Phys. Rev. D 57, 3873, Table IV: the rows n = 0 and 6, for b = 0, 1 and 3."""
    line = "table --vary count=0,6 --vary background=0:1,3 --method fc-monotone --decimals 2"
    ends = [f"{r['lower']} {r['upper']}" for r in rows_of(run(f"{line} --format csv").stdout)]
    assert ends == ["0.00 2.44", "0.00 1.61", "0.00 1.08", "2.21 11.47", "1.61 10.47", "0.15 8.47"]
    run(f"{line} -o fc.tex")
    page = Path("fc.tex").read_text()
    assert r"6 & 2.21, 11.47 & 1.61, 10.47 & 0.15, 8.47 \\" in page
    assert f"exactul {exactul.__version__}" in page
    assert "6 of 6 cells verified" in page


def test_the_papers_table_1():
    vary = {"A.count": [0, 1], "B.count": "0:1", "ordering": ["or", "single", "eff"]}
    found = table(Experiment({"A": "3/5", "B": "2/5"}), vary=vary, decimals=1)
    printed = "2.3 3.8 2.3 3.9 3.8 3.1 3.9 6.5 3.9 5.3 6.5 4.9"
    assert " ".join(str(row["value"]) for row in found.rows()) == printed
    assert found.ok
    assert all(map(exactul.verify, found.records()))


def test_every_method_against_scipy():
    vary = {"method": "classical,lower,central,pvalue", "count": [3]}
    with ThreadPoolExecutor(2) as pool:
        found = table(vary=vary, backgrounds=["0.5"], confidence="95%", digits=9, executor=pool)
    upper, lower, central, excess = found.rows()
    pairs = [
        (upper["value"], stats.gamma.ppf(0.95, 4) - 0.5),
        (lower["value"], stats.gamma.ppf(0.05, 3) - 0.5),
        (central["upper"], stats.gamma.ppf(0.975, 4) - 0.5),
        (excess["p_value"], stats.poisson.sf(2, 0.5)),
    ]
    for value, truth in pairs:
        assert float(value) == pytest.approx(truth, rel=1e-8)


def test_csv_is_in_order_and_has_exact_inputs(run):
    rows = rows_of(run(f"{SMALL} --format csv").stdout)
    assert list(rows[0]) == ["count", "background", "background_exact", "value", "status"]
    assert [row["background_exact"] for row in rows] == ["0", "1/3"] * 3
    assert float(rows[1]["background"]) == 1 / 3


def test_json_is_records_that_verify_proves(run):
    assert "6 of 6" in run("verify -", stdin=run(f"{SMALL} --json").stdout).stdout


def test_a_relative_error_follows_the_background():
    rows = table(
        counts=[1], vary={"background": [1, 2], "background_uncertainty": "0,50%"}, method="cls"
    ).rows()
    assert [row["background_uncertainty"] for row in rows] == [0, Fraction(1, 2), 0, 1]
    alone = Experiment([1], [2], background_uncertainties=[1])
    assert rows[3]["value"] == exactul.upper_limit(alone, [1], method="cls").value


def test_a_cell_that_cannot_be_proved_is_marked(run):
    line = "table --vary count=1,100000 --vary background=0,1 --budget 1e5 --digits 30 --jobs 1"
    done = run(f"{line} --format csv", 3)
    assert [row["status"] for row in rows_of(done.stdout)] == ["finite"] * 2 + ["not proved"] * 2
    assert [bool(row["value"]) for row in rows_of(done.stdout)] == [True, True, False, False]
    assert "count=100000, background=0" in done.stderr
    page = run(line, 3).stdout
    assert page.splitlines()[-1].split() == ["100000", "?", "?"]
    assert "2 of 4 cells verified" in " ".join(page.split())
    with pytest.warns(ExactulWarning, match="1 of 2 cells could not be proved"):
        found = table(counts=[0], vary={"background": [0, 1]}, background_uncertainties=["0.5"])
    assert (found.ok, list(found.errors), found.rows()[0]["value"]) == (
        False,
        ["background=0"],
        None,
    )


def test_the_verifier_sees_every_cell_unless_told_not_to(run, monkeypatch):
    def refute(record, share=1):
        raise verifier.Wrong("no")

    monkeypatch.setattr(verifier, "verify", refute)
    assert "2.303" not in run(SMALL, 1).stdout
    assert "none was passed to the verifier" in " ".join(run(f"{SMALL} --no-verify").stdout.split())


def test_an_interrupted_run_loses_nothing(run, monkeypatch):
    whole = run(f"{SMALL} --format csv").stdout
    solved = []

    def answered(case, with_expected, solve=cells.answered):
        if len(solved) == 4 and is_stopping:
            raise KeyboardInterrupt
        solved.append(case)
        return solve(case, with_expected)

    monkeypatch.setattr(cells, "answered", answered)
    is_stopping = True
    shown = rows_of(run(f"{SMALL} --format csv", 130).stdout)
    assert shown[:4] == rows_of(whole)[:4]
    assert shown[4]["status"] == "not proved"

    solved.clear()
    run(f"{SMALL} -o t.csv", 130)
    kept = Path("t.csv.partial").read_text()
    assert "--restart" in run(f"{SMALL} --cl 95% -o t.csv", 2).stderr
    assert "--restart" in run(f"{SMALL} --no-verify -o t.csv", 2).stderr
    Path("t.csv.partial").write_text(kept.replace('"2.303"', '"2.304"'))
    assert "--restart" in run(f"{SMALL} -o t.csv", 2).stderr
    Path("t.csv.partial").write_text(kept)
    is_stopping = False
    run(f"{SMALL} -o t.csv")
    assert (len(solved), Path("t.csv").read_text()) == (6, whole)
    assert not Path("t.csv.partial").exists()


def test_each_row_is_a_search_of_its_own(run, run_json):
    Path("regions.dat").write_text(REGIONS)
    options = "--method cls --cl 95% --expected --digits 3"
    done = run(f"table regions.dat --each-row {options} --jobs 1 --format csv")
    assert "S95_exp" in done.stderr
    rows = rows_of(done.stdout)
    assert [row["channel"] for row in rows] == ["A", "B", "Total"]
    alone = run_json(f"limit --counts 8 --backgrounds 5.6+-0.7 {options}")
    assert (rows[1]["value"], rows[1]["median"]) == (
        alone["value"],
        alone["expected_limits"]["median"],
    )
    shape = (5.6 / 0.7) ** 2
    assert rows[1]["p_value"] == f"{stats.nbinom.sf(7, shape, shape / (shape + 5.6)):.3f}"


def test_a_table_with_no_signals_hints_at_each_row(run):
    Path("regions.csv").write_text("region,observed,background\nA,4,3.2\nB,8,5.6\n")
    assert "exactul table regions.csv --each-row" in run("limit regions.csv", 2).stderr
    frame = pd.DataFrame(table(pd.read_csv("regions.csv"), each_row=True, digits=3))
    assert list(frame["value"]) == [Decimal("4.79"), Decimal("7.39")]  # Gehrels's, less b.


def test_any_case_is_a_base(run):
    case = {
        "channels": ["A", "B"],
        "counts": [1, 0],
        "signals": [2, 1],
        "backgrounds": ["0.5", "0.2"],
        "factors": [{"uncertainty": "0.3", "backgrounds": ["0.5", "0.2"]}],
        "digits": 5,
    }
    Path("case.json").write_text(json.dumps(case))
    rows = rows_of(run("table case.json --vary B.count=0,2 --format csv --jobs 1").stdout)
    alone = exactul.batch([case, {**case, "counts": [1, 2]}])
    assert [row["value"] for row in rows] == [record["value"] for record in alone]


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("--vary count=", 2, "'count': it is empty"),
        ("--vary count=5:0", 2, "is empty"),
        ("--vary count", 2, "has no values"),
        ("--vary count=0:1 --vary counts=2", 2, "'counts' is repeated"),
        ("--vary count=0:2,2", 2, "the value 2 is repeated"),
        ("--vary mass=1,2", 2, "'mass' is unknown"),
        ("--vary count=0:1:3", 2, "whole number"),
        ("--vary count=0 --vary background=0:0.5", 2, "add POINTS"),
        ("--vary count=0 --vary method=bayes", 2, "'bayes' is unknown"),
        ("--vary count=0 --vary ordering=best", 2, "'best' is unknown"),
        ("--vary count=0 --cl 7", 2, "confidence"),
        ("--vary count=0 --method pvalue --expected", 2, "--expected is for"),
        ("--vary background=0,1", 2, "no counts"),
        ("--counts 1", 2, "needs an axis"),
        ("--efficiencies A=0.5,B=0.5 --vary count=0", 2, "like A.count"),
        ("--efficiencies A=0.5,B=0.5 --vary C.count=0", 2, "names no channel"),
        ("--signals 2 --counts 0 --vary efficiency=0.5", 2, "vary signal"),
        ("--vary count=0:1e12", 3, "limit of 250,000"),
        ("--vary count=0:999 --vary background=0:999", 3, "1,000,000 cells"),
    ],
)
def test_a_bad_grid_is_refused_by_name(options, status, cause, run):
    done = run(f"table {options}", status)
    assert cause in done.stderr
    assert not done.stdout


def test_the_citation_has_the_version():
    assert f"\nversion: {exactul.__version__}\n" in (ROOT / "CITATION.cff").read_text()
