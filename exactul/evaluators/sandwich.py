"""Two regions with short weights, one inside a plane's region and one around it.

With the weights rounded up and down to a grid, Z⁻ ≤ Z ≤ Z⁺, and so {Z⁺ ≤ z} ⊆ region ⊆ {Z⁻ ≤ z}.
Whatever grows with the region, such as C or a limit, is enclosed by its values on these two.
"""

from dataclasses import replace
from functools import partial
from operator import mul

from exactul.arithmetic.bounds import FLOATS
from exactul.regions.region import Plane, merged


def kindest_grids(plane: Plane, signal: float, grid: int, tries: int) -> tuple[int, int]:
    """Of grids a little coarser than ``grid``, those that move the mean level least, up and down.

    Any grid is valid, and the best of a few thousand leaves about a third of the usual gap.
    """
    means = [plane.totals.mean(channel, signal, FLOATS) for channel in plane.channels]
    weights = [channel.weight for channel in plane.channels]
    candidates = range(grid, grid + grid // 8 + 1, grid // (8 * tries) + 1)

    def drift(candidate: int, sign: int) -> float:
        moved = [sign * weight % candidate / grid for weight in weights]
        return sum(map(mul, means, moved)) - sign * (plane.level % candidate / grid)

    return min(candidates, key=partial(drift, sign=-1)), min(candidates, key=partial(drift, sign=1))


def sandwich(plane: Plane, inner_grid: int, outer_grid: int) -> tuple[Plane, Plane]:
    """The inner and the outer region, each with its levels in units of its grid."""
    inner = _on_grid(plane, plane.level, inner_grid, round_up=True)
    outer_level = plane.observed_level if plane.correction > 0 else plane.level
    outer = _on_grid(plane, outer_level, outer_grid, round_up=False)
    if not plane.observed:
        return inner, outer
    # The observed outcome lies on the plane itself, so no grid is fine enough to place it, and
    # its probability would stay in the gap. It is put on its proper side by hand, wherever that
    # leaves the region closed downwards.
    if plane.observed_level <= outer_level:
        lightest = min(channel.weight for channel, _ in inner.observed)
        if inner.level < inner.observed_level <= inner.level + lightest:
            inner = replace(inner, correction=1)
    elif outer.channels:
        lightest = outer.channels[-1].weight
        if outer.observed_level <= outer.level < outer.observed_level + lightest:
            outer = replace(outer, correction=-1)
    return inner, outer


def _on_grid(plane: Plane, level: int, grid: int, round_up: bool) -> Plane:
    lift = grid - 1 if round_up else 0
    return Plane(
        merged(c._replace(weight=(c.weight + lift) // grid) for c in plane.channels),
        level // grid,
        plane.totals,
        tuple((c._replace(weight=(c.weight + lift) // grid), n) for c, n in plane.observed),
    )
