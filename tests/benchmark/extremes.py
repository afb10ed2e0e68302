"""Hard cases, as whole commands with their start-up."""

import json
from random import Random

from tests.benchmark.measure import row, run_exactul
from tests.benchmark.workloads import load


def main():
    workloads, random = load(), Random(1)
    paper, four = (
        {k: workloads[name][k] for k in ("counts", "efficiencies", "backgrounds")}
        for name in ("paper", "four")
    )
    fitted = [float(efficiency) + random.random() / 10**4 for efficiency in four["efficiencies"]]
    epochs = [f"0.0{random.randrange(100, 250)}" for _ in range(40)]
    cases = {
        "40 epochs with 4-digit efficiencies, 40 events": (
            {"counts": [1] * 40, "efficiencies": epochs, "backgrounds": [0.5] * 40},
            30,
        ),
        "weights of 10⁻¹⁵ beside one near 1": (
            {**paper, "efficiencies": ["1e-15", "2e-15", "0.99"]},
            30,
        ),
        "a count and a background of 10⁶": (
            {"counts": [10**6], "efficiencies": [1], "backgrounds": [10**6]},
            30,
        ),
        "`paper`": (paper, 10_000),
        "`four` with 17-digit efficiencies": ({**four, "efficiencies": fitted}, 6),
        "refusing 31 channels with 17-digit weights and 9 counts each": (
            {"counts": [9] * 31, "efficiencies": [random.random() / 31 for _ in range(31)]},
            20,
        ),
    }
    row("case", "digits", "seconds", "peak MB")
    for name, (case, digits) in cases.items():
        status = 3 if name.startswith("refusing") else 0
        seconds, peak, _ = run_exactul(
            "limit", "-", "--digits", digits, stdin=json.dumps(case), status=status
        )
        row(name, f"{digits:,}", f"{seconds:.1f}", f"{peak:.0f}")
