"""Small inputs that are easy to misread. Each gives the right value, or says why not."""

import shutil

import pandas as pd
import pytest

from exactul import Experiment, upper_limit
from tests.support import DATA

DRESSES = ("table.md", "table.tex", "transposed.csv", "short-headers.csv", "named-index.csv")
SCAN_TO_ZERO = "scan scan-to-zero.csv --counts 1,0 --backgrounds 25,3 --method cls --jumps"


@pytest.fixture(autouse=True)
def inputs(tmp_path):
    shutil.copytree(DATA / "inputs", tmp_path, dirs_exist_ok=True)


@pytest.mark.parametrize(
    ("line", "value"),
    [
        *((f"limit {name}", "8.74430") for name in (*DRESSES, "charges.csv", "clean.csv")),
        ("limit savetxt.txt --as-meant", "5.06130"),
        ("limit elevenths.csv --as-meant", "11.1349"),
        ("limit percent.ecsv", "874.430"),
        ("limit clean.csv --backgrounds A=0.6", "8.51810"),
        ("combine run1.json run2.json", "9.79814"),
        ("scan amplitudes.csv --observed observed-bins.csv", "1           5.06130"),
        (SCAN_TO_ZERO, "3.26347        3.17534"),
        ("fragility --counts 1,0 --efficiencies 0.5,0 --backgrounds 0,1", "limit is 6.11200"),
        ("fragility --counts 1,0 --efficiencies 0.6,0.21", "2.44% each"),
        (
            "limit --counts 1,0,0 --efficiencies 0,0.5,0.5 --backgrounds 1,0,0 "
            "--weights 1,0.00001234,0.00002345",
            "56032.2",
        ),
        ("limit --counts 1,0 --efficiencies 0,1 --backgrounds 3,0 --weights 1,1e-9", "1.09009"),
    ],
)
def test_answered_without_a_warning(run, line, value):
    result = run(f"{line} --digits 6")
    assert value in result.stdout
    assert not result.stderr


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("limit savetxt.txt", 0, "--as-meant"),
        ("limit elevenths.csv", 0, "float of 3/11"),
        ("limit grand-total.csv", 2, "'Grand Total' is the sum"),
        ("limit other-keys.json", 0, "'bkgs', 'confidence_level'"),
        ("limit ampersand.csv --ordering single", 0, "write 'A+B'"),
        ("scan amplitudes.csv --observed observed-expected.csv", 2, "'expected'"),
        ("scan amplitudes.csv --observed record.json", 0, "the weights in record.json"),
        ("scan amplitudes-total.csv --counts A=1", 2, "'total' is the sum"),
        *(
            (f"{command} disagree.json", 2, "disagree")
            for command in (
                "coverage --rate 1",
                "expected",
                "scan amplitudes.csv --observed",
                "jumps --to 1,0",
            )
        ),
        ("jumps or.json --to 0.7,0.2", 2, "EFF ordering"),
        ("check --results results-thousand.csv", 2, "could mean 1000"),
        ("limit --counts 1 --efficiencies 1.47", 2, "--signals"),
    ],
)
def test_the_cause_is_named(run, line, status, words):
    assert words in run(line, status).stderr


def test_counted_injections(run_json):
    assert run_json("tally injections-counted.csv")["efficiencies"] == ["1/5", "1/10", "1/2"]


def test_a_frame_of_counts():
    assert str(upper_limit(Experiment([0.3, 0.2]), pd.DataFrame([[5, 7]]), digits=6)) == "33.0574"


def test_the_jumps_of_a_cls_limit_are_not_cut_off(run_json):
    found = run_json("jumps --counts 1,0 --from 0.5,0.4 --to 0.5,0 --backgrounds 25,3 --method cls")
    assert [jump["ratio"] for jump in found["jumps"][:4]] == ["2:1", "3:1", "4:1", "5:1"]


def test_an_unbounded_mean(run_json):
    line = "expected --rate 1 --efficiencies 0 --backgrounds 1 --ordering or --confidence 1e-8"
    assert run_json(f"{line} --digits 1")["mean"] == "unbounded"
