"""The levels k·N that the outcomes of a region can have."""

from collections.abc import Iterable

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
