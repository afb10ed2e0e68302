"""The exact geometry of three efficiencies with a fixed sum.

A point is a whole ratio ε₁:ε₂:ε₃, and a line is a whole normal d with d·ε = 0. The cross product
gives both the point where two lines meet and the line through two points.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import TypeAlias

from exactul.discontinuities.crossings import Path, crossing_outcomes
from exactul.model.numbers import coprime_integers
from exactul.regions.walk import Outcome
from exactul.runtime.errors import TooLargeError

Triple: TypeAlias = tuple[int, ...]
Polygon: TypeAlias = list[Triple]


def dot(a: Triple, b: Triple) -> int:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def lowest_terms(triple: Sequence[int]) -> Triple:
    """With its first entry that is not 0 positive."""
    divisor = math.gcd(*triple) if tuple(triple) > (0, 0, 0) else -math.gcd(*triple)
    return tuple(entry // divisor for entry in triple)


def shares(point: Triple) -> tuple[Fraction, ...]:
    return tuple(Fraction(entry, sum(point)) for entry in point)


def corners(least: Fraction) -> Polygon:
    """Of the triangle in which every share is at least ``least``."""
    return [
        tuple(coprime_integers([1 - 2 * least if i == corner else least for i in range(3)]))
        for corner in range(3)
    ]


def jump_lines(counts: Triple, least: Fraction, most: int) -> dict[Triple, list[Outcome]]:
    """The outcomes of each line. One that passes through the triangle crosses one of its edges."""
    lines: defaultdict[Triple, set[Outcome]] = defaultdict(set)
    for start, end in combinations(map(shares, corners(least)), 2):
        for outcome in crossing_outcomes(Path(start, end, (), counts)):
            lines[lowest_terms([a - b for a, b in zip(outcome, counts, strict=True)])].add(outcome)
            if len(lines) > most:
                raise TooLargeError(f"more than {most:,} lines")
    return {normal: sorted(lines[normal]) for normal in sorted(lines)}


def meetings(normals: Iterable[Triple], least: Fraction, most: int) -> dict[Triple, set[Triple]]:
    """The points strictly inside where lines cross, with those lines."""
    points: defaultdict[Triple, set[Triple]] = defaultdict(set)
    top, bottom = least.as_integer_ratio()
    for (a, b, c), (d, e, f) in combinations(normals, 2):
        x = b * f - c * e
        y = c * d - a * f
        z = a * e - b * d
        if x < 0:
            x = -x
            y = -y
            z = -z
        if y > 0 < z and min(x, y, z) * bottom > (x + y + z) * top:
            points[lowest_terms((x, y, z))].update([(a, b, c), (d, e, f)])
            if len(points) > most:
                raise TooLargeError(f"more than {most:,} crossings")
    return dict(points)


def halves(polygon: Polygon, normal: Triple) -> tuple[Polygon, Polygon]:
    """The parts of a convex polygon below and above a line. Both hold the ends of the cut."""
    below = []
    above = []
    for point, following in zip(polygon, [*polygon[1:], polygon[0]], strict=True):
        here = dot(normal, point)
        there = dot(normal, following)
        below += [point] if here <= 0 else []
        above += [point] if here >= 0 else []
        if here * there < 0:
            pairs = zip(point, following, strict=True)
            cut = lowest_terms([abs(there) * a + abs(here) * b for a, b in pairs])
            below.append(cut)
            above.append(cut)
    return below, above


def ends_of(normal: Triple, least: Fraction) -> Polygon:
    below, _ = halves(corners(least), normal)
    return sorted((point for point in below if not dot(normal, point)), key=shares)


def cells(polygon: Polygon, normals: Sequence[Triple]) -> Iterator[Polygon]:
    """The pieces into which the lines cut a convex polygon."""
    waiting = [(polygon, normals)]
    while waiting:
        piece, candidates = waiting.pop()
        cutting = [
            (a, b, c)
            for a, b, c in candidates
            if min(sides := [a * x + b * y + c * z for x, y, z in piece]) < 0 < max(sides)
        ]
        if cutting:
            waiting += [(half, cutting) for half in halves(piece, cutting.pop(len(cutting) // 2))]
        else:
            yield piece
