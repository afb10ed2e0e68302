"""Mapping over any ``Executor``: in order, streaming, and in chunks that adapt to the work."""

import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Executor, Future
from itertools import islice
from typing import TypeVar

from exactul.runtime.progress import watched_by

Item = TypeVar("Item")
Result = TypeVar("Result")

_CHUNKS_IN_FLIGHT = 128
_LARGEST_CHUNK = 64
_SECONDS_PER_CHUNK = 0.25


def ordered_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    executor: Executor | None,
    seconds_alone: float = 0,
) -> Generator[Result, None, None]:
    """Like ``Executor.map``, which however reads all its input before it yields anything.

    The first ``seconds_alone`` are spent in this process, so that a short run starts no workers.
    """
    if executor is None:
        yield from map(function, items)
        return
    source = iter(items)
    deadline = time.monotonic() + seconds_alone
    while time.monotonic() < deadline and (first := list(islice(source, 1))):
        yield function(*first)
    pending: deque[tuple[Future[list[Result]], list[Item]]] = deque()
    size = 1
    try:
        while True:
            while len(pending) < _CHUNKS_IN_FLIGHT and (chunk := list(islice(source, size))):
                pending.append((executor.submit(_run_chunk, function, chunk), chunk))
                if pending[0][0].done():
                    break
            if not pending:
                return
            results = pending[0][0].result()
            _, chunk = pending.popleft()
            unfinished = chunk[len(results) :]
            size = max(1, len(results) // 2) if unfinished else min(size + 1, _LARGEST_CHUNK)
            again = [(executor.submit(_run_chunk, function, [item]), [item]) for item in unfinished]
            pending.extendleft(reversed(again))
            yield from results
    finally:
        for future, _ in pending:
            future.cancel()


def _run_chunk(function: Callable[[Item], Result], chunk: list[Item]) -> list[Result]:
    """Stop early on slow items, so that finished results are never held back for long."""
    deadline = time.monotonic() + _SECONDS_PER_CHUNK
    results = []
    with watched_by(None):
        for item in chunk:
            results.append(function(item))
            if time.monotonic() > deadline:
                break
    return results
