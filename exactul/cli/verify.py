"""``exactul verify``."""

from collections.abc import Iterable
from typing import Any

import click

from exactul import verifier
from exactul.cli import options
from exactul.cli.terminal import say, say_json
from exactul.files.formats import RECORDS, recognised
from exactul.files.record_table import records_in_table
from exactul.files.text import name_of, open_lines
from exactul.runtime.errors import InputError

_VERDICTS = ("proved", "wrong", "malformed", "not verified")


@click.command()
@click.argument("file")
@options.as_json
def verify(file: str, as_json: bool) -> None:
    """Prove records again, independently of the solver.

    FILE holds records as JSON Lines or CSV, or is - for standard input. The exit status is 1 if
    a record is false, else 2 if one is malformed, else 3 if one is beyond the verifier's reach.

    \b
    Example:
      exactul limit --counts 1,0 --efficiencies 0.6,0.2 --json | exactul verify -
    """
    statuses, faults = [], []
    for line, status, message in verifier.verdicts(_records(file)):
        statuses.append(status)
        if status:
            faults.append({"line": line, "verdict": _VERDICTS[status], "message": message})
        if message and not as_json:
            say(message)
    if not statuses:
        raise InputError(f"{name_of(file)} holds no records; make some with exactul batch")
    status, sentence = verifier.summary(statuses)
    if as_json:
        say_json(
            {
                "ok": not status,
                "records": len(statuses),
                "proved": statuses.count(0),
                "faults": faults,
            }
        )
    else:
        say(sentence)
    click.get_current_context().exit(status)


def _records(file: str) -> Iterable[tuple[int, Any]]:
    with open_lines(file) as stream:
        title, lines = recognised(stream)
        if title == RECORDS:
            return list(records_in_table(name_of(file), lines))
        return verifier.read_records("".join(lines).encode())
