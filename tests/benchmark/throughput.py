"""Whole commands on large files, with their start-up."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

from tests.benchmark.measure import row, run_exactul


def write_cases(path, count):
    random = Random(1)
    with path.open("w") as file:
        for number in range(count):
            case = {
                "id": number,
                "counts": [random.randrange(3) for _ in range(3)],
                "efficiencies": [f"0.{random.randrange(100, 333)}" for _ in range(3)],
                "backgrounds": ["1/3"] * 3,
            }
            print(json.dumps(case), file=file)


def batches(folder):
    sizes = {"one": 1, "half": 5_000, "all": 10_000, "many": 100_000}
    for name, count in sizes.items():
        write_cases(folder / name, count)

    def batch(name, jobs, output="output"):
        return run_exactul("batch", folder / name, "--jobs", jobs, "--output", folder / output)

    def halves():
        """What this machine gives when two processes share nothing at all."""
        with ThreadPoolExecutor(2) as pool:
            return max(pool.map(lambda output: batch("half", 1, output), "ab"))

    rounds = [(batch("one", 1), batch("all", 1), batch("all", 2), halves()) for _ in range(3)]
    start, one, two, apart = map(min, zip(*rounds, strict=True))
    many = batch("many", 2)
    yield "batch, 1 case: the start-up", start, ""
    yield "batch, 10,000 cases, 1 worker", one, ""
    working = (one[0] - start[0]) / (two[0] - start[0])
    yield (
        "batch, 10,000 cases, 2 workers",
        two,
        f"{one[0] / two[0]:.2f} × the throughput; {working:.2f} × after start-up",
    )
    yield (
        "two separate batches of 5,000 at once",
        apart,
        f"{one[0] / apart[0]:.2f} × the throughput",
    )
    yield "batch, 100,000 cases, 2 workers", many, f"{many[1] / two[1]:.2f} × the memory"


def main():
    row("command", "seconds", "peak MB", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        for name, (seconds, peak, _), ratio in batches(Path(folder)):
            row(name, f"{seconds:.1f}", f"{peak:.0f}", ratio)
