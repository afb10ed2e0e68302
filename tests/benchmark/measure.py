import subprocess
import sys
import time

from exactul.arithmetic import precision

# A process inherits its parent's peak memory, so a small launcher stands between.
LAUNCHER = """
import resource, subprocess, sys
status = subprocess.run(sys.argv[1:]).returncode
print(status, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def best_times(*functions, seconds=2.0):
    """The least time of each. They take turns, so that all meet the same load."""
    best = [float("inf")] * len(functions)
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < deadline:
        for index, function in enumerate(functions):
            for cache in (precision.context, precision.decimals):
                cache.cache_clear()
            start = time.perf_counter()
            function()
            best[index] = min(best[index], time.perf_counter() - start)
        rounds += 1
    return best


def run_exactul(*arguments, stdin=None, status=0):
    """The seconds that a command takes, its largest process's peak megabytes, and its output."""
    command = [
        sys.executable,
        "-c",
        LAUNCHER,
        sys.executable,
        "-m",
        "exactul",
        *map(str, arguments),
    ]
    start = time.perf_counter()
    result = subprocess.run(command, input=stdin, capture_output=True, text=True, check=True)
    seconds = time.perf_counter() - start
    output, _, last = result.stdout.rstrip().rpartition("\n")
    ended, peak = last.split()
    assert int(ended) == status, result.stderr
    return seconds, int(peak) / (2**20 if sys.platform == "darwin" else 2**10), output


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
