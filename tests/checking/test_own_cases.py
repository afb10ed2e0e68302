"""Checking code on its author's own cases, and saying no more of it than was computed."""

import json
import math
import runpy
import shutil
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

from exactul import check
from tests.support import EXAMPLES

MYLIMITS = runpy.run_path(EXAMPLES / "mylimits.py")["upper_limit"]
TIE = {"id": "tie", "counts": [1, 0], "efficiencies": ["0.6", "0.2"]}
PLAIN = {"id": "plain", "counts": [1, 0], "efficiencies": ["0.6", "0.21"], "backgrounds": [1, 0]}


@pytest.fixture
def folder(run):
    shutil.copy(EXAMPLES / "mylimits.py", ".")
    Path("own.jsonl").write_text(f"{json.dumps(TIE)}\n{json.dumps(PLAIN)}\n")


def with_whole_weights(reweigh):
    """Whole numbers lose no tie, so this is exact for its own weights."""

    def limit(counts, efficiencies, backgrounds, weights, confidence):
        return MYLIMITS(counts, efficiencies, backgrounds, reweigh(weights), confidence)

    return limit


def test_own_cases_get_the_same_diagnosis():
    report = check(MYLIMITS, cases=[TIE, PLAIN])
    assert [result.verdict for result in report.results] == ["failed", "passed"]
    assert report.smallest.cause.startswith("ties lost")
    assert "Not tested" not in str(report)
    assert report.other_ordering is None


@pytest.mark.parametrize(
    "text",
    [
        "id,counts,efficiencies\nx,1 0,0.6 0.2\n",
        "channel,efficiency,count\nA,0.6,1\nB,0.2,0\n",
        "imax 2\njmax 0\nkmax 0\nbin a b\nobservation 1 0\nbin a b\nprocess s s\nprocess 0 0\n"
        "rate 0.6 0.2\n",
        json.dumps({**TIE, "format": 1, "method": "classical", "status": "finite", "value": "9"}),
    ],
)
def test_any_file_of_cases(text, tmp_path):
    (tmp_path / "cases").write_text(text)
    (result,) = check(MYLIMITS, cases=tmp_path / "cases").results
    assert (result.verdict, str(result.truth)[:7]) == ("failed", "5.06130")


def test_a_case_with_no_answer_is_named_and_not_passed(run, folder):
    bad = {"id": "negative", "counts": [-1], "efficiencies": [1]}
    Path("own.jsonl").write_text(f"{json.dumps(PLAIN)}\n{json.dumps(bad)}\n{{broken\n")
    said = run("check mylimits:upper_limit --cases own.jsonl", 2).stdout
    assert said.startswith("FAIL: of 3 cases, 1 passed")
    assert "negative: the count" in said
    assert "line-3: this is not valid JSON" in said


def test_random_cases_stay_near_and_find_the_tie():
    near = {**TIE, "efficiencies": ["0.6", "0.2003"]}
    assert check(MYLIMITS, cases=[near]).ok
    report = check(MYLIMITS, cases=[near], random=30, seed=1)
    assert len(report.results) == 31
    assert report.count("failed") > 1
    for result in report.results:
        efficiencies = list(map(Fraction, result.vector["efficiencies"]))
        assert math.isclose(sum(efficiencies), 0.8, rel_tol=0.3)
    assert report.to_json() == check(MYLIMITS, cases=[near], random=30, seed=1).to_json()


def test_known_failures_let_a_check_pass_from_the_first_day(run, folder):
    line = "check mylimits:upper_limit --cases own.jsonl"
    run(f"{line} --save-known known.txt", 1)
    assert Path("known.txt").read_text() == "tie\n"
    assert "1 more fail, as they are known to" in run(f"{line} --known known.txt").stdout
    Path("known.txt").write_text("tie  # floats\nplain\ngone\n")
    said = run(f"{line} --known known.txt").stdout
    assert "now pass, and can leave the list: plain" in said
    assert "not among these cases: gone" in said


def test_stored_results_for_own_cases():
    report = check({"tie": 5.06130260983787}, cases=[TIE, PLAIN])
    assert [result.answer.kind for result in report.results] == ["finite", "missing"]
    assert report.count("passed") == 1


