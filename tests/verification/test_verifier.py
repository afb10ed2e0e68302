import ast
import json
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from exactul import Experiment, to_record, upper_limit, verifier
from tests.support import DATA, cases, load

# The values come from the independent reference data, not from the solver.
TIE = {
    "format": 1,
    "counts": [1, 0],
    "efficiencies": ["3/5", "1/5"],
    "backgrounds": ["0", "0"],
    "weights": ["3/5", "1/5"],
    "confidence": "9/10",
    "method": "classical",
    "digits": 6,
    "status": "finite",
    "value": "5.06130",
    "enclosure": ["5.061295", "5.061305"],
}
NO_VALUE = {"value": None, "enclosure": None}


def status_of(record):
    return next(verifier.verdicts([(1, record)]))[1]


@pytest.mark.parametrize("row", load("limits"), ids=lambda row: row["id"])
def test_independent_values_are_proved(row):
    assert status_of({**row, "format": 1, "enclosure": row["value"] and ["0", "1e9"]}) == 0


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({}, 0),
        ({"enclosure": ["5.0613026", "5.0613027"]}, 0),
        ({"livetime": "2", "rate": "2.53065"}, 0),
        ({"value": "5.06131"}, 1),
        ({"value": "5.06129", "enclosure": ["5.061285", "5.061295"]}, 1),
        ({"value": "5.01186", "enclosure": ["5", "6"]}, 1),
        ({"value": "5.0613"}, 1),
        ({"value": "-5.06130"}, 1),
        ({"value": None}, 1),
        ({"digits": 7}, 1),
        ({"digits": 7, "value": "5.061302"}, 1),
        ({"enclosure": ["5.061303", "5.061305"]}, 1),
        ({"enclosure": ["5.061295", "5.061302"]}, 1),
        ({"enclosure": ["5.061305", "5.061295"]}, 1),
        ({"enclosure": None}, 1),
        ({"status": "empty", **NO_VALUE}, 1),
        ({"status": "unbounded", **NO_VALUE}, 1),
        ({"counts": [0, 2]}, 1),
        ({"efficiencies": ["3/5", "1/4"]}, 1),
        ({"weights": ["3/5", "0.2000000000000000000000001"]}, 1),
        ({"backgrounds": ["0", "1/1000"]}, 1),
        ({"backgrounds": ["9", "0"]}, 1),
        ({"backgrounds": ["9", "0"], "status": "empty"}, 1),
        ({"backgrounds": ["9", "0"], "status": "empty", "method": "cls", **NO_VALUE}, 1),
        ({"confidence": "0.95"}, 1),
        ({"livetime": "2", "rate": "2.53066"}, 1),
        ({"ordering": "eff"}, 0),
        ({"ordering": "or"}, 1),
        ({"ordering": "and", "channels": ["A", "A+B"]}, 1),
        ({"ordering": "single", "channels": ["A", "B"]}, 1),
        ({"ordering": [3, 2]}, 1),
        ({"ordering": "llr"}, 3),
        ({"round_weights": 1}, 3),
        ({"side": "lower"}, 2),
        ({"side": "both"}, 2),
        ({"signal_uncertainty": "0.1"}, 2),
        ({"signals": ["3", "1"]}, 2),
        ({"Rate": "9.99999", "livetime": "2"}, 2),
        ({"channels": ["A"]}, 2),
        ({"digits": "1e5000"}, 3),
        ({"format": 2}, 2),
        ({"method": "bayes"}, 2),
        ({"counts": [1]}, 2),
        ({"counts": ["1.5", 0]}, 2),
        ({"weights": ["-1", "1"]}, 2),
        ({"value": "NaN"}, 2),
        ({"confidence": "1/0"}, 2),
        ({"confidence": "1e-999999999"}, 3),
    ],
)
def test_altered_records(change, status):
    assert status_of({**TIE, **change}) == status


@given(
    cases(),
    st.sampled_from([1, 2, 7, 40]),
    st.sampled_from(["classical", "cls"]),
    st.sampled_from([-1, 1]),
)
def test_the_last_digit_is_checked(case, digits, method, step):
    record = to_record(case.limit(digits, method=method))
    assert status_of(record) == 0
    if record["value"]:
        _, figures, exponent = Decimal(record["value"]).as_tuple()
        altered = f"{int(''.join(map(str, figures))) + step}e{exponent}"
        assert status_of({**record, "value": altered}) == 1


