"""The experiment of a record, and ever tighter bounds on P(Z ≤ top) for it at any rate."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import count
from typing import Any

from .. import verifier
from ..verifier import Malformed, OutOfReach, Work, check_ordering, digits_of, numbers
from .fourier import fourier_sum, period_for
from .model import channels_of, factors_of
from .ranges import ONE, ZERO, Range, sign_of, use_digits
from .smoothed import smoothed_sum
from .tables import Source, is_exactly, listed_sum, table_sum

_MOST_SMOOTHED_DIGITS = 7
_MOST_LISTED_DIGITS = 12
_MOST_TERMS = 10**7


class Sums:
    def __init__(self, record: dict[str, Any]) -> None:
        counts, yields, _ = channels_of(record)
        weights = numbers(record, "weights")
        if len(weights) != len(counts):
            raise Malformed("it needs a weight for each channel")
        check_ordering(record, weights, yields)
        scale = Fraction(
            math.lcm(*(k.denominator for k in weights)),
            math.gcd(*(k.numerator for k in weights)) or 1,
        )
        self.level = int(scale * sum(k * n for k, n in zip(weights, counts, strict=True)))
        self.weights = [int(scale * k) for k in weights]
        self.factors = factors_of(record)
        self.sees_signal = any(k and signal for k, signal in zip(weights, yields, strict=True))
        self.sources = cache(self._sources)
        self.is_possible_without_signal = bool(self.sources(Fraction(0)))
        """Whether an outcome above the lowest level is."""
        self.wanted = 0.0
        """A guess at the width of bounds that would decide the present comparison."""
        self.failed: set[float] = set()
        self.found: dict[tuple[int, Fraction], list[Range]] = {}
        self.digits = digits_of(record)
        self.renew()

    def renew(self, is_last_resort: bool = False) -> None:
        """Begin again, with a new allowance of work. This changes no bound's validity."""
        self.is_last_resort = is_last_resort
        self.work = Work(verifier.MOST_PRODUCTS * 1.5)
        # Four digits are worth a wait, since no other way gives a real search even those.
        share = 0.1 if is_last_resort else 4 if self.digits <= 4 else 0.6
        self.rough_work = Work(verifier.MOST_PRODUCTS * share)
        self.running: dict[tuple[int, Fraction], Iterator[Range]] = {}

    def _sources(self, rate: Fraction) -> list[Source]:
        """Those with several weights first, and then by falling weight."""
        found = []
        for shape, signals, backgrounds in self.factors:
            means: dict[int, Fraction] = {}
            for i in signals | backgrounds:
                mean = rate * signals.get(i, 0) + backgrounds.get(i, 0)
                if (k := self.weights[i]) and mean:  # A weight of 0 cannot change the level.
                    means[k] = means.get(k, 0) + mean
            groups = [means] if shape else [{k: mean} for k, mean in means.items()]
            found += [Source(group, shape) for group in groups if group]
        return sorted(found, key=lambda source: (len(source.means) < 2, -min(source.means)))

    def sign(self, top: int, rate: Fraction, target: Fraction, is_relative: bool = False) -> int:
        """Of P(Z ≤ top) − target; or if relative, of P − target·P(at the rate 0)."""
        if top < 0 or not self.sources(rate) or (is_relative and not (rate and self.sees_signal)):
            return sign_of((0 if top < 0 else 1) - target)
        if not 0 < target < 1:
            return 1 if target <= 0 else -1
        zero = Fraction(0)
        values = self.bounds(top, rate)
        scales = self.bounds(top if is_relative else None, zero)
        value = next(values)
        scale = next(scales)
        for attempt in count():
            if sign := (gap := value - scale * target).sign:
                return sign
            # Bounds that fail twice may never decide, if the value is the target itself.
            if attempt == 1 and not self.failed:
                other = self.sources(zero) if is_relative else []
                with suppress(OutOfReach):
                    if is_exactly(target, top, self.sources(rate), other):
                        return 0
            self.wanted = abs(float(gap.low + gap.high))
            if value.width < (scale * target).width:
                self.wanted /= float(target)
                scale = next(scales)
            else:
                value = next(values)
        raise AssertionError("bounds go on until they are out of reach")

    def bounds(self, top: int | None, rate: Fraction) -> Iterator[Range]:
        """A ``top`` of None stands for every outcome."""
        while top is None or top < 0 or not self.sources(rate):
            yield ONE if top is None or top >= 0 else ZERO
        known = self.found.setdefault((top, rate), [])
        running = self.running.setdefault((top, rate), self._fresh(top, self.sources(rate)))
        for place in count(max(len(known) - 1, 0)):
            if place == len(known):
                if (found := next(running, None)) is None:
                    raise OutOfReach("its region is too large")
                known.append(found)
            yield known[place]

    def _fresh(self, top: int, sources: list[Source]) -> Iterator[Range]:
        def tables(most_products: float) -> Iterator[Range]:
            for doubling in count() if most_products not in self.failed else ():
                use_digits(max(40, self.digits + 10) << doubling)
                try:
                    yield table_sum(sources, top, most_products)
                except OutOfReach:
                    if not doubling:
                        self.failed.add(most_products)
                    return

        def exact(most_terms: float) -> Iterator[Range]:
            for depth in (3 * self.digits + 12 << step for step in count()):
                if depth > 20_000 or (period := period_for(sources, top, depth)) > 2 * most_terms:
                    return
                yield fourier_sum(sources, top, period, depth, self.work)

        def listed() -> Iterator[Range]:
            work = Work(verifier.MOST_PRODUCTS)
            # Each channel's likely counts span some σ, and each half lists the root of them all.
            spans = (1 + 6 * math.sqrt(m) for s in sources for m in s.means.values())
            work.foresee(math.sqrt(math.prod(spans)))
            for depth in range(min(self.digits, 10) + 6, 22, 3):
                yield listed_sum(sources, top, depth, work)

        def smoothed(work: Work) -> Iterator[Range]:
            terms = 1000
            while True:
                depth = min(int(math.log(terms)) + 4, 22)
                start = work.done
                period = period_for(sources, top, depth)
                yield (found := smoothed_sum(sources, top, period, terms, depth, work))
                more = min(max(1.6 * float(found.width) / (self.wanted or 1e-300), 2), 16)
                work.foresee(more * (work.done - start))
                terms = int(terms * more)

        most = verifier.MOST_PRODUCTS
        ways = [tables(most / 300), exact(_MOST_TERMS / 1000)]
        is_rough = self.is_last_resort or self.digits <= _MOST_SMOOTHED_DIGITS
        if is_rough:
            ways.append(smoothed(Work(most / 100)))
        if self.is_last_resort or self.digits <= _MOST_LISTED_DIGITS:
            ways.append(listed())
        if is_rough:
            ways.append(smoothed(self.rough_work))
        if not self.is_last_resort:
            ways += [exact(_MOST_TERMS), tables(most)]
        for way in ways:
            with suppress(OutOfReach, OverflowError):
                yield from way
