"""``exactul table``."""

from functools import partial
from typing import Any

import click

from exactul.cli import options
from exactul.cli.destination import Destination
from exactul.cli.inputs import in_file, raw_case
from exactul.cli.running import Run, worker_options, workers_for
from exactul.cli.terminal import tell
from exactul.files.journal import open_journal
from exactul.grids.axes import read_axes
from exactul.grids.cells import finished_job, solve_job
from exactul.grids.grid import grid_of
from exactul.grids.table import Table
from exactul.model.methods import METHODS
from exactul.model.numbers import read_budget
from exactul.runtime.signals import Stopped

_SECONDS_ALONE = 0.3


@click.command()
@click.option(
    "--vary",
    metavar="KEY=VALUES",
    multiple=True,
    help="An axis. KEY is count, efficiency, signal, background, background_uncertainty or another "
    "input, with CHANNEL. before it among several; or confidence, method or ordering. VALUES is a "
    "list of values, of FIRST:LAST in whole numbers, or of FIRST:LAST:POINTS.",
)
@click.option(
    "--each-row", is_flag=True, help="Each channel is a search of its own, and gets a p-value too."
)
@options.observation
@options.together(options.confidence, options.methods(list(METHODS)), options.side, options.rate)
@options.together(options.digits(), options.with_expected, options.livetime, options.budget)
@click.option(
    "--verify/--no-verify",
    default=True,
    help="Whether the independent verifier proves every cell too.  [default: it does]",
)
@worker_options
@click.option("--restart", is_flag=True, help="Discard an unfinished run, and do not resume it.")
@options.destination
def table(
    file: str | None,
    vary: tuple[str, ...],
    with_expected: bool,
    jobs: str | None,
    scheduler: str | None,
    restart: bool,
    destination: Destination,
    **given: Any,
) -> None:
    """A verified table of reference values.

    The last axis runs across the page. CSV has a row for each cell, and JSON a record on each line.
    A cell that cannot be proved is marked; the exit status is then 3, or 2 if its input is bad.
    With --output, the same command resumes a run that was interrupted.

    \b
    Examples:
      exactul table --vary count=0:3 --vary background=0:1:3 --method fc-monotone --decimals 2
      exactul table --efficiencies A=3/5,B=2/5 --vary A.count=0:1 --vary ordering=or,eff --digits 3
      exactul table search.csv --each-row --method cls --cl 95% --expected --digits 3
    """
    workers = workers_for(jobs, scheduler)
    axes = read_axes(vary)
    raw = raw_case(file, given)
    with in_file(file):
        grid = grid_of(raw, given, axes, given["each_row"], with_expected)
    settings = {"budget": read_budget(given["budget"]), "verify": given["verify"]}
    run = Run(lambda line: line.label, repeats_warnings=False)
    with open_journal(destination.path, False if restart else None, is_output=False) as journal:
        result = Table(grid, journal, given["verify"])
        waiting = run.resume(journal, grid.jobs(), partial(finished_job, settings))
        try:
            run.finish(
                partial(solve_job, settings),
                waiting,
                workers,
                journal.add,
                total=len(grid) * grid.records_in_a_cell,
                seconds_alone=0 if scheduler else _SECONDS_ALONE,
            )
        except (KeyboardInterrupt, Stopped):
            if destination.path is None:
                destination.deliver(result)  # There is no file to resume, so show what there is.
            else:
                tell(f"{run.lines} cases are kept in {journal.path}; the same command resumes")
            raise
        destination.deliver(result)
        failures = len(result.errors)
    is_captioned = destination.format in ("text", "latex", "markdown", "html")
    if failures or destination.path or not is_captioned:
        for remark in grid.remarks:
            tell(remark)
        done = "verified" if given["verify"] else "proved, but not verified"
        tell(f"{len(grid) - failures:,} of {len(grid):,} cells {done}")
    click.get_current_context().exit(min(run.statuses.keys() - {0}, default=0))
