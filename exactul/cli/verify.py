"""``exactul verify``."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing
from itertools import chain, islice
from typing import Any

import click

from exactul import verifier
from exactul.cli import options
from exactul.cli.terminal import say, say_json, tell
from exactul.files.formats import JSON, RECORDS, recognised
from exactul.files.text import name_of, open_lines
from exactul.model.numbers import read_whole
from exactul.runtime.errors import InputError
from exactul.runtime.progress import track
from exactul.runtime.signals import Stopped

_VERDICTS = ("proved", "wrong", "malformed", "not verified")
_SECONDS_ALONE = 0.2


@click.command()
@click.argument("file")
@click.option("--jobs", "-j", metavar="N", help="Worker processes.  [default: one for each core]")
@click.option(
    "--from-line", metavar="N", default="1", help="Go on from here, after an interruption."
)
@options.as_json
def verify(file: str, jobs: str | None, from_line: str, as_json: bool) -> None:
    """Prove records again, independently of the solver.

    FILE holds records as JSON Lines or CSV, or is - for standard input. The exit status is 1 if
    a record is false, else 2 if one is malformed, else 3 if one is beyond the verifier's reach.

    \b
    Example:
      exactul limit --counts 1,0 --efficiencies 0.6,0.2 --json | exactul verify -
    """
    processes = _read_jobs(jobs) if jobs else None
    first_line = next_line = read_whole(from_line, "--from-line", least=1)
    statuses: list[int] = []
    faults: list[dict[str, Any]] = []

    def report(is_whole: bool) -> int:
        status, sentence = verifier.summary(statuses)
        if as_json:
            counted = {"records": len(statuses), "proved": statuses.count(0)}
            say_json({"ok": is_whole and not status, **counted, "faults": faults})
        else:
            say(sentence if first_line == 1 else f"From line {first_line}: {sentence}")
        return status

    with ExitStack() as stack:
        numbered = _records(name_of(file), stack.enter_context(open_lines(file)))
        records = (each for each in numbered if each[0] >= first_line)
        try:
            for line, status, message in _verdicts(records, processes, stack):
                statuses.append(status)
                next_line = line  # An array may have more records on the same line.
                if status:
                    faults.append({"line": line, "verdict": _VERDICTS[status], "message": message})
                if message and not as_json:
                    say(message)
        except (KeyboardInterrupt, Stopped):
            if statuses:
                report(is_whole=False)
                tell(f"the rest is not checked; to go on, add --from-line {next_line}")
            raise
    if not statuses:
        where = name_of(file) if first_line == 1 else f"{name_of(file)}, from line {first_line},"
        raise InputError(f"{where} holds no records; make some with exactul batch")
    click.get_current_context().exit(report(is_whole=True))


def _read_jobs(jobs: str) -> int:
    from exactul.runtime.workers import MAX_JOBS

    return read_whole(jobs, "--jobs", least=1, most=MAX_JOBS)


def _verdicts(
    records: Iterator[tuple[int, Any]], processes: int | None, stack: ExitStack
) -> Iterable[tuple[int, int, str]]:
    start = list(islice(records, 2))
    if len(start) < 2:
        return verifier.verdicts(start)  # It shows the progress within one record.
    # Importing these takes longer than proving one record.
    from exactul.runtime.parallel import ordered_map
    from exactul.runtime.workers import available_cores, local_workers

    executor = stack.enter_context(local_workers(processes or available_cores()))
    found = ordered_map(verifier.located_verdict, chain(start, records), executor, _SECONDS_ALONE)
    return track(stack.enter_context(closing(found)), "records")


def _records(name: str, stream: Iterator[str]) -> Iterator[tuple[int, Any]]:
    title, lines = recognised(stream)
    if title != JSON:
        # The reader of tables is slow to import.
        from exactul.files.record_table import check_columns_of_records, records_in_table

        if title == RECORDS:
            yield from records_in_table(name, lines)
            return
        start = list(islice(lines, 1000))
        check_columns_of_records(name, start)
        lines = chain(start, lines)
    # JSON Lines stream. From the first line that is no whole record, the rest is read at once.
    for number, line in enumerate(lines):
        found = list(verifier.read_records(line.encode()))
        if any(record is None for _, record in found):
            found = list(verifier.read_records("".join(chain([line], lines)).encode()))
        yield from ((number + place, record) for place, record in found)
