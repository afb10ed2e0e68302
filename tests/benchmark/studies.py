"""Studies, beside the plain work that they contain."""

import json
import tempfile
from fractions import Fraction

from exactul import Experiment, expected, expected_curve, jumps, upper_limit
from tests.benchmark.measure import best_times, row, run_exactul
from tests.benchmark.searches import cases
from tests.benchmark.workloads import in_units
from tests.support import load

PATH = ["0.345", "0.175", "0.480"], ["0.125", "0.6", "0.2"], [2, 1, 2], ["1/3"] * 3


def boxes():
    for case in load("boxes"):
        within = case.pop("within")
        del case["bracket"], case["seen"]
        yield case, within
    yield dict(cases())["susy-14"], "0.05"


def main():
    found = jumps(*PATH).jumps

    def plain_limits():
        for jump in found * 3:
            upper_limit(Experiment(jump.efficiencies, PATH[3]), PATH[2])

    paper = Experiment(PATH[0], PATH[3])
    rates = [Fraction(step, 20) for step in range(21)]
    row("study", "ms", "beside", "ms", "ratio")
    for name, other, study, plain in (
        (
            f"a path with {len(found)} breakpoints",
            f"{3 * len(found)} limits",
            lambda: jumps(*PATH),
            plain_limits,
        ),
        (
            "a 21-point curve of expected limits",
            "its last point",
            lambda: expected_curve(paper, rates),
            lambda: expected(paper, 1),
        ),
    ):
        ours, theirs = best_times(study, plain)
        row(name, f"{ours * 1e3:.3g}", other, f"{theirs * 1e3:.3g}", f"{ours / theirs:.2f}")

    print()
    row("the 481 jumps of the counts 16, 16, with their sizes", "units", "peak MB")
    for digits in (6, 20):
        path = "--counts", "16,16", "--from", "0.2,0.8", "--to", "0.8,0.2"
        seconds, peak, _ = run_exactul("jumps", *path, "--digits", digits)
        row(f"{digits} digits", in_units(seconds), f"{peak:.0f}")

    print()
    row("`fragility --within`", "units", "peak MB")
    for case, within in boxes():
        seconds, peak, _ = run_exactul("fragility", "-", "--within", within, stdin=json.dumps(case))
        row(f"{len(case['counts'])} channels, within {within}", in_units(seconds), f"{peak:.0f}")

    print()
    row("map of the counts 1, 1, 1, with its picture", "units", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        line = (
            "map",
            "--counts",
            "1,1,1",
            "--backgrounds",
            "1/3,1/3,1/3",
            "--plot",
            f"{folder}/a.png",
        )
        for least in ("1/10", "1/20"):
            seconds, peak, _ = run_exactul(*line, "--least", least)
            row(f"`--least {least}`", in_units(seconds), f"{peak:.0f}")
