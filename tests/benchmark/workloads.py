"""A proved 30-digit limit, from building the Experiment, beside the float64 baseline."""

import json
from fractions import Fraction
from functools import cache, partial
from pathlib import Path

from exactul import Experiment, upper_limit
from tests.benchmark import baseline
from tests.benchmark.measure import best_times, row, run_exactul

NAMES = ("paper", "epochs", "three17", "three", "four", "big")
BEYOND_THE_BASELINE = ("four", "big")


def load(name="workloads"):
    lines = (
        (Path(__file__).parent.parent / "data" / f"{name}.jsonl").read_text("utf-8").splitlines()
    )
    return {case["id"]: case for case in map(json.loads, lines)}


def prove(case, digits=30):
    experiment = Experiment(case["efficiencies"], case["backgrounds"])
    return upper_limit(experiment, case["counts"], "eff", "0.9", digits)


def in_floats(case):
    keys = ("counts", "efficiencies", "backgrounds", "weights")
    floats = [[float(Fraction(value)) for value in case[key]] for key in keys]
    return partial(baseline.upper_limit, *floats, 0.9)


@cache
def unit():
    """The seconds that the baseline takes on ``three``."""
    return best_times(in_floats(load()["three"]))[0]


def in_units(seconds):
    return f"{seconds / unit():.2g}" if seconds < 10 * unit() else f"{seconds / unit():.0f}"


def main():
    cases = load()
    row("workload", "exactul, ms", "baseline, ms", "ratio", "peak MB")
    for name in NAMES:
        case, yardstick = cases[name], cases["three" if name in BEYOND_THE_BASELINE else name]
        assert str(prove(case)) == case["value"]
        ours, theirs = best_times(partial(prove, case), in_floats(yardstick))
        _, peak, _ = run_exactul("limit", "-", "--json", stdin=json.dumps(case))
        times = f"{ours * 1e3:.3g}", f"{theirs * 1e3:.3g}"
        row(name, *times, f"{ours / theirs:.2g}", f"{peak:.0f}")
