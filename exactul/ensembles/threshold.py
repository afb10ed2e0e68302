"""The least level at which a rising quantity reaches a target, between two proved levels."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from exactul.arithmetic.bounds import Bounds
from exactul.runtime.budget import OverBudget, spend

_PROBES_TO_HALVE = 3


class Rising(NamedTuple):
    bounds: Callable[[int, int], Iterable[Bounds]]
    """Ever tighter ones at a level, when so many digits are wanted."""
    in_sigmas: Callable[[Decimal | Fraction], float]
    """On a scale where it is about linear in the level. It only guides the search."""
    is_target: Callable[[int], bool]
    """Whether it equals the target exactly, which bounds cannot show."""


class Threshold:
    """The quantity is proved to be below the target at ``below``, and to reach it at ``reached``.

    So the least level that reaches it is above the first and at most the second. Only ``_probe``
    moves them; all else is guessing.
    """

    def __init__(
        self, quantity: Rising, target: Fraction, mean: Fraction, spread: Fraction
    ) -> None:
        """The level has about this ``mean`` and standard deviation."""
        self._quantity = quantity
        self._target = target
        self._goal = quantity.in_sigmas(target)
        self._spread = max(spread, Fraction(1))
        self._start = mean + self._spread * Fraction(self._goal)
        self.below = -1
        self.reached: int | None = None
        self._sigmas: dict[int, float] = {-1: -math.inf}
        self._probes: list[int] = []

    def narrowed(self, digits: int) -> tuple[int, int]:
        """Until they are neighbours, or the quantity differs by 10^−``digits`` σ between them."""
        tolerance = 10.0 ** -min(digits, 300)
        widths = []
        while self.reached is None or self._is_wide(self.reached, tolerance):
            spend(1000)
            widths.append(math.inf if self.reached is None else self.reached - self.below)
            is_slow = (
                len(widths) > _PROBES_TO_HALVE and 2 * widths[-1] > widths[-1 - _PROBES_TO_HALVE]
            )
            level = self._next_level(tolerance, is_slow)
            if not self._probe(level, digits, tolerance):
                self._step_around(level, digits, tolerance)
                if self.reached is not None:
                    break
        assert self.reached is not None
        return self.below, self.reached

    @property
    def _top(self) -> Any:
        return math.inf if self.reached is None else self.reached

    def _is_wide(self, reached: int, tolerance: float) -> bool:
        if reached - self.below == 1:
            return False
        # Doubles cannot show a smaller difference, so then the levels must meet.
        difference = self._sigmas[reached] - self._sigmas[self.below]
        return tolerance < 1e-13 or not difference <= tolerance

    def _next_level(self, tolerance: float, is_slow: bool) -> int:
        """A secant step, aimed a little to the side whose end is further off; or else a halving."""
        guess = self._secant(tolerance) if self._probes else self._start
        if guess is not None and self.below < guess < self._top and not is_slow:
            return int(min(max(round(guess), self.below + 1), self._top - 1))
        if self.reached is None:
            return 2 * self.below + 2
        return (self.below + self.reached) // 2

    def _secant(self, tolerance: float) -> Fraction | None:
        last = self._probes[-1]
        above = math.inf if self.reached is None else self._sigmas[self.reached] - self._goal
        is_low_end_further = self._goal - self._sigmas[self.below] > above
        aim = self._goal + (-tolerance if is_low_end_further else tolerance) / 3
        step = self._levels_per_sigma()
        if step is None or not math.isfinite(self._sigmas[last]):
            return None
        return last + step * Fraction(aim - self._sigmas[last])

    def _levels_per_sigma(self) -> Fraction | None:
        """None where the quantity is flat, as between the few levels of a few events."""
        if len(self._probes) < 2:
            return self._spread
        earlier, last = self._probes[-2:]
        rise = self._sigmas[last] - self._sigmas[earlier]
        if not math.isfinite(rise) or rise * (last - earlier) <= 0:
            return None
        return (last - earlier) / Fraction(rise)

    def _step_around(self, level: int, digits: int, tolerance: float) -> None:
        """It is too near the target to tell, so the levels a little to each side are proved."""
        for direction in (-1, 1):
            step = max(1, round(self._spread * Fraction(tolerance) / 2))
            while self.below < (other := level + direction * step) < self._top:
                if self._probe(other, digits, tolerance):
                    break
                step *= 2

    def _probe(self, level: int, digits: int, tolerance: float) -> bool:
        """Whether its side of the target was proved."""
        for low, high in tightening(partial(self._quantity.bounds, level), digits):
            least = self._quantity.in_sigmas(low)
            most = self._quantity.in_sigmas(high)
            self._sigmas[level] = (least + most) / 2
            if high < self._target:
                self.below = level
            elif low >= self._target:
                self.reached = level
            elif not most - least <= tolerance / 8:
                continue
            elif self._quantity.is_target(level):
                self.reached = level
            else:
                return False
            self._probes.append(level)
            return True
        return False


def tightening(bounds: Callable[[int], Iterable[Bounds]], digits: int) -> Iterator[Bounds]:
    """They end early where approximate sums reach no further.

    Those stop once their digits are settled, which may leave them a whole last digit wide. So they
    are asked for more, and then for more again.
    """
    found = None
    for more in (1, 2):
        with suppress(OverBudget):
            for found in bounds(digits + more):
                yield found
        if found is None:
            raise OverBudget
        spend(1)  # This raises if it is the work that has run out.
