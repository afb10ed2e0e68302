"""A proved 30-digit limit, from building the Experiment, beside the float64 baseline."""

import json
from fractions import Fraction
from functools import partial
from pathlib import Path

from exactul import Experiment, upper_limit
from tests.benchmark import baseline
from tests.benchmark.measure import best_times, row, run_exactul

TARGETS = {"paper": 3, "epochs": 4, "three17": 1, "three": 1 / 20, "four": 1, "big": 1}
BEYOND_THE_BASELINE = ("four", "big")


def load():
    lines = (Path(__file__).parent.parent / "data" / "workloads.jsonl").read_text().splitlines()
    return {case["id"]: case for case in map(json.loads, lines)}


def prove(case, digits=30):
    experiment = Experiment(case["efficiencies"], case["backgrounds"])
    return upper_limit(experiment, case["counts"], "eff", "0.9", digits)


def main():
    cases = load()
    row("workload", "exactul, ms", "baseline, ms", "ratio", "target", "peak MB")
    for name, target in TARGETS.items():
        case, yardstick = cases[name], cases["three" if name in BEYOND_THE_BASELINE else name]
        assert str(prove(case)) == case["value"]
        keys = ("counts", "efficiencies", "backgrounds", "weights")
        floats = [[float(Fraction(value)) for value in yardstick[key]] for key in keys]
        ours, theirs = best_times(partial(prove, case), partial(baseline.upper_limit, *floats, 0.9))
        _, peak = run_exactul("limit", "-", "--json", stdin=json.dumps(case))
        times = f"{ours * 1e3:.3g}", f"{theirs * 1e3:.3g}"
        row(name, *times, f"{ours / theirs:.2g}", f"{target:g}", f"{peak:.0f}")
