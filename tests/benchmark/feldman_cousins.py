"""Feldman–Cousins intervals, in units of the baseline's time on three, beside a grid in NumPy."""

from functools import partial

import numpy as np
from scipy.special import gammaln, xlogy

from exactul import Experiment, interval, to_record, verifier
from tests.benchmark.measure import best_times, row
from tests.benchmark.workloads import in_units, load

PAIRS = [(n, b) for n in (0, 3, 10, 20) for b in (0, 3, 10, 20)]


def on_a_grid(n, b):
    """Steps of 0.005, as far as this count needs."""
    reach = max(n - b, 0) + 3 * (n + 1) ** 0.5 + 1
    signals, outcomes = np.arange(0, reach, 0.005)[:, None], np.arange(int(2 * (reach + b)) + 15)
    logs, best = xlogy(outcomes, signals + b) - signals - b, np.maximum(outcomes, b)
    ranks = logs - xlogy(outcomes, best) + best
    ahead = (np.exp(logs - gammaln(outcomes + 1)) * (ranks > ranks[:, [n]])).sum(axis=1)
    return signals[ahead < 0.9][[0, -1]]


def prove(counts, efficiencies, backgrounds, digits=20, method="fc"):
    return interval(Experiment(efficiencies, backgrounds), counts, digits=digits, method=method)


def with_errors(n, b):
    """Of 30% on both the background and the signal."""
    errors = {"background_uncertainties": ["30%"], "signal_uncertainty": "30%"}
    return interval(Experiment([1], [b], **errors), [n], digits=6, method="fc")


def verifier_over_solver(cases):
    def solve():
        return [to_record(prove(*case)) for case in cases]

    records = solve()
    solver, verifying = best_times(solve, lambda: list(map(verifier.verify, records)), seconds=1)
    return verifying / solver


def main():
    def each(function):
        return [best_times(function(n, b), seconds=0.1)[0] for n, b in PAIRS]

    small = {
        "`fc`": each(lambda n, b: partial(prove, [n], [1], [b])),
        "`fc-monotone`": each(lambda n, b: partial(prove, [n], [1], [b], method="fc-monotone")),
        "`fc` with errors": each(lambda n, b: partial(with_errors, n, b)),
        "a NumPy grid of 0.005": each(lambda n, b: partial(on_a_grid, n, b)),
    }
    row("16 cases with n, b ≤ 20", "digits", "mean, units", "slowest, units")
    digits = {"`fc` with errors": 6, "a NumPy grid of 0.005": "2 or 3"}
    for name, times in small.items():
        row(name, digits.get(name, 20), in_units(np.mean(times)), in_units(max(times)))
    paper, three = (
        [load()[name][k] for k in ("efficiencies", "backgrounds")] for name in ("paper", "three")
    )
    large = {
        "n = b = 10⁵": ([10**5], [1], [10**5], 20),
        "the paper's three channels, 7 events": ([2, 0, 5], *paper, 12),
        "seven channels, 3 events": ([1, 0, 0, 0, 1, 0, 1], *three, 3),
    }
    print()
    row("case", "digits", "units")
    for name, case in large.items():
        row(name, case[-1], in_units(best_times(partial(prove, *case), seconds=0)[0]))

    print()
    row("records", "digits", "the verifier's time over the solver's")
    checked = {
        "`fc`, the 16 cases": [([n], [1], [b], 20) for n, b in PAIRS],
        "`fc-monotone`, the 16 cases": [([n], [1], [b], 20, "fc-monotone") for n, b in PAIRS],
        "the paper's three channels, 7 events": [([2, 0, 5], *paper, 12)],
    }
    for name, cases in checked.items():
        row(name, cases[0][3], f"{verifier_over_solver(cases):.2g}")
