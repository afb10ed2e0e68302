import json
import math
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from exactul import read_table
from exactul.runtime.output import replacing
from tests import oracle
from tests.support import PAPER, load

PAPER_OPTIONS = "--efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3"
VALUES = {row["id"]: row["value"] for row in load("limits")}
TABLE = "channel,efficiency,count,background\nA,0.345,1,1/3\nB,0.175,1,1/3\nA+B,0.480,1,1/3\n"


def test_the_record_is_the_documented_one(run):
    assert run("limit --counts 1,0 --efficiencies 0.6,0.2 --digits 6 --json").stdout == (
        '{"format": 1, "counts": [1, 0], "efficiencies": ["3/5", "1/5"], '
        '"backgrounds": ["0", "0"], "weights": ["3/5", "1/5"], "confidence": "9/10", '
        '"method": "classical", "digits": 6, '
        '"status": "finite", "value": "5.06130", "enclosure": ["5.061295", "5.061305"]}\n'
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--counts 1,0 --efficiencies 0.6,0.2", "tie with (0, 3)"),
        ("--counts 0 --efficiencies 1 --backgrounds 3", "must be chosen before seeing the counts"),
        ("--counts 0,0 --efficiencies A=0.5,B=0.5 --ordering AND", "there is no such channel"),
        ("--counts 0 --efficiencies 1 --livetime 10 --digits 4", "0.2303 per unit of time"),
        ("--counts 0 --efficiencies 1 --channels [red]x[/red]", "[red]x[/red] 1 0"),
    ],
)
def test_limit_explains(run, options, words):
    assert words in " ".join(run(f"limit {options}").stdout.split())


def test_no_tie_is_claimed_where_there_is_none(run):
    assert "sits on a tie" not in run("limit --counts 1,0 --efficiencies 0.6,0.21").stdout


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("limit --counts 1,0", 2),
        ("limit absent.csv", 2),
        ("limit .", 2),
        ("limit --counts 1 --efficiencies 1 --confidence 90", 2),
        ("limit --counts 1, --efficiencies 1,0", 2),
        ("limit --counts 1 --efficiencies 1 --ordering or --weights 1", 2),
        ("limit --counts A=1,0 --efficiencies 1,0", 2),
        ("limit --counts 1 --efficiencies 1e-999999999", 3),
        ("limit --counts 1 --efficiencies 1 --digits 1e9", 3),
        ("interval --counts 1 --efficiencies 1 --method feldman-cousins", 2),
        ("formula --counts 1e6 --efficiencies 1", 3),
        ("coverage --rate -1 --efficiencies 1", 2),
        ("coverage --rate 1 --efficiencies 1 --plot x.png", 2),
        ("expected --rate 0:1:0.1 --efficiencies 1", 2),
        (f"expected --rate 1e13 {PAPER_OPTIONS}", 3),
        ("jumps --counts 1 --from 1 --to 1 --plot x.gif", 2),
        ("vectors --seed 1", 2),
        ("vectors -o absent/v.csv", 2),
        ("check", 2),
    ],
)
def test_a_fault_is_one_message_and_no_result(run, line, status):
    result = run(line, status)
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_warnings_stay_out_of_the_result(run):
    result = run("limit --counts 0,0 --efficiencies 0.8,0.7 --json")
    assert json.loads(result.stdout)["status"] == "finite"
    assert result.stderr.startswith("warning: the efficiencies sum to more than 1")


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ("", "background-eff"),
        ("--ordering single", "background-single"),
        ("--method CLs", "cls-three-channels"),
        ("--channels A+B,B,A --weights 1,0,0", "background-and"),
        ("--counts A=2,B=0 --backgrounds 0,0,0 --confidence 0.9999997133", "five-sigma"),
    ],
)
def test_options_override_a_table_or_a_record(run, run_json, options, name):
    record = run("limit - --json", stdin=TABLE).stdout
    for text in (TABLE, record):
        assert run_json(f"limit - --digits 30 {options}", stdin=text)["value"] == VALUES[name]


@pytest.mark.parametrize(
    "command",
    ["interval", "formula", "fragility", "coverage --rate 4", "expected --rate 1 --ordering or"],
)
def test_every_command_takes_a_file(run, command):
    counts = "" if "rate" in command else "--counts 1,1,1"
    assert (
        run(f"{command} -", stdin=TABLE).stdout.removesuffix(
            "The observed counts play no part in this.\n"
        )
        == run(f"{command} {counts} {PAPER_OPTIONS} --channels A,B,A+B").stdout
    )


def test_interval(run_json):
    result = run_json("interval --counts 3 --efficiencies 1 --confidence 0.682689492 --digits 4")
    assert (result["lower"], result["upper"]) == ("1.367", "5.918")
    assert run_json("interval --counts 0 --efficiencies 1")["lower"] == "0"


