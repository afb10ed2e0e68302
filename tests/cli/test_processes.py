"""The command as a process: its signals, pipes, encodings and imports."""

import errno
import json
import multiprocessing
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

from exactul.cli import code_options, main
from exactul.cli.app import COMMANDS
from exactul.runtime import output, workers
from tests.support import EXAMPLES, load, needs_signals

SLOW = {key: value for key, value in load("searches")[-1].items() if key != "source"}
CASE = {"counts": [1, 1], "efficiencies": ["0.3", "0.2"]}


def start(line, before="pass", **options):
    """With the usual signals, even under nohup or in the background, where some are ignored."""
    code = (
        "import sys, multiprocessing, signal; "
        "signal.signal(getattr(signal, 'SIGHUP', signal.SIGTERM), signal.SIG_DFL); "
        f"signal.signal(signal.SIGINT, signal.default_int_handler); {before}; "
        "from exactul.cli import main; main()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code, *line.split()], **pipes, **options)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def have_ended(processes):
    def has_ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return lambda: all(map(has_ended, processes))


def write_cases(*cases):
    Path("cases").write_text("".join(json.dumps(case) + "\n" for case in cases))


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_workers_do_not_outlive_a_killed_batch(run, method):
    write_cases(CASE, *[SLOW] * 20)
    with start("batch cases --jobs 2", f"multiprocessing.set_start_method({method!r})") as process:
        process.stdout.readline()
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    assert len(family) >= 2
    wait_until(have_ended(family))


@needs_signals
def test_an_early_interrupt_under_spawn_is_quiet(run):
    write_cases(*[SLOW] * 20)
    before = "multiprocessing.set_start_method('spawn')"
    with start("batch cases --jobs 2", before, start_new_session=True) as process:
        wait_until(lambda: len(psutil.Process(process.pid).children()) > 1)
        time.sleep(0.05)
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate()[1] == b"interrupted\n"


@needs_signals
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_looping_candidate_is_stopped_with_the_check(run, name):
    stop = signal.Signals[name]
    Path("loop.py").write_text("def f(*_):\n    open('began', 'w')\n    while True: pass\n")
    with start("check loop.py:f --timeout 100") as process:
        wait_until(Path("began").exists)
        family = psutil.Process(process.pid).children()
        process.send_signal(stop)
    assert process.returncode == -stop
    wait_until(have_ended(family))


def test_a_closed_pipe_is_not_a_wrong_value(run):
    write_cases(*[CASE] * 2000)
    with start("batch cases --jobs 1") as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""
    assert process.returncode == 141


@pytest.mark.parametrize("line", ["--help", "limit --help", "formula --counts 1 --efficiencies 1"])
def test_an_encoding_without_greek(line):
    shown, errors = start(line, env={**os.environ, "PYTHONIOENCODING": "cp1252"}).communicate()
    assert (b"lambda" in shown, b"\\u" in shown, errors) == (True, False, b"")


@pytest.mark.parametrize("line", ["--help", "verify --help", "tally --help"])
def test_light_commands_import_nothing_heavy(line):
    before = "import atexit; atexit.register(lambda: print(*sys.modules, file=sys.stderr))"
    loaded = start(line, before).communicate()[1].decode().split()
    assert "click" in loaded
    assert not {"sympy", "numpy", "mpmath", "rich", "exactul.regions"} & {*loaded}


def test_the_help_lists_each_command_as_it_describes_itself():
    for name, summary in (pair for group in COMMANDS.values() for pair in group.items()):
        assert main.commands[name].help.splitlines()[0] == summary


def test_resuming_tries_failed_cases_again(run):
    large = {key: value for key, value in load("searches")[0].items() if key != "source"}
    write_cases(CASE, {**large, "digits": 20}, CASE)
    run("batch cases -o out --budget 1000 --jobs 1", 2)
    run("batch cases -o out --resume --jobs 1")
    assert Path("out").read_text() == run("batch cases --jobs 1").stdout
    assert not Path("out.partial").exists()


def test_a_cluster_without_workers_and_then_without_a_scheduler(run):
    pytest.importorskip("distributed")
    write_cases(CASE)
    options = "--host 127.0.0.1 --port 0 --no-dashboard --dashboard-address 127.0.0.1:0"
    command = [
        sys.executable,
        "-m",
        "dask",
        "scheduler",
        *options.split(),
        "--scheduler-file",
        "at",
    ]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as scheduler:
        try:
            wait_until(lambda: Path("at").exists() and Path("at").read_text().endswith("}"))
            address = json.loads(Path("at").read_text())["address"]
            process = start(f"batch cases --scheduler {address}")
            assert b"no workers" in process.stderr.readline()
        finally:
            scheduler.kill()
    (line,) = process.communicate(timeout=60)[1].splitlines()
    assert (b"was lost" in line, process.returncode) == (True, 2)


def test_the_rules_of_windows(monkeypatch):
    monkeypatch.setattr(code_options, "os", Mock(name="os"))
    code_options.os.name = "nt"
    assert code_options.words_of(r'"C:\Program Files\my.exe" C:\data') == [
        r"C:\Program Files\my.exe",
        r"C:\data",
    ]
    monkeypatch.setattr(workers, "sys", Mock(platform="win32"))
    monkeypatch.setattr(workers.os, "sched_getaffinity", lambda _: range(128), raising=False)
    assert workers.available_cores() == 61
    monkeypatch.setattr(output, "sys", Mock(platform="win32"))
    assert output.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not output.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.csv"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and a POSIX shell")
@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("--help > /dev/full", 2),
        ("--version >&-", 2),
        ("nonsense 2> /dev/full", 2),
        ("tally injections.csv 2>&-", 2),
        ("limit --counts 0 --efficiencies 1 --json 2>&-", 0),
        ("verify - <&-", 2),
    ],
)
def test_a_stream_that_fails_ends_the_command_cleanly(line, status):
    command = f"{shlex.quote(sys.executable)} -m exactul {line}"
    done = subprocess.run(command, shell=True, cwd=EXAMPLES, capture_output=True, text=True)
    assert done.returncode == status
    assert "Traceback" not in done.stdout + done.stderr
