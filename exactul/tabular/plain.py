"""Sheets for a person: as aligned text, as Markdown, and as HTML for a notebook."""

import html
import re
import textwrap
from collections.abc import Iterator, Sequence

from exactul.runtime.errors import escaped
from exactul.tabular.sheet import COLUMN_GAP, Cell, Sheet, cell_text, is_numeric

_LINE_WIDTH = 96
# An underscore within a word starts no emphasis, so it is left as it is.
_MARKDOWN_SIGN = re.compile(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])")


def text_lines(sheets: Sequence[Sheet], caption: str) -> Iterator[str]:
    if caption:
        yield from textwrap.wrap(
            escaped(caption), _LINE_WIDTH, break_long_words=False, break_on_hyphens=False
        )
    for place, sheet in enumerate(_narrow(sheets)):
        if place or caption:
            yield ""
        if sheet.title:
            yield escaped(sheet.title)
        yield from aligned(sheet)


def aligned(sheet: Sheet) -> Iterator[str]:
    from rich.cells import cell_len, set_cell_size  # Rich's own tables are slow to import.

    cells = [
        [escaped(cell_text(cell)) for cell in row] for row in (sheet.corner_header, *sheet.rows)
    ]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    gap = " " * COLUMN_GAP
    header, *body = (gap.join(map(set_cell_size, row, widths)) for row in cells)
    for line in (header, "─" * cell_len(header), *body):
        yield line.rstrip()


def markdown_lines(sheets: Sequence[Sheet], caption: str) -> Iterator[str]:
    def line(cells: Sequence[Cell]) -> str:
        return f"| {' | '.join(_markdown(cell_text(cell)) for cell in cells)} |"

    for place, sheet in enumerate(_narrow(sheets)):
        if place:
            yield ""
        if sheet.title:
            yield f"**{_markdown(sheet.title)}**"
            yield ""
        yield line(sheet.corner_header)
        yield "|" + "".join("---:|" if is_right else "---|" for is_right in numeric_columns(sheet))
        yield from map(line, sheet.rows)
    if caption:
        yield ""
        yield _markdown(caption)


def html_lines(sheets: Sequence[Sheet], caption: str) -> Iterator[str]:
    def line(cells: Sequence[Cell], tag: str) -> str:
        texts = (html.escape(cell_text(cell)) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

    yield '<div class="tex2jax_ignore mathjax_ignore">'  # A $ in a name starts no formula.
    for sheet in sheets:
        yield "<table>"
        if sheet.title:
            yield f"<caption>{html.escape(sheet.title)}</caption>"
        yield f"<thead>{line(sheet.corner_header, 'th')}</thead>"
        yield from (line(row, "td") for row in sheet.rows)
        yield "</table>"
    if caption:
        yield f"<p>{html.escape(caption)}</p>"
    yield "</div>"


def numeric_columns(sheet: Sheet) -> list[bool]:
    """Whether each column holds a number anywhere, and so is set to the right."""
    found = [False] * len(sheet.header)
    for row in sheet.rows:
        found = [known or is_numeric(cell) for known, cell in zip(found, row, strict=True)]
    return found


def _narrow(sheets: Sequence[Sheet]) -> Iterator[Sheet]:
    """A grid is split to fit the line. The columns of any other sheet belong together."""
    for sheet in sheets:
        yield from sheet.split(_LINE_WIDTH) if sheet.across else [sheet]


def _markdown(text: str) -> str:
    return _MARKDOWN_SIGN.sub(r"\\\g<0>", escaped(text))
