"""Two regions with short weights, one inside a plane's region and one around it.

With the weights rounded up and down to a grid, Z⁻ ≤ Z ≤ Z⁺, and so {Z⁺ ≤ z} ⊆ region ⊆ {Z⁻ ≤ z}.
Whatever grows with the region, such as C or a limit, is enclosed by its values on these two.
"""

from dataclasses import replace

from exactul.probability.region import Plane, merged


def sandwich(plane: Plane, grid: int) -> tuple[Plane, Plane]:
    """The inner and the outer region, with levels counted in units of ``grid``."""
    inner = _on_grid(plane, plane.level, grid, round_up=True)
    outer_level = plane.observed_level if plane.correction > 0 else plane.level
    outer = _on_grid(plane, outer_level, grid, round_up=False)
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
