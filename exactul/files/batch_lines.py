"""A batch as lines of text. Workers parse and format, so that the parent only copies."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from exactul.model.errors import ExactulError, collected_warnings
from exactul.records.batch import record_or_error
from exactul.records.case import ANSWER_KEYS, overridden, read_case
from exactul.records.exact_json import dumps, loads
from exactul.records.record import question_of, with_extras


class Line(NamedTuple):
    number: int
    """Of the case, in the input."""
    text: str
    error: str | None
    warnings: list[str]


def output_line(changes: Mapping[str, Any], budget: int, case: tuple[int, str]) -> Line:
    number, text = case
    with collected_warnings() as warnings:
        try:
            record = record_or_error(_case_in(text, changes), budget)
            if "status" in record:
                return Line(number, dumps(record), None, warnings)
            failure = dumps({**record, "line": number, "input": text})
        except ExactulError as error:
            record = {"id": None, "error": str(error)}
            failure = dumps({**record, "line": number, "input": text})
    return Line(number, failure, record["error"], warnings)


def finished_line(changes: Mapping[str, Any], case: tuple[int, str], written: bytes) -> Line | None:
    """``written``, if it is what an earlier run gave for this very case."""
    number, text = case
    try:
        line = written.decode("ascii").strip()
        earlier: Any = loads(line)
        if not isinstance(earlier, dict):
            return None
        if "status" not in earlier:
            return (
                Line(number, line, earlier.get("error"), [])
                if earlier.get("input") == text
                else None
            )
        with collected_warnings():
            checked = read_case(_case_in(text, changes))
        question = with_extras(question_of(checked.observation, checked.settings), checked.extras)
    except (ExactulError, UnicodeError):
        return None
    asked = {key: value for key, value in earlier.items() if key not in ANSWER_KEYS}
    return Line(number, line, None, []) if dumps(asked) == dumps(question) else None


def _case_in(text: str, changes: Mapping[str, Any]) -> Any:
    case = loads(text)
    return overridden(case, changes) if changes and isinstance(case, dict) else case
