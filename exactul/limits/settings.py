"""The choices that every limit shares, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactul.model.numbers import read_budget, read_confidence, read_digits
from exactul.planning.stages import Effort
from exactul.runtime.errors import InputError, quoted

METHODS = ("classical", "cls")


@dataclass(frozen=True)
class Settings:
    confidence: Fraction
    digits: int | None
    """None for 20, or as many as a few seconds prove."""
    method: str
    effort: Effort
    is_one_of_many: bool = False
    """A refusal then names no remedy that might fail on the next limit."""


def read_settings(
    confidence: object,
    digits: object,
    method: object,
    budget: object,
    evaluator: str = "auto",
    methods: Sequence[str] = METHODS,
) -> Settings:
    effort, name = Effort(read_budget(budget), evaluator), read_method(method, methods)
    return Settings(read_confidence(confidence), read_digits(digits), name, effort)


def read_method(method: object, methods: Sequence[str] = METHODS) -> str:
    name = method.strip().lower() if isinstance(method, str) else ""
    if name not in methods:
        choices = " or ".join(filter(None, (", ".join(methods[:-1]), methods[-1])))
        raise InputError(f"the method {quoted(method)} is unknown here; use {choices}")
    return name
