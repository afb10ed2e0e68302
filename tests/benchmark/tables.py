"""Verified tables as whole commands, on every core."""

import tempfile
from pathlib import Path

from tests.benchmark.measure import row, run_exactul
from tests.benchmark.workloads import in_units, unit

FELDMAN_COUSINS = (
    *("--method", "fc-monotone", "--decimals", "2"),
    *("--vary", "confidence=68.27%,90%,95%,99%"),
    *("--vary", "count=0:20"),
    *("--vary", "background=0:4:9,5:15"),
)


def upper_limits(backgrounds):
    return "--digits", "8", "--vary", "count=0:19", "--vary", f"background=0:5:{backgrounds}"


TABLES = {
    "Feldman and Cousins's Tables II to IX": FELDMAN_COUSINS,
    "few upper limits": upper_limits(100),
    "ten times as many": upper_limits(1000),
}


def main():
    print(f"One unit is {unit():.2f} s.\n")
    row("table", "cells", "units", "peak MB")
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "table.csv"
        for name, options in TABLES.items():
            seconds, peak, _ = run_exactul("table", *options, "--output", output)
            cells = len(output.read_text().splitlines()) - 1
            row(name, cells, in_units(seconds), f"{peak:.0f}")
