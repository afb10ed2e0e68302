"""The probabilities of two regions that hold between them the plane of every weights in a box.

Let lᵢ ≤ kᵢ ≤ hᵢ, and d = N − n. Each term kᵢdᵢ lies between dᵢlᵢ and dᵢhᵢ. So the plane k·d ≤ 0

    holds the inner region,       Σ max(dᵢlᵢ, dᵢhᵢ) ≤ 0,
    and lies in the outer one,    Σ min(dᵢlᵢ, dᵢhᵢ) ≤ 0.

That stays true when each term is rounded to a grid, up for the inner region and down for the outer.
The terms never fall as a count rises, so both regions are closed downwards, and both hold n. With m
channels, rounding moves a level by less than m steps.

A level is then a sum of independent whole numbers, one for each channel, so no region need be
listed: their distributions are convolved. Unlikely levels are cut, and their probability counted.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal, NamedTuple

import numpy as np

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.float_functions import UNIT, Array
from exactul.arithmetic.integer_arrays import true_positions
from exactul.arithmetic.precision import MIN_PRECISION, working_at
from exactul.evaluators.likely_counts import Mean, likely_counts
from exactul.runtime.budget import OverBudget, spend

Which = Literal["inner", "outer"]

MOST_DEPTH = 500
_UNDERFLOW = Decimal("1e-280")
"""A product that underflows loses under 10⁻³⁰⁰, and no budget allows 10²⁰ products."""

_MOST_LEVEL = 2**62
"""Of the terms' greatest sizes together, so that all sums and differences of levels fit 64 bits."""

_BLOCK = 1 << 15
"""Doubles that stay in the processor's cache."""


class Box(NamedTuple):
    counts: Sequence[int]
    lows: Sequence[Fraction]
    """Of the weights. None is negative."""
    highs: Sequence[Fraction]

    def step_for(self, means: Sequence[Mean], fineness: float) -> Fraction:
        """A grid with about ``fineness`` steps in a standard deviation of the level.

        The two regions' probabilities then differ by up to about m/``fineness`` through rounding.
        """
        largest = max(self.highs) or Fraction(1)
        pairs = zip(self.highs, means, strict=True)
        # The 1 makes room for a single event in a channel that expects next to none.
        variance = sum(float(k / largest) ** 2 * float(m.count_variance + 1) for k, m in pairs)
        return largest * Fraction(math.sqrt(variance or 1) / fineness)

    def terms(self, channel: int, counts: range, step: Fraction, which: Which) -> list[int]:
        """In steps of the grid, for each of these counts."""
        low = self.lows[channel] / step
        high = self.highs[channel] / step
        gains = [count - self.counts[channel] for count in counts]
        if which == "inner":
            return [-_floor_times(-gain, high if gain > 0 else low) for gain in gains]
        return [_floor_times(gain, low if gain > 0 else high) for gain in gains]


class _Levels(NamedTuple):
    """The distribution of the sum of some channels' terms. A level may appear more than once."""

    levels: Array
    chances: Array
    left_out: float
    roundings: int
    """Of the worst chance. All are sums of products of numbers that are not negative."""

    @property
    def span(self) -> int:
        return int(self.levels.max()) - int(self.levels.min()) + 1


def box_sum(
    box: Box,
    means: Sequence[Mean],
    which: Which,
    step: Fraction,
    depth: float,
    is_upper_tail: bool = False,
) -> Bounds:
    """The probability of the inner or the outer region, which depend on ``box`` and ``step`` alone.

    The bounds are a few times exp(−depth) apart for each channel. With ``is_upper_tail``, the two
    regions enclose k·d ≥ 0 instead.

    >>> box = Box([1, 0], [Fraction(29), Fraction(10)], [Fraction(31), Fraction(10)])
    >>> means = [Mean(Fraction(3)), Mean(Fraction(1))]
    >>> for which in ("inner", "outer"):  # Only the outer one holds the counts 0, 3.
    ...     print(f"{box_sum(box, means, which, Fraction(1), 20).low:.5f}")
    0.10074
    0.10379
    """
    if depth > MOST_DEPTH:
        raise OverBudget
    parts = _channel_levels(box, means, which, step, depth, is_upper_tail)
    first, second = (_convolved(half, depth) for half in _halves(parts))
    inside, roundings = _at_most_zero(first, second)
    left_out = first.left_out + second.left_out
    with working_at(MIN_PRECISION):
        # r roundings err by at most (1 + u)^r − 1, which is below 2·r·u while r·u < 1.
        relative = Bounds.at(Decimal(UNIT)) * (2 * roundings)
        least = (1 - relative) * Decimal(inside) - _UNDERFLOW
        most = (1 + relative) * (Bounds.at(Decimal(inside)) + Decimal(left_out)) + _UNDERFLOW
    return Bounds(max(least.low, Decimal(0)), min(most.high, Decimal(1)))


def _floor_times(whole: int, ratio: Fraction) -> int:
    return whole * ratio.numerator // ratio.denominator


