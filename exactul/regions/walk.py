"""The one walk over outcomes: depth first, a channel at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from random import Random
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


def is_hopeless(
    depths: int,
    start: State,
    choices: Callable[[int, State], Iterable[tuple[int, State | None]]],
    steps: int,
) -> bool:
    """Whether estimates from random descents all put a walk far past ``steps``.

    Each estimate is unbiased. So by Markov's inequality, a walk that fits is called hopeless less
    than once in 3⁶ times.
    """
    random = Random(0)

    def descent() -> int:
        state = start
        width = 1
        tries = 0
        for depth in range(depths):
            tried = list(choices(depth, state))
            alive = [after for _, after in tried if after is not None]
            tries = tries + width * len(tried)
            width = width * len(alive)
            if not alive:
                break
            state = random.choice(alive)
        return tries

    return all(sum(descent() for _ in range(8)) > 8 * 3 * steps for _ in range(6))
