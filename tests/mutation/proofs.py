"""``python -m tests.mutation.proofs [WORD …]``: does a test guard each proving line?

Each mutant is run against the quickest tests that reach its line. A survivor must be listed in
``survivors/``, under its reason. A run goes on from the last one: a mutant meets a test again only
if its function or that test has changed, or with ``--fresh``.
"""

import argparse
import os
import sys
from collections import Counter

from tests.mutation import running
from tests.mutation.memory import Memory, Reach
from tests.mutation.mutants import PACKAGE, file_versions, mutants, package_of
from tests.mutation.survivors import listed_survivors, strike_out

SOLVER_TESTS = (
    *("arithmetic", "regions", "evaluators", "limits", "feldman_cousins", "ensembles"),
    *("discontinuities", "model", "test_reference.py", "test_derivations.py"),
)
OWN_TESTS = {
    "discontinuities": ("discontinuities",),
    "ensembles": ("ensembles",),
    "feldman_cousins": ("feldman_cousins", "ensembles"),
    "reference": ("test_reference.py",),
    "verification": ("verification",),
    "verifier": ("verification",),
}
"""For the packages that few tests reach."""
NEAR = 20
"""A test of the mutant's own package or file is tried as if it were this many times quicker."""


class Run:
    def __init__(self, items, options):
        self.items = items
        self.options = options
        self.versions = {test: running.version_of(item) for test, item in items.items()}
        self.memory = Memory.load()
        self.passing = set()
        """The tests that were seen in this run to pass without a mutant."""

    def measure_tests(self, files):
        """Find the lines that each test runs, where they are not known for these files."""
        versions = file_versions()

        def is_known(test):
            reach = self.memory.reaches.get(test)
            if reach is None or reach.test_version != self.versions[test]:
                return False
            return not any(reach.is_outdated_for(file, versions[file]) for file in files)

        unknown = [test for test in self.items if not is_known(test)]
        print(f"Measuring {len(unknown)} of {len(self.items)} tests.", flush=True)
        jobs = ((test, running.measure(self.items[test])) for test in unknown)
        for test, found in running.in_forks(jobs, self.options.processes):
            if found:
                self.memory.reaches[test] = Reach(*found[0], self.versions[test], versions)
                self.passing.add(test)
            else:
                print(f"{test} fails as it stands, and is left out.", flush=True)
                del self.items[test]
        self.memory.save()

    def tests_that_reach(self, mutant):
        """A constant is set on import, so for it any test that reaches its file will do."""
        lines = {test: self.memory.reaches[test].lines.get(mutant.file) for test in self.items}
        of_file = [test for test in lines if lines[test]]
        if mutant.is_in_constant:
            return of_file
        return [test for test in of_file if not lines[test].isdisjoint(mutant.statement_lines)]

    def likeliest_first(self, mutant, tests):
        """Those that caught it or its neighbours, and then the quick and near ones."""
        catchers = self.memory.catchers
        neighbours = Counter(catchers[name] for name in catchers if name.startswith(mutant.place))
        stem = mutant.file.rpartition("/")[2].removesuffix(".py")
        turns = Counter()
        costs = {}
        for test in sorted(tests, key=self.seconds):
            function = test.partition("[")[0]
            turns[function] += 1  # Every function gets a turn before one gets many.
            costs[test] = self.seconds(test) * turns[function] ** 0.5
            if stem in test or package_of(mutant.file) in test:
                costs[test] /= NEAR
            costs[test] /= 1 + NEAR * neighbours[test]
        return sorted(tests, key=lambda test: (test != catchers.get(mutant.name), costs[test]))

    def tests_left(self, mutant):
        """Those that fit in a mutant's time, and that it has not passed already."""
        history = self.memory.history(mutant)
        if history.caught_by is not None:
            test, version = history.caught_by
            if self.versions.get(test, version) == version:
                return []
            history.caught_by = None
        left = []
        spent = 0
        for test in self.likeliest_first(mutant, self.tests_that_reach(mutant)):
            if spent > self.options.seconds:
                break
            spent += self.seconds(test)
            if (test, self.versions[test]) not in history.passed:
                left.append(test)
        return left

    def seconds(self, test):
        return self.memory.reaches[test].seconds

    def trial(self, mutant, tests):
        return running.try_tests(mutant, [(self.items[t], self.seconds(t)) for t in tests])

    def fates(self, chosen):
        """Yields each mutant, with "fails", "hangs", "survives" or "cannot be put in place"."""
        settled = []

        def jobs():
            for mutant in chosen:
                if self.options.fresh:
                    self.memory.histories.pop(mutant.name, None)
                tests = self.tests_left(mutant)
                if tests:
                    yield (mutant, tests), self.trial(mutant, tests)
                else:
                    settled.append(mutant)

        for (mutant, tests), results in running.in_forks(jobs(), self.options.processes):
            if results:
                self.remember(mutant, tests, results[1:])
                yield mutant, self.fate(mutant)
            else:
                yield mutant, "cannot be put in place"
        yield from ((mutant, self.fate(mutant)) for mutant in settled)

    def remember(self, mutant, tests, results):
        history = self.memory.history(mutant)
        passed = sum(results)
        history.passed.update((test, self.versions[test]) for test in tests[:passed])
        if passed < len(tests):
            catcher = tests[passed]
            self.insist_that_it_passes(catcher)
            history.caught_by = (catcher, self.versions[catcher])
            history.hangs = len(results) == passed
            self.memory.catchers[mutant.name] = catcher

    def insist_that_it_passes(self, test):
        """A test that fails without the mutant has caught nothing."""
        if test not in self.passing:
            results = running.in_a_fork(self.trial(None, [test]))
            assert results == [True, True], f"{test} fails as it stands."
            self.passing.add(test)

    def fate(self, mutant):
        history = self.memory.history(mutant)
        if history.caught_by is None:
            return "survives"
        return "hangs" if history.hangs else "fails"


