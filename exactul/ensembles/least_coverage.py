"""The least coverage of exactul's own methods anywhere in a range of rates.

Under fixed weights the outcomes that cover are those above some level, and their probability rises
with the rate (18). So coverage is least just beyond a limit, or at the start of the range.
"""

import math
from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from random import Random
from typing import NamedTuple, TypeAlias, cast

from exactul.arithmetic.bounds import ONE, Bounds
from exactul.arithmetic.logarithm import logarithm
from exactul.arithmetic.precision import number_bytes, operation_cost, working_at, working_precision
from exactul.arithmetic.rounding import rounded
from exactul.ensembles.ensemble import Ensemble, probability_up_to
from exactul.ensembles.levels.distribution import likely_levels
from exactul.evaluators.levels import Levels
from exactul.limits.central import Interval
from exactul.limits.fixed_places import numbers_in_places, solved
from exactul.limits.limit import Limit, Status
from exactul.limits.upper import limit_on
from exactul.limits.values import signal_at
from exactul.model.observation import Observation
from exactul.model.orderings import LIKELIHOOD_RATIO, read_weighting
from exactul.regions.region import at_level
from exactul.regions.walk import Outcome
from exactul.runtime.budget import OverBudget, at_most, metered, paced
from exactul.runtime.errors import TooLargeError

_Ends: TypeAlias = tuple[Fraction | float, Fraction | float]
"""Between which a limit lies. An empty one is at minus infinity."""

USUAL_DIGITS = 6
_SHARE_OF_BUDGET = 1 / 4
_MOST_OUTCOMES = 2000


class Least(NamedTuple):
    """The lowest coverage anywhere in a range of rates. It is rarely on a grid."""

    coverage: Decimal
    rate: Decimal
    """One place where it is reached. There may be others."""
    where: str
    """``"just above"`` or ``"just below"`` that rate, which is then a limit; or ``"at"`` it; or
    ``"near"`` it, for a smooth minimum, whose place is not proved."""


class _Found(NamedTuple):
    coverage: Bounds
    rate: Bounds
    where: str


def least_coverage(ensemble: Ensemble, low: Fraction, high: Fraction) -> Least | None:
    """None if a small share of the budget does not prove it."""
    settings = ensemble.settings
    search = _by_outcomes if ensemble.is_unified or ensemble.ratio else _by_levels
    wheres: dict[Fraction, str] = {}

    def solve(digits: int) -> list[Decimal]:
        for spare in (2, 6):
            found = search(ensemble, low, high, digits + spare)
            coverage = rounded(found.coverage, digits)
            rate = rounded(found.rate, digits)
            if coverage is not None and rate is not None:
                wheres[Fraction(rate)] = found.where
                return [coverage, rate]
        raise OverBudget

    budget = settings.effort.budget
    with suppress(TooLargeError), metered(budget), at_most(budget * _SHARE_OF_BUDGET):
        if settings.places is None:
            coverage, rate = solve(settings.digits or USUAL_DIGITS)
        else:
            coverage, rate = cast(list[Decimal], numbers_in_places(solve, settings.places))
        # Fixed places can take several searches, which may have found different places.
        source = min(wheres, key=lambda each: abs(each - Fraction(rate)))
        return Least(coverage, rate, wheres[source])
    return None


def deciding_levels(ensemble: Ensemble, rate: Fraction, depth: int) -> Levels:
    """Levels up to one whose C is above 1 − α, so that all higher ones cover."""
    plane = ensemble.real
    settings = ensemble.settings
    precision = working_precision(depth)
    per_level = 3 * (len(plane.channels) + 2) * (2 + operation_cost(precision))
    most = settings.effort.budget // max(per_level, 6 * number_bytes(precision))
    top_digits = 0.2 - logarithm(settings.confidence) / math.log(10)
    return likely_levels(plane, float(signal_at(plane.totals, rate)), top_digits, depth, int(most))


