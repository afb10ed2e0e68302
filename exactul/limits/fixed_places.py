"""Answers that are rounded to ``decimals`` places, as printed tables are."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any, Protocol, Self, TypeVar

from exactul.arithmetic.places import to_places
from exactul.limits.settings import Settings
from exactul.model.methods import function_of
from exactul.model.observation import Observation
from exactul.runtime.errors import TooLargeError

_SPARE_DIGITS_OF_ONE_CHANNEL = 3


class Roundable(Protocol):
    def _numbers(self) -> Sequence[Decimal | None]:
        """All that it has proved."""

    def _in_places(self, numbers: Sequence[Decimal | None], decimals: int) -> Self:
        """A copy with these in their stead."""


Found = TypeVar("Found", bound=Roundable)


def rounded_as_asked(
    solve: Callable[[Settings], Found], settings: Settings, spare: int = 0
) -> Found:
    """``solve`` itself knows only of significant digits."""
    places = settings.places
    if places is None:
        return solve(settings)
    found: list[Found] = []

    def numbers(digits: int) -> Sequence[Decimal | None]:
        found.append(solve(replace(settings, digits=digits)))
        return found[-1]._numbers()

    rounded = numbers_in_places(numbers, places, spare)
    return found[0]._in_places(rounded, places)


def numbers_in_places(
    solve: Callable[[int], Sequence[Decimal | None]], places: int, spare: int = 0
) -> list[Decimal | None]:
    try:
        return to_places(solve, places, spare)
    except TooLargeError as refusal:
        if "--digits" not in str(refusal) or "--decimals" in str(refusal):
            raise
        advice = re.sub(r"(?<=leave\sout\s)--digits", "--decimals", str(refusal))
        if "--digits" in advice:
            advice += ". Give --digits in place of --decimals"
        raise TooLargeError(advice) from None


def solved(observation: Observation, settings: Settings) -> Any:
    """The answer of the method that ``settings`` names."""
    function = function_of(settings.method, settings.side, observation.follows_the_rate)
    # Among several channels, each further digit can cost ten times the work.
    spare = _SPARE_DIGITS_OF_ONE_CHANNEL if len(observation.counts) == 1 else 0
    return rounded_as_asked(partial(function, observation), settings, spare)
