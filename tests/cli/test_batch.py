import csv
import io
import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import count, islice
from pathlib import Path

import pytest

from exactul import batch
from exactul.files import batch_lines
from tests.support import load, needs_signals

ROWS = [row for row in load("limits") if not row["id"].startswith("large")]
MANY = [{**row, "id": f"{row['id']}-{copy}"} for copy in range(25) for row in ROWS]


def write(rows):
    keys = (
        "id",
        "counts",
        "efficiencies",
        "backgrounds",
        "weights",
        "confidence",
        "method",
        "digits",
    )
    Path("cases").write_text(
        "".join(json.dumps({key: row[key] for key in keys}) + "\n" for row in rows)
    )


def answers(records):
    return [(record["id"], record["status"], record["value"]) for record in records]


def saved():
    return answers(map(json.loads, Path("out").read_text().splitlines()))


def wait_for_lines(process, least):
    partial = Path("out.partial")
    while not (partial.exists() and partial.read_bytes().count(b"\n") >= least):
        assert process.poll() is None
        time.sleep(0.01)


def allow_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def start(*options):
    return subprocess.Popen(
        [sys.executable, "-m", "exactul", "batch", "cases", "-o", "out", *options],
        stderr=subprocess.PIPE,
        preexec_fn=None if os.name == "nt" else allow_interrupts,
    )


@pytest.mark.parametrize("jobs", [1, 2])
def test_records_come_in_order(run, jobs):
    write(MANY[:500])
    assert answers(
        map(json.loads, run(f"batch cases --jobs {jobs}").stdout.splitlines())
    ) == answers(MANY[:500])


def test_bad_cases_do_not_stop_the_rest(run):
    lines = [
        "{not json",
        '{"id": "bad", "counts": [-1], "efficiencies": [1]}',
        '{"id": "huge", "counts": [2e9], "efficiencies": [1]}',
        "[" * 5000,
        "",
        '{"id": 0.10, "note": {"k": [1e400]}, "counts": [0], "efficiencies": [1], "digits": 3}',
    ]
    result = run("batch -", 2, stdin="\n".join(lines))
    *errors, good = result.stdout.splitlines()
    assert [(e["id"], e["line"], "error" in e) for e in map(json.loads, errors)] == [
        (None, 1, True),
        ("bad", 2, True),
        ("huge", 3, True),
        (None, 4, True),
    ]
    assert good.startswith('{"format": 1, "id": 0.10, "note": {"k": [1e400]}')
    assert json.loads(good)["value"] == "2.30"
    assert "4 of 5 cases failed" in result.stderr


def test_each_broken_line_is_its_own_error(run):
    assert len(run("batch -", 2, stdin='{"id": 1,\n{"id": 2,\n').stdout.splitlines()) == 2


def test_options_override_each_case(run):
    write([row for row in ROWS if row["id"] == "table2-eff-10"])
    assert json.loads(run("batch cases --digits 3 --ordering or").stdout)["value"] == "3.89"
    assert run("batch cases --confidence 90", 2).stdout == ""


def test_python_batches_stream_through_any_executor():
    endless = ({"id": number, "counts": [0], "efficiencies": [1]} for number in count())
    with ThreadPoolExecutor(2) as pool:
        assert [record["id"] for record in islice(batch(endless, executor=pool), 300)] == list(
            range(300)
        )


@pytest.mark.parametrize("stop", [pytest.param("interrupt", marks=needs_signals), "kill"])
def test_a_stopped_run_resumes_without_redoing_anything(run, monkeypatch, stop):
    write(MANY)
    Path("out").write_text("an earlier good file")
    with start("--jobs", "2") as process:
        wait_for_lines(process, 50)
        if stop == "kill":
            process.kill()
        else:
            process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.communicate()[1]
    assert Path("out").read_text() == "an earlier good file"
    finished = Path("out.partial").read_bytes().count(b"\n")
    with Path("out.partial").open("a") as partial:
        partial.write('{"format": 1, "id": "cut off in the mid')
    solved = []
    solve = batch_lines.record_or_error
    monkeypatch.setattr(
        batch_lines, "record_or_error", lambda *case: solved.append(1) or solve(*case)
    )
    run("batch cases -o out --jobs 1")
    assert (saved(), len(solved)) == (answers(MANY), len(MANY) - finished)
    assert not Path("out.partial").exists()


