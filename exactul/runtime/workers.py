"""The worker processes of ``exactul batch`` on this machine."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from exactul.runtime.errors import ExactulError, warn
from exactul.runtime.signals import STOPPING

MAX_JOBS = 1024
RESUME = "run the same command again to resume, if it has an --output"
_MOST_ON_WINDOWS = 61


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _most_jobs())


def _most_jobs() -> int:
    return _MOST_ON_WINDOWS if sys.platform == "win32" else MAX_JOBS


@contextmanager
def local_workers(jobs: int) -> Iterator[Executor | None]:
    if jobs == 1:
        yield None
        return
    if jobs > _most_jobs():
        warn(f"Windows allows {_most_jobs()} workers in a pool, so that many are used")
    gc.freeze()  # Or each forked worker's collector would touch, and so copy, all that is loaded.
    others = set(multiprocessing.active_children())
    pool = _Pool(min(jobs, _most_jobs()), initializer=_follow_parent)
    try:
        yield pool
    except BaseException as error:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()  # Or leaving would wait for whatever it is computing.
        if isinstance(error, BrokenExecutor):
            raise ExactulError(
                f"a worker was killed, perhaps for lack of memory; {RESUME}"
            ) from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


class _Pool(ProcessPoolExecutor):
    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        """Workers start here. They inherit the mask, so an early Ctrl-C cannot reach them."""
        if not hasattr(signal, "pthread_sigmask"):
            return super().submit(function, *args, **kwargs)
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            return super().submit(function, *args, **kwargs)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in STOPPING:
        if callable(signal.getsignal(number)):
            signal.signal(number, signal.SIG_DFL)

    def watch() -> None:
        # This is the process that made the pool, even where a fork server is the real parent.
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
