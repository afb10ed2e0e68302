"""A batch as lines of text. Workers parse and format, so that the parent only copies."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

from exactul.files.case_table import cases_in_table, judged
from exactul.files.formats import (
    JSON,
    RECORDS,
    TABLE,
    Reading,
    case_in_json,
    case_in_text,
    recognised,
)
from exactul.files.json_lines import json_texts
from exactul.files.record_table import records_in_table
from exactul.files.tables.layout import first_lines
from exactul.model.factors import Converted
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.records.batch import record_or_error
from exactul.records.case import Case, read_case
from exactul.records.exact_json import dumps, loads
from exactul.records.keys import answer_keys
from exactul.records.record import question_of, with_extras
from exactul.runtime.errors import (
    BAD_INPUT,
    WRONG,
    ExactulError,
    InputError,
    TooLargeError,
    collected_warnings,
    warn,
)

CaseText: TypeAlias = tuple[int, str]
"""The line of a case in the input, and its JSON."""

_PROBE_BUDGET = 1_000_000
_UNREADABLE = "unreadable row"
_TAKEN_AS = {
    True: "each row is taken as a case of its own; if they are the channels of one experiment, add "
    "--one-experiment. --each-row says that this is meant",
    False: "the rows are taken as the channels of one experiment; if each is a case of its own, "
    "add --each-row. --one-experiment says that this is meant",
}


class Line(NamedTuple):
    number: int
    """Of the case, in the input."""
    text: str
    error: str | None
    warnings: list[str]
    status: int = 0
    """The exit status that its error calls for."""
    label: str = ""
    """Which cell of a table it is."""


def case_texts(
    name: str, lines: Iterator[str], reading: Reading, rows_are_cases: bool | None = None
) -> Iterator[CaseText]:
    """From JSON, from a table of cases or records, or from a file that is one case.

    ``rows_are_cases`` says what the rows of a table are, if the user has said so.
    """
    title, lines = recognised(lines)
    if title == RECORDS:
        return ((line, dumps(record)) for line, record in records_in_table(name, lines))
    if rows_are_cases and title != TABLE:
        raise InputError(f"--each-row is for a table, and {name} is {title}; leave it out")
    if title == JSON:
        return json_texts(lines)
    if title == TABLE and rows_are_cases is None:
        start = first_lines(lines)
        lines = chain(start, lines)
        rows_are_cases, is_certain = judged(name, start, reading.columns)
        if not is_certain:
            warn(f"{name}: {_TAKEN_AS[rows_are_cases]}")
    if rows_are_cases:
        return (_row_text(*each) for each in cases_in_table(name, lines, reading.columns))
    return iter([(1, dumps(case_in_text(title, name, lines, reading)))])


def _row_text(line: int, case: dict[str, Any] | ExactulError) -> CaseText:
    """A row that cannot be read keeps its place, and fails in its turn."""
    return line, dumps({_UNREADABLE: str(case)} if isinstance(case, ExactulError) else case)


def case_in(text: str, options: Mapping[str, Any]) -> Any:
    value = loads(text)
    if isinstance(value, dict) and _UNREADABLE in value:
        raise InputError(value[_UNREADABLE])
    case = case_in_json(value, Reading.of(options))
    if options.get("as_gamma") and isinstance(case, dict) and "factors" in case:
        _mark_as_converted(case["factors"])
    return case


def _mark_as_converted(factors: Any) -> None:
    """A datacard comes to its worker as JSON, in which that is lost."""
    for factor in factors if isinstance(factors, list) else ():
        if isinstance(factor, dict) and isinstance(factor.get("name"), str):
            factor["name"] = Converted(factor["name"])


def record_of_text(options: Mapping[str, Any], text: str) -> dict[str, Any]:
    try:
        return record_or_error(case_in(text, options), options)
    except ExactulError as error:
        return {"id": None, "error": str(error)}


def output_line(options: Mapping[str, Any], case: CaseText) -> Line:
    number, text = case
    with collected_warnings() as warnings:
        record = record_of_text(options, text)
    if "format" in record:
        return Line(number, dumps(record), None, warnings)
    failure = dumps({**record, "line": number, "input": text})
    status = WRONG if "disagreement" in record else BAD_INPUT
    return Line(number, failure, record["error"], warnings, status)


def finished_line(options: Mapping[str, Any], case: CaseText, written: bytes) -> Line | None:
    """``written``, if it is what an earlier run gave for this very case."""
    number, text = case
    with suppress(ExactulError, UnicodeError), collected_warnings():
        line = written.decode("ascii").strip()
        earlier: Any = loads(line)
        if not isinstance(earlier, dict):
            return None
        if "format" not in earlier:
            return (
                Line(number, line, str(earlier.get("error")), [])
                if earlier.get("input") == text
                else None
            )
        checked = read_case(case_in(text, options), options)
        question = with_extras(question_of(checked.observation, checked.settings), checked.extras)
        asked = {key: value for key, value in earlier.items() if key not in answer_keys(earlier)}
        if asked.get("digits") != question.get("digits") and _may_have_fewer_digits(checked):
            question["digits"] = asked.get("digits")
        if dumps(asked) == dumps(question):
            if checked.is_verified:  # The earlier run may not have been.
                from exactul.records.verified import prove

                prove(earlier)
            return Line(number, line, None, [])
    return None


def _may_have_fewer_digits(case: Case) -> bool:
    """A case that names no digits and is quickly seen to get 20 was run with other options."""
    if case.settings.is_precision_given:
        return False
    if case.is_verified:
        return True
    effort = replace(case.settings.effort, budget=min(_PROBE_BUDGET, case.settings.effort.budget))
    try:
        replace(case, settings=replace(case.settings, digits=DEFAULT_DIGITS, effort=effort)).solve()
    except TooLargeError:
        return True
    return False
