"""Whole commands on large files, with their start-up."""

import json
import tempfile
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


def write_injections(path, count):
    random = Random(1)
    with path.open("w") as file:
        print("id,gps,A,B,C", file=file)
        for number in range(count):
            marks = ",".join(random.choices("01", k=3))
            print(f"{number},{1e9 + 7.3 * number:.2f},{marks}", file=file)


def main():
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "input"), Path(folder, "output")
        row("command", "seconds", "peak MB")
        write_cases(source, 10_000)
        runs = [
            [run_exactul("batch", source, "-j", jobs, "-o", output) for jobs in (1, 2)]
            for _ in range(5)
        ]
        one, two = map(min, zip(*runs, strict=True))
        write_cases(source, 100_000)
        many = run_exactul("batch", source, "-j", 2, "-o", output)
        results = {
            "batch, 10,000 cases, 1 worker": one,
            "batch, 10,000 cases, 2 workers": two,
            "batch, 100,000 cases, 2 workers": many,
        }
        for count in (100_000, 1_000_000):
            write_injections(source, count)
            results[f"tally, {count:,} injections"] = run_exactul("tally", source)
        for name, (seconds, peak) in results.items():
            row(name, f"{seconds:.1f}", f"{peak:.0f}")
        print(f"\nTwo workers give {one[0] / two[0]:.2f} times the throughput of one.")
        print(f"Ten times the cases take {many[1] / two[1]:.2f} times the memory.")
