"""Tables as they are pasted from a paper or a notebook, turned into plain lines.

Each line stays where it was, so that an error names the right one.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from exactul.files.tables.latex import from_latex, is_latex
from exactul.files.tables.skipped import may_matter, warn_of_skipped
from exactul.tabular.cells import is_data, tabbed, without_styling

_MARKDOWN_RULE = re.compile(r"(?=.*?[-=]{2})[\s|+:=-]*+|[\s|]*+(?::?-:?[\s|]++)++:?-?:?\s*+")
_BOXES = str.maketrans(
    dict.fromkeys("│┆┃║", "|") | dict.fromkeys("─━═╌┌┐└┘├┤┬┴┼╞╡╪┏┓┡┩┳╇╭╮╰╯╒╕╘╛╤╧", "-")
)
_TYPES = re.compile(r"(?:[|\s]++(?:str|bool|cat|enum|varchar|double|(?:[fiu]|int)\d+))++[|\s]*")
"""The row below the header in which polars and DuckDB print each column's type."""
_BAR = re.compile(r"(?<!\\)\|")


def as_plain_lines(name: str, start: list[str], rest: Iterator[str]) -> Iterator[str]:
    """``start``, the first few hundred lines, shows what kind of table this is."""
    if is_latex(start):
        return from_latex(name, "".join(chain(start, rest)))
    if sum(line.lstrip().startswith(("│", "┃", "║")) for line in start) > 1:
        return _from_markdown(name, (line.translate(_BOXES) for line in chain(start, rest)))
    has_rule = any("|" in line and _MARKDOWN_RULE.fullmatch(line) for line in start)
    if has_rule or sum(line.lstrip().startswith("|") for line in start) > 1:
        return _from_markdown(name, chain(start, rest))
    return chain(_with_index_name_in_header(start), rest)


def _from_markdown(name: str, lines: Iterable[str]) -> Iterator[str]:
    outside = []
    for number, line in enumerate(lines, 1):
        if "|" in line and not (_MARKDOWN_RULE.fullmatch(line) or _TYPES.fullmatch(line)):
            cells = _BAR.split(line.strip().removeprefix("|").removesuffix("|"))
            yield tabbed(
                without_styling(re.sub(r"^(\*+|__|`)(.+)\1$", r"\2", c.strip())) for c in cells
            )
            continue
        if may_matter(line):
            outside.append((number, line))
        yield "\n"
    warn_of_skipped(name, outside, "outside the table")


def _with_index_name_in_header(lines: list[str]) -> list[str]:
    """pandas prints the name of an index on a line of its own, below the header."""
    for place, (header, name, row) in enumerate(zip(lines, lines[1:], lines[2:50], strict=False)):
        is_name = re.fullmatch(r"[^\W\d]\w*\s*", name) and header.startswith(
            " " * len(name.strip())
        )
        if is_name and header.strip() and any(map(is_data, row.split())):
            return [*lines[:place], f"{name.strip()}  {header}", "\n", *lines[place + 2 :]]
    return lines
