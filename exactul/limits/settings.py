"""The choices that every answer shares, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactul.model.methods import METHODS, choices_text, methods_of, read_method
from exactul.model.numbers import read_budget, read_confidence, read_digits, read_non_negative
from exactul.planning.stages import Effort
from exactul.runtime.errors import InputError, quoted

SIDES = ("upper", "lower")


@dataclass(frozen=True)
class Settings:
    confidence: Fraction
    digits: int | None
    """None for 20, or as many as a few seconds prove."""
    method: str
    effort: Effort
    is_one_of_many: bool = False
    """A refusal then names no remedy that might fail on the next limit."""
    side: str = "upper"
    rate: Fraction | None = None
    """The rate that a p-value also tests."""


def read_settings(
    confidence: object,
    digits: object,
    method: object,
    budget: object,
    evaluator: str = "auto",
    methods: Sequence[str] | None = None,
    *,
    side: object = "upper",
    rate: object = None,
) -> Settings:
    """``methods`` are those that the caller can use; by default, those of a limit."""
    effort = Effort(read_budget(budget), evaluator)
    name = read_method(method, methods or methods_of("limit"))
    return Settings(
        read_confidence(confidence),
        read_digits(digits),
        name,
        effort,
        side=_read_side(side, name),
        rate=None if rate is None else read_non_negative(rate, "the rate"),
    )


def side_name(side: object) -> str:
    return str(side).strip().lower()


def _read_side(given: object, method: str) -> str:
    side = side_name(given)
    if side not in SIDES:
        raise InputError(f"the side {quoted(side)} is unknown; use upper or lower")
    if side == "lower" and METHODS[method].lower_function is None:
        able = choices_text([name for name, each in METHODS.items() if each.lower_function])
        raise InputError(f"a lower limit has the {able} method only; use --method {able}")
    return side
