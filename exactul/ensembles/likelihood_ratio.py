"""Coverage and the limits to expect under ``lep`` and ``lhc``, outcome by outcome.

Their regions change with the rate, so outcomes share no levels, and each has a search of its own.
A rare outcome needs only a rough limit.
"""

import math
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from operator import mul
from typing import cast

import numpy as np

from exactul.arithmetic.bounds import INFINITY, ONE, ZERO, Bounds
from exactul.arithmetic.precision import MIN_PRECISION, working_at, working_precision
from exactul.arithmetic.search import NOWHERE
from exactul.ensembles.ensemble import Ensemble
from exactul.ensembles.levels.quantiles import quantile_bounds
from exactul.feldman_cousins.averaged_table import AveragedTable
from exactul.feldman_cousins.exclusion import Exclusion
from exactul.feldman_cousins.groups import Denominator, Groups, groups_of
from exactul.feldman_cousins.planes import ROOM
from exactul.feldman_cousins.ranks import Ranks
from exactul.feldman_cousins.upper_search import UpperSearch
from exactul.limits.ceiling import limit_ceiling
from exactul.regions.walk import Outcome
from exactul.runtime.budget import OverBudget, paced, spend
from exactul.runtime.errors import InputError
from exactul.runtime.progress import track

LHC_EVENTS = Fraction(42, 10)
"""Each event adds at most this to the signal at the limit of ``lhc``. It is above 2·ln 8."""

_MOST_OUTCOMES = 20_000
"""Each takes some milliseconds at the least."""

_BAND_DEPTH = 3
"""The highest quantile is at 97.5%, so this much of the tail can be left out at first."""


