"""The files that the rows' commands read, beside those of tests/data/inputs."""

import json
from pathlib import Path

import exactul
from tests.support import INPUTS

_CARD = "imax 1\njmax {}\nkmax *\nbin a\nobservation 2\n"
_ONE_CHANNEL = """\
from scipy.special import gammainccinv

def right(n, b, confidence):
    limit = gammainccinv(n + 1, 1 - confidence) - b
    return limit if limit >= 0 else float("nan")

def low(n, b, confidence):
    return 0.8 * right(n, b, confidence)

def barely_low(n, b, confidence):
    return (1 - 1e-7) * right(n, b, confidence)

def added(counts, efficiencies, backgrounds, weights, confidence):
    return right(sum(counts), sum(backgrounds), confidence) / sum(efficiencies)
"""
_SLOW = """\
import time

def slow(n, b, confidence):
    time.sleep(0.15)
    return 2.4 + 2 * n
"""


def _cases(*cases):
    return "".join(json.dumps(case) + "\n" for case in cases)


_CASE = {"counts": [1, 0], "efficiencies": ["0.6", "0.2"]}
_UNLIKE_FACTORS = [{"uncertainty": width, "signals": [0.5]} for width in ("10%", "30%")]
_TWO_FACTORS = [
    {"uncertainty": "100%", "signals": [0.5, 0.5]},
    {"uncertainty": "200%", "signals": [0, 0.5]},
]

FILES = {
    "one.csv": "channel,efficiency,count\nA,0.6,1\nB,0.2,0\n",
    "two.csv": "channel,efficiency,count\nA,0.5,0\nB,0.3,1\n",
    "weighted.csv": "channel,efficiency,count,weight\nA,0.5,0,1\nB,0.3,1,2\n",
    "blind.csv": "channel,efficiency\nA,0.6\nB,0.2\n",
    "regions.csv": "region,count,background\nA,1,0.5\nB,3,2\n",
    "rows.csv": "count,background\n1,0.5\n3,2\n",
    "yields.csv": "id,signal,count\n1,2,1\n2,3,0\n",
    "unnamed.csv": "efficiency,count\n0.5,1\n0.2,0\n",
    "foreign.csv": "wirk,anzahl\n0.5,1\n",
    "both.csv": "x,y,count\n0.5,2,1\n",
    "twice.csv": "signal,count,bkg,bkg\n1,1,0.5,0.2\n",
    "rivals.csv": "signal,count,bkg,bg\n1,1,0.5,0.2\n",
    "near.csv": "signal (500 GeV),count\n2,1\n",
    "stray.csv": "signal,count,ttbar\n2,1,0.5\n",
    "masses.csv": "mass,A,B\n1,0.2,0.1\n2,0.5,0.1\n",
    "grid.csv": "mass,width,A\n1,0.1,0.2\n1,0.2,0.5\n",
    "wide.csv": "mass,width,A\n1,0.1,0.2\n2,0.2,0.5\n",
    "late.csv": "A,A+B,B,x\n0.1,0.2,0.1,1\n0.2,0.3,0.1,2\n",
    "varied.csv": "mass,A,B,A (background)\n1,0.2,0.1,1\n2,0.5,0.1,2\n",
    "counted.csv": "mass,A,B,A (count)\n1,0.2,0.1,1\n2,0.5,0.1,2\n",
    "scan.json": _cases({"parameter": "x", "values": [1], "efficiencies": [["0.5"]]}),
    "case.json": _cases(_CASE),
    "at95.json": _cases({**_CASE, "confidence": "0.95"}),
    "at68.json": _cases({**_CASE, "confidence": "0.68"}),
    "fc.json": _cases({**_CASE, "method": "fc"}),
    "cases.jsonl": _cases(_CASE, {**_CASE, "counts": [0, 1]}),
    "singles.jsonl": _cases(*({"counts": [n], "efficiencies": [1]} for n in range(10))),
    "empty.jsonl": "",
    "other.jsonl.partial": _cases({"counts": [7]}),
    "values.csv": "id,value\nmine,2.3\n",
    "no-signal.txt": _CARD.format(0) + "bin a\nprocess bg\nprocess 1\nrate 1.5\n",
    "free.txt": _CARD.format(1) + "bin a a\nprocess s bg\nprocess 0 1\nrate 1 1.5\n"
    "r rateParam a bg 1\n",
    "found.csv": "amplitude,A,B\n1,1,0\n1,0,1\n1,1,1\n2,1,1\n2,1,0\n2,0,0\n",
    "seen.csv": "A,B\n1,0\n",
    "vetoed.csv": "A,B,C\n1,0,1\n0,1,0\n1,1,1\n1,1,0\n1,0,1\n1,0,\n",
    "rated.csv": "mass,volume,far_cwb,pastro_gst\n1,2,0.1,0.9\n1,2,5,0.8\n2,3,0.2,0.1\n",
    "ranks.csv": "rank_A,rank_B\n0.1,5.5\n7.5,0.2\n",
    "over.csv": "efficiency,count\n0.9,1\n0.8,0\n",
    "lopsided.csv": "signal,count,background\n1,1,1 +0.5 -0.2\n",
    "differing.csv": "signal,count,signal_uncertainty\n1,1,0.1\n2,0,0.3\n",
    "bare.csv": "signal,count,signal uncertainty\n2,1,0.1\n",
    "shared.csv": "signal,count,background,signal_error\n1,1,1,0.1\n2,0,1,0.2\n",
    "errors.json": _cases({"counts": [1, 0], "signals": [1, 2], "signal_errors": [0.1, 0.2]}),
    "or.json": _cases({**_CASE, "weights": "or"}),
    "tenth.json": _cases({**_CASE, "signal_uncertainty": "10%"}),
    "fifth.json": _cases({**_CASE, "signal_uncertainty": "20%"}),
    "factor.json": _cases(
        {**_CASE, "factors": [{"uncertainty": "10%", "efficiencies": [0.6, 0.2]}]}
    ),
    "factors.json": _cases({"counts": [0, 0], "signals": [1, 1], "factors": _TWO_FACTORS}),
    "divided.json": _cases({"counts": [1], "signals": [1], "factors": _UNLIKE_FACTORS}),
    "mine.py": _ONE_CHANNEL,
    "slow.py": _SLOW,
}


