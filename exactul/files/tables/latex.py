"""A LaTeX ``tabular`` as plain lines, each where it was."""

import re
from collections.abc import Iterator

from exactul.files.tables.skipped import may_matter, warn_of_skipped
from exactul.model.quantity import without_markup
from exactul.runtime.errors import InputError, quoted
from exactul.tabular.cells import tabbed, without_styling

_DEEPEST_BRACES = 5
_GROUP = r"\{(?:[^{}]|" * _DEEPEST_BRACES + r"\{\}" + r")*\}" * _DEEPEST_BRACES
_TABULAR = r"\{(?:tabular[x*y]?|longtable|array)\}"
_BEGIN = re.compile(
    rf"\\begin{_TABULAR}(?:\s*(?:\[[^\]]*\]|{_GROUP}(?=\s*[\[{{])))*\s*(?P<columns>{_GROUP})"
)
_ROW_END = re.compile(r"(?:\\\\|\\tabularnewline)\*?(?:\[[-\d.]+\w\w\])?")
_RULES = re.compile(
    r"\\(?:(?:top|mid|bottom)rule|hline|addlinespace|end(?:first)?head|end(?:last)?foot)(?:\[\S*\])?"
    rf"|\\(?:cline|cmidrule|noalign|rowcolor|caption|label)(?:\(\w*\)|\[[^\]]*\])?{_GROUP}"
)
_SPAN = re.compile(rf"\\multicolumn\{{(\d\d?)\}}{_GROUP}({_GROUP})")
_REPEAT = re.compile(rf"\*\s*\{{?(\d\d?)\}}?\s*(?:({_GROUP})|(\w))")
_COLUMN_OR_INSERT = re.compile(rf"[@!<>]\s*({_GROUP})|[A-Za-z](?:\s*(?:\[[^\]]*\]|{_GROUP}))*")
_SPACING = re.compile(
    rf"\\[a-z]+\*?(?:\[[^\]]*\]|{_GROUP})+|(?:\\[a-z]+)?\s*-?[\d.]+\s*(?:pt|e[mx]|[cm]m|in|mu)"
)


def is_latex(start: list[str]) -> bool:
    rows = sum("&" in line and "\\\\" in line for line in start)
    return rows > 1 or any(map(_BEGIN.search, start))


def from_latex(name: str, text: str) -> Iterator[str]:
    warn_of_skipped(name, list(_lines_that_may_matter(text)), "outside the rows of the tabular")
    text = re.sub(r"(?<!\\)%.*", "", text)
    later_joints = (_joints(begin["columns"]) for begin in _BEGIN.finditer(text))
    text = re.sub(rf"\\end{_TABULAR}", lambda _: "\\\\\0", _BEGIN.sub(_marking_a_start, text))
    is_inside = "\1" not in text
    owed = 0
    joints = dict[int, str]()
    for row in _ROW_END.split(text):
        owed += row.rstrip().count("\n")
        is_inside = row.rfind("\1") > row.rfind("\0") or (is_inside and "\0" not in row)
        for _ in range(row.count("\1")):
            joints = next(later_joints, {})
        body = _RULES.sub("", row.rpartition("\1")[2])
        body = _SPAN.sub(lambda span: span[2] + "&" * (int(span[1]) - 1), body)
        if is_inside and body.strip():
            yield from "\n" * owed
            yield tabbed(_joined(re.split(r"(?<!\\)&", body), joints))
            owed = min(owed, 0) - 1
        owed += row[len(row.rstrip()) :].count("\n")


def _lines_that_may_matter(text: str) -> Iterator[tuple[int, str]]:
    """Rows behind a %, and what a caption or the text around says of the numbers."""
    is_inside = not _BEGIN.search(text)
    for number, line in enumerate(text.split("\n"), 1):
        printed, *comment = re.split(r"(?<!\\)%", line, maxsplit=1)
        is_inside |= bool(re.search(rf"\\begin{_TABULAR}", printed))
        is_row = re.search(r"&[\s$]*\d", "".join(comment) + ("" if is_inside else printed))
        is_prose = not is_inside or "\\caption" in printed
        if is_row or (is_prose and may_matter(printed.replace("\\%", "%"))):
            yield number, line
        is_inside &= not re.search(rf"\\end{_TABULAR}", printed)


def _marking_a_start(begin: re.Match[str]) -> str:
    return "\n" * begin[0].count("\n") + "\1"


def _joints(columns: str) -> dict[int, str]:
    r"""The columns that continue the number before them, with what is printed between.

    >>> _joints(r"{l*{2}{r@{$\,\pm\,$}l} @{\hskip 2pt} p{2cm} r@{.}l}")
    {2: '±', 4: '±', 7: '.'}
    """
    joints = {}
    place = 0
    for part in _COLUMN_OR_INSERT.finditer(_spelt_out(_spelt_out(columns[1:-1]))):
        place += not part[1]
        insert = without_markup(part[1][1:-1] if part[1] else "")
        printed = _SPACING.sub("", insert).strip("{} ")
        if printed in ("±", ".", ","):
            joints[place] = printed
        elif re.search(r"[\d%]", printed) or (not part[1] and "\\pm" in part[0]):
            raise InputError(
                f"the columns of the tabular add {quoted(part[0])} to their cells, which is not "
                "understood; write it in each cell"
            )
    return joints


def _spelt_out(columns: str) -> str:
    return _REPEAT.sub(lambda repeat: (repeat[3] or repeat[2][1:-1]) * int(repeat[1]), columns)


def _joined(cells: list[str], joints: dict[int, str]) -> list[str]:
    whole: list[str] = []
    for place, cell in enumerate(map(without_styling, cells)):
        if place not in joints or not whole:
            whole.append(cell)
        elif cell:
            whole[-1] += joints[place] + cell
    return whole
