"""``exactul vectors`` and ``exactul schema``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from exactul.checking import vectors as reference
from exactul.checking.flags import FLAGS
from exactul.checking.questions import METHODS
from exactul.cli import options
from exactul.cli.options import split_names
from exactul.cli.terminal import say_table, write_data
from exactul.files.record_table import records_as_csv
from exactul.model.methods import choices_text
from exactul.records.exact_json import dumps
from exactul.runtime.errors import InputError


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
    "--format",
    "form",
    type=click.Choice(["jsonl", "csv"], case_sensitive=False),
    help="In CSV a list's entries share a cell, between spaces.  [default: jsonl, or csv for "
    "a .csv file]",
)
@click.option("--json", "as_json", is_flag=True, help="The same as --format jsonl.")
@click.option("--list-flags", is_flag=True, help="Explain the flags instead.")
@options.output
def vectors(
    method: str | None,
    everything: bool,
    form: str | None,
    as_json: bool,
    list_flags: bool,
    output: Path | None,
    **choice: Any,
) -> None:
    """Write the reference vectors.

    They are records, each with an id and flags. Unasked, you get the upper limits on exact
    efficiencies, at 30 digits or more. Ask for other kinds with --method, --flag or --all.

    \b
    Example:
      exactul vectors --flag tie-decimal --format csv
    """
    if as_json and form == "csv":
        raise InputError("--json and --format csv disagree; give only one")
    if list_flags:
        say_table(["flag", "meaning"], FLAGS.items())
        return
    chosen = reference.vectors(**vector_choice(**choice), method=method, everything=everything)
    if not chosen:
        raise InputError("no vector has this choice of flags; choose fewer")
    if form == "csv" or (not form and not as_json and output and output.suffix.lower() == ".csv"):
        write_data(records_as_csv(chosen), output)
    else:
        write_data("".join(dumps(vector) + "\n" for vector in chosen), output)


@click.command()
@options.output
def schema(output: Path | None) -> None:
    """Write the JSON Schema of a record.

    \b
    Example:
      exactul schema --output record.schema.json
    """
    write_data(reference.record_schema(), output)
