"""``exactul batch``."""

import sys
from functools import partial
from itertools import chain
from typing import IO, Any

import click

from exactul.cli import options
from exactul.cli.destination import Destination, destination_options
from exactul.cli.running import Run, worker_options, workers_for
from exactul.cli.terminal import tell, writing_to
from exactul.files.batch_lines import Line, case_texts, finished_line, output_line
from exactul.files.formats import Reading
from exactul.files.journal import open_journal
from exactul.files.text import name_of, open_lines
from exactul.model.methods import METHODS
from exactul.records.case import read_case
from exactul.records.exact_json import loads
from exactul.records.record_rows import Records
from exactul.runtime.errors import WRONG, DisagreementError, InputError, collected_warnings
from exactul.runtime.output import is_device
from exactul.tabular.sheet import Rereadable


@click.command()
@click.argument("cases")
@destination_options("json", keeps_usual_for=("text", "csv", "latex", "markdown", "html"))
@worker_options
@click.option(
    "--resume/--restart",
    default=None,
    help="Keep what the output file itself already holds; or discard an unfinished run.",
)
@click.option(
    "--each-row/--one-experiment",
    "rows_are_cases",
    default=None,
    help="Whether a table's rows are cases, or channels.  [default: as its columns suggest]",
)
@options.together(options.ordering, options.round_weights, options.confidence)
@options.methods(list(METHODS))
@options.together(options.side, options.signal_uncertainty, options.reading)
@options.together(options.digits(), options.verify, options.budget)
def batch(
    cases: str,
    destination: Destination,
    jobs: str | None,
    scheduler: str | None,
    resume: bool | None,
    rows_are_cases: bool | None,
    **given: Any,
) -> None:
    """Turn many cases into records, in order.

    CASES is JSON Lines, or a table with a case on each row, or any one file that limit reads.
    A bad or too-large case gives a line with its id and an error, and the exit status is then 2.
    With --output FILE, records collect in FILE.partial until all are done. If the run is
    interrupted or killed, the same command resumes it, and tries the failed cases again. Options
    such as --digits override each case. A case's method says what it asks for.

    \b
    Example:
      exactul batch cases.jsonl --jobs 2 --output records.jsonl
    """
    workers = workers_for(jobs, scheduler, usual=1 if cases == "-" else None)
    output = destination.path
    is_json = destination.format == "json"
    if resume and (output is None or not is_json):
        raise InputError("--resume needs the file of records to resume; add --output FILE.jsonl")
    # A bad option is one error, and not one for each case.
    with collected_warnings():
        read_case({"counts": [0], "efficiencies": {"A": 1}}, given)
    name = name_of(cases)
    solve = partial(output_line, given)
    run = Run(lambda line: f"{name}, line {line.number}")
    with open_lines(cases) as lines:
        texts = case_texts(name, lines, Reading.of(given), rows_are_cases)
        if (first := next(texts, None)) is None:
            raise InputError(f"{name} holds no cases; give one JSON object on each line")
        texts = chain([first], texts)
        if is_json and (output is None or is_device(output)):
            # Records that scroll by are progress enough, and a bar would garble them.
            is_quiet = bool(output) or not sys.stdout.isatty()
            with writing_to(output) as stream:
                run.finish(solve, texts, workers, partial(_send, stream), shows_progress=is_quiet)
        else:
            with open_journal(output, resume, is_output=is_json) as journal:
                texts = run.resume(journal, texts, partial(finished_line, given))
                run.finish(solve, texts, workers, journal.add)
                if not is_json:
                    destination.deliver(Records(Rereadable(lambda: map(loads, journal))))
    if run.failures:
        kind = DisagreementError if run.statuses[WRONG] else InputError
        raise kind(f"{run.failures} of {run.lines} cases failed; their lines have an error key")
    if given["verify"]:
        tell(f"{run.lines} of {run.lines} records verified")


def _send(stream: IO[bytes], line: Line) -> None:
    stream.write(line.text.encode() + b"\n")
    stream.flush()
