"""A stage is one attempt at bounds: an evaluator, and the digits that it carries and aims for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from exactul.arithmetic.bounds import Bounds
from exactul.evaluators import EVALUATORS
from exactul.evaluators.interface import Evaluator
from exactul.model import sizes
from exactul.runtime.errors import InputError, quoted


@dataclass(frozen=True)
class Effort:
    """How a result may be computed. None of this changes a digit that is printed."""

    budget: int = sizes.DEFAULT_BUDGET
    evaluator: str = "auto"

    def __post_init__(self) -> None:
        if self.evaluator not in (names := ("auto", *EVALUATORS)):
            raise InputError(
                f"the evaluator {quoted(self.evaluator)} is unknown; use {', '.join(names)}"
            )

    @property
    def names(self) -> Iterable[str]:
        return EVALUATORS if self.evaluator == "auto" else [self.evaluator]


class Aim(NamedTuple):
    """What the region will be used for. It guides the planning, and changes no digit."""

    signals: Sequence[float]
    """About where it is evaluated in one stage, with the highest last. It is read for each."""
    digits: int | None
    tail: str = "lower"
    """Whether it is C or 1 − C whose relative error matters."""
    lost_digits: int = 0
    """Those that will cancel, as in 1 − C."""


class Stage(NamedTuple):
    evaluator: Evaluator
    precision: int
    """Digits to carry in the arithmetic."""
    accuracy: float
    """Digits that are worth aiming for."""
    is_exact: bool = True
    """Whether the evaluator's only error is rounding, which the precision controls."""
    digits: int | None = None
    """If given, bounds that settle this many digits are all that is wanted of the stage."""


Enclose: TypeAlias = Callable[[Stage], Sequence[Bounds]]


def precisions(wanted: int) -> Iterator[int]:
    """Triple up to ``wanted``, as each step of a root's search does, and then double for ever."""
    ramp = [wanted]
    while ramp[-1] > 44:
        ramp.append(ramp[-1] // 3 + 6)
    yield from reversed(ramp)
    while True:
        wanted *= 2
        yield wanted
