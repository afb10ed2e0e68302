"""Tables as they are pasted from a paper or a notebook, turned into plain lines.

Each line stays where it was, so that an error names the right one.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from exactul.files.tables.cells import is_data, tabbed
from exactul.model.quantity import without_markup
from exactul.runtime.errors import warn

_MARKDOWN_RULE = re.compile(r"[\s|+:=-]*[-=]{2}[\s|+:=-]*|[\s|]*(?::?-:?[\s|]+)+:?-?:?\s*")
_BAR = re.compile(r"(?<!\\)\|")
_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_TABULAR = r"\{(?:tabular[x*y]?|longtable|array)\}"
_BEGIN = re.compile(rf"\\begin{_TABULAR}(?:\s*(?:\[[^\]]*\]|{_GROUP}(?=\s*[\[{{])))*\s*{_GROUP}")
_ROW_END = re.compile(r"(?:\\\\|\\tabularnewline)\*?(?:\[[-\d.]+\w\w\])?")
_RULES = re.compile(
    r"\\(?:(?:top|mid|bottom)rule|hline|addlinespace|end(?:first)?head|end(?:last)?foot)(?:\[\S*\])?"
    rf"|\\(?:cline|cmidrule|noalign|rowcolor|caption|label)(?:\(\w*\)|\[[^\]]*\])?{_GROUP}"
)
_SPAN = re.compile(rf"\\multicolumn\{{(\d\d?)\}}{_GROUP}({_GROUP})")


def as_plain_lines(start: list[str], rest: Iterator[str]) -> Iterator[str]:
    """``start``, the first few hundred lines, shows what kind of table this is."""
    if any(map(_BEGIN.search, start)) or sum(map(_is_latex_row, start)) > 1:
        return _from_latex("".join(chain(start, rest)))
    has_rule = any("|" in line and _MARKDOWN_RULE.fullmatch(line) for line in start)
    if has_rule or sum(line.lstrip().startswith("|") for line in start) > 1:
        return _from_markdown(chain(start, rest))
    return chain(_with_index_name_in_header(start), rest)


def _is_latex_row(line: str) -> bool:
    return "&" in line and "\\\\" in line


def _from_markdown(lines: Iterable[str]) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if "|" in line and not _MARKDOWN_RULE.fullmatch(line):
            cells = _BAR.split(line.strip().removeprefix("|").removesuffix("|"))
            yield tabbed(_plain(re.sub(r"^(\*+|__|`)(.+)\1$", r"\2", c.strip())) for c in cells)
            continue
        if 2 * sum(map(is_data, words := re.split(r"[\s,;]+", line.strip()))) > len(words):
            warn(f"line {number} is outside the table, and is not used")
        yield "\n"


def _from_latex(text: str) -> Iterator[str]:
    text = re.sub(r"(?<!\\)%.*", "", text)
    text = re.sub(rf"\\end{_TABULAR}", lambda _: "\\\\\0", _BEGIN.sub(_marking_a_start, text))
    is_inside, owed = "\1" not in text, 0
    for row in _ROW_END.split(text):
        owed += row.rstrip().count("\n")
        is_inside = row.rfind("\1") > row.rfind("\0") or (is_inside and "\0" not in row)
        body = _RULES.sub("", row.rpartition("\1")[2])
        body = _SPAN.sub(lambda span: span[2] + "&" * (int(span[1]) - 1), body)
        if is_inside and body.strip():
            yield from "\n" * owed
            yield tabbed(map(_plain, re.split(r"(?<!\\)&", body)))
            owed = min(owed, 0) - 1
        owed += row[len(row.rstrip()) :].count("\n")


def _marking_a_start(begin: re.Match[str]) -> str:
    return "\n" * begin[0].count("\n") + "\1"


def _plain(cell: str) -> str:
    """A name loses its braces too. A number must not: 14{}^{1} is no 14^1, nor 1{4} a 14."""
    plain = without_markup(cell)
    return plain if plain.lstrip("{( ")[:1].isdigit() else re.sub("[{}]", "", plain)


def _with_index_name_in_header(lines: list[str]) -> list[str]:
    """pandas prints the name of an index on a line of its own, below the header."""
    for place, (header, name, row) in enumerate(zip(lines, lines[1:], lines[2:50], strict=False)):
        is_name = re.fullmatch(r"[^\W\d]\w*\s*", name) and header.startswith(
            " " * len(name.strip())
        )
        if is_name and header.strip() and any(map(is_data, row.split())):
            return [*lines[:place], f"{name.strip()}  {header}", "\n", *lines[place + 2 :]]
    return lines
