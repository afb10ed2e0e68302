"""What each release offered and wrote, as saved by that release itself, still works."""

import inspect
import json
import pickle
from dataclasses import fields, is_dataclass
from functools import reduce
from hashlib import sha256
from pathlib import Path

import pytest

import exactul
import exactul.plots
from exactul import Experiment, Rank, interval, to_record, upper_limit
from exactul.cli import main
from tests.support import PAPER

SAVED = Path(__file__).parent / "saved"
NAMES = {n: json.loads((SAVED / f"format{n}-names.json").read_text()) for n in (1, 2, 3)}


def each_name(kind):
    pairs = [(release, name) for release, names in NAMES.items() for name in names[kind]]
    return pytest.mark.parametrize(("release", "name"), pairs)


@each_name("python")
def test_python_names(release, name):
    found, was = reduce(getattr, name.split(".")[1:], exactul), NAMES[release]["python"][name]
    present = {
        *dir(found),
        *(field.name for field in (fields(found) if is_dataclass(found) else ())),
    }
    assert present >= {*was.get("attributes", ())}
    if "positional" in was:
        arguments = list(inspect.signature(found).parameters)
        assert arguments[: len(was["positional"])] == was["positional"]
        assert {*arguments} >= {*was["keywords"]}


@each_name("commands")
def test_options(release, name):
    present = {flag for p in main.commands[name].params for flag in (*p.opts, *p.secondary_opts)}
    assert present >= {*NAMES[release]["commands"][name]}


def test_pickles():
    saved = pickle.loads((SAVED / "format1.pickle").read_bytes())
    timed = Experiment(PAPER.efficiencies, PAPER.backgrounds, PAPER.channels, 200)
    assert (saved["experiment"], hash(saved["experiment"])) == (timed, hash(timed))
    assert saved["limit"] == upper_limit(saved["experiment"], [1, 1, 1], digits=30)
    assert to_record(saved["limit"])["value"] == "4.94222562084020897137451131277"
    assert to_record(saved["empty"])["status"] == "empty"
    assert saved["ranked"] == upper_limit(Experiment(["1/2", "1/2"]), [1, 0], Rank(max), digits=6)
    assert saved["interval"] == interval(Experiment([1]), [3], confidence="0.682689492", digits=4)
    assert not saved["floats"].is_uncertain


def test_pickles_with_uncertainties():
    saved = pickle.loads((SAVED / "format2.pickle").read_bytes())
    experiment = saved["uncertain"]
    assert saved["limit"] == upper_limit(experiment, [7, 2], "llr", digits=8, method="cls")
    assert saved["lower"] == exactul.lower_limit(experiment, [19, 8], digits=8)
    assert saved["central"] == interval(experiment, [19, 8], digits=6)
    assert saved["fc"] == interval(Experiment([1], [3]), [0], method="fc-monotone", digits=6)
    assert to_record(saved["limit"])["format"] == 2
    assert upper_limit(saved["combined"], [0] * 4, "and").weights == (0, 1, 0, 1)


def test_pickles_with_factors():
    saved = pickle.loads((SAVED / "format3.pickle").read_bytes())
    experiment = saved["experiment"]
    assert experiment.factors[0].name == "lumi"
    assert saved["limit"] == upper_limit(experiment, [3, 1], "llr", digits=8, method="cls")
    assert saved["lower"] == exactul.lower_limit(experiment, [9, 4], digits=8)
    assert saved["central"] == interval(experiment, [9, 4], digits=6)
    assert to_record(saved["central"])["format"] == 3


@pytest.mark.parametrize(
    "path",
    [*sorted(SAVED.glob("*-records.*")), SAVED / "format1-interval.json"],
    ids=lambda p: p.name,
)
def test_records_are_proved(run, path):
    assert "records proved\n" in run(f"verify {path}").stdout


def test_records_are_written_again_key_for_key(run, run_json):
    for path in SAVED.glob("format*-records.jsonl"):
        assert run(f"batch {path} --jobs 1").stdout == path.read_text()
    ends = json.loads((SAVED / "format1-interval.json").read_text())
    assert run_json(f"interval {SAVED}/format1-interval.json") == {"format": 2, **ends}


def test_tables(run_json):
    assert run_json(f"limit {SAVED}/format1-channels.csv")["backgrounds"] == [
        "7/50",
        "9/50",
        "2/25",
    ]
    assert run_json(f"limit {SAVED}/format2-channels.csv")["off_counts"] == [14, 18, 8]
    assert run_json(f"limit {SAVED}/format3-channels.csv --digits 4")["format"] == 3
    scans = [
        run_json(f"scan {SAVED}/format1-amplitudes.{kind} --counts 1,0,0")
        for kind in ("csv", "json")
    ]
    assert scans[0] == scans[1]


def test_vectors_keep_their_ids_and_cases():
    saved = json.loads((SAVED / "format1-vectors.json").read_text())

    def digest(records):
        cases = [{key: record[key] for key in record if key != "flags"} for record in records]
        return sha256(json.dumps(cases).encode()).hexdigest()

    assert digest(list(exactul.vectors())[: saved["count"]]) == saved["sha256"]
    assert digest(exactul.vectors(random=60, seed=7)) == saved["random"]
    every = exactul.vectors(everything=True)
    for release in (2, 3):
        saved = json.loads((SAVED / f"format{release}-vectors.json").read_text())
        assert digest(every[: saved["count"]]) == saved["sha256"]
