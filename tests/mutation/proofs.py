"""``python -m tests.mutation.proofs [--per-line N] [WORD …]``: does a test guard each proving line?

Each mutant is run against the quickest tests that reach its line. A survivor must be listed in
``survivors.txt``, under its reason.
"""

import argparse
import gc
import os
import resource
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

import pytest

from tests.mutation.mutants import PACKAGE, PROVING, module_name, mutants, put_in_place

TESTS = (*PROVING, "discontinuities", "model", "test_reference.py", "test_derivations.py")
SECONDS, SECONDS_IF_LISTED = 60, 2
"""Of tests for one mutant, as they take under coverage. Most are caught in the first second."""
PATIENCE = 4
"""A test hangs if it takes this many times as long as under coverage, and these seconds more."""

_items = {}


def listed_survivors():
    lines = Path(__file__).with_name("survivors.txt").read_text(encoding="utf-8").splitlines()
    return {line.strip() for line in lines if line.startswith("  ")}


def passes(test):
    item = _items[test]
    item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
    return not item.session.testsfailed


def reach(test):
    """Its seconds, and the lines that it runs."""
    import coverage

    tracer, start = coverage.Coverage(data_file=None, include=f"{PACKAGE}/*"), time.process_time()
    with tracer.collect():
        assert passes(test), f"{test} fails as it stands"
        seconds = time.process_time() - start
    data = tracer.get_data()
    return seconds, {Path(file): set(data.lines(file)) for file in data.measured_files()}


def nearest_tests(mutant, reached, most_seconds):
    """With their seconds. A constant is set on import, so for it any test of its file will do."""
    own = {test: lines[mutant.path] for test, (_, lines) in reached.items() if mutant.path in lines}
    tests = [test for test, lines in own.items() if not lines.isdisjoint(mutant.lines)] or own
    package, turns, order = mutant.path.relative_to(PACKAGE).parts[0], Counter(), {}
    for seconds, test in sorted((reached[test][0], test) for test in tests):
        turns[function := test.partition("[")[0]] += 1  # Every function gets a turn first.
        is_near = mutant.path.stem in test or package in test or "derivations" in test
        order[test] = seconds * turns[function] ** 0.5 / (20 if is_near else 1)
    chosen, total = {}, 0
    for test in sorted(order, key=order.get):
        if (total := total + reached[test][0]) < most_seconds or not chosen:
            chosen[test] = reached[test][0]
    return chosen


def verdict(mutant, tests):
    """In a process of its own, which a hang or a crash can end."""
    if child := os.fork():
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return {0: "survives", 1: "fails", 2: "cannot be put in place"}.get(status, "hangs")
    status = 2
    try:
        resource.setrlimit(resource.RLIMIT_AS, (6 * 2**30, resource.RLIM_INFINITY))
        put_in_place(mutant)
        status = 1
        for test, seconds in tests.items():
            signal.setitimer(signal.ITIMER_PROF, PATIENCE * (1 + seconds))
            signal.setitimer(signal.ITIMER_REAL, PATIENCE**2 * (1 + seconds))  # If it only waits.
            assert passes(test)
        status = 0
    finally:
        os._exit(status)


def in_parallel(function, *arguments):
    with ProcessPoolExecutor(mp_context=get_context("fork")) as pool:
        yield from pool.map(function, *arguments)


def with_tests_collected(work):
    """Call ``work`` once pytest has imported everything, so that a mutant costs only a fork."""

    class Plugin:
        def pytest_runtestloop(self, session):
            _items.update((item.nodeid, item) for item in session.items)
            # One test of each file does the imports that are put off until they are needed.
            firsts = {item.path: item.nodeid for item in reversed(session.items)}
            assert all(map(passes, firsts.values()))
            gc.freeze()
            results.append(work())
            return True

    results = []
    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    options = ["-s", "--assert=plain", "-k", "not figures", "-pno:cacheprovider", "-pno:terminal"]
    paths = [path for name in TESTS if (path := PACKAGE.parent / "tests" / name).exists()]
    pytest.main([*options, *map(str, paths)], [Plugin()])
    return results[0]


def judge(chosen):
    for path in {mutant.path for mutant in chosen}:
        import_module(module_name(path))
    reached = dict(zip(_items, in_parallel(reach, _items), strict=True))
    listed, counts = listed_survivors(), Counter()
    tests = [
        nearest_tests(mutant, reached, SECONDS_IF_LISTED if mutant.name in listed else SECONDS)
        for mutant in chosen
    ]
    for mutant, found in zip(chosen, in_parallel(verdict, chosen, tests), strict=True):
        is_known = found in ("fails", "hangs") or (found == "survives" and mutant.name in listed)
        counts[found if is_known else "unexplained"] += 1
        if not is_known:
            print(f"  {mutant.name}  [line {mutant.lines.start}: it {found}]", flush=True)
    print(f"Of {len(chosen)} mutants: {dict(counts)}")
    return "unexplained" in counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only mutants whose name holds one of these")
    parser.add_argument("--per-line", type=int, default=1, help="the mutants of each line")
    options = parser.parse_args()
    words = options.words or [""]
    chosen = [m for m in mutants(options.per_line) if any(word in m.name for word in words)]
    return with_tests_collected(lambda: judge(chosen))


if __name__ == "__main__":
    sys.exit(main())
