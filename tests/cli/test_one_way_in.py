"""Every command, against every key, from every source: it is used, refused or named."""

import json
import os
from pathlib import Path

import pytest
from click.testing import CliRunner

import exactul
from exactul.cli import main
from exactul.records.keys import INPUT_KEYS
from tests.support import INPUTS, PAPER

BASE = {
    "channels": ["A", "B"],
    "counts": [2, 1],
    "efficiencies": ["0.5", "0.25"],
    "backgrounds": ["0.6", "0.4"],
}
CHANGES = {
    "counts": {"counts": [3, 1]},
    "efficiencies": {"efficiencies": ["0.6", "0.2"]},
    "signals": {"signals": ["5", "2"]},
    "backgrounds": {"backgrounds": ["0.9", "0.1"]},
    "background_uncertainties": {"background_uncertainties": ["0.3", "0.2"]},
    "off_counts": {"off_counts": [3, 1], "off_scales": ["0.1", "0.1"]},
    "signal_uncertainty": {"signal_uncertainty": "0.3"},
    "signal_errors": {"signal_errors": ["0.1", "0.2"]},
    "factors": {"factors": [{"uncertainty": "0.5", "backgrounds": ["0.3", "0.4"]}]},
    "exposures": {"exposures": ["3", "40"]},
    "livetime": {"livetime": "7"},
    "ordering": {"ordering": "single"},
    "weights": {"weights": [1, 4]},
    "round_weights": {"weights": ["1.1", "3.7"], "round_weights": 1},
    "confidence": {"confidence": "0.95"},
    "method": {"method": "cls"},
    "digits": {"digits": 3},
    "decimals": {"decimals": 2},
    "side": {"side": "lower"},
    "rate": {"rate": "2"},
    "unknown": {"leakage": ["0.1", "0.2"]},
}
COMMANDS = {
    **{name: f"{name} FILE" for name in ("limit", "interval", "pvalue", "formula", "fragility")},
    "batch": "batch FILE --jobs 1",
    "coverage": "coverage FILE --rate 7",
    "expected": "expected FILE",
    "jumps": "jumps FILE --to 0.3,0.4",
    "scan": "scan rows.csv --observed FILE",
    "combine": "combine FILE other.json",
}
WORDS = {"off_counts": ("off_", "uncertaint"), "unknown": ("leakage",)}


def singular(key):
    return (
        key
        if key in ("digits", "decimals", "round_weights")
        else key.replace("ies", "y").removesuffix("s")
    )


def as_table(case):
    columns = [value if isinstance(value, list) else [value] * 2 for value in case.values()]
    return [
        list(map(singular, case)),
        *([str(cell) for cell in row] for row in zip(*columns, strict=True)),
    ]


SOURCES = {
    "json": json.dumps,
    "table": lambda case: "\n".join(map(",".join, as_table(case))),
    "transposed": lambda case: "\n".join(map(",".join, zip(*as_table(case), strict=True))),
    "options": json.dumps,
}


def outcome(command, source, change):
    case = {**BASE, "livetime": 1} if command == "combine" else BASE
    words = COMMANDS[command].replace("FILE", "case").split()
    if source == "options":
        for key, value in change.items():
            text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
            words += [f"--{key.replace('_', '-')}", text]
    else:
        case = {
            k: v
            for k, v in {**case, **change}.items()
            if k != "efficiencies" or "signals" not in change
        }
    Path("case").write_text(SOURCES[source](case))
    return CliRunner().invoke(main, words, catch_exceptions=False)


def test_the_matrix_has_every_key():
    assert {key for change in CHANGES.values() for key in change} >= {*INPUT_KEYS} - {"channels"}


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("command", COMMANDS)
def test_nothing_is_dropped(run, command, source):
    Path("rows.csv").write_text("amplitude,A,B\n1,0.5,0.3\n")
    Path("other.json").write_text('{"counts": [1], "efficiencies": [0.4], "livetime": 2}')
    plain = outcome(command, source, {})
    assert plain.exit_code == 0, plain.stderr
    for key, change in CHANGES.items():
        if (command, source, key) in (
            ("coverage", "options", "rate"),
            ("scan", "options", "signals"),
        ):
            continue  # These options are the command's own.
        if key == "factors" and source != "json":
            continue  # They are no list of numbers.
        changed = outcome(command, source, change)
        before = (
            outcome(command, source, {"weights": change["weights"]})
            if key == "round_weights"
            else plain
        )
        is_used = changed.exit_code == 0 and changed.stdout != before.stdout and key != "unknown"
        names = WORDS.get(
            key, (singular(key)[:-1], key.replace("_", "-"), "uncertaint" * ("unc" in key) or key)
        )
        is_told = any(name in changed.stderr for name in names) or changed.exit_code == 2
        is_told |= key == "counts" and "counts play no part" in changed.stdout
        assert is_used or is_told, (key, changed.output)


def test_options_change_only_the_channels_that_they_name(run_json):
    record = run_json("limit - --counts B=5 --efficiencies A=0.125", stdin=json.dumps(BASE))
    assert (record["counts"], record["efficiencies"]) == ([2, 5], ["1/8", "1/4"])


def test_combined_files_must_agree(run, run_json):
    for name, confidence in (("a", "0.9"), ("b", "0.95")):
        Path(name).write_text(json.dumps({**BASE, "confidence": confidence, "livetime": 1}))
    assert "disagree about the confidence" in run("combine a b", 2).stderr
    assert run_json("combine a b --confidence 0.99")["confidence"] == "99/100"


