"""The p-values and the expected limits of ``lep`` and ``lhc``, as ``sums`` and ``expected`` do."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import count, product
from typing import Any

from ..verifier import OutOfReach, digits_of, number
from .belt import Belt
from .model import channels_of
from .one_sided import OneSided, Regions
from .outcomes import Outcome
from .ranges import ONE, UP, ZERO, Range, sign_of
from .regions import Row

_ZERO = Fraction(0)


class RatioSums:
    """Stands in for ``Sums``. A ``top`` of ``level`` is the region, and one less all below n."""

    def __init__(self, record: dict[str, Any], ordering: str) -> None:
        self.regions = regions = Regions(record, ordering)
        self.signal = number(record.get("rate") or 0) * regions.efficiency
        self.digits = digits_of(record)
        self.wanted = 0.0
        at_zero = regions.slope(regions.counts, _ZERO)
        self.is_lhc = ordering == "lhc"
        is_lowest = at_zero <= 0 if self.is_lhc else not any(regions.counts)
        self.level = 0 if is_lowest else 1
        self.is_possible_without_signal = at_zero < float("inf")
        counts, yields, backgrounds = channels_of(record)
        self._belt = Belt(counts, yields, backgrounds, confidence=Fraction(1, 2))  # Any will do.
        self._found = cache(self._find)

    def renew(self, is_last_resort: bool = False) -> None:
        self.regions.renew(is_last_resort)
        self._belt.renew(is_last_resort)

    def sign(self, top: int, rate: Fraction, target: Fraction, is_relative: bool = False) -> int:
        if (exact := self._exact(top)) is not None:
            return sign_of(exact - target)
        if not 0 < target < 1:
            return 1 if target <= 0 else -1
        for depth in self._depths():
            scale = self._found(top, _ZERO, depth) if is_relative else ONE
            if sign := (self._found(top, rate, depth) - scale * target).sign:
                return sign
        raise AssertionError("the depths go on until they are out of reach")

    def bounds(self, top: int, rate: Fraction) -> Iterator[Range]:
        return (self._found(top, rate, depth) for depth in self._depths())

    def _depths(self) -> Iterator[int]:
        return (self.digits + 5 << doublings for doublings in count())

    def _exact(self, top: int) -> int | None:
        regions = self.regions
        if top < self.level:
            if top < 0:
                return 0
            return None if self.is_possible_without_signal else 1
        is_highest = not self.signal or regions.slope(regions.counts, self.signal) >= 0
        return 1 if self.is_lhc and is_highest else None

    def _find(self, top: int, rate: Fraction, depth: int) -> Range:
        regions = self.regions
        if top < self.level and self.is_lhc:
            # An excess is ranked as by Feldman and Cousins at no signal, turned round.
            (chances,) = self._belt.sorted([_ZERO], depth).ends
            return Range(chances.above, UP.subtract(1, chances.not_above))
        listed = regions.listed([self.signal], depth)
        return regions.chance(listed, rate * regions.efficiency, is_strict=top < self.level)


class RatioQuantiles:
    """Of the limit with no signal, from the likeliest outcomes' own limits."""

    def __init__(self, record: dict[str, Any], ordering: str) -> None:
        confidence = number(record["confidence"])
        self._limit = cache(lambda counts: OneSided(record, ordering, confidence, counts))
        self._reached: dict[Outcome, Fraction] = {}
        """For an outcome, a rate that its limit is above."""
        self._passed: dict[Outcome, Fraction] = {}
        """And one that it is not above."""
        regions = Regions(record, ordering)
        self._counts = counts = regions.at(_ZERO, 12)
        *caps, last = counts.caps()[0]
        rows = {}
        for row in product(*(range(cap + 1) for cap in caps)):
            regions.spend(100 * (last + 1), 0)
            rows[row] = Row(last + 1, last + 1)
        terms = counts.terms(rows).items()
        masses = ((term, (*row, n)) for row, each in terms for n, term in enumerate(each) if term)
        self._likeliest: list[tuple[Decimal, Outcome]] = sorted(masses, reverse=True)

    def compare(self, share: Fraction, rate: Fraction) -> int:
        """The sign of a quantile minus ``rate``. An empty limit counts as 0."""
        above = not_above = ZERO
        for mass, outcome in self._likeliest:
            if self._is_above(outcome, rate):
                above += self._counts.around(mass)
            else:
                not_above += self._counts.around(mass)
            if (above + share - 1).sign > 0:
                return 1
            if (not_above - share).sign > 0:
                return -1 if rate else 0
        raise OutOfReach("a probability of its expected_limits is on the edge of a quantile")

    def _is_above(self, outcome: Outcome, rate: Fraction) -> bool:
        if rate <= self._reached.get(outcome, Fraction(-1)):
            return True
        if outcome in self._passed and rate >= self._passed[outcome]:
            return False
        sign = self._limit(outcome).compare(rate)
        if not sign and rate:
            raise OutOfReach("one of its expected_limits is on a rounding boundary")
        (self._reached if sign > 0 else self._passed)[outcome] = rate
        return sign > 0
