"""What another implementation says about a case, in any of the forms that it may use."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactul.model.errors import ExactulError, quoted
from exactul.model.numbers import read_number
from exactul.records.exact_json import loads

_WORDS = {
    **dict.fromkeys(("nan", "nan(ind)", "empty"), "empty"),
    **dict.fromkeys(("inf", "infinity", "unbounded"), "unbounded"),
    **dict.fromkeys(("skip", "skipped"), "skipped"),
}
VALUE_KEYS = ("value", "limit", "upper_limit", "result")


@dataclass(frozen=True)
class Answer:
    kind: str
    """finite, empty, unbounded or skipped; or the faults crash, hang, garbage and missing."""
    text: str = ""
    value: Fraction | None = None

    def __str__(self) -> str:
        return (
            self.text if self.kind == "finite" else ": ".join(filter(None, (self.kind, self.text)))
        )


def answer_from_text(text: str, expected_id: object = None) -> Answer:
    """A number, a word such as ``nan``, or a JSON object with a ``value`` or a ``status``."""
    text = text.strip()
    try:
        if text.startswith(("{", '"')):
            reply = loads(text)
            if not isinstance(reply, Mapping):
                return answer_from_text(reply)
            if expected_id is not None and reply.get("id", expected_id) != expected_id:
                return Answer("garbage", f"an answer for the id {quoted(reply['id'])}")
            return answer_from_object(reply)
        word = text.lower().lstrip("+")
        if kind := _WORDS.get(word.replace("-nan", "nan")):
            return Answer(kind)
        return Answer("finite", text if len(text) < 60 else quoted(text), read_number(text, "it"))
    except ExactulError:
        return Answer("garbage", quoted(text))


def answer_from_object(reply: Mapping[str, Any]) -> Answer:
    if reply.get("error"):
        return Answer("crash", str(reply["error"])[:200])
    if reply.get("skip") is True:
        return Answer("skipped")
    values = (reply.get(key) for key in VALUE_KEYS)
    value = next((str(value) for value in values if value not in (None, "")), None)
    by_status = _WORDS.get(str(reply.get("status")).lower())
    if value is None:
        return Answer(by_status) if by_status else Answer("garbage", "no value")
    answer = Answer("garbage", quoted(value)) if value[0] in '{"' else answer_from_text(value)
    if by_status and by_status != answer.kind:
        return Answer("garbage", f"the status {by_status} with the value {quoted(value)}")
    return answer
