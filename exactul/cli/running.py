"""What the commands that run many cases share: their workers, their journal and their messages."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, closing
from itertools import chain
from typing import Any, TypeVar

import click

from exactul.cli import options
from exactul.cli.terminal import tell
from exactul.files.batch_lines import Line
from exactul.files.journal import Journal
from exactul.model.numbers import read_whole
from exactul.runtime.errors import InputError
from exactul.runtime.parallel import ordered_map
from exactul.runtime.progress import track
from exactul.runtime.workers import MAX_JOBS, available_cores, local_workers

Job = TypeVar("Job")
_MOST_MESSAGES = 20

worker_options = options.together(
    options.jobs,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
)


def workers_for(
    jobs: str | None, scheduler: str | None, usual: int | None = None
) -> AbstractContextManager[Executor | None]:
    if scheduler is None:
        given = jobs if jobs is not None else usual or available_cores()
        return local_workers(read_whole(given, "--jobs", least=1, most=MAX_JOBS))
    if jobs is not None:
        raise InputError("--jobs and --scheduler both choose the workers; give only one")
    from exactul.cli.cluster import cluster_workers

    return cluster_workers(scheduler)


class Run:
    """Counts the lines, and tells their warnings and errors as they come."""

    def __init__(self, place_of: Callable[[Line], str], repeats_warnings: bool = True) -> None:
        self.statuses: Counter[int] = Counter()
        self._place_of = place_of
        self._repeats_warnings = repeats_warnings
        self._told: set[str] = set()
        self._messages = 0

    @property
    def lines(self) -> int:
        return self.statuses.total()

    @property
    def failures(self) -> int:
        return self.lines - self.statuses[0]

    def resume(
        self, journal: Journal, jobs: Iterator[Job], recognised: Callable[[Job, bytes], Line | None]
    ) -> Iterator[Job]:
        """The jobs that the journal has not finished."""
        for line in track(journal.finished(jobs, recognised), "resuming"):
            self._count(line)
        if self.lines:
            tell(f"resuming after {self.lines} finished cases in {journal.path}")
        return chain(journal.failed, jobs)

    def finish(
        self,
        solve: Callable[[Job], Line],
        jobs: Iterable[Job],
        workers: AbstractContextManager[Executor | None],
        write: Callable[[Line], Any],
        total: int | None = None,
        shows_progress: bool = True,
        seconds_alone: float = 0,
    ) -> None:
        left = total and total - self.lines
        with (
            workers as executor,
            closing(ordered_map(solve, jobs, executor, seconds_alone)) as lines,
        ):
            for line in track(lines, "cases", left) if shows_progress else lines:
                write(line)
                self._count(line)

    def _count(self, line: Line) -> None:
        self.statuses[line.status] += 1
        for warning in line.warnings:
            if self._repeats_warnings or warning not in self._told:
                self._tell("warning", line, warning)
        if line.error is not None:
            self._tell("error", line, line.error)

    def _tell(self, kind: str, line: Line, message: str) -> None:
        self._messages += 1
        if self._messages <= _MOST_MESSAGES:
            self._told.add(message)
            tell(f"{kind}: {self._place_of(line)}: {message}")
        elif self._messages == _MOST_MESSAGES + 1:
            tell("further warnings and errors are not shown")
