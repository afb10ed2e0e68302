"""A plane in whole numbers, under which lie all the outcomes that a cell's table must list.

For Feldman–Cousins those are the outcomes that may outrank n, and for the one-sided orderings those
that may not. Either set is finite. This runs inside ``working_at``.
"""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from exactul.arithmetic.bounds import INFINITY, ONE, Bounds
from exactul.arithmetic.precision import working_at
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.ranks import Ranks

ROOM = 2**40
"""With counts up to 10⁵, every product of a weight and a count fits 64 bits."""

_ZERO = Decimal(0)


class WeightBox(NamedTuple):
    """Of ``lep``. A group with no background has an infinite weight, which is None here."""

    weights: list[Bounds | None]
    level: Bounds
    """Of the observed outcome."""


def listing_weights(ranks: Ranks, low: Decimal, high: Decimal) -> list[int]:
    """The outcomes have Σ weightᵢ·Nᵢ ≤ ``ROOM``."""
    groups = ranks.groups
    if groups.denominator == "fc":
        return _may_outrank(ranks, low, high)
    if groups.denominator == "lhc":  # Outcomes with a score above 1 have the highest rank.
        return _whole([(1 / (Bounds.at(offset) + high)).low for offset in groups.offsets], ONE.low)
    weights, level = weight_box(groups, low, high)
    return _whole([INFINITY if each is None else each.low for each in weights], level.high)


def weight_box(groups: Groups, low: Decimal, high: Decimal) -> WeightBox:
    """The weights ln(1 + u/βᵢ) over a cell, each divided by that of a middling group.

    The ratio of two weights moves one way, from the inverse ratio of their β at u = 0 to 1 as u
    grows without end [derivations/product/likelihood_ratio.py]. So the ends of a cell bound it.
    """
    offsets = [offset for offset in groups.offsets if offset]
    reference = offsets.index(_middling_offset(groups, low))
    ends = [_relative_weights(offsets, reference, signal) for signal in (low, high)]
    weights: list[Bounds | None] = [None] * (len(groups.offsets) - len(offsets))
    for first, last in zip(*ends, strict=True):
        weights.append(Bounds(min(first.low, last.low), max(first.high, last.high)))
    pairs = zip(weights, groups.counts, strict=True)
    terms = (weight * count for weight, count in pairs if weight is not None)
    return WeightBox(weights, sum(terms, Bounds.at(0)))


def _middling_offset(groups: Groups, signal: Decimal) -> Fraction:
    """Any would be valid. With the median by level, the box is narrowest where most events are."""
    levels = {
        offset: (count + 1) * math.log1p(float(signal) / offset + 1e-9 / offset)
        for offset, count in zip(groups.offsets, groups.counts, strict=True)
        if offset
    }
    left = sum(levels.values()) / 2
    for offset, level in levels.items():
        left -= level
        if left <= 0:
            return offset
    return groups.offsets[-1]


def _relative_weights(offsets: Sequence[Fraction], reference: int, signal: Decimal) -> list[Bounds]:
    if signal.is_infinite():
        return [ONE] * len(offsets)
    if not signal:
        return [Bounds.at(offsets[reference] / offset) for offset in offsets]
    weights = [_ln_of_one_plus(Bounds.at(signal) / offset) for offset in offsets]
    return [weight / weights[reference] for weight in weights]


def _ln_of_one_plus(ratio: Bounds) -> Bounds:
    """With as many more digits as the 1 takes away."""
    with working_at(decimal.getcontext().prec + max(0, -ratio.low.adjusted())):
        return (ratio + 1).ln()


def _may_outrank(ranks: Ranks, low: Decimal, high: Decimal) -> list[int]:
    """For any signal v above the cell, ln R(N) ≤ ℓ(u) − ℓ(v), and so

    ln R(N) ≤ (v − low) − Σ Nᵢ·ln((v + βᵢ)/(high + βᵢ)).
    """
    groups = ranks.groups
    if groups.score(groups.counts, Fraction(low)) is None:  # Then R(n) has no lower bound.
        return [0] * len(groups.counts)
    # ln R(n) is concave, and so least at an end.
    least_rank = min(ranks.log_rank(groups.counts, signal).low for signal in (low, high))
    # This v is about the best signal of the outcomes that just tie with n.
    deviance = 1 - min(least_rank, _ZERO)
    other = high + deviance + (2 * deviance).sqrt() * spread(groups, high)
    weights = []
    for offset in groups.offsets:
        mean = Bounds.at(offset) + high
        ratio = (Bounds.at(offset) + other) / mean if mean.low else None
        weights.append(INFINITY if ratio is None else ratio.ln().low)
    return _whole(weights, (Bounds.at(other) - low - least_rank).high)


def spread(groups: Groups, signal: Decimal) -> Decimal:
    """About the standard deviation of the best signal."""
    pairs = zip(groups.shares, groups.offsets, strict=True)
    information = sum(float(share / (Fraction(signal) + 1 + offset)) for share, offset in pairs)
    return Decimal(repr(information**-0.5))


def _whole(weights: Sequence[Decimal], room: Decimal) -> list[int]:
    """Rounded down, so that the plane only grows. One that no event fits under is ``ROOM`` + 1."""
    return [
        ROOM + 1 if weight > room else math.floor(ROOM * Fraction(weight) / Fraction(room or 1))
        for weight in (max(weight, _ZERO) for weight in weights)
    ]
