"""Splitting a file into JSON values: one a line, or spread over lines, or in one array."""

from collections.abc import Iterator
from itertools import chain

from exactul.files.text import LONGEST_LINE
from exactul.records.exact_json import DECODER, loads
from exactul.runtime.errors import InputError


def starts_as_json(lines: Iterator[str]) -> tuple[bool, Iterator[str]]:
    """Whether the text is JSON rather than a table, and all its lines again."""
    seen = []
    for line in lines:
        seen.append(line)
        if _has_content(line):
            start = line.lstrip()
            is_array = start.startswith("[") and start[1:].lstrip()[:1] in ("", "{")
            return start.startswith("{") or is_array, chain(seen, lines)
    return False, iter(seen)


def json_texts(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
    """The text of each value, with its line. JSON Lines stream, and a broken line is passed on."""
    numbered = ((number, line) for number, line in enumerate(lines, 1) if _has_content(line))
    head = [first] if (first := next(numbered, None)) else []
    if first and not _is_one_object(first[1]):
        size = 0
        for entry in numbered:
            head.append(entry)
            if (size := size + len(entry[1])) > LONGEST_LINE:
                break
        else:
            if whole := _spread_values(head):
                yield from whole
                return
    for number, line in chain(head, numbered):
        yield number, line.strip()


def _has_content(line: str) -> bool:
    text = line.lstrip()
    return bool(text) and not text.startswith(("#", "//", "```"))


def _is_one_object(line: str) -> bool:
    try:
        return isinstance(loads(line), dict)
    except InputError:
        return False


def _spread_values(lines: list[tuple[int, str]]) -> list[tuple[int, str]] | None:
    text = "".join(line for _, line in lines).rstrip()
    is_array = text.lstrip().startswith("[") and text.endswith("]")
    position, end = (text.index("[") + 1, len(text) - 1) if is_array else (0, len(text))
    values: list[tuple[int, str]] = []
    line_index = text.count("\n", 0, position)
    while True:
        start = position
        while start < end and text[start] in " \t\r\n,":
            start += 1
        if start >= end:
            return values
        line_index += text.count("\n", position, start)
        try:
            _, position = DECODER.raw_decode(text, start)
        except (ValueError, RecursionError):
            # A broken document is one fault; broken lines among whole ones are several.
            later_object = any(line.startswith("{") for _, line in lines[1:])
            is_document = text.lstrip().startswith("{") and not later_object
            return [(lines[0][0], text)] if is_document or is_array else None
        values.append((lines[line_index][0], text[start:position]))
        line_index += text.count("\n", start, position)
