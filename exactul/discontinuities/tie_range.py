"""The least and the greatest limit that code can get, however it breaks the ties.

Such code sums over A, the outcomes below the observed level and the observed one, and over some set
S of the other ties. Each of those regions is closed downwards, so its C falls with the rate.

A classical limit rises with S, so the range runs from no tie to all. CLs divides by C(0), which
rises with S too. With t = 1 − α, its limit is above λ exactly if

    A(λ) − t·A(0) + Σ (pⱼ(λ) − t·pⱼ(0)) > 0,    over the ties j in S.

At each λ that is least if S holds just the negative terms, and greatest if it holds the positive
ones. The roots of those two sums are therefore the ends of the range, and some S reaches each
[derivations/jumps/tie_range.py].
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import TypeAlias

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context, decimals, working_at
from exactul.arithmetic.search import Search
from exactul.arithmetic.settling import narrow_bounds
from exactul.evaluators.growth import Growth
from exactul.evaluators.interface import series_bounds
from exactul.evaluators.listed_outcomes import ListedOutcomes
from exactul.limits.fixed_places import rounded_as_asked
from exactul.limits.limit import Limit, Status, settle_limit
from exactul.limits.settings import Settings
from exactul.limits.upper import limit_on
from exactul.limits.values import value_bounds
from exactul.model.numbers import coprime_integers
from exactul.model.observation import Observation
from exactul.model.orderings import Weighting
from exactul.model.sizes import MAX_LISTED_OUTCOMES
from exactul.planning.advice import refusing
from exactul.planning.schedule import enclosures
from exactul.planning.stages import Aim, Stage
from exactul.regions.observed import region_below, region_of
from exactul.regions.region import Region, whole_channels
from exactul.regions.ties import tied_outcomes
from exactul.runtime.budget import metered, spend
from exactul.runtime.errors import TooLargeError

_Extreme: TypeAlias = Callable[[Decimal, Decimal], Decimal]
"""``min`` or ``max``."""

MOST_TIES = 10_000
"""Beyond these, the ends under CLs are only bounded."""
_DIGITS_OF_THE_BOUND = 4


def limit_without_ties(observation: Observation, settings: Settings) -> Limit:
    """The limit of the region {Z < z} ∪ {n}."""
    return limit_on(_without_ties(observation), observation, replace(settings, is_one_of_many=True))


def tie_range(observation: Observation, settings: Settings, limit: Limit) -> tuple[Limit, Limit]:
    """``limit`` is the true one, with all the ties."""
    least = _without_ties(observation)
    # With no background every C(0) is 1, and with no signal every limit is unbounded.
    rises_with_ties = (
        settings.method != "cls" or not least.totals.background or not least.totals.efficiency
    )
    with suppress(TooLargeError):
        if rises_with_ties:
            return limit_without_ties(observation, settings), limit
        if ties := _listed_ties(observation):
            end = partial(_reached_end, observation, ties, limit)
            lowest = rounded_as_asked(partial(end, min), settings)
            highest = rounded_as_asked(partial(end, max), settings)
            return lowest, highest
        return _bounded_ends(observation, least, settings, limit)
    # With shared factors the observed outcome's term can be out of reach. Any smaller region than
    # A bounds the range too.
    least = region_below(observation) or least
    if rises_with_ties:
        return limit_on(least, observation, settings), limit
    return _bounded_ends(observation, least, settings, limit)


def _without_ties(observation: Observation) -> Region:
    region = region_below(observation, with_observed=True)
    assert region is not None
    return region


def _listed_ties(observation: Observation) -> ListedOutcomes | None:
    assert isinstance(observation.ordering, Weighting)
    weights = coprime_integers(observation.ordering.weights)
    found = tied_outcomes(weights, observation.counts, MAX_LISTED_OUTCOMES)
    try:
        ties = list(islice(found, MOST_TIES + 1))
    except TooLargeError:
        return None
    if len(ties) > MOST_TIES:
        return None
    return ListedOutcomes(*whole_channels(weights, observation.experiment), ties)


def _reached_end(
    observation: Observation,
    ties: ListedOutcomes,
    limit: Limit,
    extreme: _Extreme,
    settings: Settings,
) -> Limit:
    """Adding t·(A(0) + Σ pⱼ(0)) over all ties to the sum above leaves no negative term:

    A(λ) + Σ extreme(pⱼ(λ), t·pⱼ(0)) > t·(A(0) + Σ pⱼ(0)).
    """
    region = _without_ties(observation)
    totals = region.totals
    target = 1 - settings.confidence
    growth = Growth.of(totals, is_relative=True)
    guess = Fraction(limit.value or 0) * totals.efficiency / totals.denominator
    search = Search(context(17).divide(*guess.as_integer_ratio()))

    def enclose(stage: Stage) -> Sequence[Bounds]:
        def terms(signal: Decimal) -> list[Bounds]:
            spend(60 * len(ties.outcomes))
            found = ties.terms(signal, decimals(stage.precision))
            return [Bounds.around(value, error, stage.precision) for value, error in found]

        with working_at(stage.precision):
            share = Bounds.at(target)
            tie_targets = [term * share for term in terms(Decimal(0))]
            own_target = series_bounds(stage.evaluator, Decimal(0)).at_least(1) * share
            whole_target = sum(tie_targets, own_target)

            def ratio(signal: Decimal) -> Bounds:
                """It is the least or the greatest of functions that fall, so it falls."""
                divisor = growth.bounds(signal)
                total = series_bounds(stage.evaluator, signal) / divisor
                for term, tie_target in zip(terms(signal), tie_targets, strict=True):
                    total += Bounds(*map(extreme, term / divisor, tie_target))
                return total / whole_target

            root = search.narrow(ratio, Decimal(1).scaleb(-int(stage.accuracy)))
            return [root * totals.denominator / totals.efficiency]

    signal = float(search.guess)
    aim = Aim([0.0, signal, signal], settings.digits)
    with metered(settings.effort.budget):
        stages = enclosures(region, enclose, aim, settings.effort)
        answer = settle_limit(stages, settings.digits, observation.experiment.livetime)
    return Limit(*answer, settings.confidence, settings.method, "upper", observation)


def _bounded_ends(
    observation: Observation, least: Region, settings: Settings, limit: Limit
) -> tuple[Limit, Limit]:
    """Let C be the whole region's. For every S, the ratio lies between A(λ)/C(0) and C(λ)/A(0).

    Those are the ratios of A and of C themselves, with the target moved by the factor C(0)/A(0).
    ``least`` is A.
    """
    whole = region_of(observation)
    effort = settings.effort

    def at_zero(region: Region) -> Bounds:
        stages = value_bounds(region, Fraction(0), _DIGITS_OF_THE_BOUND, effort)
        return narrow_bounds(stages, _DIGITS_OF_THE_BOUND)

    def solved(region: Region, target: Fraction) -> Limit:
        if target >= 1:  # Nothing is known but that a limit is not negative.
            rate = None if limit.rate is None else Decimal(0)
            return replace(limit, status=Status.FINITE, value=Decimal(0), rate=rate)
        moved = replace(settings, confidence=1 - target, is_one_of_many=True)
        return replace(limit_on(region, observation, moved), confidence=settings.confidence)

    with refusing(settings.digits, effort.budget), metered(effort.budget):
        factor = Fraction(at_zero(whole).high) / Fraction(at_zero(least).low)
    target = 1 - settings.confidence
    return solved(least, target * factor), solved(whole, target / factor)