class RatioEnsemble:
    """At one true rate."""

    def __init__(self, ensemble: Ensemble, rate: Fraction) -> None:
        self.ensemble = ensemble
        experiment = ensemble.experiment
        denominator = cast(Denominator, ensemble.ratio)
        self.groups = groups_of(experiment, [0] * len(experiment.backgrounds), denominator)
        self.signal = rate * self.groups.efficiency
        if denominator == "lep" and rate and not self.groups.offsets[0]:
            raise InputError(
                "a channel has signal and no background, so under lep an event there would have "
                "an infinite likelihood ratio; give it a background, or use --ordering llr"
            )
        self._limits: dict[Outcome, Bounds] = {}
        """On the signal."""

    def coverage(self, depths: Iterator[int]) -> Iterator[Bounds]:
        """Ever tighter bounds on the probability that the limit is at least the true rate."""
        covers: dict[Outcome, bool] = {}
        for depth in depths:
            covered = missed = ZERO
            for counts, chance in self._likeliest(self._chances(depth), depth).items():
                if counts not in covers:
                    covers[counts] = self._covers(counts)
                with working_at(working_precision(depth)):
                    if covers[counts]:
                        covered += chance
                    else:
                        missed += chance
                    bounds = Bounds(covered.low, (1 - missed).high)
                yield bounds

    def summary(self, depth: int, with_mean: bool) -> list[Bounds]:
        """As ``Summary.at``. Without the mean, it stands there as infinite."""
        every = self._chances(depth + 1)
        chances = self._likeliest(every, depth if with_mean else max(depth - 4, _BAND_DEPTH))
        accuracy = Decimal(10) ** -depth
        budget = self.ensemble.settings.effort.budget
        # A limit's width adds to the mean's by its probability, so all of them get equal shares.
        for counts in track(paced(list(chances), 2 * budget), "limits", len(chances)):
            share = 10 * accuracy / (len(chances) * chances[counts].high)
            self._narrow(counts, min(share, Decimal(1)) if with_mean else Decimal("0.1"))
        masses = [chance.low for chance in chances.values()]
        with working_at(working_precision(depth)):
            missing = 1 - sum(map(Bounds.at, masses), ZERO)
            for width in (Decimal("0.01"), accuracy):
                for quantile in quantile_bounds(self._rates(chances), masses, missing.high):
                    self._narrow_around(quantile * self.groups.efficiency, list(chances), width)
            rates = self._rates(chances)
            mean = Bounds.at(INFINITY)
            if with_mean:
                listed = sum(map(mul, rates, masses), ZERO)
                events = sum(map(mul, map(Bounds.at, masses), map(sum, chances)), ZERO)
                mean = Bounds(listed.low, (listed + self._rest_of_mean(missing, events)).high)
            empty = self._empty_probability(every)
            return [mean, empty, *quantile_bounds(rates, masses, missing.high)]

    def _rest_of_mean(self, missing: Bounds, listed_events: Bounds) -> Bounds:
        """Every limit is at most a + b·(its events) [derivations/product/likelihood_ratio.py]."""
        groups = self.groups
        tail = 1 - self.ensemble.settings.confidence
        widest = groups.offsets[-1]
        if groups.denominator == "lhc":
            least = 2 * widest + groups.background - 2 * Bounds.at(tail).ln()
            offset = least / groups.efficiency
            slope = LHC_EVENTS / groups.efficiency
        else:
            # From u = max β on, no weight is more than log₂(1 + max β/min β) times another.
            narrowest = min(offset for offset in groups.offsets if offset)
            ratio = math.ceil(1 + widest / narrowest).bit_length()
            intercept, per_event = limit_ceiling(self.ensemble.real, tail)
            offset = Bounds.at(intercept + widest / groups.efficiency)
            slope = per_event * ratio
        missing_events = self.signal + groups.background - listed_events
        return offset * missing + missing_events * slope

    def _empty_probability(self, chances: dict[Outcome, Bounds]) -> Bounds:
        """A classical limit never falls as a count rises, so empty ones lie around no events."""
        if self.ensemble.settings.method == "cls":
            return ZERO
        total = ZERO
        waiting = [(0,) * len(self.groups.counts)]
        seen = set(waiting)
        is_whole = True
        while waiting:
            counts = waiting.pop()
            if counts not in chances:
                is_whole = False
            elif self._is_empty(counts):
                total += chances[counts]
                above = {outcome for outcome in self._with_one_more(counts) if outcome not in seen}
                seen |= above
                waiting += sorted(above)
        unlisted = ZERO if is_whole else ONE - sum(chances.values(), ZERO)
        return Bounds(total.low, (total + unlisted.at_least(0)).high)

    def _with_one_more(self, counts: Outcome) -> Iterator[Outcome]:
        for place, mean in enumerate(self.groups.means(self.signal)):
            if mean:
                yield (*counts[:place], counts[place] + 1, *counts[place + 1 :])

    def _chances(self, depth: int) -> dict[Outcome, Bounds]:
        """Of all the outcomes up to a total, beyond which lies about 10^−depth."""
        expected = float(self.signal + self.groups.background)
        most = math.ceil(expected + math.sqrt(4.6 * depth * expected) + depth / 2)
        with working_at(working_precision(depth) + 4):
            low, high = Bounds.at(self.signal)
            while True:
                weights = [ROOM // most if m else ROOM + 1 for m in self.groups.means(self.signal)]
                table = AveragedTable(
                    Ranks(self.groups), low, high, 2.3 * depth + 3, weights=weights
                )
                if (
                    table.precise_probability(table.rows, self.signal).high
                    > 1 - Decimal(10) ** -depth
                ):
                    break
                most += 1 + most // 4
            spend(100 * len(table.rows), held_bytes=500 * len(table.rows))
            rows = (np.array([row], dtype=np.int64) for row in table.rows)
            chances = (table.precise_probability(row, self.signal) for row in rows)
            return dict(zip(table.outcomes(table.rows), chances, strict=True))

    def _likeliest(self, chances: dict[Outcome, Bounds], depth: int) -> dict[Outcome, Bounds]:
        """In falling order, until about 10^−depth is left."""
        rising = sorted(chances, key=lambda counts: chances[counts].low)
        with working_at(MIN_PRECISION):
            left_out = Decimal(0)
            kept = len(rising)
            for counts in rising:
                left_out += chances[counts].low
                if left_out > Decimal(10) ** -depth:
                    break
                kept -= 1
        if kept > _MOST_OUTCOMES:
            raise OverBudget
        return {counts: chances[counts] for counts in rising[::-1][:kept]}

    def _covers(self, counts: Outcome) -> bool:
        search = self._search(counts)
        if self.signal and search.surely_accepts_from(self.signal):
            return True
        for low, high in search.end(1):
            if 0 < low >= self.signal:
                return True
            if high < self.signal:
                return False
            if low > 0 and high - low < low.scaleb(-8) and search.is_end(self.signal):
                return True
        raise AssertionError("the bounds go on until the work runs out")

    def _is_empty(self, counts: Outcome) -> bool:
        self._narrow(counts, Decimal(1))
        return self._limits[counts] == NOWHERE

    def _narrow(self, counts: Outcome, relative_width: Decimal) -> None:
        """Until the limit is known to be empty, or has this width at most."""

        def is_narrow(bounds: Bounds) -> bool:
            low, high = bounds
            return bounds == NOWHERE or (low > 0 and high - low <= relative_width * low)

        if counts not in self._limits or not is_narrow(self._limits[counts]):
            self._limits[counts] = next(filter(is_narrow, self._search(counts).end(1)))

    def _narrow_around(self, signal: Bounds, outcomes: list[Outcome], width: Decimal) -> None:
        for counts in outcomes:
            low, high = self._limits[counts]
            if low <= signal.high and signal.low <= high:
                self._narrow(counts, width)

    def _rates(self, chances: dict[Outcome, Bounds]) -> list[Bounds]:
        """An empty limit counts as 0."""
        return [self._limits[counts].at_least(0) / self.groups.efficiency for counts in chances]

    def _search(self, counts: Outcome) -> UpperSearch:
        settings = self.ensemble.settings
        groups: Groups = self.groups._replace(counts=counts)
        return UpperSearch(Exclusion(groups, settings.confidence, settings.method == "cls"))