@pytest.mark.parametrize("counts", ["1,1,1", "0,0,0"])
def test_the_python_formula_runs(run, counts):
    namespace = {}
    exec(
        run(f"formula --counts {counts} {PAPER_OPTIONS} --format python --symbols all").stdout,
        namespace,
    )
    outcomes = oracle.region(PAPER.efficiencies, [int(n) for n in counts.split(",")])
    truth = oracle.probability(outcomes, PAPER.efficiencies, PAPER.backgrounds, 2)
    assert namespace["C"](2, 1 / 3, 1 / 3, 1 / 3, 0.345, 0.175, 0.48) == pytest.approx(float(truth))


def test_a_long_python_formula_does_not_overflow(run):
    namespace = {}
    exec(
        run("formula --counts 250 --efficiencies 1 --backgrounds 231.7 --format python").stdout,
        namespace,
    )
    assert namespace["C"](float(VALUES["large-count"])) == pytest.approx(0.05)


def test_names_stay_out_of_latex(run):
    latex = run(
        r"formula --counts 0,0 --efficiencies 0.5,0.5 --channels '\input{x},a_b' "
        "--symbols efficiencies --format latex"
    ).stdout
    assert latex == "C(\\lambda) = e^{- \\lambda \\left(\\epsilon_{2} + \\epsilon_{1}\\right)}\n"


@pytest.mark.parametrize("row", load("jumps"))
def test_jumps(run_json, row):
    options = " ".join(
        f"--{key} {','.join(map(str, row[key]))}" for key in ("counts", "from", "to")
    )
    found = run_json(f"jumps {options}")["jumps"]
    assert [{key: jump[key] for key in ("t", "left", "at", "right")} for jump in found] == row[
        "jumps"
    ]
    assert len(run_json(f"jumps {options} --largest 1")["jumps"]) == 1


def test_jumps_say_what_they_left_out(run, run_json):
    line = "jumps --counts 1,0 --from 1/2,0 --to 1/2,1/2"
    assert "less than 1e-9" in run(line).stdout
    first, *_, last = run_json(line)["jumps"]
    assert (first["t"], first["left"], last["t"]) == ("0", None, "1/2")


def test_ensembles(run_json):
    assert run_json(f"coverage --rate 4 {PAPER_OPTIONS} --digits 10")["coverage"] == "0.9107446784"
    assert run_json(f"expected --rate 0.5 {PAPER_OPTIONS}")["mean"] == "3.12595"
    results = run_json(f"expected --rate 0:1:3 {PAPER_OPTIONS} --ordering or --ordering eff")[
        "results"
    ]
    assert [r["mean"] for r in results if r["rate"] == "1/2"] == ["3.54569", "3.12595"]


def test_scan(run, run_json):
    Path("table.csv").write_text("rho,A,B\n0,0,0\n1,3/5,2/5\n2,2/3,1/3\n")
    Path("observed.csv").write_text("channel,count\nB,0\nA,1\n")
    rows = run_json("scan table.csv --observed observed.csv --ordering eff,single --digits 30")[
        "rows"
    ]
    assert rows[0]["limits"] == {"eff": "unbounded", "single": "unbounded"}
    assert rows[2]["limits"] == {
        "eff": VALUES["table2-eff-10"],
        "single": VALUES["table2-single-10"],
    }
    Path("out.csv").write_text(
        run("scan table.csv --counts 1,0 --jumps --digits 3 --format csv").stdout
    )
    assert [(row["rho"], row["eff"], row["jump left"]) for row in read_table("out.csv")][2:] == [
        ("2", "4.10", ""),
        ("0", "", ""),
        ("2", "", "3.89"),
    ]


def test_combine_reports_the_rate(run, run_json):
    Path("a.csv").write_text("efficiency,count\n1,1\n")
    Path("b.csv").write_text("efficiency,count\n1,0\n")
    record = run_json("combine a.csv b.csv --livetimes 200,100 --digits 30")
    assert (record["value"], record["channels"]) == (VALUES["table2-eff-10"], ["a", "b"])
    assert math.isclose(float(record["rate"]), 4.09996944972591776 / 300)
    assert "1 of 1" in run("verify -", stdin=json.dumps(record)).stdout
    assert "twice" in run("combine a.csv a.csv --livetimes 1,1", 2).stderr


def test_a_failed_write_keeps_the_good_file(tmp_path):
    (tmp_path / "good").write_text("good")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "good") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["good"]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no terminals to open")
def test_long_work_shows_progress_and_stops_on_ctrl_c():
    terminal, child_end = os.openpty()
    command = [
        sys.executable,
        "-m",
        "exactul",
        "limit",
        "--counts",
        "1e8",
        "--efficiencies",
        "1",
        "--evaluator=recursion",
        "--budget",
        "1e12",
    ]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=child_end,
        env={**os.environ, "TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(child_end)
        shown = b""
        while b"recursion" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        while b"interrupted" not in shown:
            shown += os.read(terminal, 4096)
        assert (process.wait(), process.stdout.read()) == (130, b"")
    os.close(terminal)
    assert b"Traceback" not in shown
