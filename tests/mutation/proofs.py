"""``python -m tests.mutation.proofs [--share S] [WORD …]``: does a test guard every proving line?

Mutants are generated over all the code that can change a digit. Each is run against the quickest
tests that reach its line. A survivor must be listed in ``survivors.txt`` under its reason.
"""

import argparse
import ast
import gc
import os
import re
import resource
import signal
import sys
import zlib
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from importlib.machinery import SourceFileLoader
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.mutation.operators import changes, first_line

ROOT = Path(__file__).parents[2]
PROVING = ("arithmetic", "regions", "evaluators", "limits", "feldman_cousins", "ensembles")
ALSO = ("discontinuities/error_box.py", "discontinuities/one_sided_limits.py", "reference.py")
# These only choose between sums, or word an answer. tests/planning shows that they move no digit.
HINTS = ("choice.py", "estimates.py", "level_model.py", "mpmath_root.py", "number_format.py")
TESTS = [*(name for name in PROVING if name != "regions"), "discontinuities", "test_reference.py"]
TESTS += ["test_derivations.py::test_the_claims_that_guard_a_bound"]
SECONDS = 15
"""Of tests for one mutant, as they take under coverage. Three times as long is a hang."""
LIBRARIES = ("flint", "hypothesis", "mpmath", "numpy", "scipy.stats", "scipy.optimize", "sympy")


class Mutant(NamedTuple):
    name: str
    path: Path
    lines: range
    source: str | None


def proves_nothing(node):
    """Counting work, wording an error, and annotations."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
        return re.fullmatch(r".*\| (None|int)|.*Literal.*", first_line(node))
    if isinstance(node, ast.Subscript):
        return first_line(node.value) == "Literal"
    if isinstance(node, ast.FunctionDef):
        return re.search(r"offers?$|cost$|_steps$|_bytes$|_size$", node.name)
    is_spending = isinstance(node, ast.Call) and first_line(node.func) in ("spend", "track")
    return is_spending or isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr)


def mutants(is_chosen=lambda name: False):
    """Only those that are chosen get their source."""
    package = ROOT / "exactul"
    paths = [path for folder in PROVING for path in sorted((package / folder).rglob("*.py"))]
    for path in [*(p for p in paths if p.name not in HINTS), *(package / name for name in ALSO)]:
        tree, seen = ast.parse(path.read_text(encoding="utf-8")), Counter()
        for node, new in changes(tree, proves_nothing):
            name = (
                f"{path.relative_to(package).as_posix()}: {first_line(node)} -> {first_line(new)}"
            )
            seen[name] += 1
            name += f" ({seen[name]})" * (seen[name] > 1)
            source = ast.unparse(ast.fix_missing_locations(tree)) if is_chosen(name) else None
            yield Mutant(name, path, range(node.lineno, node.end_lineno + 1), source)


def listed_survivors():
    lines = Path(__file__).with_name("survivors.txt").read_text(encoding="utf-8").splitlines()
    return {line.strip() for line in lines if line.startswith("  ")}


def run(tests, plugin):
    arguments = ["-qx", "--tb=no", "--assert=plain", "-p", "no:cacheprovider", *tests]
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    return pytest.main(arguments, [plugin])


def reach(tests):
    """Each test's seconds, and the tests that run each line."""
    import coverage

    tracer, seconds = coverage.Coverage(data_file=None, include=f"{ROOT}/exactul/*"), {}

    class Recorder:
        def pytest_runtest_logstart(self, nodeid):
            tracer.switch_context(nodeid)

        def pytest_runtest_logreport(self, report):
            seconds[report.nodeid] = seconds.get(report.nodeid, 0.02) + report.duration

    with tracer.collect():
        assert run([f"tests/{tests}"], Recorder()) == 0, f"{tests} fail as they stand"
    data = tracer.get_data()
    return seconds, {Path(file): data.contexts_by_lineno(file) for file in data.measured_files()}


def nearest_tests(mutant, seconds, lines):
    """A constant is set on import, so for it any test of its file will do."""
    own = lines[mutant.path]
    tests = {test for line in mutant.lines for test in own[line]} - {""}
    tests = tests or {test for each in own.values() for test in each} - {""}
    rank, order = Counter(), {}
    for test in sorted(tests, key=lambda test: (seconds[test], test)):
        rank[function := test.partition("[")[0]] += 1  # Every function gets a turn first.
        is_near = mutant.path.stem in test or mutant.path.relative_to(ROOT).parts[1] in test
        order[test] = seconds[test] * rank[function] ** 0.5 / (10 if is_near else 1)
        if is_near and "derivations" in test:  # They are slow, but they alone check the constants.
            order[test] = 0
    chosen, total = [], 0
    for test in sorted(order, key=order.get):
        if (total := total + seconds[test]) < SECONDS or not chosen:
            chosen.append(test)
    return chosen


def survives(mutant, tests):
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    get_code = SourceFileLoader.get_code

    def mutated(loader, name):
        is_mutated = Path(loader.path) == mutant.path
        return compile(mutant.source, loader.path, "exec") if is_mutated else get_code(loader, name)

    class Chooser:
        def pytest_collection_modifyitems(self, items):
            by_name = {item.nodeid: item for item in items}
            items[:] = [by_name[test] for test in tests]
            signal.alarm(3 * SECONDS)

    SourceFileLoader.get_code = mutated
    resource.setrlimit(resource.RLIMIT_AS, (6 * 2**30, resource.getrlimit(resource.RLIMIT_AS)[1]))
    signal.alarm(3 * SECONDS)
    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    status = 1
    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        status = run(sorted({test.partition("::")[0] for test in tests}), Chooser())
    finally:
        os._exit(status)


def verdict(job):
    return job[0].name, job[0].lines.start, survives(*job)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only mutants whose name holds one of these")
    parser.add_argument("--share", type=float, default=1, help="a sample, by a hash of the name")
    options = parser.parse_args()
    everyone = list(
        mutants(
            lambda name: (
                zlib.crc32(name.encode()) < options.share * 2**32
                and any(word in name for word in options.words or [""])
            )
        )
    )
    for library in LIBRARIES:  # Imported once, before any process is forked.
        __import__(library)
    gc.freeze()
    seconds, lines = {}, defaultdict(lambda: defaultdict(list))
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        for timed, reached in pool.map(reach, TESTS):
            seconds.update(timed)
            for path, by_line in reached.items():
                for line, tests in by_line.items():
                    lines[path][line] += tests
    jobs = [(m, nearest_tests(m, seconds, lines)) for m in everyone if m.source]
    listed, caught, faults = listed_survivors(), 0, 0
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        for name, line, has_survived in pool.map(verdict, jobs):
            caught += not has_survived
            if has_survived and name not in listed:
                print(f"  {name}  [line {line}]", flush=True)
                faults += 1
    print(
        f"{caught} of {len(jobs)} caught, of {len(everyone)} in all; {faults} survive unexplained"
    )
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main())
