"""The levels k·N that the outcomes of a region can have."""

import math
from collections.abc import Iterable, Sequence

from exactul.runtime.budget import OverBudget, spend
from exactul.runtime.progress import track


def reachable(weights: Iterable[int], caps: Iterable[int], top: int, most: float) -> set[int]:
    """Those up to ``top``, with no count above its cap. More than ``most`` of them are refused."""
    reached = {0}
    for weight, cap in track(zip(weights, caps, strict=False), "levels"):
        left = min(cap, top // weight)
        events = 1
        while left:  # Adding 1, 2, 4, … events reaches every count up to the cap.
            step = min(events, left) * weight
            spend(len(reached))
            reached |= {level + step for level in reached if level + step <= top}
            left = left - min(events, left)
            events = 2 * events
            if len(reached) > most:
                raise OverBudget
    return reached


def next_level(weights: Sequence[int], start: int, most_steps: int = 50_000) -> tuple[int, bool]:
    """A level from ``start`` on that can occur, and whether it is proved to be the least one."""
    *others, lightest = sorted(weights, reverse=True)
    best = math.inf
    seen = {0}
    waiting = [0]
    while waiting and best > start and len(seen) < most_steps:
        partial = waiting.pop()
        # The lightest channel fills up what the others leave.
        best = min(best, partial + lightest * max(0, -((partial - start) // lightest)))
        for level in (partial + weight for weight in others if partial < start):
            if level not in seen:
                seen.add(level)
                waiting.append(level)
    return int(best), not waiting or best == start
