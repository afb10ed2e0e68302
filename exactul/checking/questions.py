"""What a vector asks, and which numbers answer it."""

import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import Any, TypeAlias, TypeVar

from exactul.checking.candidates.answer import Answer, answer_from_text
from exactul.limits.cumulative import Cumulative
from exactul.model.numbers import show
from exactul.model.orderings import ORDERINGS
from exactul.planning.stages import Effort
from exactul.records.case import Case, read_case
from exactul.records.exact_json import dumps, loads
from exactul.records.keys import INPUT_KEYS
from exactul.records.record import to_record
from exactul.regions.observed import region_of
from exactul.runtime.errors import ExactulError, collected_warnings

Vector: TypeAlias = Mapping[str, Any]
Found = TypeVar("Found")
_LISTING = Effort(budget=10**6, evaluator="listing")

METHODS = ("classical", "cls", "lower", "central", "fc", "fc-monotone", "pvalue")
"""As in a record, but a lower limit counts as a method, since other code computes it apart."""
RATIO_ORDERINGS = tuple(name for name, kind in ORDERINGS.items() if kind.follows_the_rate)
RATIO_METHODS = ("classical", "cls", "pvalue")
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
    return dict(_solved(dumps(inputs_of(case)), digits, budget))


@lru_cache(maxsize=4096)  # Different mistakes, and the checks of one test suite, ask the same.
def _solved(inputs: str, digits: int, budget: int | None) -> dict[str, Answer]:
    with collected_warnings():
        return truths_of(to_record(quickly(Case.solve, _case_of(inputs, digits, budget))))


def cumulative_at(vector: Vector, rate: float, budget: int) -> float:
    return _cumulative_at(dumps(inputs_of(vector)), rate, budget)


@lru_cache(maxsize=4096)
def _cumulative_at(inputs: str, rate: float, budget: int) -> float:
    def value(case: Case) -> Decimal:
        region = region_of(case.observation)
        return Cumulative(case.observation, region, case.settings.effort).value(rate, 17)

    with collected_warnings():
        return float(quickly(value, _case_of(inputs, 17, budget)))


def quickly(work: Callable[[Case], Found], case: Case) -> Found:
    """Small regions are listed here, since importing sympy takes longer than a whole check."""
    if case.weighting.weights:
        with suppress(ExactulError):
            return work(replace(case, settings=replace(case.settings, effort=_LISTING)))
    return work(case)


def _case_of(inputs: str, digits: int, budget: int | None) -> Case:
    return read_case({**loads(inputs), "digits": digits}, {"budget": budget})


def inputs_of(vector: Vector) -> dict[str, Any]:
    unused = ("digits", *["rate"] * (vector["method"] != "pvalue"))  # A limit's is an answer.
    return {key: vector[key] for key in INPUT_KEYS if key in vector and key not in unused}


def command_for(vector: Vector) -> str:
    """The command that prints the right answer."""
    method = method_of(vector)
    inputs = inputs_of(vector)
    command = "interval" if method in INTERVALS else "pvalue" if method == "pvalue" else "limit"
    if "factors" in inputs:  # They have no option.
        return f"echo {shlex.quote(dumps(inputs))} | exactul {command} -"
    usual = {"limit": "classical", "interval": "central"}.get(command, command)
    return shlex.join(["exactul", command, *options_for(inputs, usual)])


def options_for(inputs: Vector, usual_method: str) -> list[str]:
    """Those that differ from their defaults."""

    def spelt(key: str, value: Any) -> str:
        if isinstance(value, list):
            return ",".join(spelt(key, entry) for entry in value)
        return value if key in ("method", "side", "channels", "ordering") else show(Fraction(value))

    given = {key: spelt(key, value) for key, value in inputs.items()}
    defaults = {
        "backgrounds": ",".join("0" * len(inputs["backgrounds"])),
        "weights": given[yield_key_of(inputs)],
        "confidence": "0.9",
        "method": usual_method,
    }
    changed = ((f"--{k.replace('_', '-')}", v) for k, v in given.items() if v != defaults.get(k))
    return list(chain(*changed))


@lru_cache(maxsize=4096)
def _truth(text: str) -> Answer:
    """Unlike a user's number, it may be of any length. One too small to write out counts as 0."""
    if not text[-1].isdigit():
        return answer_from_text(text)
    number = Decimal(text)
    return Answer("finite", text, Fraction(number if number.adjusted() > -100_000 else 0))
