"""The experiment of a record, and ever tighter bounds on P(Z ≤ top) for it at any rate."""

import math
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import count
from typing import Any

from .. import verifier
from ..verifier import Malformed, OutOfReach, Work, check_ordering, number, numbers
from .fourier import fourier_sum, period_for
from .model import channels_of, factors_of
from .ranges import ONE, ZERO, Range, use_digits
from .tables import Source, is_exactly, table_sum

_MOST_ROUGH_DIGITS = 4


class Sums:
    def __init__(self, record: dict[str, Any]) -> None:
        (counts, yields, _), weights = channels_of(record), numbers(record, "weights")
        if len(weights) != len(counts):
            raise Malformed("it needs a weight for each channel")
        check_ordering(record, weights, yields)
        scale = Fraction(
            math.lcm(*(k.denominator for k in weights)),
            math.gcd(*(k.numerator for k in weights)) or 1,
        )
        self.level = int(scale * sum(k * n for k, n in zip(weights, counts, strict=True)))
        self.weights, self.factors = [int(scale * k) for k in weights], factors_of(record)
        self.sees_signal = any(k and signal for k, signal in zip(weights, yields, strict=True))
        self.sources = cache(self._sources)
        self.failed: set[float] = set()
        self.found: dict[tuple[int, Fraction], list[Range]] = {}
        self.digits = int(number(record["digits"]))
        self.renew()

    def renew(self, is_last_resort: bool = False) -> None:
        """Begin again, with a new allowance of work. This changes no bound's validity."""
        self.is_last_resort = is_last_resort
        self.is_rough = is_last_resort or self.digits <= _MOST_ROUGH_DIGITS
        self.work = Work(verifier.MOST_PRODUCTS * (6 if self.is_rough > is_last_resort else 1.5))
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
            return (int(top >= 0) > target) - (int(top >= 0) < target)
        if not 0 < target < 1:
            return 1 if target <= 0 else -1
        zero = Fraction(0)
        scales = self.bounds(top if is_relative else None, zero)
        for attempt, (value, scale) in enumerate(zip(self.bounds(top, rate), scales, strict=True)):
            if sign := (value - scale * target).sign:
                return sign
            other = self.sources(zero) if is_relative else []
            with suppress(OutOfReach):
                if (
                    attempt == 1
                    and not self.failed
                    and is_exactly(target, top, self.sources(rate), other)
                ):
                    return 0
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
                    self.failed |= {most_products} if not doubling else set()
                    return

        def fourier(is_smoothed: bool) -> Iterator[Range]:
            for step in count():
                terms = 1000 << 2 * step if is_smoothed else 10**7
                depth = int(math.log(terms)) + 3 if is_smoothed else 3 * self.digits + 12 << step
                period = period_for(sources, top, depth)
                if (period > 2 * terms and not is_smoothed) or depth > 20_000:
                    return
                yield fourier_sum(sources, top, period, terms, depth, self.work)

        most = verifier.MOST_PRODUCTS
        ways = [tables(most / 300), fourier(self.is_rough)]
        for way in ways if self.is_last_resort else [*ways, tables(most)]:
            with suppress(OutOfReach):
                yield from way
