"""The choices that every limit shares, checked once."""

from dataclasses import dataclass
from fractions import Fraction

from exactul.model.errors import InputError, quoted
from exactul.model.numbers import read_budget, read_confidence, read_digits
from exactul.probability.refinement import Effort

METHODS = ("classical", "cls")


@dataclass(frozen=True)
class Settings:
    confidence: Fraction
    digits: int
    method: str
    effort: Effort


def read_settings(
    confidence: object, digits: object, method: object, budget: object, evaluator: str = "auto"
) -> Settings:
    effort = Effort(read_budget(budget), evaluator)
    return Settings(read_confidence(confidence), read_digits(digits), read_method(method), effort)


def read_method(method: object) -> str:
    name = method.strip().lower() if isinstance(method, str) else ""
    if name not in METHODS:
        raise InputError(f"the method {quoted(method)} is unknown; use {' or '.join(METHODS)}")
    return name
