"""The region of a user's rank function, found by search and checked on the way."""

from collections.abc import Iterator
from typing import Any

from exactul.model import sizes
from exactul.model.numbers import is_float
from exactul.model.orderings import Rank
from exactul.regions.walk import Outcome
from exactul.runtime.errors import InputError, TooLargeError, quoted, warn

_FAR = 2**30


def ranked_outcomes(rank: Rank, counts: Outcome) -> dict[Outcome, bool]:
    """The outcomes that rank no higher than ``counts``, and whether each ranks equally."""
    ranks = _Ranks(rank, len(counts))
    observed = ranks[counts]
    origin = (0,) * len(counts)
    for axis in range(len(counts)):
        _check_bounded(ranks, origin, axis, observed)
    _check_way_down(ranks, counts)
    region = {origin: bool(ranks[origin] == observed)}
    frontier = [origin]
    while frontier:
        outcome = frontier.pop()
        for higher in _neighbours(outcome, 1):
            ranks.check_rise(outcome, higher)
            if higher not in region and ranks[higher] <= observed:
                # Checking every edge into the region proves that it is closed downwards.
                for lower in _neighbours(higher, -1):
                    ranks.check_rise(lower, higher)
                region[higher] = bool(ranks[higher] == observed)
                frontier.append(higher)
    if any(map(is_float, ranks.values())):
        warn("the rank function returns floats, which can lose ties; return integers or Fractions")
    return region


class _Ranks(dict[Outcome, Any]):
    """Calls the function once for each outcome."""

    def __init__(self, rank: Rank, channels: int) -> None:
        self.function = rank.function
        self.most = min(sizes.MAX_LISTED_OUTCOMES, 10 * sizes.MAX_LISTED_OUTCOMES // channels)

    def __missing__(self, outcome: Outcome) -> Any:
        if len(self) >= self.most:
            raise TooLargeError(
                f"the rank function's region passes the limit of {self.most:,} outcomes; "
                "use fewer counts or channels, or an ordering by weights"
            )
        value = self[outcome] = self.function(outcome)
        try:
            comparable = bool(value <= value)
        except (TypeError, ValueError, ArithmeticError):
            comparable = False
        if not comparable:
            raise InputError(
                f"the rank of {outcome} is {quoted(value)}, which cannot be compared; "
                "return an integer or a Fraction"
            )
        return value

    def check_rise(self, lower: Outcome, higher: Outcome) -> None:
        if self[higher] < self[lower]:
            raise InputError(
                f"the rank function decreases, from {quoted(self[lower])} at {lower} to "
                f"{quoted(self[higher])} at {higher}; it must never fall when a count rises"
            )


def _check_bounded(ranks: _Ranks, origin: Outcome, axis: int, observed: Any) -> None:
    """A region that is closed downwards is bounded exactly if it is bounded along each axis."""
    previous = origin
    count = 1
    while count <= _FAR:
        outcome = (*origin[:axis], count, *origin[axis + 1 :])
        ranks.check_rise(previous, outcome)
        if ranks[outcome] > observed:
            return
        previous = outcome
        count = 2 * count
    raise InputError(
        f"the rank function's region is unbounded: even {previous} ranks no higher than the "
        f"observed counts. Make the rank grow with channel {axis + 1}, or leave that channel out"
    )


def _check_way_down(ranks: _Ranks, counts: Outcome) -> None:
    """The search starts at the origin; this proves that it will reach the observed outcome."""
    outcome = counts
    while lower := next(_neighbours(outcome, -1), None):
        ranks.check_rise(lower, outcome)
        outcome = lower


def _neighbours(outcome: Outcome, step: int) -> Iterator[Outcome]:
    for axis, count in enumerate(outcome):
        if count + step >= 0:
            yield (*outcome[:axis], count + step, *outcome[axis + 1 :])
