"""The executors that ``exactul batch`` can run on."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor
from contextlib import contextmanager

from exactul.model.errors import ExactulError, InputError, quoted

MAX_JOBS = 1024
_SECONDS_TO_CONNECT = 10
_RESUME = "run the same command again to resume, if it has an --output"


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor | None]:
    if jobs == 1:
        yield None
        return
    gc.freeze()  # Or each forked worker's collector would touch, and so copy, all of sympy.
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, initializer=_follow_parent)
    try:
        yield pool
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # Or leaving would wait for whatever it is computing.
        if isinstance(error, BrokenExecutor):
            raise ExactulError(
                f"a worker was killed, perhaps for lack of memory; {_RESUME}"
            ) from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster_workers(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs the dask extra; install it with: pip install 'exactul[dask]' "
            "(from a checkout: pip install '.[dask]')"
        ) from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach the Dask scheduler {quoted(address)}: {error}; check its address"
        ) from None
    with client:
        try:
            # Impure, so that the cluster keeps no result once it has been fetched.
            yield client.get_executor(pure=False)
        except (distributed.KilledWorker, CancelledError, ImportError) as error:
            raise ExactulError(
                f"the cluster gave up ({quoted(error)}); check that its workers are alive and have "
                f"exactul installed, and {_RESUME}"
            ) from None


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
