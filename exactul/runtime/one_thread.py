"""Keeping NumPy's matrix products on one thread.

Ours are too small to gain from more. On a busy machine, as in a batch, threads that wait for one
another make them ten times slower.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limits = ExitStack()
_users = set[object]()


@contextmanager
def one_thread() -> Iterator[None]:
    """The setting is the whole process's, so it is put back only when its last user leaves."""
    user = object()
    with _lock:
        if not _users:
            _limits.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users.add(user)
    try:
        yield
    finally:
        with _lock:
            _users.remove(user)
            if not _users:
                _limits.close()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
