"""``exactul tally``."""

import textwrap
from collections.abc import Callable
from typing import Any

import click

from exactul.cli import options
from exactul.cli.destination import Destination, destination_options
from exactul.cli.terminal import tell, write_data
from exactul.files.channel_table import channel_table_text
from exactul.files.scan_table import efficiency_table_text
from exactul.runtime.errors import warn
from exactul.runtime.output import refuse_an_input


def _threshold(flag: str, meaning: str) -> Callable[[Any], Any]:
    def read(context: click.Context, option: click.Parameter, text: str | None) -> Any:
        return options.per_channel(context, option, text) if "=" in (text or "") else text

    return click.option(flag, metavar="T", callback=read, help=f"A row is found if its {meaning}.")


@click.command()
@click.argument("injections")
@click.option("--events", metavar="FILE", help="The candidates, which give the counts.")
@click.option(
    "--background", metavar="FILE", help="The time-slide events, which give the backgrounds."
)
@click.option("--slides", metavar="N", help="The number of time slides.")
@click.option(
    "--off-counts",
    "--sidebands",
    "off_counts",
    is_flag=True,
    help="Write the time slides as off counts and scales, so that their uncertainty is used.",
)
@click.option("--with-errors", is_flag=True, help="Also write the Monte Carlo errors.")
@_threshold("--far", "false-alarm rate is below this; one threshold, or as in cwb=1,gstlal=2")
@_threshold("--ifar", "inverse false-alarm rate is above this")
@_threshold("--p-astro", "p_astro is above this")
@click.option(
    "--generated", metavar="N", help="The signals drawn.  [default: as the file says, or its rows]"
)
@click.option(
    "--population",
    metavar="COLUMN_OR_FILE",
    help="A weight for each row: a column, a .npy file, or text with one on each line.",
)
@click.option(
    "--pipelines",
    metavar="LIST",
    callback=options.comma_list,
    help="The pipelines to use.  [default: all]",
)
@click.option(
    "--by", metavar="COLUMN", help="Give efficiencies for each value of this column, for scan."
)
@destination_options("csv", keeps_usual_for=("text", "latex", "markdown", "html"))
def tally(destination: Destination, **given: Any) -> None:
    """Turn lists of what each pipeline found into a channel table.

    Each file has a column for each pipeline, and a row for each simulated signal, candidate or
    time-slide event. Cells are marked 1/0, true/false, yes/no or found/missed; or columns such as
    far_gstlal are cut at a threshold. INJECTIONS may be a published O3 or O4 set in HDF5. A column
    named count or weight says how much a row counts. An --output that ends in .json is JSON.

    \b
    Example:
      exactul tally injections.csv --events events.csv --background slides.csv --slides 100
    """
    from exactul.files.injections import tally as tallies  # It loads NumPy, which --help need not.

    result = tallies.tally(**given)
    refuse_an_input(destination.path)
    for note in result.notes:
        tell(textwrap.fill(note, 96, break_long_words=False, break_on_hyphens=False))
    case = result._case()
    if result.table and result.experiment.signal_errors:
        warn(
            "a table by parameter has no place for the signals' errors; scan --observed takes them"
        )
    has_more = case.keys() & {"counts", "backgrounds", "off_counts"}
    if result.table and has_more and destination.format != "json":
        tell(
            "With --by the table holds efficiencies only. Add --json to keep the rest, or tally "
            "again without --by, for scan --observed."
        )
    # This CSV is exactul's own input, so its fractions stay exact.
    if destination.format != "csv":
        destination.deliver(result)
    elif result.table:
        write_data(efficiency_table_text(result.table), destination.path)
    else:
        write_data(channel_table_text(case), destination.path)
