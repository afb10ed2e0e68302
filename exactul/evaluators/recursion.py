"""Panjer's recursion on the level: linear in the level and in the number of channels."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate, chain, pairwise, repeat
from operator import itemgetter, mul
from typing import Any, Generic, TypeAlias

from exactul.arithmetic.precision import Arithmetic, Real
from exactul.evaluators.interface import Expansion
from exactul.regions.region import Channel, Totals
from exactul.regions.sources import Source, sources_of
from exactul.runtime.budget import spend
from exactul.runtime.progress import track

Earlier: TypeAlias = Callable[[Sequence[int]], Iterator[Callable[[list[Any]], Sequence[Any]]]]
"""For some weights: level after level, how to fetch the entries that lie those weights lower."""

_LEVELS_PER_CHUNK = 1024


class Panjer(Generic[Real]):
    """The terms qₛ = P(Z = s)/P(no events), level after level.

    Known means give s·qₛ = Σ kμ·q₍ₛ₋ₖ₎. An uncertain source adds Σ shape·kp·r₍ₛ₋ₖ₎ to that, where
    p = mean/(shape + total) and rₛ = qₛ + Σ p·r₍ₛ₋ₖ₎. Nothing is ever subtracted.
    """

    def __init__(
        self,
        sources: Sequence[Source],
        earlier: Earlier,
        start: list[Real],
        arithmetic: Arithmetic[Real],
    ) -> None:
        """``start`` is the zeros that ``earlier`` may fetch, and then the term of level 0."""
        ratio, (known, *others) = arithmetic.ratio, sources
        self.terms: list[Real] = start
        self._zero: Real = arithmetic.zero
        self._factors: list[Real] = [
            ratio(k * m, known.denominator) for k, m in known.means.items()
        ]
        self._earlier: Iterator[Any] = earlier(list(known.means))
        self._uncertain: list[tuple[list[Real], list[Real], list[Real], Iterator[Any]]] = []
        for shape, means, total, denominator in others:
            top, bottom = (shape or Fraction(1)).as_integer_ratio()
            whole = top * denominator + total * bottom
            ratios = [ratio(mean * bottom, whole) for mean in means.values()]
            factors = [ratio(k * mean * top, whole) for k, mean in means.items()]
            self._uncertain.append((ratios, factors, start.copy(), earlier(list(means))))
        self.products = sum(len(source.means) + 1 for source in (*sources, *others))
        self.roundings_per_event = self.products + 3
        """One for a factor, a product and a division; and one for each term of a sum."""

    def advance(self, levels: Iterable[int]) -> None:
        terms, factors, zero = self.terms, self._factors, self._zero
        append, steps = terms.append, zip(levels, self._earlier, strict=False)
        if not self._uncertain:
            for level, earlier in steps:
                products = map(mul, factors, earlier(terms))
                append(sum(products, next(products, zero)) / level)  # Adding 0 is not free.
            return
        for level, earlier in steps:
            total = sum(map(mul, factors, earlier(terms)), zero)
            for ratios, more, history, fetchers in self._uncertain:
                lower = next(fetchers)(history)
                total += sum(map(mul, more, lower), zero)
                history.append(sum(map(mul, ratios, lower), zero))
            append(total / level)
            for _, _, history, _ in self._uncertain:
                history[-1] += terms[-1]

    def forget_all_but(self, count: int) -> None:
        del self.terms[:-count]
        for _, _, history, _ in self._uncertain:
            del history[:-count]


@dataclass(frozen=True)
class Recursion:
    """The region k·N ≤ ``level`` of at least one channel."""

    channels: tuple[Channel, ...]
    level: int
    totals: Totals

    @property
    def unit(self) -> int:
        """Only multiples of this level can occur."""
        return math.gcd(*(channel.weight for channel in self.channels))

    def expand(self, signal: Real, arithmetic: Arithmetic[Real]) -> Expansion[Real]:
        top = self.level // self.unit
        return self.expand_at({top}, signal, arithmetic)[top]

    def expand_at(
        self, tops: Collection[int], signal: Real, arithmetic: Arithmetic[Real]
    ) -> dict[int, Expansion[Real]]:
        """The expansion for each of several levels, given in units, from one pass."""
        unit, zero = self.unit, arithmetic.zero
        channels = sorted(Channel(c.weight // unit, *c[1:]) for c in self.channels)
        weights = [channel.weight for channel in channels]
        shares = [self.totals.share(channel, arithmetic) for channel in channels]
        sources = sources_of(channels, self.totals, Fraction(signal))
        window, first, last = max(weights), min(tops) - 2 * max(weights), max(tops)
        spend(0, held_bytes=(window * len(sources) + min(last, last - first)) * arithmetic.size)
        panjer = Panjer(sources, _at_distances, [zero] * window + [arithmetic.one], arithmetic)
        sums = _running_sums(panjer, first, last, window, arithmetic)

        def slope_at(index: int) -> Real:
            # One more signal event in channel i leaves the room of a level kᵢ lower.
            return sum(map(mul, shares, [sums[index - k] for k in weights]), zero)

        # A level's term is a chain of at most top/min(k) events. The running sum rounds once a
        # level, and each derivative rounds q + 3 times.
        events = last // min(weights)
        roundings = panjer.roundings_per_event * events + last + 2 * (len(weights) + 3)
        spend(len(tops) * len(weights) ** 2 * arithmetic.cost)
        expansions = {}
        for top in tops:
            index = top - first
            curve = sum(map(mul, shares, [slope_at(index - k) for k in weights]), zero)
            error = arithmetic.error(sums[index], roundings)
            expansions[top] = Expansion(
                sums[index], slope_at(index), curve / 2, error, not self.totals.signal_shape
            )
        return expansions


def _at_distances(weights: Sequence[int]) -> Iterator[Callable[[list[Any]], Sequence[Any]]]:
    """For rising ``weights``. Those above the level would fetch zeros, and are left off."""
    # itemgetter gives a bare item for one index, so spare ones follow, which no factor meets.
    back = [-weight for weight in weights] + [-1] * (2 - len(weights))
    early = (
        repeat(itemgetter(*back[:count]), until - since)
        for count, (since, until) in enumerate(pairwise([1, *weights[2:]]), 2)
    )
    return chain(chain.from_iterable(early), repeat(itemgetter(*back)))


def _running_sums(
    panjer: Panjer[Real], first: int, last: int, window: int, arithmetic: Arithmetic[Real]
) -> list[Real]:
    """Σ qₛ over s ≤ t, for t from ``first`` to ``last``."""
    total = arithmetic.one
    sums = [arithmetic.zero] * -first + [total] if first <= 0 else []
    starts = range(1, last + 1, _LEVELS_PER_CHUNK)
    for start in track(starts, "recursion", len(starts)):
        levels = range(start, min(start + _LEVELS_PER_CHUNK, last + 1))
        spend(len(levels) * (panjer.products * arithmetic.cost + 3))
        panjer.advance(levels)
        fresh = panjer.terms[-len(levels) :]
        if levels[-1] < first:
            total = sum(fresh, total)
        else:
            running = list(accumulate(fresh, initial=total))
            sums += running[1 + max(0, first - start) :]
            total = running[-1]
        if len(panjer.terms) > window + window // 4:
            panjer.forget_all_but(window)
    return sums
