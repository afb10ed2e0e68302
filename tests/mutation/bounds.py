"""``python -m tests.mutation.bounds [WORD …]``: does a test fail without each error bound?

Each mutant of ``mutants.txt`` is applied in turn to a copy of the checkout. With words, only the
mutants whose file or description holds one of them are.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from tests.support import ROOT

_SECONDS = 240


class Mutant(NamedTuple):
    file: str
    tests: str
    description: str
    old: str
    new: str


def mutants():
    """``@ file: tests`` heads a group. A mutant is a description, a ``-`` line and a ``+`` line."""
    file = tests = description = old = ""
    for line in Path(__file__).with_name("mutants.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("@"):
            file, _, tests = line[2:].partition(": ")
        elif line.startswith("-"):
            old = line[2:]
        elif line.startswith("+"):
            yield Mutant(f"exactul/{file}", tests, description, old, line[2:])
        elif line and not line.startswith("#"):
            description = line


def verdict(mutant):
    with tempfile.TemporaryDirectory() as folder:
        for name in ("exactul", "derivations", "tests", "docs"):
            shutil.copytree(ROOT / name, Path(folder, name))
        shutil.copy(ROOT / "pyproject.toml", folder)
        path = Path(folder, mutant.file)
        text = path.read_text(encoding="utf-8")
        path.write_text(text.replace(mutant.old, mutant.new), encoding="utf-8")
        tests = [f"tests/{name}" for name in mutant.tests.split()]
        command = [sys.executable, "-m", "pytest", "-x", "-q", "--tb=no", *tests]
        try:
            result = subprocess.run(command, cwd=folder, capture_output=True, timeout=_SECONDS)
        except subprocess.TimeoutExpired:
            return "NO VERDICT in time"
    failed = [line for line in result.stdout.decode().splitlines() if line.startswith("FAILED")]
    if result.returncode == 1 and failed:
        return "caught by " + failed[0].split()[1].partition("[")[0]
    return "SURVIVED" if result.returncode == 0 else "NO VERDICT, since the tests did not run"


def main(words):
    chosen = [m for m in mutants() if not words or any(w in m.file + m.description for w in words)]
    caught = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for mutant, outcome in zip(chosen, pool.map(verdict, chosen), strict=True):
            print(f"{mutant.file}: {mutant.description}: {outcome}", flush=True)
            caught += outcome.startswith("caught")
    print(f"{caught} of {len(chosen)} mutants caught")
    return caught < len(chosen)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
