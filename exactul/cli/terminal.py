"""Writing to the terminal. Users' text is never read as markup, and digits are never wrapped."""

import codecs
import io
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import click

from exactul.files.output import replacing
from exactul.records.exact_json import dumps
from exactul.runtime.errors import escaped

_NEVER_WRAP = 10**7
_SPELLED = {
    **{"λ": "lambda", "μ": "mu", "σ": "sigma", "ε": "epsilon", "α": "alpha", "ρ": "rho"},
    **{"≤": "<=", "≥": ">=", "±": "+-", "×": "x", "·": "*", "…": "...", "∞": "inf", "⁻": "^-"},
    **dict.fromkeys("−–─", "-"),
}


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    symbol = error.object[error.start]
    plain = _SPELLED.get(symbol) or str(unicodedata.digit(symbol, ascii(symbol)[1:-1]))
    return plain, error.start + 1


def spell_out_symbols() -> None:
    """Where the output's encoding has no λ, write lambda."""
    codecs.register_error("exactul.spelled-out", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="exactul.spelled-out")


def printable(text: str) -> str:
    return "\n".join(map(escaped, text.split("\n")))


def say(text: str = "") -> None:
    click.echo(printable(text))


def say_wrapped(*paragraphs: str | None) -> None:
    for text in "\n".join(filter(None, paragraphs)).splitlines():
        say(textwrap.fill(text, 96, break_long_words=False, break_on_hyphens=False))


def say_json(value: Any) -> None:
    click.echo(dumps(value))


def say_fields(fields: Iterable[tuple[str, object]]) -> None:
    for name, value in fields:
        say(f"  {name:<13}{value}")


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    # Rich is slow to import, and most commands print no table.
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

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


@contextmanager
def said_into(output: Path | None) -> Iterator[None]:
    """What is said inside goes to ``output``, if there is one."""
    if output is None:
        yield
        return
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8", newline="")) as said:
        yield
    said.seek(0)
    write_data(said.read(), output)


def write_data(text: str, output: Path | None) -> None:
    """Data is UTF-8 wherever it goes."""
    if output is None or str(output) == "-":
        click.echo(text.encode(), nl=False)
    else:
        with replacing(output) as file:
            file.write(text.encode())
