"""Writing to the terminal. Users' text is never read as markup, and digits are never wrapped."""

import errno
import io
import os
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import IO, Any

import click

from exactul.cli.spelling import SPELLED_OUT
from exactul.records.exact_json import dumps
from exactul.runtime.errors import escaped
from exactul.runtime.output import replacing
from exactul.tabular.plain import aligned
from exactul.tabular.sheet import Sheet


class _Closed(io.BytesIO):
    """For a stream that was closed before the start. Python would drop what is written to it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.name = name

    def write(self, data: Any, /) -> int:
        if data:
            raise OSError(errno.EBADF, f"{self.name} is closed")
        return 0


def discard(stream: IO[Any]) -> None:
    """What is left in a stream that has failed must not be flushed at the exit."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def prepare_streams() -> None:
    """Where the output's encoding has no λ, write lambda. And let no write fail in silence."""
    for name in ("stdin", "stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, io.TextIOWrapper(_Closed(name), "utf-8", write_through=True))
    if isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
        # Unbuffered text ignores a short write, which is how a disk that fills up first shows.
        sys.stdout = open(sys.stdout.fileno(), "w", encoding=sys.stdout.encoding, closefd=False)  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELLED_OUT)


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


def say_table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: int = 0) -> None:
    sheet = Sheet(header, [[str(cell) for cell in row] for row in rows])
    click.echo("\n".join(" " * indent + line for line in aligned(sheet)))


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
    with writing_to(output) as file:
        file.write(text.encode())


@contextmanager
def writing_to(output: Path | None) -> Iterator[IO[bytes]]:
    if output is not None and str(output) != "-":
        with replacing(output) as file:
            yield file
        return
    sys.stdout.flush()
    yield sys.stdout.buffer
    sys.stdout.buffer.flush()
