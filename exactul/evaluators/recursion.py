"""Panjer's recursion on the level: linear in the level and in the number of channels.

It is derived in derivations/product/recursion.py.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, chain, pairwise, repeat
from operator import itemgetter, mul
from typing import Any, Generic, TypeAlias

from exactul.arithmetic.precision import NEARBY, Arithmetic, Real, number_bytes, operation_cost
from exactul.evaluators.interface import PASSES, Job, Offer, Sum
from exactul.regions.estimates import bounded
from exactul.regions.region import Plane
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
        ratio = arithmetic.ratio
        known, *others = sources
        self.terms: list[Real] = start
        self._zero: Real = arithmetic.zero
        self._factors: list[Real] = [
            ratio(k * m, known.denominator) for k, m in known.means.items()
        ]
        self._earlier: Iterator[Any] = earlier(list(known.means))
        self._uncertain: list[tuple[list[Real], list[Real], list[Real], Iterator[Any]]] = []
        for shape, means, total, denominator in others:
            assert shape
            top, bottom = shape.as_integer_ratio()
            whole = top * denominator + total * bottom
            ratios = [ratio(mean * bottom, whole) for mean in means.values()]
            factors = [ratio(k * mean * top, whole) for k, mean in means.items()]
            self._uncertain.append((ratios, factors, start.copy(), earlier(list(means))))
        self.products = sum(len(source.means) + 1 for source in (*sources, *others))
        self.roundings_per_event = 3 + self.products
        """One event multiplies a term by a rounded factor and divides it, which is 3; and adds it
        into sums whose terms are no more than the ``products``."""

    def advance(self, levels: Iterable[int]) -> None:
        terms = self.terms
        factors = self._factors
        zero = self._zero
        append = terms.append
        steps = zip(levels, self._earlier, strict=False)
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


class Recursion:
    """With a known signal one pass gives P′ and P″ too, and so answers for all signals nearby."""

    def __init__(self, plane: Plane) -> None:
        plane = plane.in_units()
        self._channels = plane.channels[::-1]
        self._level = plane.level
        self._totals = plane.totals
        self._weights = [channel.weight for channel in self._channels]
        self._last: tuple[Any, object, dict[int, list[Any]]] = 0, None, {}

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        return self.sums_at([self._level], signal, arithmetic)[self._level]

    def sums_at(
        self, tops: Collection[int], signal: Real, arithmetic: Arithmetic[Real]
    ) -> dict[int, Sum[Real]]:
        """P for each of several levels, given in units, from one pass."""
        if self._totals.has_uncertain_signal or not self._channels:
            first = min(tops)
            sums, roundings = self._sums(first, max(tops), signal, arithmetic)
            values = {top: sums[top - first] for top in tops}
            return {top: Sum(v, arithmetic.error(v, roundings)) for top, v in values.items()}
        centre, used, known = self._last
        # Taylor's bound needs a step of at most 1, and is worth having while it is tiny.
        is_near = used is arithmetic and abs(signal - centre) ** 3 <= min(
            NEARBY * arithmetic.ulp, 1
        )
        if not (is_near and all(top in known for top in tops)):
            centre = signal
            known = self._expand(tops, signal, arithmetic)
            self._last = centre, arithmetic, known
        return {top: _by_taylor(known[top], signal - centre, arithmetic) for top in tops}

    def _expand(
        self, tops: Collection[int], signal: Real, arithmetic: Arithmetic[Real]
    ) -> dict[int, list[Real]]:
        """For each level: P, P′, P″/2, and a bound on the error of each."""
        weights = self._weights
        zero = arithmetic.zero
        first = min(tops) - 2 * weights[-1]  # P″ looks two events lower.
        sums, roundings = self._sums(first, max(tops), signal, arithmetic)
        shares = [self._totals.share(channel, arithmetic) for channel in self._channels]
        spend(len(tops) * len(weights) ** 2 * arithmetic.cost)
        # Each derivative is a sum over the channels, of products with a rounded share.
        roundings += 2 * (len(weights) + 2) + 1

        def slope(index: int) -> Real:
            # One more signal event in channel i leaves the room of a level kᵢ lower.
            return sum(map(mul, shares, [sums[index - k] for k in weights]), zero)

        def expansion(index: int) -> list[Real]:
            second = sum(map(mul, shares, [slope(index - k) for k in weights]), zero)
            error = arithmetic.error(sums[index], roundings)  # P′ and P″ are no larger than P.
            return [sums[index], slope(index), second / 2, error]

        return {top: expansion(top - first) for top in tops}

    def _sums(
        self, first: int, last: int, signal: Real, arithmetic: Arithmetic[Real]
    ) -> tuple[list[Real], int]:
        """P at the levels from ``first`` to ``last``, and the roundings of the worst."""
        sources = sources_of(self._channels, self._totals, Fraction(signal))
        window = max(self._weights, default=1)
        spend(0, held_bytes=(window * len(sources) + min(last, last - first)) * arithmetic.size)
        start = [arithmetic.zero] * window + [arithmetic.one]
        panjer = Panjer(sources, _at_distances, start, arithmetic)
        # A level's term is a chain of at most this many events, and P is a sum over the levels.
        events = last // min(self._weights, default=1)
        roundings = panjer.roundings_per_event * events + last
        return _running_sums(panjer, first, last, window, arithmetic), roundings


def _by_taylor(expansion: list[Real], step: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
    """For |δ| ≤ 1, P‴ ≤ P grows by at most e, so the remainder is below P·|δ|³/2.

    That is doubled, to cover its own rounding [derivations/product/taylor.py]. The step and the
    polynomial round 6 times, in numbers below 3·P.
    """
    value, slope, curve, error = expansion
    if not step:
        return Sum(value, error)
    most = value + error
    inherited = 3 * error  # From the three coefficients.
    remainder = most * abs(step) ** 3
    rounding = arithmetic.error(3 * most, 6)
    return Sum(value + step * (slope + step * curve), inherited + remainder + rounding)


def offers(job: Job) -> Iterator[Offer]:
    plane = job.plane
    if plane.channels:
        steps, held_bytes = recursion_cost(plane, job.precision)
        yield job.offer(Recursion(plane), steps, held_bytes)


def recursion_cost(
    plane: Plane, precision: int, tops: float = 1, span: float = 0
) -> tuple[float, float]:
    """The steps and the bytes that a root takes, if it needs ``tops`` levels within a ``span``."""
    unit = plane.unit
    sources, products = panjer_size(plane)
    levels = bounded(plane.level // unit)
    window = bounded(plane.channels[0].weight // unit)
    numbers = 1.25 * window * sources + min(levels, 2 * window + span)
    steps = (levels * products + tops * len(plane.channels) ** 2) * operation_cost(precision)
    passes = PASSES + 2 if plane.totals.has_uncertain_signal else 2
    return passes * (steps + 3 * levels), numbers * number_bytes(precision)


def panjer_size(plane: Plane) -> tuple[int, int]:
    """The sources, and about the products that they take at each level."""
    known, *others = sources_of(plane.channels, plane.totals, Fraction(1))
    return 1 + len(others), len(known.means) + 1 + sum(2 * len(s.means) + 6 for s in others)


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
    sums = []
    if first <= 0:  # No outcome has a level below 0.
        sums = [arithmetic.zero] * -first + [total]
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
