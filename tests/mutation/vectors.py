"""``python -m tests.mutation.vectors``: how many mechanical bugs do the vectors catch?

Every operator, comparison, constant and statement of three correct implementations is changed in
turn. A survivor must be listed in ``harmless.txt`` with its reason, and pass fresh cases too.
"""

import ast
import resource
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path

from exactul import vectors
from exactul.checking.candidates.requests import ask
from exactul.checking.candidates.running import LocalFunction
from exactul.checking.checker import read_rules
from exactul.checking.judge import judge
from tests.mutation.operators import changes, first_line
from tests.support import ROOT

DESIGNS = sorted((ROOT / "tests" / "checking" / "designs").glob("[a-z]*.py"))
HARMLESS = Path(__file__).with_name("harmless.txt")


def mutants(path):
    """Each as a name, and its source."""
    tree = ast.parse(path.read_text())
    for node, new in changes(tree):
        name = (
            f"{path.stem}:{node.lineno}:{node.col_offset} {first_line(node)} -> {first_line(new)}"
        )
        yield name, ast.unparse(ast.fix_missing_locations(tree))


@cache
def cases(fresh):
    chosen = {"random": 300, "seed": 1, "flags": ["covering"]} if fresh else {"flags": ["small"]}
    chosen["flags"].append("signals")
    return vectors(method="classical", without=["beyond-double"], **chosen)


def survives(source, fresh=False):
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_AS, (4 * 2**30, resource.getrlimit(resource.RLIMIT_AS)[1]))
    space = {}
    exec(source, space)
    candidate, rules = LocalFunction(space["upper_limit"], 5), read_rules("1e-9", False, False)
    return all(judge(v, ask(candidate, v, False), rules).verdict == "passed" for v in cases(fresh))


def fate(source):
    return "caught" if not survives(source) else "harmless" if survives(source, True) else "missed"


def main():
    entries = [line for line in HARMLESS.read_text().splitlines() if line.startswith("  ")]
    listed, faults = set(map(str.strip, entries)), 0
    with ProcessPoolExecutor() as pool:
        for path in DESIGNS:
            assert fate(path.read_text()) == "harmless", f"{path.name} is wrong as it stands"
            found = dict(mutants(path))
            fates = dict(zip(found, pool.map(fate, found.values()), strict=True))
            caught = sum(verdict == "caught" for verdict in fates.values())
            print(f"{path.stem}: {caught} of {len(fates)} caught", flush=True)
            for name, verdict in fates.items():
                if verdict == "missed" or (verdict == "harmless") != (name in listed):
                    print(f"  {name}  [{verdict}]", flush=True)
                    faults += 1
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
