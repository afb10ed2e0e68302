"""The options that say how other people's code is run, for ``check`` and ``coverage``."""

import os
import shlex

import click

from exactul.cli.options import together
from exactul.runtime.errors import InputError, quoted

program = click.option(
    "--program",
    metavar="COMMAND",
    help="A program that reads a JSON case a line and prints an answer a line.",
)
calling = together(
    click.option(
        "--one-channel",
        is_flag=True,
        help="Hand over n, b and the confidence, as a function of three arguments gets them "
        "unasked.",
    ),
    click.option("--exact", is_flag=True, help="Pass exact fractions instead of floats."),
    click.option(
        "--timeout", metavar="SECONDS", default="10", show_default=True, help="For each case."
    ),
)


def words_of(command: str | None) -> list[str]:
    try:
        if os.name != "nt":
            return shlex.split(command or "")
        lexer = shlex.shlex(command or "", posix=True)  # A backslash is part of a Windows path.
        lexer.whitespace_split = True
        lexer.escape = ""
        lexer.commenters = ""
        lexer.quotes = '"'
        return list(lexer)
    except ValueError as error:
        raise InputError(f"--program is {quoted(command)}: {error}; check its quotes") from None
