"""Commands that solve nothing, beside importing sympy."""

import subprocess
import sys
from functools import partial
from pathlib import Path

from tests.benchmark.measure import best_times, row

ROOT = Path(__file__).parent.parent.parent


def main():
    commands = {
        "--help": ["--help"],
        "verify": ["verify", ROOT / "tests" / "data" / "inputs" / "record.json"],
        "tally": ["tally", ROOT / "docs" / "examples" / "injections.csv"],
    }
    lines = [["-c", "import sympy"], *(["-m", "exactul", *words] for words in commands.values())]
    run = partial(subprocess.run, capture_output=True, check=True)
    sympy, *ours = best_times(*(partial(run, [sys.executable, *line]) for line in lines), seconds=8)
    row("command", "ms", "over importing sympy")
    for name, seconds in zip(commands, ours, strict=True):
        row(f"`{name}`", f"{seconds * 1e3:.0f}", f"{seconds / sympy:.2f}")
