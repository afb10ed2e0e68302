"""``exactul check``."""

from pathlib import Path
from typing import Any

import click

from exactul.checking import checker
from exactul.checking.report import Report
from exactul.checking.results_file import read_results
from exactul.checking.stored_results import StoredResults
from exactul.cli import code_options, options
from exactul.cli.destination import Destination
from exactul.cli.pictures import save_picture
from exactul.cli.terminal import say, write_data
from exactul.cli.vectors import vector_choice
from exactul.plots.errors import plot_errors
from exactul.runtime.errors import WRONG, InputError


@click.command()
@click.argument("function", required=False)
@code_options.program
@click.option(
    "--results",
    metavar="FILE",
    help="A CSV or JSON Lines file with an id and a value for each vector.",
)
@click.option(
    "--cases",
    metavar="FILE",
    help="Your own cases or records, in place of the vectors. --random adds more around them.",
)
@options.reading_a_file
@click.option("--known", metavar="FILE", help="The ids that are expected to fail, one on a line.")
@click.option(
    "--save-known",
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Write the ids that fail now, for --known.",
)
@options.vector_choice
@click.option(
    "--method",
    metavar="NAME",
    help="What is checked: classical, cls, lower, central, fc, fc-monotone or pvalue.  "
    "[default: classical, or each case's own]",
)
@click.option(
    "--tolerance",
    metavar="R",
    default="1e-9",
    show_default=True,
    help="The relative error to allow.",
)
@click.option(
    "--absolute-tolerance",
    metavar="A",
    default="0",
    help="An error to allow besides, such as the step of a grid.",
)
@click.option(
    "--noise",
    metavar="R",
    default="0",
    help="The relative scatter of code that uses toys, which is then judged by bias and outliers.",
)
@code_options.calling
@click.option("--tie-range", is_flag=True, help="Accept any value in the tie range.")
@click.option(
    "--any-ordering",
    is_flag=True,
    help="Accept code that is exact for other weights, as rounded ones.",
)
@options.plot
@options.destination
def check(
    function: str | None,
    program: str | None,
    results: str | None,
    plot: Path | None,
    save_known: Path | None,
    destination: Destination,
    **given: Any,
) -> None:
    """Test other code on the reference vectors, or on your own cases.

    FUNCTION is module:function or file.py:function. It is called with (counts, efficiencies,
    backgrounds, weights, confidence), or with (n, b, confidence) if it is for one channel. It
    returns the limit, NaN if empty or infinity if unbounded, or the two ends of an interval.
    NotImplementedError skips a case. The exit status is 0 for a pass and 1 for a failure; or 2 or
    3 if the only fault is a case that exactul cannot answer.

    \b
    Examples:
      exactul check mylimits:upper_limit --flag small
      exactul check mylimits:upper_limit --cases cases.jsonl --random 20
      exactul vectors | exactul check --results -
    """
    if sum(source is not None for source in (function, program, results)) != 1:
        raise InputError("give one thing to check: module:function, --program or --results")
    if function is not None and (function == "-" or Path(function).is_file()):
        if Path(function).suffix == ".py":
            raise InputError(f"name the function to check, as {function}:upper_limit")
        function, results = None, function
    chosen = vector_choice(*(given.pop(key) for key in ("flags", "without", "random", "seed")))
    if results is not None:
        candidate: Any = StoredResults(read_results(results))
    else:
        candidate = code_options.words_of(program) if function is None else function
    report = checker.check(candidate, **chosen, **given)
    save_picture(plot, plot_errors, report)
    destination.deliver(report, lambda: say(str(report)))
    if save_known:
        failing = [r.vector["id"] for r in report.results if r.verdict in ("failed", "known")]
        names = [*failing, *(each.id for each in report.unanswered)]
        write_data("".join(f"{name}\n" for name in names), save_known)
    click.get_current_context().exit(_status(report))


def _status(report: Report) -> int:
    if report.ok:
        return 0
    if report.unanswered and not report.count("failed"):
        return min(each.status for each in report.unanswered)
    return WRONG
