"""The orderings lep and lhc, in units of the baseline's time on three, beside toys in NumPy."""

import json
from functools import partial

import numpy as np

from exactul import Experiment, pvalue, upper_limit
from tests.benchmark.measure import best_times, row, run_exactul
from tests.benchmark.workloads import in_units, load

SMALL = {
    "three channels, 12 events": ([4, 5, 3], ["0.598", "1.48", "2.18"], ["3.5", "0.85", "2.3"], 12),
    "five channels, 10 events": (
        [3, 1, 2, 0, 4],
        ["1.1", "0.6", "1.9", "0.8", "1.4"],
        ["2.2", "0.7", "1.3", "1.1", "3.4"],
        4,
    ),
}
TOYS = 100_000


def toys(case, rate):
    """Both sets of toys for one CLs, with the ranking in a single matrix product."""
    signals, backgrounds = (np.array(case[key], float) for key in ("signals", "backgrounds"))
    weights = np.log1p(rate * signals / backgrounds)
    random = np.random.default_rng(0)
    for means in (rate * signals + backgrounds, backgrounds):
        np.mean(random.poisson(means, (TOYS, len(means))) @ weights <= weights @ case["counts"])


def toys_needed(found):
    """For a standard deviation of half a unit in the last digit of CLs."""
    relative_variance = sum((1 - p) / p for p in map(float, (found.clsb, found.clb)))
    half_unit = 10.0 ** found.cls.as_tuple().exponent / 2
    return relative_variance * (float(found.cls) / half_unit) ** 2


def main():
    row("case", "digits", "`lep`, units", "`lhc`, units")
    for name, (counts, signals, backgrounds, digits) in SMALL.items():
        experiment = Experiment(signals=signals, backgrounds=backgrounds)
        limits = [
            partial(upper_limit, experiment, counts, ordering, "0.95", digits, method="cls")
            for ordering in ("lep", "lhc")
        ]
        row(name, digits, *map(in_units, best_times(*limits, seconds=0)))

    print()
    row("search", "3 digits of the limit", "4 of CLs", "toys for those 4", "peak MB")
    for name, case in load("ratio-searches").items():
        rate = case.pop("value")
        experiment = Experiment(signals=case["signals"], backgrounds=case["backgrounds"])
        limit = partial(upper_limit, experiment, case["counts"], "lep", "0.95", 3, method="cls")
        cls = partial(pvalue, experiment, case["counts"], "lep", rate, 4)
        *own, sampling = best_times(limit, cls, partial(toys, case, float(rate)), seconds=0)
        _, peak, _ = run_exactul("limit", "-", "--digits", 3, stdin=json.dumps(case))
        sampling *= toys_needed(cls()) / TOYS
        row(name, *map(in_units, [*own, sampling]), f"{peak:.0f}")
