"""``exactul batch``."""

import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import click

from exactul.cli import options
from exactul.cli.cluster import cluster_workers
from exactul.cli.terminal import tell
from exactul.files.batch_lines import Line, case_texts, output_line
from exactul.files.formats import Reading
from exactul.files.journal import open_journal
from exactul.files.text import name_of, open_lines
from exactul.model.methods import METHODS
from exactul.model.numbers import read_whole
from exactul.records.case import read_case
from exactul.runtime.errors import DisagreementError, InputError, collected_warnings
from exactul.runtime.output import is_device, replacing
from exactul.runtime.parallel import ordered_map
from exactul.runtime.progress import track
from exactul.runtime.workers import MAX_JOBS, available_cores, local_workers

_MOST_MESSAGES = 20


@click.command()
@click.argument("cases")
@options.output
@click.option(
    "--jobs",
    "-j",
    metavar="N",
    help="Worker processes.  [default: one for each core; 1 for standard input]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@click.option(
    "--resume/--restart",
    default=None,
    help="Keep what the output file itself already holds; or discard an unfinished run.",
)
@options.together(options.ordering, options.round_weights, options.confidence)
@options.methods(list(METHODS))
@options.together(options.side, options.signal_uncertainty, options.reading)
@options.together(options.digits(), options.verify, options.budget)
@click.option("--json", is_flag=True, expose_value=False, hidden=True)
def batch(
    cases: str,
    output: Path | None,
    jobs: str | None,
    scheduler: str | None,
    resume: bool | None,
    **given: Any,
) -> None:
    """Turn JSON Lines of cases into records, in order.

    A bad or too-large case gives a line with its id and an error, and the exit status is then 2.
    With --output FILE, records collect in FILE.partial until all are done. If the run is
    interrupted or killed, the same command resumes it, and tries the failed cases again. Options
    such as --digits override each case. A case's method says what it asks for.

    \b
    Example:
      exactul batch cases.jsonl --jobs 2 --output records.jsonl
    """
    if jobs is not None and scheduler is not None:
        raise InputError("--jobs and --scheduler both choose the workers; give only one")
    output = None if str(output) == "-" else output
    if resume and output is None:
        raise InputError("--resume needs the file to resume; add --output FILE")
    default_jobs = 1 if cases == "-" else available_cores()
    processes = read_whole(default_jobs if jobs is None else jobs, "--jobs", least=1, most=MAX_JOBS)
    # A bad option is one error, and not one for each case.
    with collected_warnings():
        read_case({"counts": [0], "efficiencies": {"A": 1}}, given)
    solve = partial(output_line, given)
    tally = _Tally(name_of(cases))
    with ExitStack() as stack:
        texts = case_texts(
            name_of(cases), stack.enter_context(open_lines(cases)), Reading.of(given)
        )
        if (first := next(texts, None)) is None:
            raise InputError(f"{name_of(cases)} holds no cases; give one JSON object on each line")
        texts = chain([first], texts)
        write: Callable[[Line], object] = _print
        if output and is_device(output):
            device = stack.enter_context(replacing(output))
            write = lambda line: device.write(line.text.encode() + b"\n")  # noqa: E731
        elif output:
            journal = stack.enter_context(open_journal(output, resume))
            write = journal.add
            tally.count(track(journal.finished(texts, given), "resuming"), lambda line: None)
            if tally.lines:
                tell(f"resuming after {tally.lines} finished cases in {journal.path}")
            texts = chain(journal.failed, texts)
        workers = local_workers(processes) if scheduler is None else cluster_workers(scheduler)
        lines = stack.enter_context(
            closing(ordered_map(solve, texts, stack.enter_context(workers)))
        )
        # Records that scroll by are progress enough, and a bar would garble them.
        tally.count(track(lines, "cases") if output or not sys.stdout.isatty() else lines, write)
    if tally.errors:
        kind = DisagreementError if tally.disagreements else InputError
        raise kind(f"{tally.errors} of {tally.lines} cases failed; their lines have an error key")
    if given["verify"]:
        tell(f"{tally.lines} of {tally.lines} records verified")


def _print(line: Line) -> None:
    print(line.text, flush=True)


class _Tally:
    def __init__(self, source: str) -> None:
        self.source = source
        self.lines = self.errors = self.disagreements = self.messages = 0

    def count(self, lines: Iterable[Line], write: Callable[[Line], object]) -> None:
        for line in lines:
            write(line)
            self.lines += 1
            self.errors += line.error is not None
            self.disagreements += line.is_disagreement
            for warning in line.warnings:
                self._tell("warning", line, warning)
            if line.error is not None:
                self._tell("error", line, line.error)

    def _tell(self, kind: str, line: Line, message: str) -> None:
        self.messages += 1
        if self.messages <= _MOST_MESSAGES:
            tell(f"{kind}: {self.source}, line {line.number}: {message}")
        elif self.messages == _MOST_MESSAGES + 1:
            tell("further warnings and errors are not shown")
