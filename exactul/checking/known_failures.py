"""The ids that are expected to fail, so that a check can guard all the others from the start."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from exactul.checking.judge import Result
from exactul.files.text import open_lines
from exactul.runtime.errors import InputError, quoted, some


def read_known(source: Any) -> frozenset[str]:
    """A file with an id on each line, and comments after #; or a list of ids."""
    if source is None:
        return frozenset()
    if isinstance(source, str | os.PathLike) or hasattr(source, "readline"):
        with open_lines(source) as lines:
            names = (f" {line}".partition(" #")[0].strip() for line in lines)
            return frozenset(filter(None, names))
    if not isinstance(source, Iterable):
        raise InputError(f"known is {quoted(source)}; give a file of ids, or a list of them")
    return frozenset(map(str, source))


def with_known(results: Sequence[Result], known: Collection[str]) -> list[Result]:
    def marked(result: Result) -> Result:
        if result.verdict != "failed" or result.vector["id"] not in known:
            return result
        numbers = tuple(replace(number, verdict="known") for number in result.numbers)
        return replace(result, verdict="known", numbers=numbers)

    return [marked(result) for result in results]


def now_passing(results: Sequence[Result], known: Collection[str]) -> list[str]:
    return [r.vector["id"] for r in results if r.verdict == "passed" and r.vector["id"] in known]


def notes_on(
    results: Sequence[Result], known: Collection[str], others: Collection[str]
) -> Iterator[str]:
    """``others`` are the ids of the cases that have no result."""
    if mended := now_passing(results, known):
        yield f"Known failures that now pass, and can leave the list: {some(mended, 10)}."
    checked = {result.vector["id"] for result in results}
    if strangers := sorted({*known} - checked - {*others}):
        yield f"Known failures that are not among these cases: {some(strangers, 10)}."
