"""Running tests in forks of one process, which has collected them and imported everything."""

import gc
import inspect
import os
import pickle
import pkgutil
import resource
import signal
import tempfile
import time
import zlib
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

from tests.mutation.mutants import PACKAGE, file_name, put_in_place

PATIENCE = 4
"""A test hangs if it takes this many times as long as it should, and a second more."""
MOST_BYTES = 6 * 2**30
IMPORTED_LATE = ("coverage", "mpmath", "numpy", "scipy.optimize", "scipy.special", "sympy")


def with_tests_collected(paths, work):
    """Call ``work`` with pytest's items, by their names."""
    results = []

    class Plugin:
        def pytest_runtestloop(self, session):
            assert not session.testsfailed, "The tests cannot be collected."
            _import_everything()
            gc.freeze()
            results.append(work({item.nodeid: item for item in session.items}))
            return True

    os.environ["HYPOTHESIS_PROFILE"] = "unshrunk"
    options = ["-s", "--assert=plain", "-k", "not figures", "-pno:cacheprovider", "-pno:terminal"]
    pytest.main([*options, *map(str, paths)], [Plugin()])
    return results[0]


def _import_everything():
    own = [module.name for module in pkgutil.walk_packages([str(PACKAGE)], "exactul.")]
    for name in [*IMPORTED_LATE, *own]:
        if not name.endswith("__main__"):
            import_module(name)


def version_of(item):
    return _source_version(item.function)


@cache
def _source_version(function):
    return zlib.crc32(inspect.getsource(function).encode())


def passes(item):
    item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
    return not item.session.testsfailed


def measure(item):
    """Yields the seconds of a test and the lines that it runs, if it passes."""
    import coverage

    tracer = coverage.Coverage(data_file=None, include=f"{PACKAGE}/*")
    tracer.set_option("run:disable_warnings", ["no-data-collected"])
    with tracer.collect():
        start = time.process_time()
        has_passed = passes(item)
        seconds = time.process_time() - start
    data = tracer.get_data()
    lines = {file_name(Path(file)): set(data.lines(file)) for file in data.measured_files()}
    if has_passed:
        yield seconds, {file: numbers for file, numbers in lines.items() if numbers}


def try_tests(mutant, timed_items):
    """Yields True once the mutant is in place, and then whether each test passes, until one fails.

    A test that hangs or crashes ends the process, and so yields nothing.
    """
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, resource.RLIM_INFINITY))
    if mutant is not None:
        put_in_place(mutant)
    yield True
    for item, seconds in timed_items:
        allowed = 1 + PATIENCE * seconds
        signal.setitimer(signal.ITIMER_PROF, allowed)
        signal.setitimer(signal.ITIMER_REAL, 100 * allowed)  # For a test that only waits.
        has_passed = passes(item)
        yield has_passed
        if not has_passed:
            return


def in_forks(jobs, processes):
    """Each job is a key and a generator. Yields each key, with all that its generator yielded."""
    running = {}

    def finish_one():
        child, _ = os.wait()
        key, file = running.pop(child)
        with file:
            return key, _read_all(file)

    for key, generator in jobs:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        running[_start(generator, file)] = (key, file)
        if len(running) == processes:
            yield finish_one()
    while running:
        yield finish_one()


def in_a_fork(generator):
    with tempfile.TemporaryFile(buffering=0) as file:
        os.waitpid(_start(generator, file), 0)
        return _read_all(file)


def _start(generator, file):
    child = os.fork()
    if child:
        return child
    try:
        for value in generator:
            file.write(pickle.dumps(value))
    finally:
        os._exit(0)


def _read_all(file):
    size = file.tell()
    file.seek(0)
    values = []
    while file.tell() < size:
        values.append(pickle.load(file))
    return values