def _channel_levels(
    box: Box, means: Sequence[Mean], which: Which, step: Fraction, depth: float, is_upper_tail: bool
) -> list[_Levels]:
    """A channel whose weight is 0 throughout the box sums out."""
    parts = []
    reach = 0
    for channel, mean in enumerate(means):
        if not box.highs[channel]:
            continue
        counts, chances, left_out = likely_counts(mean, depth)
        spend(300 + 6 * len(counts))
        if is_upper_tail:
            # A level is surely 0 or more if the sum of its least terms is.
            opposite: Which = "outer" if which == "inner" else "inner"
            terms = [-term for term in box.terms(channel, counts, step, opposite)]
        else:
            terms = box.terms(channel, counts, step, which)
        reach += max(map(abs, terms))
        if reach >= _MOST_LEVEL:
            raise OverBudget
        parts.append(_Levels(np.array(terms, dtype=np.int64), chances, left_out, 2))
    return parts


def _halves(parts: list[_Levels]) -> tuple[list[_Levels], list[_Levels]]:
    """Any split and any order are valid. These keep the two tables short for as long as possible.

    A convolution costs the channel's terms times the length of the table so far, so the channels
    that widen it least for their number of terms go first.
    """
    halves: tuple[list[_Levels], list[_Levels]] = [], []
    for part in sorted(parts, key=lambda part: -part.span):
        shorter = min(halves, key=lambda half: math.prod(len(each.levels) for each in half))
        shorter.append(part)
    for half in halves:
        half.sort(key=lambda part: part.span**2 / len(part.levels))
    return halves


def _convolved(parts: list[_Levels], depth: float) -> _Levels:
    table = _Levels(np.zeros(1, dtype=np.int64), np.ones(1), 0.0, 0)
    for part in parts:
        pairs = len(table.levels) * len(part.levels)
        if 2 * pairs < table.span + part.span:
            levels, chances = _all_pairs(table, part)
        else:
            levels, chances = _on_the_grid(table, part)
        # A level sums at most the table's entries, and then the part's, after one product.
        roundings = table.roundings + part.roundings + len(table.levels) + len(part.levels) + 1
        # What is cut adds up to at most exp(−depth), and is summed with a rounding for each entry.
        is_kept = chances >= min(math.exp(-depth) / len(chances), chances.max())
        left_out = table.left_out + part.left_out + float(chances[~is_kept].sum())
        table = _Levels(levels[is_kept], chances[is_kept], left_out, roundings + len(chances) + 2)
    return table


def _all_pairs(table: _Levels, part: _Levels) -> tuple[Array, Array]:
    pairs = len(table.levels) * len(part.levels)
    spend(200 + 0.2 * pairs, held_bytes=48 * pairs)
    levels = np.add.outer(part.levels, table.levels)
    chances = np.multiply.outer(part.chances, table.chances)
    return levels.ravel(), chances.ravel()


def _on_the_grid(table: _Levels, part: _Levels) -> tuple[Array, Array]:
    """With one entry for each level."""
    span = table.span + part.span - 1
    work = min(0.012 * table.span, 0.08 * len(table.levels))  # For each of the part's terms.
    spend(0.3 * span + len(part.levels) * (30 + work), held_bytes=48 * span)
    earlier = np.bincount(table.levels - table.levels.min(), table.chances)
    shifts = (part.levels - part.levels.min()).tolist()
    terms = list(zip(shifts, part.chances.tolist(), strict=True))
    sums = np.zeros(span)
    if 7 * len(table.levels) < len(earlier):
        _add_scattered(sums, earlier, terms)
    else:
        _add_shifted(sums, earlier, terms)
    del earlier
    places = true_positions(sums > 0)
    chances = sums[places]
    places += table.levels.min() + part.levels.min()
    return places, chances


def _add_scattered(sums: Array, earlier: Array, terms: list[tuple[int, float]]) -> None:
    places = true_positions(earlier > 0)
    chances = earlier[places]
    for shift, chance in terms:
        sums[shift:][places] += chance * chances


def _add_shifted(sums: Array, earlier: Array, terms: list[tuple[int, float]]) -> None:
    for start in range(0, len(sums), _BLOCK):
        for shift, chance in terms:
            first = max(start - shift, 0)
            stop = min(start + _BLOCK - shift, len(earlier))
            if first < stop:
                sums[first + shift : stop + shift] += chance * earlier[first:stop]


def _at_most_zero(first: _Levels, second: _Levels) -> tuple[float, int]:
    """The probability that the two halves' levels sum to 0 or less, and its roundings."""
    entries = len(first.levels) + len(second.levels)
    spend(200 + 0.5 * entries, held_bytes=40 * entries)
    order = np.argsort(first.levels, kind="stable")
    rising = first.levels[order]
    up_to = np.concatenate([[0.0], np.cumsum(first.chances[order])])
    del order
    fitting = np.searchsorted(rising, -second.levels, side="right")
    inside = float((second.chances * up_to[fitting]).sum())
    return inside, first.roundings + second.roundings + entries + 2
