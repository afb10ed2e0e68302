"""The messages in exactul's source that name an option, a keyword or a command."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import exactul

PACKAGE = Path(exactul.__file__).parent
_COMMANDS = "limit|interval|pvalue|formula|expected|discovery|coverage|scan|jumps|map|fragility"
_COMMANDS += "|table|tally|combine|batch|verify|check|vectors|schema"
_NAMES_ONE = re.compile(rf"(?<![\w-])--[a-z…]|\bexactul (?:{_COMMANDS})\b")
_NAMES_A_KEYWORD = re.compile(
    r"(?i)\b(?:use|give|see|name|add|pass)\b[^.;]*"
    r"(?:\b[a-z]+_[a-z_]+\b|\blivetimes\b|\bas (?:factors|signals)\b|\buse (?:ordering|write)\b)"
)
_HOLE = "…"


class Message(NamedTuple):
    place: str
    text: str
    """With … for each part that is filled in."""

    def is_in(self, output: str) -> bool:
        parts = (re.escape(" ".join(part.split())) for part in self.text.split(_HOLE))
        return re.search(".*?".join(parts), " ".join(output.split())) is not None


def messages_in(source: str, name: str) -> Iterator[Message]:
    for node in _texts_under(ast.parse(source)):
        text = _with_holes(node)
        if " " in text and (_NAMES_ONE.search(text) or _NAMES_A_KEYWORD.search(text)):
            yield Message(f"{name}:{node.lineno}", text)


@cache
def all_messages() -> list[Message]:
    return [
        message
        for path in sorted(PACKAGE.rglob("*.py"))
        for message in messages_in(path.read_text("utf-8"), path.relative_to(PACKAGE).as_posix())
    ]


def _texts_under(node: ast.AST) -> Iterator[ast.Constant | ast.JoinedStr]:
    """Docstrings and help answer nothing that a user did. A missing extra's advice is for pip."""
    is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    is_of_an_extra = isinstance(node, ast.Call) and ast.unparse(node.func) == "missing_extra"
    if is_docstring or is_of_an_extra or (isinstance(node, ast.keyword) and node.arg == "help"):
        return
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.JoinedStr):
        children = [part for part in node.values if isinstance(part, ast.FormattedValue)]
        yield node
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node
    for child in children:
        yield from _texts_under(child)


def _with_holes(node: ast.Constant | ast.JoinedStr) -> str:
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(part.value if isinstance(part, ast.Constant) else _HOLE for part in parts)
