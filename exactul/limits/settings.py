"""The choices that every answer shares, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactul.model.methods import methods_of, read_method, read_side
from exactul.model.numbers import (
    read_budget,
    read_confidence,
    read_digits,
    read_non_negative,
    read_whole,
)
from exactul.model.sizes import MAX_DIGITS
from exactul.planning.stages import Effort
from exactul.runtime.errors import InputError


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
    decimals: int | None = None

    @property
    def places(self) -> int | None:
        """The places to round to. ``digits`` go first, so that a study can ask for its own."""
        return self.decimals if self.digits is None else None

    @property
    def is_precision_given(self) -> bool:
        return self.digits is not None or self.decimals is not None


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
    decimals: object = None,
) -> Settings:
    """``methods`` are those that the caller can use; by default, those of a limit."""
    if digits is not None and decimals is not None:
        raise InputError("digits and decimals both say how to round; give only one")
    effort = Effort(read_budget(budget), evaluator)
    name = read_method(method, methods or methods_of("limit"))
    return Settings(
        read_confidence(confidence),
        read_digits(digits),
        name,
        effort,
        side=read_side(side, name),
        rate=None if rate is None else read_non_negative(rate, "the rate"),
        decimals=None if decimals is None else read_whole(decimals, "decimals", 0, MAX_DIGITS - 1),
    )