@pytest.mark.parametrize(("ordering", "weights"), [("and", "001001"), ("single", "101011")])
def test_and_and_single_apply_within_each_data_set(run_json, ordering, weights):
    Path("a").write_text("channel,efficiency,count\nA,0.3,1\nB,0.1,0\nA+B,0.5,0\n")
    Path("b").write_text("channel,efficiency,count\nA,0.1,1\nB,0.2,0\nA+B,0.5,1\n")
    assert run_json(f"combine a b --livetimes 1,1 --ordering {ordering}")["weights"] == [*weights]


@pytest.mark.parametrize(
    "line",
    [
        "limit --counts 9 --signals 4 --backgrounds 3.2+-0.4 --signal-uncertainty 10% --expected",
        "limit --counts 9 --efficiencies 1 --side lower --livetime 2",
        "interval --counts 1,2 --efficiencies 0.3,0.2 --livetime 3",
        "interval --counts 1 --signals 2 --backgrounds 3 --method fc-monotone",
        "pvalue --counts 9 --signals 4 --off-counts 3 --off-scales 1/2 --rate 1",
    ],
)
def test_a_command_reads_what_it_wrote(run, line):
    written = run(f"{line} --json").stdout
    again = run(
        f"{line.split()[0]} - --json{' --expected' * ('--expected' in line)}", stdin=written
    )
    assert (again.stdout, again.stderr) == (written, "")
    record = json.loads(written)
    record.pop("expected_limits", None)
    assert json.loads(run("batch -", stdin=written).stdout) == record


def test_scan_reads_what_tally_and_scan_wrote(run, run_json):
    Path("found.csv").write_text("snr,A,B\n1,1,0\n1,0,0\n2,1,1\n2,1,0\n")
    Path("events.csv").write_text("A,B\n1,0\n")
    run("tally found.csv --by snr --events events.csv -o rows.json")
    run("tally found.csv --by snr -o rows.csv")
    run("scan rows.json -o scan.json")
    direct = run_json("scan rows.csv --counts A=1")
    assert json.loads(Path("scan.json").read_text()) == direct == run_json("scan scan.json")


@pytest.mark.parametrize(
    "line",
    [
        "tally x.csv -o x.csv",
        "tally x.csv -o link.csv",
        "tally y.csv --events x.csv -o ./x.csv",
        "scan x.csv --counts 1 -o x.csv",
        "scan link.svg --counts 1 --plot link.svg",
    ],
)
def test_no_command_overwrites_its_input(run, line):
    for name in ("x.csv", "y.csv"):
        Path(name).write_text(text := "snr,A\n1,1\n2,0\n")
    for name in ("link.csv", "link.svg"):
        # On Windows a symbolic link takes a privilege.
        link = Path(name).hardlink_to if os.name == "nt" else Path(name).symlink_to
        link("x.csv")
    assert "would replace the input" in run(line, 2).stderr
    assert Path("x.csv").read_text() == text


def test_python_warns_of_the_total_that_the_command_refuses(run):
    path = INPUTS / "total.json"
    assert "is the sum of the other channels" in run(f"limit {path}", status=2).stderr
    experiment, counts = exactul.read_experiment_file(path)
    calls = [exactul.upper_limit, exactul.interval, exactul.pvalue, exactul.cumulative]
    for call in (*calls, exactul.lower_limit, lambda e, _: exactul.expected(e, 0, digits=2)):
        with pytest.warns(exactul.ExactulWarning, match="is the sum of the other channels"):
            call(experiment, counts)


def test_python_warns_of_a_confidence_that_looks_like_an_alpha():
    with pytest.warns(exactul.ExactulWarning, match="if that is α, give 0.95"):
        exactul.upper_limit(exactul.Experiment([1]), [0], confidence="5%")


def test_the_studies_take_an_experiment():
    start = exactul.Experiment(["3/5", "2/5"], ["0.1", "0.2"])
    end = exactul.Experiment(["9/11", "2/11"], ["0.1", "0.2"])
    loose = exactul.jumps(start.efficiencies, end.efficiencies, [1, 0], start.backgrounds, digits=4)
    assert exactul.jumps(start, end, [1, 0], digits=4) == loose
    with pytest.raises(exactul.InputError, match="differ in more than their efficiencies"):
        exactul.jumps(start, exactul.Experiment(end.efficiencies), [1, 0])
    with pytest.raises(exactul.InputError, match="has its own backgrounds"):
        exactul.jumps(start, end, [1, 0], [1, 1])

    found = exactul.jump_map([1, 1, 1], experiment=PAPER, least="1/5", digits=4)
    assert str(found.crossings[0].limit) == "5.681"

    shared = {"uncertainty": "0.5", "efficiencies": {"B": "0.1"}}
    own = exactul.Experiment({"B": "0.2", "A": "0.4"}, {"A": 1}, factors=[shared])
    table = exactul.EfficiencyTable("mass", [1], [{"A": "0.3", "B": "0.6"}])
    ((limit,),) = exactul.scan(table, {"A": 2}, experiment=own, digits=5).limits
    shared = {"uncertainty": "0.5", "efficiencies": {"B": "0.3"}}
    assert limit.experiment == exactul.Experiment(
        {"A": "0.3", "B": "0.6"}, [1, 0], factors=[shared]
    )
