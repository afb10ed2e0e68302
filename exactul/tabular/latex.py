"""Sheets as LaTeX with booktabs. The file compiles by itself, and can also be ``\\input``."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from exactul.tabular.plain import numeric_columns
from exactul.tabular.sheet import Cell, Sheet, cell_text, is_numeric

_PAGE_WIDTH = 80
"""The characters that fit the line of an article, in small type."""
_ROWS_ON_A_PAGE = 38
_HEADING_LINES = 4
_FLOATS_AT_ONCE = 12
"""LaTeX gives up if too many tables wait for a page."""

# \begin{document} empties \@nodocument, which tells whether this file stands inside another.
_OPENING = r"""% Compile this file as it is, or \input it in a document that loads booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\exactulopen{}\def\exactulclose{}\else
\def\exactulopen{\documentclass{article}\usepackage{booktabs}\begin{document}}
\def\exactulclose{\end{document}}\fi
\exactulopen"""
_CLOSING = r"\exactulclose"

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*`"},  # After \\ or !, these would be syntax.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "→": r"$\to$",
    "†": r"$\dagger$",
    "…": r"\ldots{}",
    "ℓ": r"$\ell$",
    "µ": r"$\mu$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_SIGNS |= {
    chr(ord("α") + place): f"$\\{name}$" for place, name in enumerate(_GREEK.split()) if name != "-"
}
_SIGNS |= {
    letter: f"$\\{name}$"
    for letter, name in zip(
        "ΓΔΘΛΞΠΣΥΦΨΩ",
        [
            "Gamma",
            "Delta",
            "Theta",
            "Lambda",
            "Xi",
            "Pi",
            "Sigma",
            "Upsilon",
            "Phi",
            "Psi",
            "Omega",
        ],
        strict=True,
    )
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_NUMBER = re.compile(r"(-?)([\d.]+)(?:[eE]([-+]?\d+))?")


def latex_lines(sheets: Sequence[Sheet], caption: str) -> Iterator[str]:
    yield from _OPENING.splitlines()
    for place, page in enumerate(_pages(sheets)):
        if place and not place % _FLOATS_AT_ONCE:
            yield r"\clearpage"
        yield r"\begin{table}[htbp]"
        yield r"\centering\small"
        if caption and place:
            yield r"\addtocounter{table}{-1}\caption[]{Continued.}"
        elif caption:
            yield rf"\caption{{{latex_text(caption)}}}"
        for block in page:
            yield from _tabular(block)
        yield r"\end{table}"
    yield _CLOSING


def latex_text(text: str) -> str:
    """Text that prints as it is written."""
    return "".join(map(_sign, re.sub("-(?=-)", "-\0", " ".join(text.split()))))


def _sign(sign: str) -> str:
    if sign == "\0":  # It parts two hyphens, which would otherwise join into a dash.
        return "{}"
    if sign in _SIGNS:
        return _SIGNS[sign]
    if sign.isascii() and sign.isprintable():
        return sign
    plain, *marks = list(unicodedata.normalize("NFKD", sign))
    if plain.isascii() and plain.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{plain}}}"
    for kind, mark in (("<sub>", "_"), ("<super>", "^")):
        if unicodedata.decomposition(sign).startswith(kind):
            return f"${{}}{mark}{{\\mbox{{\\tiny {_sign(plain)}}}}}$"
    return f"{{[}}U+{ord(sign):04X}{{]}}"  # pdfLaTeX has no such letter, and would stop at it.


def _pages(sheets: Sequence[Sheet]) -> Iterator[list[Sheet]]:
    """Blocks that fit the width of a page, as many at a time as fit its height."""
    page: list[Sheet] = []
    height = 0
    for sheet in sheets:
        for block in sheet.split(_PAGE_WIDTH):
            rows = list(block.rows)
            for start in range(0, max(len(rows), 1), _ROWS_ON_A_PAGE):
                part = rows[start : start + _ROWS_ON_A_PAGE]
                needed = len(part) + _HEADING_LINES
                if page and height + needed > _ROWS_ON_A_PAGE + _HEADING_LINES:
                    yield page
                    page = []
                    height = 0
                page.append(replace(block, rows=part))
                height += needed
    yield page


def _tabular(sheet: Sheet) -> Iterator[str]:
    if not sheet.header:
        return
    layout = "".join("r" if is_right else "l" for is_right in numeric_columns(sheet))
    yield rf"\medskip\begin{{tabular}}{{{layout}}}"
    if sheet.title:
        yield rf"\multicolumn{{{len(layout)}}}{{c}}{{{latex_text(sheet.title)}}} \\"
    yield r"\toprule"
    if sheet.across:
        first = sheet.labels + 1
        heading = (
            rf"\multicolumn{{{len(layout) - sheet.labels}}}{{c}}{{{latex_text(sheet.across)}}}"
        )
        yield "& " * sheet.labels + rf"{heading} \\ \cmidrule(l){{{first}-{len(layout)}}}"
    yield _row(sheet.header)
    yield r"\midrule"
    yield from map(_row, sheet.rows)
    yield r"\bottomrule"
    yield r"\end{tabular}\par"


def _row(cells: Sequence[Cell]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(cell: Cell) -> str:
    text = cell_text(cell)
    if not is_numeric(cell):
        # booktabs takes a parenthesis after a rule for its own, and \\ skips spaces to find one.
        return "{}" + latex_text(text) if text.startswith("(") else latex_text(text)
    return _NUMBER.sub(_number, latex_text(text))


def _number(match: re.Match[str]) -> str:
    sign, figures, exponent = match.groups()
    if exponent:
        return rf"${sign}{figures}\times10^{{{int(exponent)}}}$"
    return f"$-${figures}" if sign else figures