def test_resuming_other_cases_is_refused(run):
    write(ROWS[:5])
    Path("out.partial").write_text(earlier := run("batch cases").stdout)
    write([{**ROWS[0], "confidence": "0.95"}])
    assert "--restart" in run("batch cases -o out", 2).stderr
    assert Path("out.partial").read_text() == earlier
    run("batch cases -o out --restart")
    assert len(saved()) == 1
    assert "replace the input" in run("batch cases -o cases", 2).stderr


def test_a_finished_output_can_be_extended(run):
    write(ROWS[:5])
    run("batch cases -o out")
    write(ROWS)
    assert "after 5 finished" in run("batch cases -o out --resume").stderr
    assert saved() == answers(ROWS)


@needs_signals
def test_a_dask_cluster_survives_a_dying_worker(run):
    distributed = pytest.importorskip("distributed")
    write(MANY)
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())
        with start("--scheduler", cluster.scheduler_address) as process:
            wait_for_lines(process, 20)
            os.kill(victim, signal.SIGKILL)
            assert Path("out.partial").exists()
            errors = process.communicate()[1]
    assert process.returncode == 0, errors
    assert saved() == answers(MANY)


def test_output_that_powershell_wrote_is_resumed(run):
    cases = [{"counts": [n], "efficiencies": [1], "digits": 4} for n in range(3)]
    Path("cases").write_text("\n".join(map(json.dumps, cases)))
    records = run("batch cases --jobs 1").stdout
    begun = "".join(records.splitlines(keepends=True)[:2]) + '{"format": 1, "cou'
    Path("out").write_bytes(begun.replace("\n", "\r\n").encode("utf-16"))
    assert "after 2 finished" in run("batch cases --jobs 1 -o out --resume").stderr
    assert Path("out").read_text() == records


def test_records_as_a_table(run):
    cases = [
        {"id": "=a", "counts": [0], "efficiencies": ["1/3"], "digits": 4},
        {"id": "b", "counts": [0, 0], "efficiencies": [0.5, 0.5], "method": "fc", "decimals": 2},
        {"id": "c", "counts": [-1], "efficiencies": [1]},
    ]
    Path("cases").write_text("\n".join(map(json.dumps, cases)))
    assert "add --format csv" in run("batch cases --jobs 1 -o one.csv", 2).stderr
    assert Path("one.csv").read_text().startswith('{"format": 1')
    run("batch cases --jobs 1 -o one.csv --format csv", 2)
    first, second, third = csv.DictReader(Path("one.csv").read_text().splitlines())
    assert (first["id"], first["efficiency_1_exact"], first["value"]) == ("'=a", "1/3", "6.908")
    assert (second["efficiency_2"], second["lower"], second["upper"]) == ("0.5", "0.00", "2.44")
    assert "count" in third["error"]
    assert not Path("one.csv.partial").exists()


def test_vectors_as_plain_numbers(run):
    rows = list(csv.DictReader(run("vectors --flag tie-decimal --plain").stdout.splitlines()))
    records = list(map(json.loads, run("vectors --flag tie-decimal").stdout.splitlines()))
    assert len(rows) == len(records) > 0
    for row, record in zip(rows, records, strict=True):
        given = [float(row[f"efficiency_{n + 1}"]) for n in range(int(row["channels"]))]
        assert given == [float(Fraction(each)) for each in record["efficiencies"]]
        assert row["value"] == (record["value"] or "NaN")


def test_python_takes_a_file_or_a_single_case(tmp_path):
    """With no event and no background, the limits are ln 10 and ln 20."""
    path = tmp_path / "cases.csv"
    path.write_text("id,n,CL,digits\na,0,90%,4\nb,x,90%,4\nc,0,95%,4\n")
    for source in (path, str(path), io.StringIO(path.read_text())):
        assert [record.get("value") for record in batch(source)] == ["2.303", None, "2.996"]
    (record,) = batch({"counts": [0], "efficiencies": [1], "digits": 4})
    assert record["value"] == "2.303"
