import json
import os
import shlex
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

from exactul import Experiment, assert_agrees, check, upper_limit, vectors
from exactul.cli import main
from tests.checking.implementations import guarded_baseline, one_channel, with_bug
from tests.support import EXAMPLES

# Each bug, a flag that must catch it, and the cause that the report must name first.
BUGS = {
    "binary weights": ("tie-decimal", "ties lost"),
    "< for ≤": ("tie-binary", "< for ≤"),
    "loose ties": ("near-tie-outside", "a near-tie was taken for a tie"),
    "margin": ("near-tie-inside", ""),
    "no background": ("background", "background ignored"),
    "empty as 0": ("empty", "empty reported as 0"),
    "assumes EFF": ("other-weights", "weights ignored"),
    "swapped confidence": ("paper", "α and 1 − α swapped"),
    "unbounded as a number": ("unbounded", "unbounded reported as a number"),
    "absolute tolerance": ("tiny-limit", "too few digits"),
    "no factorial": ("paper", ""),
    "veto in exponent": ("zero-weight", ""),
    "drops silent channels": ("zero-efficiency", ""),
    "tolerant emptiness": ("barely-empty", ""),
    "tiny is zero": ("barely-unbounded", ""),
    "fixed bracket": ("huge-limit", "the candidate crashed"),
    "capped sum": ("high-counts", ""),
    "six channels": ("many-channels", ""),
}


def test_the_implementation_without_bugs_passes():
    assert assert_agrees(with_bug(None), flags=["small"]).count("passed") > 300


@pytest.mark.parametrize("bug", BUGS)
def test_each_planted_bug_is_caught(bug):
    flag, cause = BUGS[bug]
    report = check(with_bug(bug), flags=[flag], without=["large"]).to_json()
    assert report["flags"][flag]["failed"]
    assert next(iter(report["causes"])).startswith(cause)


def test_the_baseline_is_caught_losing_ties():
    report = check(guarded_baseline).to_json()
    (cause,) = report["causes"]
    assert cause.startswith("ties lost")
    assert report["too_low"] == report["failed"] > 20
    assert report["skipped"]
    with pytest.raises(AssertionError, match="Too low in"):
        assert_agrees(guarded_baseline, flags=["tie-decimal"])


def test_the_tie_range_forgives_lost_ties_but_not_a_lost_observation():
    assert check(
        with_bug("binary weights"), flags=["tie-decimal"], without=["large"], tie_range=True
    ).ok
    assert not check(with_bug("< for ≤"), flags=["tie-binary"], tie_range=True).ok


def test_scipy_passes_the_cases_that_it_takes():
    report = check(one_channel)
    assert report.ok
    assert report.count("passed") > 50 < report.count("skipped")


def test_a_random_failure_is_shrunk_to_a_command(run_json):
    smallest = check(with_bug("no background"), random=20, seed=3).to_json()["smallest"]
    record = run_json(smallest["command"].removeprefix("exactul ") + " --digits 30")
    assert (record["counts"], record["value"]) == ([0], smallest["expected"])


def test_exact_mode_passes_fractions_and_excuses_nothing():
    def exact(counts, efficiencies, backgrounds, weights, confidence):
        assert isinstance(confidence, Fraction)
        return upper_limit(Experiment(efficiencies, backgrounds), counts, weights, confidence, 28)

    def rounding(counts, *numbers):
        return with_bug(None)(counts, *([*map(float, n)] for n in numbers[:3]), float(numbers[3]))

    assert check(exact, flags=["beyond-double"], exact=True, tolerance="1e-25").ok
    assert check(rounding, flags=["near-tie-outside"]).count("excused")
    assert not check(rounding, flags=["near-tie-outside"], exact=True).ok


def test_cls_is_checked_only_on_request():
    assert not any("cls" in result.vector["flags"] for result in check(one_channel).results)
    report = check(with_bug(None), method="cls", without=["high-counts"]).to_json()
    assert report["flags"]["cls"]["cases"] == report["cases"]
    assert "the classical limit was computed instead" in report["causes"]


def test_a_hang_in_this_process_is_stopped():
    def hangs(*_):
        while True:
            pass

    assert check(hangs, random=2, timeout="0.05").to_json()["causes"] == {
        "the candidate did not answer in time": 2
    }


UNRULY = """
import math, os, time
def limit(counts, efficiencies, backgrounds, weights, confidence):
    print("chatter")
    if any(backgrounds) or len(counts) > 1 or confidence != 0.9: raise NotImplementedError
    if counts == [20]: os._exit(7)
    if counts == [100]: time.sleep(600)
    if counts == [171]: return "large"
    if counts == [750]: raise SystemExit
    if counts == [0]: return math.log(10) / efficiencies[0]
    raise NotImplementedError
def nothing(*_): raise NotImplementedError
"""


