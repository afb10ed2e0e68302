"""Writing to the terminal. Users' text is never read as markup, and digits are never wrapped."""

import sys
import textwrap
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from exactul.files.output import replacing
from exactul.reference.exact_json import dumps

_NEVER_WRAP = 10**7


def printable(text: str) -> str:
    """Control characters, which could steer a terminal, as their escapes."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def say(text: str = "") -> None:
    click.echo(printable(text))


def say_wrapped(text: str) -> None:
    say(textwrap.fill(text, 96, break_long_words=False, break_on_hyphens=False))


def say_json(value: Any) -> None:
    click.echo(dumps(value))


def say_fields(fields: Iterable[tuple[str, object]]) -> None:
    for name, value in fields:
        say(f"  {name:<13}{value}")


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(Text(printable(name)), no_wrap=True)
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    console = Console(width=_NEVER_WRAP, height=100, color_system=None)
    with console.capture() as captured:
        console.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def tell(text: str) -> None:
    """A warning, error or remark: not a result."""
    print(printable(text), file=sys.stderr, flush=True)


def write_data(text: str, output: Path | None) -> None:
    """Data is UTF-8 wherever it goes."""
    if output is None or str(output) == "-":
        click.echo(text.encode(), nl=False)
    else:
        with replacing(output) as file:
            file.write(text.encode())
