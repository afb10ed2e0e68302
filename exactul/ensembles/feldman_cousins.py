"""The coverage of Feldman–Cousins intervals, and the upper ends to expect."""

import heapq
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from operator import mul

from exactul.arithmetic.bounds import INFINITY, ONE, ZERO, Bounds
from exactul.arithmetic.precision import working_at, working_precision
from exactul.ensembles.ensemble import Ensemble, depths
from exactul.ensembles.levels.quantiles import quantile_bounds
from exactul.feldman_cousins.averaged_count import AveragedCount
from exactul.feldman_cousins.ends import (
    DOWNWARDS,
    UPWARDS,
    averaged_count,
    checked_groups,
    end_bounds,
    side_of,
)
from exactul.feldman_cousins.groups import Groups
from exactul.feldman_cousins.monotone import HIGHEST_BACKGROUND
from exactul.feldman_cousins.poisson_run import run_probability
from exactul.planning.guess import log_poisson
from exactul.regions.walk import Outcome
from exactul.runtime.budget import spend
from exactul.runtime.errors import InputError
from exactul.runtime.progress import track


def fc_coverage(ensemble: Ensemble, rate: Fraction, digits: int) -> Iterator[Bounds]:
    """Ever tighter bounds on the probability that the interval, gaps and all, holds ``rate``."""
    groups = _groups(ensemble)
    settings = ensemble.settings
    signal = rate * groups.efficiency
    for depth in depths(digits):
        covered = missed = ZERO
        for counts, chance in _likely_outcomes(groups, signal, depth):
            is_covered = _covers(
                groups._replace(counts=counts), signal, settings.confidence, settings.method
            )
            with working_at(working_precision(depth)):
                if is_covered:
                    covered += chance
                else:
                    missed += chance
                bounds = Bounds(covered.low, (1 - missed).high)
            yield bounds


def fc_summary(ensemble: Ensemble, rate: Fraction, depth: int) -> list[Bounds]:
    """As ``Summary.at``, for the upper end of one channel."""
    groups = _groups(ensemble)
    settings = ensemble.settings
    if len(groups.counts) > 1:
        raise InputError(
            "expected Feldman–Cousins ends are for one channel, and these channels do not merge "
            "into one; use --method cls or classical"
        )
    if not groups.counts:
        return [Bounds.at(INFINITY), ZERO, *[Bounds.at(INFINITY)] * 5]
    signal = rate * groups.efficiency
    confidence = settings.confidence
    averaged = averaged_count(groups)
    if averaged:
        likely = _likely_counts(averaged, signal, confidence, depth)
    else:
        likely = _likely_outcomes(groups, signal, depth)
    outcomes, chances = zip(*likely, strict=True)
    ends = []
    for counts in track(outcomes, "intervals", len(outcomes)):
        observed = groups._replace(counts=counts)
        side = side_of(observed, confidence, UPWARDS, averaged)
        ends.append(next(end_bounds(observed, confidence, settings.method, UPWARDS, depth, side)))
    with working_at(working_precision(depth)):
        ends = [end.at_least(0) / groups.efficiency for end in ends]
        masses = [max(chance.low, Decimal(0)) for chance in chances]
        missing = 1 - sum(map(Bounds.at, masses), ZERO)
        listed_events = sum(
            (Bounds.at(mass) * n for mass, (n,) in zip(masses, outcomes, strict=True)), ZERO
        )
        offset, slope = _line_above_the_ends(groups, averaged, confidence)
        missing_events = signal + groups.background - listed_events
        tail = (offset * missing + slope * missing_events) / groups.efficiency
        mean = sum(map(mul, ends, masses), ZERO)
        quantiles = quantile_bounds(ends, masses, missing.high)
        # A sum of rational masses can be exactly a quantile's share, as with a sideband of scale 1.
        is_open = any(quantile not in ends for quantile in quantiles)
        if averaged and is_open and (exact := averaged.exact_chances(outcomes[-1][0], signal)):
            quantiles = quantile_bounds(ends, masses, missing.high, [exact[n] for (n,) in outcomes])
        return [Bounds(mean.low, (mean + tail).high), ZERO, *quantiles]


def _line_above_the_ends(
    groups: Groups, averaged: AveragedCount | None, confidence: Fraction
) -> tuple[Bounds, Bounds]:
    """No count n has an upper end above offset + slope·n."""
    if averaged:
        slope = Bounds.at(averaged.end_per_count(confidence))
        return slope, slope
    # R(n) ≤ exp(−(√μ − √m)²) with m = max(n, b), so no u above 2n + b + 2·ln(2/(1 − α)) is
    # accepted.
    background = max(groups.background, Fraction(HIGHEST_BACKGROUND))
    return background - 2 * Bounds.at((1 - confidence) / 2).ln(), Bounds.at(2)


def _likely_counts(
    averaged: AveragedCount, signal: Fraction, confidence: Fraction, depth: int
) -> Iterator[tuple[Outcome, Bounds]]:
    """With their probabilities: those that can add about 10^−``depth`` to the mean upper end."""
    slope = averaged.end_per_count(confidence)
    last = 2 * math.ceil(signal + averaged.mean_background) + depth
    with working_at(working_precision(depth + len(str(math.ceil(slope)))) + 4):
        least = Bounds.at(Fraction(1, 10**depth) / slope).low
        while (chances := averaged.chances(last, signal))[-1].low > least:
            last *= 2
    return (((count,), chance) for count, chance in enumerate(chances) if chance.low > least)


def _groups(ensemble: Ensemble) -> Groups:
    experiment = ensemble.experiment
    return checked_groups(experiment, (0,) * len(experiment.backgrounds), ensemble.settings.method)


def _covers(groups: Groups, signal: Fraction, confidence: Fraction, method: str) -> bool:
    score = groups.score(groups.counts, signal)
    if groups.is_best_at(groups.counts, signal):
        return True
    # The best signal is always accepted, so only the end on this side of it matters.
    direction = UPWARDS if score is not None and score < 1 else DOWNWARDS
    for low, high in end_bounds(groups, confidence, method, direction, 4):
        if signal < low or signal > high:
            return (signal < low) == (direction == UPWARDS)
        if signal == (low if direction == UPWARDS else high):  # An end is itself accepted.
            return True
    raise AssertionError("the bounds go on until the work runs out")


def _likely_outcomes(
    groups: Groups, signal: Fraction, depth: int
) -> Iterator[tuple[Outcome, Bounds]]:
    """With their probabilities, from the likeliest down to about 10^−``depth``."""
    means = groups.means(signal)

    def rarity(counts: Sequence[int]) -> float:
        return -sum(map(log_poisson, counts, map(float, means)))

    @cache
    def chance(count: int, mean: Fraction) -> Bounds:
        return run_probability(count, count, Bounds.at(mean)).at_least(0)

    mode = tuple(map(int, means))
    waiting = [(rarity(mode), mode)]
    seen = {mode}
    least = waiting[0][0] + (depth + len(means) / 2) * math.log(10)
    while waiting and waiting[0][0] < least:
        _, counts = heapq.heappop(waiting)
        spend(300 * len(counts), held_bytes=300 * len(seen))
        with working_at(working_precision(depth) + 4):
            product = ONE
            for factor in map(chance, counts, means):
                product *= factor
        yield counts, product
        for channel, count in enumerate(counts):
            for other in (count - 1, count + 1):
                neighbour = (*counts[:channel], other, *counts[channel + 1 :])
                if other >= 0 and neighbour not in seen:
                    seen.add(neighbour)
                    heapq.heappush(waiting, (rarity(neighbour), neighbour))
