"""``exactul vectors`` and ``exactul schema``."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from exactul.checking import vectors as reference
from exactul.checking.flags import FLAGS
from exactul.checking.questions import METHODS
from exactul.cli import options
from exactul.cli.destination import Destination, destination_options
from exactul.cli.options import split_names
from exactul.cli.terminal import say_table, write_data
from exactul.files.record_table import records_as_csv
from exactul.model.methods import choices_text
from exactul.records.record_rows import Records
from exactul.runtime.errors import InputError
from exactul.tabular.result import format_of_ending


def vector_choice(
    flags: Sequence[str], without: Sequence[str], random: str | None, seed: str | None
) -> dict[str, Any]:
    if seed is not None and random is None:
        raise InputError("--seed chooses random cases; add --random N")
    names = {"flags": split_names(flags), "without": split_names(without)}
    return {**names, "random": random, "seed": 0 if seed is None else seed}


@click.command()
@options.vector_choice
@click.option("--method", metavar="NAME", help=f"Only those for {choices_text(METHODS)}.")
@click.option("--all", "everything", is_flag=True, help="Every method and every kind of input.")
@click.option(
    "--plain",
    is_flag=True,
    help="CSV with one plain decimal in each cell. Without it, the entries of a list share a cell.",
)
@click.option("--list-flags", is_flag=True, help="Explain the flags instead.")
@destination_options("json", keeps_usual_for=("text", "latex", "markdown", "html"))
def vectors(
    method: str | None,
    ordering: str | None,
    everything: bool,
    plain: bool,
    list_flags: bool,
    destination: Destination,
    **choice: Any,
) -> None:
    """Write the reference vectors.

    They are records, each with an id and flags. Unasked, you get the upper limits on exact
    efficiencies, at 30 digits or more. For other kinds, give --method, --ordering, --flag or --all.

    \b
    Example:
      exactul vectors --flag tie-decimal --format csv
    """
    if list_flags:
        say_table(["flag", "meaning"], FLAGS.items())
        return
    chosen = reference.vectors(
        **vector_choice(**choice), method=method, ordering=ordering, everything=everything
    )
    if not chosen:
        raise InputError("no vector has this choice of flags; choose fewer")
    if destination.format == "csv" and not plain:
        write_data(records_as_csv(chosen), destination.path)
    elif plain and destination.format == "json":
        if destination.is_chosen or (
            destination.path and format_of_ending(destination.path) == "json"
        ):
            raise InputError("--plain is a layout of CSV, and not of JSON; give only one")
        replace(destination, format="csv").deliver(Records(chosen))
    else:
        destination.deliver(Records(chosen))


@click.command()
@options.output
def schema(output: Path | None) -> None:
    """Write the JSON Schema of a record.

    \b
    Example:
      exactul schema --output record.schema.json
    """
    write_data(reference.record_schema(), output)