def test_one_pytest_test_for_each_case(folder):
    Path("test_it.py").write_text(
        "from exactul import case_tests\nfrom mylimits import upper_limit\n"
        "test_new = case_tests(upper_limit, cases='own.jsonl')\n"
        "test_old = case_tests('mylimits:upper_limit', cases='own.jsonl', known=['tie'])\n"
    )
    command = [sys.executable, "-m", "pytest", "-v", "-p", "no:cacheprovider", "test_it.py"]
    said = subprocess.run(command, capture_output=True, text=True, errors="replace").stdout
    for line in ("new[tie] FAILED", "new[plain] PASSED", "old[tie] XFAIL", "cause: ties lost"):
        assert line in said


def test_broken_coverage_is_computed_and_its_command_shows_it(run, run_json, folder):
    found = run_json("check mylimits:upper_limit --cases own.jsonl", 1)["undercoverage"]
    assert (found["coverage"], found["rate"]) == ("0.854", "7.136")
    assert "is 0.854" in run(found["command"].removeprefix("exactul ")).stdout


def test_a_low_limit_that_still_covers_is_not_accused():
    """CLs over-covers, so it can be lowered as far as the classical limit."""

    def classical(n, b, confidence):
        return stats.gamma.ppf(confidence, n + 1) - b

    case = {"counts": [1], "efficiencies": [1], "backgrounds": [1], "method": "cls"}
    report = check(classical, cases=[case])
    assert (report.to_json()["too_low"], report.to_json()["breaks_coverage"]) == (1, 0)
    assert "broken" not in str(report)


@pytest.mark.parametrize(
    ("reweigh", "name"),
    [
        (lambda k: [round(1000 * x / (max(k) or 1)) for x in k], "with the largest as 1,000"),
        (lambda k: [int(100 * x / (sum(k) or 1)) for x in k], "down to whole numbers, with their"),
    ],
)
def test_rounded_weights_are_a_valid_ordering(reweigh, name):
    code = with_whole_weights(reweigh)
    choice = {"flags": ["tie-decimal", "near-tie-outside", "paper"]}
    report = check(code, **choice)
    (cause,) = report.to_json()["causes"]
    assert name in cause
    assert "different but valid ordering" in str(report)
    assert "broken" not in str(report)
    assert check(code, **choice, any_ordering=True).ok


def test_a_rare_rounding_is_found_on_request():
    code = with_whole_weights(lambda k: [max(1, round(4 * x / max(k))) for x in k])
    case = {"counts": [1, 0], "efficiencies": ["0.6", "0.21"]}
    assert not check(code, cases=[case]).ok
    report = check(code, cases=[case], any_ordering=True)
    assert report.ok
    assert "with the largest as 4" in str(report)


def test_lost_ties_are_no_ordering():
    report = check(MYLIMITS, cases=[TIE], any_ordering=True)
    assert not report.ok
    assert "No usual way of rounding" in str(report)


def test_feldman_cousins_code_that_stops_at_a_gap():
    def excess(signal, n, b, confidence):
        counts = np.arange(80)
        ranks = stats.poisson.pmf(counts, signal + b) / stats.poisson.pmf(counts, counts.clip(b))
        return stats.poisson.pmf(counts, signal + b)[ranks > ranks[n]].sum() - confidence

    def first_rejected(n, b, confidence):
        beyond = next(x for x in np.arange(0.01, 9, 0.01) if excess(x, n, b, confidence) >= 0)
        return 0, optimize.bisect(excess, beyond - 0.01, beyond, (n, b, confidence))

    assert 0.745 < first_rejected(0, 3.5, 0.9)[1] < 0.746
    case = {"counts": [0], "efficiencies": [1], "backgrounds": ["3.5"]}
    (result,) = check(first_rejected, cases=[case], method="fc").results
    assert "stops at a gap" in result.cause


def test_results_that_spell_out_their_cases_are_own_cases_too(run):
    report = run(f"check --results {EXAMPLES / 'printed.csv'} --absolute-tolerance 0.05", status=1)
    assert "eff-10: expected 4.0999694497" in report.stdout  # The paper's misprint.
    assert "Not tested" not in report.stdout