def _workspace_file(name):
    return json.loads((INPUTS / "workspaces" / name).read_text())


def _with_a_patch_of_counts(path):
    patchset = _workspace_file("ps_good.json")
    recount = {"op": "replace", "path": "/observations/0/data", "value": [6]}
    patchset["patches"][1]["patch"].append(recount)
    path.write_text(json.dumps(patchset))


def _with_two_errors_in_a_bin(path):
    workspace = _workspace_file("bkg.json")
    workspace["channels"][0]["samples"] = [
        {"name": name, "data": [2], "modifiers": [{"name": name, "type": "shapesys", "data": [1]}]}
        for name in ("b1", "b2")
    ]
    path.write_text(json.dumps(workspace))


def _as_pycbc_writes(path):
    import h5py

    with h5py.File(path, "w") as file:
        file["found/ifar"] = [1.0]
        file["found_after_vetoes/ifar"] = [1.0]
        file["injections/mass1"] = [1.0]
        file["missed/all"] = [0]


def _results_of_the_first_edition(path):
    lines = (Path(exactul.__file__).parent / "checking" / "vectors.jsonl").read_text().splitlines()
    path.write_text("\n".join(lines[:409]))


_WRITERS = {
    "recounted.json": _with_a_patch_of_counts,
    "summed.json": _with_two_errors_in_a_bin,
    "pycbc.hdf": _as_pycbc_writes,
    "first.jsonl": _results_of_the_first_edition,
    "paper.jsonl": lambda path: path.write_text(_cases(*exactul.vectors(flags=["paper"]))),
}


def provide(word):
    """Write the file that a word of a command names, unless it is there."""
    name = f"{word.partition(':')[0].removesuffix('.py')}.py" if ":" in word else word
    for file in {name, f"{name}.partial"} & FILES.keys():
        if not Path(file).exists():
            Path(file).write_text(FILES[file], "utf-8")
    if word in _WRITERS:
        _WRITERS[word](Path(word))
    if word.startswith("inputs/"):
        Path(word).parent.mkdir(parents=True, exist_ok=True)
        Path(word).write_bytes((INPUTS.parent / word).read_bytes())
