"""What another implementation says about a case, in any of the forms that it may use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactul.model.numbers import read_number
from exactul.records.exact_json import loads
from exactul.records.keys import VALUE_KEYS
from exactul.runtime.errors import ExactulError, quoted

_WORDS = {
    **dict.fromkeys(("nan", "-nan", "nan(ind)", "-nan(ind)", "empty"), "empty"),
    **dict.fromkeys(("inf", "infinity", "unbounded"), "unbounded"),
    **dict.fromkeys(("-inf", "-infinity"), "minus infinity"),
    **dict.fromkeys(("skip", "skipped"), "skipped"),
}
PART_KEYS = ("lower", "upper", "p_value", "significance", "clsb", "clb", "cls")
_PAIR = re.compile(r"[(\[]?\s*([^\s,()\[\]]+)(?:,?\s+|,(?=.*[)\]]$))([^\s,()\[\]]+)\s*[)\]]?")


@dataclass(frozen=True)
class Answer:
    kind: str
    """finite, empty, unbounded, minus infinity, several or skipped; or the faults crash, hang,
    garbage and missing."""
    text: str = ""
    value: Fraction | None = None
    parts: Mapping[str, "Answer"] = field(default_factory=dict)
    """Of several numbers: each by its name, or those of a pair as ``first`` and ``second``."""
    unit: Fraction = Fraction(1)
    """What the candidate's own number was multiplied by."""

    def __str__(self) -> str:
        if self.kind == "several":
            return ", ".join(map(str, self.parts.values()))
        return (
            self.text if self.kind == "finite" else ": ".join(filter(None, (self.kind, self.text)))
        )


def answer_from_text(text: str, expected_id: object = None) -> Answer:
    """A number or a word such as ``nan``, a pair of them, or a JSON object."""
    text = text.strip()
    try:
        if text.startswith(("{", '"')):
            reply = loads(text)
            if not isinstance(reply, Mapping):
                return answer_from_text(reply)
            if expected_id is not None and reply.get("id", expected_id) != expected_id:
                return Answer("garbage", f"an answer for the id {quoted(reply['id'])}")
            return answer_from_object(reply)
    except ExactulError:
        return Answer("garbage", quoted(text))
    single = _single(text)
    if single.kind == "garbage" and len(text) < 1000 and (ends := _PAIR.fullmatch(text)):
        pair = answer_from_value([end.strip('"') for end in ends.groups()])
        return single if pair.kind == "garbage" else pair
    return single


def answer_from_value(value: object) -> Answer:
    """A number or its text, a pair of them, or a mapping from their names."""
    if isinstance(value, Mapping):
        return answer_from_object(value)
    if isinstance(value, Sequence) and not isinstance(value, str | bytes) and len(value) == 2:
        return _several({"first": value[0], "second": value[1]})
    return answer_from_text(str(value))


def answer_from_object(reply: Mapping[str, Any]) -> Answer:
    if reply.get("error"):
        return Answer("crash", str(reply["error"])[:200])
    if reply.get("skip") is True:
        return Answer("skipped")
    values = (reply.get(key) for key in VALUE_KEYS)
    value = next((value for value in values if value not in (None, "")), None)
    parts = {key: reply[key] for key in PART_KEYS if reply.get(key) not in (None, "")}
    by_status = _WORDS.get(str(reply.get("status")).lower())
    if value is None and parts:
        return _several(parts)
    if value is None:
        return Answer(by_status) if by_status else Answer("garbage", "no value")
    is_nested = isinstance(value, Mapping) or str(value)[0] in '{"'
    answer = Answer("garbage", quoted(value)) if is_nested else answer_from_value(value)
    if by_status and by_status != answer.kind:
        return Answer("garbage", f"the status {by_status} with the value {quoted(value)}")
    return answer


def _single(text: str) -> Answer:
    if kind := _WORDS.get(text.lower().lstrip("+")):
        return Answer(kind)
    try:
        return Answer("finite", text if len(text) < 60 else quoted(text), read_number(text, "it"))
    except ExactulError:
        return Answer("garbage", quoted(text))


def _several(texts: Mapping[str, object]) -> Answer:
    parts = {key: _single(str(text).strip()) for key, text in texts.items()}
    faults = (part for part in parts.values() if part.kind in ("garbage", "skipped"))
    return next(faults, Answer("several", parts=parts))
