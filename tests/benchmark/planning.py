"""Discovery as whole commands, and the coverage of other code beyond the time of that code."""

import json
import time
from itertools import islice

from exactul import Experiment, coverage_curve
from tests.benchmark.measure import row, run_exactul
from tests.benchmark.searches import cases
from tests.benchmark.workloads import in_units, unit

PUBLIC_SEARCHES = 6
ONE_CHANNEL = ("--signals", "50", "--backgrounds", "100+-10", "--digits", "6")


def discoveries():
    yield "one channel, 6 digits", run_exactul("discovery", *ONE_CHANNEL)
    for name, case in islice(cases(), PUBLIC_SEARCHES):
        keys = case.keys() & {"efficiencies", "signals", "backgrounds"}
        inputs = json.dumps({key: case[key] for key in keys})
        options = ("--ordering", "llr", "--rate", "1", "--digits", "3")
        yield f"{name}, 3 digits", run_exactul("discovery", "-", *options, stdin=inputs)


def coverage_of_code():
    """The number of outcomes, and the seconds. The code itself takes no time to speak of."""
    outcomes = []

    def gaussian_limit(counts, efficiencies, backgrounds, weights, confidence):
        outcomes.append(counts)
        level = sum(weight * count for weight, count in zip(weights, counts, strict=True))
        return (level + 1.3 * level**0.5 + 1) / 0.4

    start = time.perf_counter()
    experiment = Experiment(["0.6", "0.21"], [1, 1])
    coverage_curve(experiment, range(0, 31, 3), code=gaussian_limit, decimals=6)
    return len(outcomes), time.perf_counter() - start


def main():
    print(f"One unit is {unit():.2f} s.\n")
    row("discovery", "units", "peak MB")
    for name, (seconds, peak, _) in discoveries():
        row(name, in_units(seconds), f"{peak:.0f}")
    outcomes, seconds = coverage_of_code()
    print(f"\nThe coverage of code on {outcomes} likely outcomes takes {in_units(seconds)} units.")
