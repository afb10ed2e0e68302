"""A LaTeX ``tabular`` as plain lines, each where it was."""

import re
from collections.abc import Iterator

from exactul.files.tables.cells import tabbed, without_styling

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_TABULAR = r"\{(?:tabular[x*y]?|longtable|array)\}"
_BEGIN = re.compile(rf"\\begin{_TABULAR}(?:\s*(?:\[[^\]]*\]|{_GROUP}(?=\s*[\[{{])))*\s*{_GROUP}")
_ROW_END = re.compile(r"(?:\\\\|\\tabularnewline)\*?(?:\[[-\d.]+\w\w\])?")
_RULES = re.compile(
    r"\\(?:(?:top|mid|bottom)rule|hline|addlinespace|end(?:first)?head|end(?:last)?foot)(?:\[\S*\])?"
    rf"|\\(?:cline|cmidrule|noalign|rowcolor|caption|label)(?:\(\w*\)|\[[^\]]*\])?{_GROUP}"
)
_SPAN = re.compile(rf"\\multicolumn\{{(\d\d?)\}}{_GROUP}({_GROUP})")


def is_latex(start: list[str]) -> bool:
    rows = sum("&" in line and "\\\\" in line for line in start)
    return rows > 1 or any(map(_BEGIN.search, start))


def from_latex(text: str) -> Iterator[str]:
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
            yield tabbed(map(without_styling, re.split(r"(?<!\\)&", body)))
            owed = min(owed, 0) - 1
        owed += row[len(row.rstrip()) :].count("\n")


def _marking_a_start(begin: re.Match[str]) -> str:
    return "\n" * begin[0].count("\n") + "\1"
