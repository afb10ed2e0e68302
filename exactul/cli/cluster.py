"""Running ``exactul batch`` on a Dask cluster."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from exactul.cli.terminal import tell
from exactul.runtime.errors import ExactulError, InputError, missing_extra, quoted
from exactul.runtime.workers import RESUME

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 0.5


@contextmanager
def cluster_workers(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler needs", "dask") from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"cannot reach the Dask scheduler {quoted(address)}: {error}; check its address"
        ) from None
    cluster = _Cluster(client)
    logging.disable()  # Dask logs a fault in pages of tracebacks. It is told once, below.
    try:
        yield cluster
    except Exception as error:
        if client.status != "running" or isinstance(error, _Lost | CancelledError):
            raise ExactulError(f"the Dask scheduler {quoted(address)} was lost; {RESUME}") from None
        if isinstance(error, distributed.KilledWorker | ImportError):
            raise ExactulError(
                f"the cluster gave up ({quoted(error)}); check that its workers are alive and have "
                f"exactul installed, and {RESUME}"
            ) from None
        raise
    finally:
        cluster.is_over.set()
        with suppress(Exception):
            client.close(timeout=2)
        logging.disable(logging.NOTSET)


class _Lost(Exception):
    """The scheduler has gone."""


class _Cluster(Executor):
    """Dask's own futures can wait for ever on a scheduler that has died. These fail instead."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._waiting: dict[Future[Any], Any] = {}
        self.is_over = threading.Event()
        for watch in (self._watch_scheduler, self._watch_workers):
            threading.Thread(target=watch, daemon=True).start()

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        own: Future[Any] = Future()

        def finish(remote: Any) -> None:
            with suppress(InvalidStateError):
                try:
                    own.set_result(remote.result())
                except (Exception, CancelledError) as error:
                    own.set_exception(_Lost() if remote.cancelled() else error)
            self._waiting.pop(own, None)

        # Impure, so that the cluster keeps no result once it has been fetched.
        self._waiting[own] = remote = self._client.submit(function, *args, pure=False, **kwargs)
        remote.add_done_callback(finish)
        return own

    def _watch_scheduler(self) -> None:
        while not self.is_over.wait(_SECONDS_BETWEEN_LOOKS):
            for future in list(self._waiting) if self._client.status != "running" else ():
                with suppress(InvalidStateError):
                    future.set_exception(_Lost())

    def _watch_workers(self) -> None:
        had_workers = True
        while not self.is_over.wait(4 * _SECONDS_BETWEEN_LOOKS):
            with suppress(Exception):
                has_workers = bool(self._client.nthreads())
                if had_workers and not has_workers:
                    tell("the cluster has no workers; waiting for one to join (Ctrl-C stops)")
                had_workers = has_workers
