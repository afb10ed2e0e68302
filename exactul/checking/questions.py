"""What a vector asks, and which numbers answer it."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from exactul.checking.candidates.answer import Answer, answer_from_text
from exactul.records.case import read_case
from exactul.records.record import to_record
from exactul.runtime.errors import collected_warnings

Vector: TypeAlias = Mapping[str, Any]

METHODS = ("classical", "cls", "lower", "central", "fc", "fc-monotone", "pvalue")
"""As in a record, but a lower limit counts as a method, since other code computes it apart."""
INTERVALS = ("central", "fc", "fc-monotone")
P_VALUE_KEYS = ("p_value", "significance", "clsb", "clb", "cls")

_fraction = lru_cache(maxsize=4096)(Fraction)
"""A diagnosis reads each number hundreds of times."""


def method_of(vector: Vector) -> str:
    return "lower" if vector.get("side") == "lower" else str(vector.get("method", "classical"))


def asking_for(method: str) -> dict[str, str]:
    """The keys of a case that choose ``method``."""
    return {"method": "classical", "side": "lower"} if method == "lower" else {"method": method}


def yield_key_of(vector: Vector) -> str:
    return "signals" if "signals" in vector else "efficiencies"


def numbers_of(vector: Vector, key: str) -> list[Fraction]:
    """Signals stand in for efficiencies, and those for the weights that Feldman–Cousins lacks."""
    return list(map(_fraction, vector.get(key) or vector[yield_key_of(vector)]))


def truths_of(record: Vector) -> dict[str, Answer]:
    """A record's answer, number by number. A limit is named for its side."""
    method = method_of(record)
    if method in INTERVALS:
        texts = {key: record[key] for key in ("lower", "upper")}
    elif method == "pvalue":
        texts = {key: record[key] for key in P_VALUE_KEYS if key in record}
    else:
        texts = {record.get("side", "upper"): record["value"] or record["status"]}
    return {key: _truth(text) for key, text in texts.items()}


def solved(case: Vector, digits: int, budget: int | None = None) -> dict[str, Answer]:
    """The right answer to a case that no user typed, so with no warnings."""
    with collected_warnings():
        checked = read_case({**case, "digits": digits}, {"budget": budget})
        return truths_of(to_record(checked.solve()))


def _truth(text: str) -> Answer:
    """Unlike a user's number, it may be of any length. One too small to write out counts as 0."""
    if not text[-1].isdigit():
        return answer_from_text(text)
    number = Decimal(text)
    return Answer("finite", text, Fraction(number if number.adjusted() > -100_000 else 0))
