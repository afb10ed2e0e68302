"""``python -m tests.mutation.vectors``: how many mechanical bugs do the vectors catch?

Every operator, comparison, constant and statement of three correct implementations is changed in
turn. A survivor must be listed in ``harmless.txt`` with its reason, and pass fresh cases too.
"""

import ast
import copy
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
from tests.support import ROOT

DESIGNS = sorted((ROOT / "tests" / "checking" / "designs").glob("[a-z]*.py"))
HARMLESS = Path(__file__).with_name("harmless.txt")
OPERATORS = {
    ast.Add: [ast.Sub, ast.Mult],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Add, ast.Div],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Mult, ast.Mod],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq],
    ast.NotEq: [ast.Eq],
}
NAMES = {"sum": "max", "min": "max", "low": "high", "high": "low", "nan": "inf", "inf": "nan"}


def replacements(node):
    def changed(**fields):
        twin = copy.copy(node)
        vars(twin).update(fields)
        return twin

    if isinstance(node, ast.BinOp | ast.AugAssign):
        yield from (changed(op=op()) for op in OPERATORS.get(type(node.op), ()))
    if isinstance(node, ast.BinOp):
        yield from (node.left, node.right)
    if isinstance(node, ast.Compare):
        for i, old in enumerate(node.ops):
            for op in OPERATORS.get(type(old), ()):
                yield changed(ops=[*node.ops[:i], op(), *node.ops[i + 1 :]])
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.Constant) and type(node.value) in (int, float):
        nudged = node.value * (1 + 1e-6) + 1e-9 if type(node.value) is float else node.value - 1
        yield from (changed(value=v) for v in (node.value + 1, nudged))
    if isinstance(node, ast.Name) and node.id in NAMES and isinstance(node.ctx, ast.Load):
        yield changed(id=NAMES[node.id])
    if isinstance(node, ast.Attribute) and node.attr in NAMES:
        yield changed(attr=NAMES[node.attr])
    if isinstance(node, ast.If | ast.While | ast.AugAssign | ast.Break):
        yield ast.Pass()


def mutants(path):
    """Each as a name, and its source."""
    tree = ast.parse(path.read_text())
    for parent in ast.walk(tree):
        for field, value in ast.iter_fields(parent):
            for i, node in enumerate(value if isinstance(value, list) else [value]):
                for new in replacements(node) if isinstance(node, ast.AST) else ():
                    is_list = isinstance(value, list)
                    setattr(parent, field, [*value[:i], new, *value[i + 1 :]] if is_list else new)
                    source = ast.unparse(ast.fix_missing_locations(tree))
                    setattr(parent, field, value)
                    old, now = (ast.unparse(n).splitlines()[0] for n in (node, new))
                    yield f"{path.stem}:{node.lineno}:{node.col_offset} {old} -> {now}", source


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
