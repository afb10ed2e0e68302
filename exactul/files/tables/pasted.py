"""Tables as they are pasted from a paper or a notebook, turned into plain lines.

Each line stays where it was, so that an error names the right one.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from exactul.files.tables.latex import from_latex, is_latex
from exactul.runtime.errors import warn
from exactul.tabular.cells import is_data, tabbed, without_styling

_MARKDOWN_RULE = re.compile(r"[\s|+:=-]*[-=]{2}[\s|+:=-]*|[\s|]*(?::?-:?[\s|]+)+:?-?:?\s*")
_BAR = re.compile(r"(?<!\\)\|")


def as_plain_lines(start: list[str], rest: Iterator[str]) -> Iterator[str]:
    """``start``, the first few hundred lines, shows what kind of table this is."""
    if is_latex(start):
        return from_latex("".join(chain(start, rest)))
    has_rule = any("|" in line and _MARKDOWN_RULE.fullmatch(line) for line in start)
    if has_rule or sum(line.lstrip().startswith("|") for line in start) > 1:
        return _from_markdown(chain(start, rest))
    return chain(_with_index_name_in_header(start), rest)


def _from_markdown(lines: Iterable[str]) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if "|" in line and not _MARKDOWN_RULE.fullmatch(line):
            cells = _BAR.split(line.strip().removeprefix("|").removesuffix("|"))
            yield tabbed(
                without_styling(re.sub(r"^(\*+|__|`)(.+)\1$", r"\2", c.strip())) for c in cells
            )
            continue
        if 2 * sum(map(is_data, words := re.split(r"[\s,;]+", line.strip()))) > len(words):
            warn(f"line {number} is outside the table, and is not used")
        yield "\n"


def _with_index_name_in_header(lines: list[str]) -> list[str]:
    """pandas prints the name of an index on a line of its own, below the header."""
    for place, (header, name, row) in enumerate(zip(lines, lines[1:], lines[2:50], strict=False)):
        is_name = re.fullmatch(r"[^\W\d]\w*\s*", name) and header.startswith(
            " " * len(name.strip())
        )
        if is_name and header.strip() and any(map(is_data, row.split())):
            return [*lines[:place], f"{name.strip()}  {header}", "\n", *lines[place + 2 :]]
    return lines
