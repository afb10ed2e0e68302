"""``exactul tally``."""

from pathlib import Path
from typing import Any

import click

from exactul.cli import options
from exactul.cli.terminal import tell, write_data
from exactul.files.injections import tally as tallies
from exactul.files.channel_table import channel_table_text
from exactul.files.output import refuse_an_input
from exactul.files.scan_table import efficiency_table_text
from exactul.model.efficiency_table import label
from exactul.records.exact_json import dumps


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
@click.option(
    "--pipelines",
    metavar="LIST",
    callback=options.comma_list,
    help="The pipelines' columns.  [default: all marked found or missed]",
)
@click.option(
    "--by", metavar="COLUMN", help="Give efficiencies for each value of this column, for scan."
)
@options.together(options.output, options.as_json)
def tally(output: Path | None, as_json: bool, **given: Any) -> None:
    """Turn lists of what each pipeline found into a channel table.

    Each file has a column for each pipeline, and a row for each simulated signal, candidate or
    time-slide event, marked 1/0, true/false, yes/no or found/missed. A column named count or
    weight says how much a row counts. An --output that ends in .json is JSON.

    \b
    Example:
      exactul tally injections.csv --events events.csv --background slides.csv --slides 100
    """
    result = tallies.tally(**given)
    refuse_an_input(output)
    as_json = as_json or bool(output and output.suffix.lower() in (".json", ".jsonl"))
    others = f"; not pipelines: {', '.join(result.ignored_columns)}" * bool(result.ignored_columns)
    others += f"; rows count by {' × '.join(result.multipliers)}" * bool(result.multipliers)
    tell(f"{result.injections} injections; pipelines: {', '.join(result.pipelines)}{others}")
    experiment, table = result.experiment, result.table
    case: dict[str, Any] = {
        "channels": experiment.channels,
        "efficiencies": experiment.efficiencies,
    }
    if result.counts is not None:
        case["counts"] = result.counts
    if given["off_counts"]:
        case.update(off_counts=experiment.off_counts, off_scales=experiment.off_scales)
    elif given["background"] is not None:
        case["backgrounds"] = experiment.backgrounds
    if table is None:
        write_data(dumps(case) + "\n" if as_json else channel_table_text(case), output)
        return
    if case.keys() & {"counts", "backgrounds", "off_counts"} and not as_json:
        tell(
            "With --by the table holds efficiencies only. Add --json to keep the rest, or tally "
            "again without --by, for scan --observed."
        )
    values = list(map(label, table.values))
    data = {
        **case,
        "parameter": table.parameter,
        "values": values,
        "efficiencies": table.efficiencies,
    }
    write_data(dumps(data) + "\n" if as_json else efficiency_table_text(table), output)
