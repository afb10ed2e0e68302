"""Counting work as it is done, so that every loop ends and no result depends on a clock."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from exactul.runtime.errors import TooLargeError

Item = TypeVar("Item")

OVERRUN = 4
"""Work starts if its estimate is within the budget, and is stopped at this many times as much."""

_LEAST_ALLOWANCE = 20_000_000
"""Small regions are never estimated, so even the least budget has to let them finish."""


class OverBudget(TooLargeError):
    """Work ran out. Whoever knows the user's question catches this, and says what would work."""

    need: float | None = None
    """A budget with which an exact sum would fit, if one is known."""
    signal: float | None = None
    """About where the region was being evaluated."""
    proved_digits = 0

    def __init__(self, message: str = "") -> None:
        super().__init__(message or "the work passed the budget")
        self.is_final = bool(message)
        """Whether the message already says all that there is to say."""


@dataclass
class Meter:
    allowance: float
    most_bytes: float
    spent: float = 0.0


_meter: ContextVar[Meter | None] = ContextVar("meter", default=None)


@contextmanager
def metered(budget: int) -> Iterator[None]:
    """Count the work inside against ``budget``, unless it is part of work that is being counted."""
    allowance = max(OVERRUN * budget, _LEAST_ALLOWANCE)
    token = _meter.set(_meter.get() or Meter(allowance, max(2 * budget, _LEAST_ALLOWANCE)))
    try:
        yield
    finally:
        _meter.reset(token)


@contextmanager
def at_most(steps: float) -> Iterator[None]:
    """Stop the work inside after ``steps``, so that something else can still be tried."""
    meter = _meter.get()
    if meter is None:
        yield
        return
    allowance = meter.allowance
    meter.allowance = min(meter.allowance, meter.spent + steps)
    try:
        yield
    finally:
        meter.allowance = allowance


@contextmanager
def limited(steps: float, refusal: str) -> Iterator[None]:
    """Work with a fixed allowance of its own, which is refused in these words."""
    token = _meter.set(Meter(steps, _LEAST_ALLOWANCE))
    try:
        yield
    except OverBudget:
        raise TooLargeError(refusal) from None
    finally:
        _meter.reset(token)


def spend(steps: float, held_bytes: float = 0) -> None:
    """Charge ``steps``, for work that keeps tables of ``held_bytes``."""
    if meter := _meter.get():
        meter.spent += steps
        if meter.spent > meter.allowance or held_bytes > meter.most_bytes:
            raise OverBudget


def paced(items: Sequence[Item], steps: float) -> Iterator[Item]:
    """``items``; but as soon as the work so far shows that all would pass ``steps``, it stops."""
    start = spent()
    for done, item in enumerate(items):
        if spent() - start > steps * (done / len(items) + 1 / 20):
            raise OverBudget
        yield item


def spent() -> float:
    meter = _meter.get()
    return meter.spent if meter else 0.0
