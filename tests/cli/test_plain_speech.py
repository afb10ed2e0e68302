"""Correct use is quiet, shows what was read, and says only what matters."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("command", ["limit", "interval", "pvalue"])
def test_one_channel_needs_no_efficiency(run, run_json, command):
    line = f"{command} --counts 3 --backgrounds 1.2 --digits 5"
    result = run(line)
    assert "taken as 1" in result.stdout and not result.stderr
    assert run_json(line) == run_json(f"{line} --efficiencies 1")
    assert "no efficiencies" in run(f"{command} --counts 3,1", 2).stderr


def test_what_was_read_is_shown(run):
    text = run("limit --counts A=3,B=0 --signals A=2,B=1/3 --backgrounds 1.5+-0.5,2").stdout
    rows = [line.split() for line in text.splitlines()]
    assert ["channel", "signal", "background", "error", "count", "weight"] in rows
    assert ["A", "2", "1.5", "0.5", "3", "2"] in rows
    ones = ",".join("1" * 40)
    text = run(f"limit --counts {ones} --signals {ones} --digits 3").stdout
    assert "(29 more)" in text and len(text.splitlines()) < 25


def test_a_tie_is_mentioned_only_if_it_moves_a_digit(run):
    # Without the outcome (0, 7), the limit is 4.9070031 for 4.9070035.
    line = "limit --counts 1,0 --efficiencies 0.7,0.1 --digits"
    assert "tie" not in run(f"{line} 5").stdout
    assert "tie with (0, 7)" in run(f"{line} 8").stdout


def test_the_hint_comes_first_whatever_the_counts(run):
    for counts in ("0,0", "120,9"):
        text = run(f"limit --counts {counts} --signals 5,3 --backgrounds 100,1 --digits 3").stdout
        assert text.splitlines()[1].startswith("--ordering llr")
    assert "llr" not in run("limit --counts 1,0 --efficiencies 0.9,0.001").stdout


def test_confidences(run, run_json):
    assert run_json("limit --counts 0 --cl 95%") == run_json("limit --counts 0 --confidence 0.95")
    assert "if that is α, give 0.95" in run("limit --counts 0 --cl 0.05").stderr


def test_text_is_not_written_as_a_workbook(run):
    assert ".csv" in run("vectors --format csv -o out.xlsx", 2).stderr
    assert not Path("out.xlsx").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a limit on the size of files")
def test_a_full_disk_is_an_error_even_unbuffered(tmp_path):
    command = f"trap '' XFSZ; ulimit -f 1; {sys.executable} -B -u -m exactul vectors > out"
    result = subprocess.run(["bash", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)


def test_ctrl_c_while_starting():
    code = (
        "import sys, exactul.__main__ as entry\n"
        "class Interrupting:\n"
        "    def find_spec(self, name, *_):\n"
        "        if name == 'click': raise KeyboardInterrupt\n"
        "sys.meta_path.insert(0, Interrupting())\n"
        "entry.run()"
    )
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (130, "")


SIDEBAND_TABLE = "table --vary count=0:1 --off-counts 1 --off-scales 0.1 --digits 3"


@pytest.mark.parametrize(
    ("line", "true", "false"),
    [
        ("limit --counts 0 --backgrounds 2.3 --decimals 1", "0 to these places", "Any higher"),
        ("interval --counts 0 --backgrounds 2.99 --decimals 1", "0 to these places", "Each end"),
        ("limit --counts 0 --backgrounds 3 --ordering lhc", "however small", "with no signal,"),
        ("interval --counts 3 --signals 0 --method fc", "no channel can see", "has weight"),
        ("interval --counts 1,1 --signals A=1,B=1 --ordering and", "AND counts only", "has weight"),
        (
            "fragility --counts 1,0 --efficiencies 0.6,0.3 --within 1% --decimals 0",
            "To these digits",
            "No jump",
        ),
        (SIDEBAND_TABLE, "Over repeated sidebands", "background 0"),
        (f"{SIDEBAND_TABLE} --method pvalue", "averaged over", "coverage"),
    ],
)
def test_a_closing_sentence_suits_its_method(run, line, true, false):
    text = " ".join(run(line).stdout.split())
    assert true in text
    assert false not in text
