"""``exactul tally``."""

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from exactul.cli import options
from exactul.cli.terminal import tell, write_data
from exactul.files.channel_table import channel_table_text
from exactul.files.scan_table import efficiency_table_text
from exactul.model.efficiency_table import label
from exactul.model.experiment import yield_key
from exactul.records.exact_json import dumps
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
@options.together(options.output, options.as_json)
def tally(output: Path | None, as_json: bool, **given: Any) -> None:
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
    refuse_an_input(output)
    as_json = as_json or bool(output and output.suffix.lower() in (".json", ".jsonl"))
    for note in result.notes:
        tell(textwrap.fill(note, 96, break_long_words=False, break_on_hyphens=False))
    experiment, table = result.experiment, result.table
    key = yield_key(experiment)
    case: dict[str, Any] = {"channels": experiment.channels, key: experiment.efficiencies}
    if experiment.signal_errors and table:
        warn(
            "a table by parameter has no place for the signals' errors; scan --observed takes them"
        )
    elif experiment.signal_errors:
        case["signal_errors"] = experiment.signal_errors
    if result.counts is not None:
        case["counts"] = result.counts
    if given["off_counts"]:
        case.update(off_counts=experiment.off_counts, off_scales=experiment.off_scales)
    elif given["background"] is not None:
        case["backgrounds"] = experiment.backgrounds
    if experiment.background_uncertainties:
        case["background_uncertainties"] = experiment.background_uncertainties
    if table is None:
        write_data(dumps(case) + "\n" if as_json else channel_table_text(case), output)
        return
    if case.keys() & {"counts", "backgrounds", "off_counts"} and not as_json:
        tell(
            "With --by the table holds efficiencies only. Add --json to keep the rest, or tally "
            "again without --by, for scan --observed."
        )
    values = list(map(label, table.values))
    data = {**case, "parameter": table.parameter, "values": values, key: table.efficiencies}
    write_data(dumps(data) + "\n" if as_json else efficiency_table_text(table), output)