def test_crashes_hangs_and_garbage_fail_only_their_own_case(run_json):
    Path("unruly.py").write_text(UNRULY)
    report = run_json("check unruly:limit --timeout 2", 1)
    failures = {failure["id"]: failure["got"].partition(":")[0] for failure in report["failures"]}
    assert failures == {
        "count-20": "crash",
        "count-100": "hang",
        "count-171": "garbage",
        "count-750": "crash",
    }
    assert report["passed"] > 1


def test_skipping_everything_is_no_pass(run):
    Path("unruly.py").write_text(UNRULY)
    assert "No case passed" in run("check unruly.py:nothing", 1).stdout
    assert "no attribute" in run("check unruly:absent", 2).stderr
    assert "cannot start" in run("check --program ./absent", 2).stderr


@pytest.mark.parametrize(
    "body",
    [
        "for line in sys.stdin: print(ANSWERS[json.loads(line)['id']], flush=True)",
        "for line in sys.stdin.readlines(): print(ANSWERS[json.loads(line)['id']])",
        "case = json.loads(input()); "
        "print(json.dumps({'id': case['id'], 'value': ANSWERS[case['id']]}))",
    ],
)
def test_programs_of_several_habits(run_json, body):
    answers = {v["id"]: v["value"] or v["status"] for v in vectors(random=8)}
    Path("program.py").write_text(f"import json, sys\nANSWERS = {answers}\n{body}")
    command = shlex.quote(f'"{sys.executable}" program.py')
    assert run_json(f"check --program {command} --random 8 --timeout 2")["passed"] == 8


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_c_example(run_json):
    subprocess.run(["cc", "-O2", "-o", "limit", EXAMPLES / "limit.c", "-lm"], check=True)
    assert run_json("check --program ./limit --flag small")["passed"] > 300


def test_result_files(run, run_json):
    rows = [
        (v["id"], v["value"] or {"empty": "NaN", "unbounded": "Inf"}[v["status"]])
        for v in vectors(flags=["paper"])
    ]
    table = "ID;Value\n" + "".join(f"{name};{value.replace('.', ',')}\n" for name, value in rows)
    assert run_json("check --results - --flag paper", stdin=table)["passed"] == len(rows)
    lines = [json.dumps({"id": name, "value": float(value)}) for name, value in rows]
    assert run_json("check - --flag paper", stdin="\n".join(lines))["passed"] == len(rows)
    short = run_json("check - --flag paper", 1, stdin="\n".join(lines[1:]))
    assert short["causes"] == {"the file has no result for the case": 1}
    assert "repeated" in run("check -", 2, stdin="\n".join(lines * 2)).stderr
    assert "not a vector's" in run("check -", 2, stdin="id,value\nmine,1\n").stderr
    assert run_json("check -", stdin=run("vectors --format csv").stdout)["ok"]


@cache
def all_vectors(form):
    return CliRunner().invoke(main, ["vectors", "--all", "--format", form]).stdout


@pytest.mark.parametrize("method", ["lower", "central", "fc", "pvalue"])
@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_records_of_every_method_are_results(run_json, method, form):
    records = all_vectors(form)
    report = run_json(f"check - --method {method}", stdin=records)
    assert report["passed"] == len(vectors(method=method)) > 30
    assert "were not checked" in report["notes"][0]


def test_pandas_writes_nan_as_an_empty_cell(run_json):
    values = {v["id"]: float(v["value"] or "nan") for v in vectors(flags=["paper"])}
    series = pd.Series(values, name="value").rename_axis("id")
    assert f",{os.linesep}" in series.to_csv()
    assert run_json("check - --flag paper", stdin=series.to_csv())["passed"] == len(values)
    for results in (series, series.to_frame(), series.reset_index()):
        assert check(results, flags=["paper"]).count("passed") == len(values)


def test_results_that_were_stored_for_fewer_vectors_still_pass():
    results = {v["id"]: v["value"] or v["status"] for v in vectors()}
    report = check(dict(list(results.items())[:409]))
    assert report.ok and "later ones have none" in str(report)
    assert not check(dict(list(results.items())[:420])).ok


def test_a_result_file_may_bring_its_own_cases(run_json):
    row = '{"counts": [1, 0], "efficiencies": [0.6, 0.2], "value": 5.011859575807467}'
    (cause,) = run_json("check -", 1, stdin=row)["causes"]
    assert cause.startswith("ties lost")


def test_a_hang_is_stopped_where_there_is_no_signal():
    """As on Windows."""

    def loops(*_):
        while True:
            pass

    with ThreadPoolExecutor(1) as pool:
        report = pool.submit(check, loops, random=1, timeout="0.05").result()
    assert report.results[0].answer.kind == "hang"
