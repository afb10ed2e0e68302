"""The one walk over outcomes: depth first, a channel at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from exactul.runtime.errors import TooLargeError

Outcome = tuple[int, ...]
"""Counts in the caller's channel order. Channels that are not walked keep their observed count."""

State = TypeVar("State")


def walk(
    order: Sequence[int],
    counts: Sequence[int],
    start: State,
    choices: Callable[[int, State], Iterable[tuple[int, State | None]]],
    steps: int,
) -> Iterator[tuple[Outcome, State]]:
    """The outcomes that ``choices`` leads to, each with its last state.

    For a depth in ``order`` and the state so far, it gives each count to try with the state after
    it, which is None at a dead end. More than ``steps`` tries raise ``TooLargeError``.
    """
    outcome = list(counts)
    if not order:
        yield tuple(outcome), start
        return
    stack = [iter(choices(0, start))]
    for _ in range(steps):
        depth = len(stack) - 1
        if (choice := next(stack[-1], None)) is None:
            stack.pop()
            if not stack:
                return
            continue
        outcome[order[depth]], state = choice
        if state is not None and depth + 1 < len(order):
            stack.append(iter(choices(depth + 1, state)))
        elif state is not None:
            yield tuple(outcome), state
    raise TooLargeError(
        f"the region is too large to search outcome by outcome (the limit is {steps:,} steps); "
        "use fewer counts or channels"
    )
