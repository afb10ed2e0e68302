"""Claims, and printing their verdicts."""

import io
import sys
from collections.abc import Iterable
from typing import NamedTuple


class Claim(NamedTuple):
    scope: str
    statement: str
    holds: bool
    """False also where sympy could not decide, and answered None."""


def always(statement: str, holds: object) -> Claim:
    """A claim that was decided on symbols, and so holds for all the sizes that they stand for."""
    return Claim("all sizes", statement, bool(holds))


def finite(statement: str, holds: object) -> Claim:
    """A claim that was decided exactly, but only on the cases that it names."""
    return Claim("finite check", statement, bool(holds))


def report(sections: Iterable[tuple[str, Iterable[Claim]]], notation: str = "") -> int:
    """Print each claim under the first line of its section's text, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    verdicts = []
    print(notation)
    for text, claims in sections:
        print(f"\n{text.splitlines()[0]}")
        for scope, statement, holds in claims:
            print(f"  {'ok' if holds else 'FAILED':<6}  {scope:<12}  {statement}", flush=True)
            verdicts.append(holds)
    print(f"\n{sum(verdicts)} of {len(verdicts)} claims hold.")
    return 0 if verdicts and all(verdicts) else 1
