"""Where a command's result goes, and in what format: ``--format``, ``--output`` and ``--json``."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import wraps
from pathlib import Path
from typing import Any

import click

from exactul.cli.terminal import said_into, say_wrapped, tell, writing_to
from exactul.runtime.errors import InputError, warn
from exactul.runtime.output import check_writable
from exactul.tabular.result import FORMATS, Tabular, format_of_ending

_OTHER_NAMES = {"table": "text", "jsonl": "json", "tex": "latex", "md": "markdown"}
_NEVER_WRITTEN = (".xls", ".ods", ".h5", ".hdf5", ".root", ".npy", ".gz", ".zip", ".pdf", ".png")


@dataclass(frozen=True)
class Destination:
    format: str
    path: Path | None
    """None for standard output."""
    is_chosen: bool = field(default=False, compare=False)
    """Whether an option named the format."""

    def deliver(
        self, result: Tabular, say_text: Callable[[], None] | None = None, *remarks: str | None
    ) -> None:
        """``say_text`` is the command's own text. The remarks follow it, or go beside a table."""
        if self.format == "text" and say_text:
            with said_into(self.path):
                say_text()
                say_wrapped(*remarks)
            return
        if self.format == "text" and self.path is None:
            click.echo(result.to_text(), nl=False)  # A terminal may need its symbols spelt out.
        else:
            with writing_to(self.path) as file:
                result._write_to(file, self.format)
        if self.format != "json":
            tell_remarks(*remarks)


def tell_remarks(*remarks: str | None) -> None:
    for remark in filter(None, remarks):
        tell(remark)


def destination_options(
    usual: str = "text", keeps_usual_for: Collection[str] = ()
) -> Callable[[Callable[..., Any]], Any]:
    """The three options, which reach the command as one ``destination``.

    Under the endings of the formats ``keeps_usual_for``, a release wrote the ``usual`` one.
    Programs may rely on that, so it stays, with a warning.
    """

    def decorate(command: Callable[..., Any]) -> Any:
        @click.option(
            "--format",
            "form",
            metavar="NAME",
            help=f"{', '.join(FORMATS)}.  [default: by the ending of --output, or {usual}]",
        )
        @click.option(
            "--output",
            "-o",
            metavar="FILE",
            type=click.Path(path_type=Path),
            help="Write here instead of printing.",
        )
        @click.option("--json", "as_json", is_flag=True, help="The same as --format json.")
        @wraps(command)
        def with_destination(
            form: str | None, output: Path | None, as_json: bool, **rest: Any
        ) -> Any:
            path = None if str(output) == "-" else output
            named = _named_format(form, as_json)
            chosen = named or _implied_format(path, usual, keeps_usual_for)
            _check(chosen, path)
            return command(destination=Destination(chosen, path, bool(named)), **rest)

        return with_destination

    return decorate


def _named_format(form: str | None, as_json: bool) -> str | None:
    if form is None:
        return "json" if as_json else None
    name = _OTHER_NAMES.get(form.strip().lower(), form.strip().lower())
    if name not in FORMATS:
        raise InputError(f"the format {form!r} is unknown; use {', '.join(FORMATS)}")
    if as_json and name != "json":
        raise InputError(f"--json and --format {form} disagree; give only one")
    return name


def _implied_format(path: Path | None, usual: str, keeps_usual_for: Collection[str]) -> str:
    implied = format_of_ending(path) if path else None
    if implied not in keeps_usual_for:
        return implied or usual
    if implied != "text":  # Any format is fit for a .txt.
        warn(f"{path} is written as {usual}; for {implied}, add --format {implied}")
    return usual


def _check(form: str, path: Path | None) -> None:
    """What could not be written is refused before any work."""
    ending = path.suffix.lower() if path else ""
    if ending in _NEVER_WRITTEN or (ending == ".xlsx" and form != "xlsx"):
        raise InputError(
            f"the output is {form}, which {path} would not open as; end it in "
            f"{FORMATS[form].endings[0]}"
        )
    if form == "xlsx":
        from exactul.tabular.workbook import workbook_library

        if path is None:
            raise InputError("a workbook cannot be printed; add --output NAME.xlsx")
        workbook_library()
    if path:
        check_writable(path)