def _by_levels(ensemble: Ensemble, low: Fraction, high: Fraction, digits: int) -> _Found:
    levels = deciding_levels(ensemble, high, digits).values
    settings = replace(ensemble.settings, digits=digits, is_one_of_many=True)
    observation = Observation(ensemble.experiment, (), LIKELIHOOD_RATIO)  # It is only a label.

    @cache
    def limit_of(place: int) -> _Ends:
        return _ends(limit_on(at_level(ensemble.assumed, levels[place]), observation, settings))

    def first_covering(rate: Fraction) -> int:
        def covers(place: int) -> bool:
            least, most = limit_of(place)
            if least < rate < most:
                raise OverBudget
            return least >= rate

        return bisect_left(range(len(levels)), True, key=covers)

    def piece(place: int) -> _Found:
        """From this level's limit to that of the next listed one, or from ``low``."""
        if place < 0:
            return _Found(ONE, Bounds.of(low, digits), "at")
        least, most = (Fraction(max(end, low)) for end in limit_of(place))
        level = levels[place]
        following = levels[place + 1]
        # Unlisted levels between the two may stop covering too, and C only falls with the rate.
        most_missed = probability_up_to(ensemble, least, level, following, digits)
        least_missed = probability_up_to(ensemble, most, level, level + 1, digits)
        with working_at(digits + 5):
            coverage = 1 - Bounds(least_missed.low, most_missed.high)
            rate = Bounds(Bounds.at(least).low, Bounds.at(most).high)
        return _Found(coverage, rate, "at" if most == low else "just above")

    first = first_covering(low)
    beyond = first_covering(high)
    if beyond == len(levels) or levels[0]:
        raise OverBudget  # The list does not reach far enough to either side.
    if first == beyond:
        return piece(first - 1)
    if ensemble.ignores_background:
        pieces = [piece(place) for place in paced(range(first - 1, beyond), _steps(ensemble))]
        best = min(pieces, key=lambda each: each.coverage.high)
        floor = min(each.coverage.low for each in pieces)
        return best._replace(coverage=Bounds(floor, best.coverage.high))
    if settings.method == "cls" and ensemble.real.totals.background:
        # Just beyond a level's limit the coverage is 1 − (1 − α)·C(0), which falls with the level.
        return piece(beyond - 1)
    # Just beyond every limit, C is 1 − α by (16). And coverage is never below α.
    return piece(first)._replace(coverage=Bounds.of(settings.confidence, digits + 30))


def _by_outcomes(ensemble: Ensemble, low: Fraction, high: Fraction, digits: int) -> _Found:
    """Each end is known only within bounds. So coverage is bounded by the inner and outer ones."""
    from exactul.ensembles.claims import Claim, Claims  # NumPy is slow to import.
    from exactul.ensembles.listed_outcomes import likely_outcomes, rates_across

    experiment = ensemble.experiment
    settings = replace(ensemble.settings, is_one_of_many=True)
    ordering = read_weighting(ensemble.ratio, experiment) if ensemble.ratio else LIKELIHOOD_RATIO
    rates = list(rates_across(experiment, low, high))

    def ends_of(outcome: Outcome, figures: int) -> tuple[_Ends, _Ends]:
        observation = Observation(experiment, outcome, ordering)
        result = solved(observation, replace(settings, digits=figures))
        if isinstance(result, Interval):
            return _ends(result.lower), _ends(result.upper)
        return (0, 0), _ends(result)

    inner = {}
    outer = {}
    outcomes = likely_outcomes(experiment, rates, digits, _MOST_OUTCOMES)
    Random(0).shuffle(outcomes)  # So that the first few show what all will cost.
    for outcome in paced(outcomes, _steps(ensemble)):
        # Most ends lie outside the range, and one digit shows that.
        lower, upper = ends_of(outcome, 1)
        if any(least < most and least < high and low < most for least, most in (lower, upper)):
            lower, upper = ends_of(outcome, digits + 1)
        inner[outcome] = Claim(lower[1], upper[0])
        outer[outcome] = Claim(lower[0], upper[1])
    at_most_this = Claims(experiment, outer, digits)
    lowest = at_most_this.lowest(low, high)
    ceiling = at_most_this.with_unlisted(lowest.bounds, lowest.rate).high
    # Where one outcome's end meets another's the inner bound dips, but the construction has α.
    floor = Claims(experiment, inner, digits).lowest(low, high).bounds.low
    floor = max(floor, Bounds.of(settings.confidence, digits + 5).low)
    with working_at(digits + 5):
        rate = Bounds.at(lowest.rate)
        if lowest.where.startswith("just"):  # The true end is within a last digit of that bound.
            rate = rate.widened(rate / 10**digits)
    return _Found(Bounds(floor, ceiling), rate, lowest.where)


def _steps(ensemble: Ensemble) -> float:
    return ensemble.settings.effort.budget * _SHARE_OF_BUDGET


def _ends(limit: Limit) -> _Ends:
    if limit.enclosure:
        return limit.enclosure
    end = -math.inf if limit.status is Status.EMPTY else math.inf
    return end, end
