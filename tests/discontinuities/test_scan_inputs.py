"""Scans whose backgrounds and counts vary too, blind scans, and scans of intervals."""

import csv
import io
from pathlib import Path

import pandas as pd
import pytest
from scipy import stats

from exactul import Experiment, InputError, read_efficiency_table, scan, upper_limit

WINDOW = "mass,A,A (background),A (count)\n10,0.5,1,2\n20,0.25,0.5,0\n"
LIMITS = [
    f"{(stats.gamma.ppf(0.9, 3) - 1) / 0.5:#.4g}",
    f"{(stats.gamma.ppf(0.9, 1) - 0.5) * 4:#.4g}",
]


def column(run, text, options, name="eff"):
    Path("rows.csv").write_text(text)
    done = run(f"scan rows.csv --digits 4 --format csv {options}")
    return [row[name] for row in csv.DictReader(done.stdout.splitlines())]


@pytest.mark.parametrize(
    "header",
    [
        "mass,A,A (background),A (count)",
        "mass,A (efficiency),A [bkg],A (observed)",
        "mass,A,A.background,A.count",
        "mass,efficiency,background,count",
        "window,eff,bkg,obs",
    ],
)
def test_a_sliding_window(header, run):
    assert column(run, header + WINDOW[WINDOW.index("\n") :], "") == LIMITS


def test_python_reads_the_same_from_a_file_and_a_frame(run):
    for table in (read_efficiency_table(io.StringIO(WINDOW)), pd.read_csv(io.StringIO(WINDOW))):
        assert [str(limit) for limit in scan(table, digits=4).column("eff")] == LIMITS
    Path("rows.csv").write_text(WINDOW)
    again = run("scan rows.csv --digits 4 --json").stdout
    assert column(run, again, "") == LIMITS


def test_a_channel_that_does_not_vary_keeps_its_options(run):
    text = "mass,A,B,A (background),A_err\n1,0.5,0.25,2 ± 0.5,0.05\n2,0.4,0.3,3 ± 0.6,0.1\n"
    found = column(run, text, "--counts 1,2 --backgrounds B=0.7 --method cls")
    second = Experiment(
        ["0.4", "0.3"], [3, "0.7"], background_uncertainties=["0.6", 0], signal_errors=["0.1", 0]
    )
    assert found[1] == str(upper_limit(second, [1, 2], method="cls", digits=4))
    assert "in place of --backgrounds" in run("scan rows.csv --counts 1,2 --backgrounds 1,1").stderr


def test_a_relative_error_is_of_each_rows_background(run):
    found = column(run, WINDOW, "--background-uncertainties 20%")
    alone = Experiment(["0.25"], ["0.5"], background_uncertainties=["0.1"])
    assert found[1] == str(upper_limit(alone, [0], digits=4))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (WINDOW, "--jumps", "varies the backgrounds too"),
        ("mass,A,B,A (count)\n1,0.5,0.2,1\n", "", "only some channels"),
        ("mass,A,B (background)\n1,0.5,1\n", "--counts 0", "no column for its efficiency"),
        ("mass,A,A (count)\n1,0.5,1.5\n", "", "line 2, column 'A (count)'"),
        ("mass,A\n1,0.5\n", "", "add --expected"),
        ("mass,A\n1,0.5\n", "--counts 0 --method central --expected", "no expected limits"),
    ],
)
def test_what_is_refused(text, options, cause, run):
    Path("rows.csv").write_text(text)
    assert cause in run(f"scan rows.csv {options}", 2).stderr


def test_a_blind_scan_needs_no_counts(run, run_json):
    """On a background of 1 the median count is 1."""
    text = "years,A (signal),A (background)\n1,2,0.1\n10,20,1\n"
    medians = column(run, text, "--expected --plot blind.png", "eff median")
    assert medians[1] == f"{(stats.gamma.ppf(0.9, 2) - 1) / 20:#.4g}"
    assert "limits" not in run_json("scan rows.csv --expected")["rows"][0]
    with pytest.raises(InputError, match="no counts"):
        scan(read_efficiency_table("rows.csv"))


def test_feldman_cousins_across_a_table(run, run_json):
    """Phys. Rev. D 57, 3873, Table IV."""
    text = "mass,A,A (background),A (count)\n1,1,0,0\n2,1,3,6\n"
    options = "--method fc-monotone --expected --plot fc.png"
    assert column(run, text, options, "fc-monotone lower") == ["0", "0.1519"]
    row = run_json("scan rows.csv --method fc --decimals 2")["rows"][1]
    assert row["limits"] == {"fc": {"lower": "0.15", "upper": "8.47"}}


def test_a_scan_in_the_users_terms(run):
    options = "--livetime 100 --reciprocal --quantity τ --unit years --expected --plot life.png"
    lifetimes = column(run, WINDOW, options, "eff τ")
    assert lifetimes[1] == f"{25 / (stats.gamma.ppf(0.9, 1) - 0.5):#.4g}"
    assert column(run, WINDOW, options, "eff τ median")[1] == lifetimes[1]
