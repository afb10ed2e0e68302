"""Progress bars on a terminal, for work that turns out to be long."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from exactul.runtime.progress import watched_by

_QUIET_SECONDS = 1.5
_UPDATE_SECONDS = 0.1


@contextmanager
def terminal_progress() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    # Rich is slow to import, and runs from a script show no bar.
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = ("{task.description}", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    bars = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    quiet_until = time.monotonic() + _QUIET_SECONDS

    def watch(items: Iterable[Any], label: str, total: int | None) -> Iterator[Any]:
        task = None
        due = max(quiet_until, time.monotonic() + _UPDATE_SECONDS)
        try:
            for done, item in enumerate(items):
                if time.monotonic() > due:
                    if task is None:
                        bars.start()
                        task = bars.add_task(label, total=total, completed=done)
                    bars.update(task, completed=done)
                    due = time.monotonic() + _UPDATE_SECONDS
                yield item
        finally:
            if task is not None:
                bars.remove_task(task)
                if not bars.tasks:
                    bars.stop()

    try:
        with watched_by(watch):
            yield
    finally:
        if bars.live.is_started:
            bars.stop()