def test_a_record_beyond_reach_is_not_passed(monkeypatch):
    monkeypatch.setattr(verifier, "MOST_PRODUCTS", 1000)
    assert status_of(to_record(upper_limit(Experiment(["0.3", "0.2", "0.41"]), [30, 20, 40]))) == 3


HOME = Path(verifier.__file__)


@pytest.mark.parametrize(
    "path", [HOME, *sorted(HOME.parent.glob("verification/*.py"))], ids=lambda path: path.name
)
def test_it_imports_only_the_standard_library_and_itself(path):
    tree = ast.parse(path.read_text())
    imports = [n for n in ast.walk(tree) if isinstance(n, ast.ImportFrom)]
    assert all((n.module or n.names[0].name) == "verifier" for n in imports if n.level > 1)
    assert path != HOME or not any(n.level for n in imports)
    modules = [n.module for n in imports if not n.level]
    modules += [
        alias.name for n in ast.walk(tree) if isinstance(n, ast.Import) for alias in n.names
    ]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names


@pytest.mark.parametrize(
    ("text", "status", "words"),
    [
        (json.dumps(TIE, indent=1), 0, "1 of 1 records proved"),
        (f"{json.dumps(TIE)}\n\n{json.dumps({**TIE, 'value': '5.06131'})}\n{{", 1, "line 3: WRONG"),
        (f"{json.dumps(TIE)}\nrubbish", 2, "line 2: not a record"),
        ("\n", 2, "no records"),
    ],
)
def test_a_copy_runs_alone(tmp_path, run, text, status, words):
    shutil.copy(verifier.__file__, tmp_path)
    (tmp_path / "records").write_text(text)
    command = [sys.executable, "-I", "-S", "verifier.py", "records"]
    alone = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert alone.returncode == status
    assert words in alone.stdout + alone.stderr
    assert words in run("verify records", status).output


@pytest.mark.parametrize("name", ["false-ordering.json", "false-rate.csv", "false-percent.csv"])
def test_false_files_are_wrong(run, name):
    assert "WRONG" in run("verify -", 1, stdin=(DATA / "inputs" / name).read_text()).stdout


@pytest.mark.parametrize(
    ("ordering", "weights", "status"),
    [
        ("and", [0, 0, 1], 0),
        ("single", [0, 1, 1], 0),
        ("single", [1, 0, 1], 1),
        ("and", [1, 1, 1], 1),
    ],
)
def test_a_named_ordering_must_give_the_weights(ordering, weights, status):
    experiment = Experiment({"A": "0.1", "B": "0.2", "A+B": "0.5"})
    record = to_record(upper_limit(experiment, [1, 0, 1], weights, digits=3))
    assert status_of({**record, "ordering": ordering}) == status


@pytest.mark.parametrize(
    ("change", "status"),
    [
        ({"status": "empty"}, 1),
        ({"confidence": "1"}, 2),
        ({"method": "cls", "efficiencies": [0, 0], "status": "unbounded", **NO_VALUE}, 0),
        ({"format": 4}, 2),
        ({"format": 3}, 2),
        ({"livetime": 0}, 2),
        ({"lower": "1"}, 2),
        ({"expected_limits": {"median": "1", "band68": ["1", "1"], "band95": ["1", "1"]}}, 1),
        ({"Confidence": "high"}, 2),
        ({"95": 1, "mu limit": 1}, 2),
        ({"digits": 10**6}, 3),
    ],
)
def test_more_altered_records(change, status):
    assert status_of({**TIE, **change}) == status


def test_the_command_names_lines_and_ranks_faults(tmp_path, capsys):
    false = json.dumps({**TIE, "value": "5.06131"})
    beyond = json.dumps({**TIE, "ordering": "llr"})
    path = tmp_path / "records"
    height = len(json.dumps(TIE, indent=1).splitlines())
    for lines, status, words in [
        (
            ["", json.dumps(TIE, indent=1), "", false, "rubbish", beyond],
            1,
            f"line {height + 3}: WRONG",
        ),
        (["rubbish", beyond], 2, "0 of 2 records proved; 1 malformed; 1 not verified"),
        ([beyond], 3, "line 1: not verified"),
        ([], 2, "no records"),
    ]:
        path.write_text("\n".join(lines))
        assert verifier.main([str(path)]) == status
        assert words in "".join(capsys.readouterr())
    assert [verifier.main(words) for words in (["-h"], [], [str(tmp_path / "none")])] == [0, 2, 2]
