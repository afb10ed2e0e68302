"""Visiting a plane's region, or just its boundary, outcome by outcome."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate

from exactul.model import sizes
from exactul.regions.walk import Outcome, walk

_MOST_BITS = 200_000_000


def masked(outcome: Outcome, weights: Sequence[object]) -> tuple[int | None, ...]:
    """The outcome as it is shown: None stands for any count in a channel of weight 0."""
    return tuple(count if weight else None for count, weight in zip(outcome, weights, strict=True))


def outcomes_within(weights: Sequence[int], counts: Sequence[int]) -> Iterator[Outcome]:
    """Every N with k·N ≤ k·n."""
    return _search(weights, counts, exactly=False, steps=10 * sizes.MAX_LISTED_OUTCOMES)


def tied_outcomes(weights: Sequence[int], counts: Sequence[int], steps: int) -> Iterator[Outcome]:
    """Every N ≠ n with k·N = k·n. Raises ``TooLargeError`` after ``steps`` steps."""
    observed = tuple(counts)
    return (tie for tie in _search(weights, counts, True, steps) if tie != observed)


def first_tie(weights: Sequence[int], counts: Sequence[int], steps: int) -> Outcome | None:
    """A tie, by preference one that only moves events between two channels."""
    counted = [i for i, count in enumerate(counts) if count and weights[i]]
    for source in counted[: 1 + steps // len(weights)]:
        for target, weight in enumerate(weights):
            divisor = math.gcd(weights[source], weight)
            if weight and target != source and weight // divisor <= counts[source]:
                tie = list(counts)
                tie[source] -= weight // divisor
                tie[target] += weights[source] // divisor
                return tuple(tie)
    return next(tied_outcomes(weights, counts, steps), None)


def _search(
    weights: Sequence[int], counts: Sequence[int], exactly: bool, steps: int
) -> Iterator[Outcome]:
    """From the heaviest channel to the lightest."""
    level = sum(map(math.prod, zip(weights, counts, strict=True)))
    order = [i for i, weight in enumerate(weights) if 0 < weight <= level]
    order.sort(key=weights.__getitem__, reverse=True)
    can_fill = _fill_test([weights[i] for i in order], level) if exactly else None

    def choices(depth: int, room: int) -> Iterator[tuple[int, int | None]]:
        weight = weights[order[depth]]
        most = room // weight
        least = 0
        if exactly and depth == len(order) - 1:  # The last channel has to fill the room.
            least = most
        for count in range(least, most + 1):
            left = room - count * weight
            yield count, left if can_fill is None or can_fill(depth + 1, left) else None

    return (outcome for outcome, _ in walk(order, counts, level, choices, steps))


def _fill_test(weights: list[int], level: int) -> Callable[[int, int], bool]:
    """A test that is false only if the channels from a depth on cannot fill a room exactly."""
    if level * len(weights) > _MOST_BITS:
        divisors = [*reversed(list(accumulate(reversed(weights), math.gcd))), level + 1]
        return lambda depth, room: room % divisors[depth] == 0
    # Bit r of a table says whether those channels can make the level r.
    reachable = 1
    mask = (2 << level) - 1
    length = level // 8 + 1
    tables = [reachable.to_bytes(length, "little")]
    for weight in reversed(weights):
        while weight <= level:
            reachable = (reachable | reachable << weight) & mask
            weight *= 2
        tables.append(reachable.to_bytes(length, "little"))
    tables.reverse()
    return lambda depth, room: bool(tables[depth][room >> 3] >> (room & 7) & 1)