def judge(chosen, items, options):
    """Print what disagrees with the list of survivors, and say whether anything does."""
    run = Run(items, options)
    run.measure_tests({mutant.file for mutant in chosen})
    listed = listed_survivors()
    counts = Counter()
    wrongly_listed = set()
    try:
        for mutant, fate in run.fates(chosen):
            is_caught = fate in ("fails", "hangs")
            is_listed = mutant.name in listed
            counts[fate] += 1
            if is_caught and is_listed:
                wrongly_listed.add(mutant.name)
            elif not is_caught and not (is_listed and fate == "survives"):
                counts["unexplained"] += 1
                print(f"  {mutant.name}  [line {mutant.line}: it {fate}]", flush=True)
    finally:
        run.memory.save()
    print(f"Of {len(chosen)} mutants: {dict(counts)}")
    if options.prune:
        strike_out(wrongly_listed)
        return "unexplained" in counts
    for name in sorted(wrongly_listed):
        print(f"  {name}  [listed, but caught]")
    return "unexplained" in counts or bool(wrongly_listed)


def test_paths(chosen):
    packages = {package_of(mutant.file) for mutant in chosen}
    names = {name for package in packages for name in OWN_TESTS.get(package, SOLVER_TESTS)}
    paths = [PACKAGE.parent / "tests" / name for name in sorted(names)]
    return [path for path in paths if path.exists()]


def read_options():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("words", nargs="*", default=[""], help="only mutants whose name holds one of these")
    add("--per-line", type=int, default=1, help="the mutants of each line")
    add("--seconds", type=float, default=60, help="of tests for each mutant, listed or not")
    add("--processes", type=int, default=os.cpu_count())
    add("--tests", nargs="+", help="these files or folders, in place of the package's usual tests")
    add("--fresh", action="store_true", help="trust no earlier verdict")
    add("--prune", action="store_true", help="unlist the survivors that are caught or gone")
    return parser.parse_args()


def main():
    options = read_options()
    if options.prune:
        strike_out(listed_survivors() - {mutant.name for mutant in mutants(1)})
    every = mutants(options.per_line)
    chosen = [mutant for mutant in every if any(word in mutant.name for word in options.words)]
    if not chosen:
        print("No mutant's name holds such a word.")
        return not options.prune
    paths = options.tests or test_paths(chosen)
    return running.with_tests_collected(paths, lambda items: judge(chosen, items, options))


if __name__ == "__main__":
    sys.exit(main())
