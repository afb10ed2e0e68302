"""A row of advice, and the ways to follow one.

A way takes the words of the command and what it said, and gives the commands to run next.
Those that add an option fail unless the message did name it.
"""

import re
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

Way = Callable[[list[str], str], list[list[str]]]


class Advice:
    """
    Args:
        says: Words of the message, as the source has them; a list if it is made of several.
        line: The command that provokes it.
        ways: Each must lead to an answer. With none, the command has answered already.
        stays: The message is still true, and printed, once its advice is taken.
        status: The exit status of an answer.
        limits: Lowered for the whole row, since the real ones take long to reach.
        faults: In place only while the message is provoked.
    """

    def __init__(
        self,
        says: str | list[str],
        line: str,
        *ways: Way,
        stays: bool = False,
        status: int = 0,
        limits: Mapping[str, Any] = {},
        faults: Mapping[str, Any] = {},
    ):
        self.says = [says] if isinstance(says, str) else says
        self.line = line
        self.ways = ways
        self.stays = stays
        self.status = status
        self.limits = limits
        self.faults = faults


def _without(words, option):
    """Its value goes with it. So in a row's command, a file stands before any flag."""
    if option not in words:
        return words
    place = words.index(option)
    has_value = place + 1 < len(words) and not words[place + 1].startswith("--")
    return _without(words[:place] + words[place + 1 + has_value :], option)


def _insist_on(option, said):
    assert re.search(rf"{option}(?![\w-])", said), f"{option} is not named in: {said}"


def give(options: str, without: str = "") -> Way:
    """The message names the first option, and the user chooses its value."""

    def way(words, said):
        given = shlex.split(options)
        _insist_on(given[0], said)
        for option in (*given, *without.split()):
            if option.startswith("--"):
                words = _without(words, option)
        return [words + given]

    return way


def copy(option: str, without: str = "") -> Way:
    """The option with its value, as the message writes them."""

    def way(words, said):
        found = re.search(rf"{option} ('[^']*'|[^\s;)]*[^\s;),.])", said)
        assert found, f"{option} has no value in: {said}"
        return give(found[0], without)(words, said)

    return way


def drop(option: str) -> Way:
    def way(words, said):
        assert option in words
        return [_without(words, option)]

    return way


def switch(command: str, without: str = "") -> Way:
    """Another command, which the message names, on the same inputs."""

    def way(words, said):
        _insist_on(command.split()[0], said)
        for option in without.split():
            words = _without(words, option)
        name, *options = shlex.split(command)
        return [[name, *words[1:], *options]]

    return way


def paste(command: str) -> Way:
    """The whole command that the message prints."""
    return lambda _, said: [shlex.split(re.findall(rf"exactul ({command} .*)", said)[-1])]


def write(*lines: str) -> Way:
    """Commands that the user makes up from the message."""
    return lambda *_: list(map(shlex.split, lines))


def again(words, _):
    return [words]


def mend(file: str, old: str, new: str) -> Way:
    """The same command, on a file that is changed as advised."""

    def way(words, _):
        text = Path(file).read_text("utf-8")
        assert old in text
        Path(file).write_text(text.replace(old, new), "utf-8")
        return [words]

    return way
