"""Coverage: the probability that the limit is at least the true rate."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate, pairwise, repeat

from exactul.arithmetic.bounds import (
    Bounds,
    decimals,
    exponential,
    number_bytes,
    operation_cost,
    working_at,
)
from exactul.arithmetic.rounding import rounded
from exactul.ensembles.ensemble import Ensemble, depths, read_ensemble, read_rates
from exactul.ensembles.level_distribution import Distribution, Levels, likely_levels
from exactul.ensembles.level_limits import LevelLimits
from exactul.limits.settings import read_settings
from exactul.model.experiment import Experiment
from exactul.model.numbers import Number
from exactul.model.orderings import Ordering
from exactul.model.progress import track
from exactul.planning.advice import working_precision
from exactul.planning.starting_guess import logarithm
from exactul.probability.cumulative_bounds import signal_at


@dataclass(frozen=True)
class CoverageCurve:
    """What :func:`coverage_curve` finds."""

    rates: tuple[Fraction, ...]
    coverages: tuple[Decimal, ...]
    _ensemble: Ensemble = field(repr=False)

    @property
    def confidence(self) -> Fraction:
        return self._ensemble.settings.confidence

    @property
    def weights(self) -> tuple[Fraction, ...]:
        """The weights that were used, after any rounding."""
        return self._ensemble.weights


def coverage(
    experiment: Experiment,
    rate: Number,
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int = 20,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> Decimal:
    """The probability that the upper limit is at least the true ``rate``, correctly rounded.

    It is ``Decimal(1)``, with no zeros after it, when it is exactly 1. An empty limit does not
    cover. With ``ignore_background``, the limits are computed as if there were no background,
    while the counts still have it.

    >>> experiment = Experiment(["0.345", "0.175", "0.480"], ["1/3"] * 3)
    >>> coverage(experiment, 4, digits=6), coverage(experiment, "0.5")
    (Decimal('0.910745'), Decimal('1'))
    """
    settings = read_settings(confidence, digits, method, budget)
    ensemble = read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
    return _coverage(ensemble, read_rates([rate])[0], settings.digits)


def coverage_curve(
    experiment: Experiment,
    rates: Iterable[Number],
    ordering: Ordering = "eff",
    confidence: Number = "0.9",
    digits: int = 20,
    *,
    method: str = "classical",
    ignore_background: bool = False,
    round_weights: int | None = None,
    budget: Number | None = None,
) -> CoverageCurve:
    """:func:`coverage` at each of several rates. The budget is for each rate."""
    settings = read_settings(confidence, digits, method, budget)
    ensemble = read_ensemble(experiment, ordering, round_weights, ignore_background, settings)
    listed = read_rates(rates)
    # The highest rate costs most, so it goes first: a refusal then comes at once.
    falling = track(sorted(set(listed), reverse=True), "rates", len(set(listed)))
    found = {rate: _coverage(ensemble, rate, settings.digits) for rate in falling}
    return CoverageCurve(tuple(listed), tuple(found[rate] for rate in listed), ensemble)


def teeth(curve: CoverageCurve, points: int) -> list[list[tuple[float, float]]]:
    """The sawtooth for a picture: one piece between neighbouring limits, where coverage drops."""
    ensemble, low, high = curve._ensemble, min(curve.rates), max(curve.rates)
    edges = {low, high}
    if ensemble.assumed.totals.efficiency:
        levels = _levels(ensemble, high, 8)
        limits = LevelLimits(ensemble.assumed, levels, ensemble.settings, 10)
        found = (
            limits.at(level).low for level in track(levels.values, "limits", len(levels.values))
        )
        edges |= {
            Fraction(edge) for edge in found if edge.is_finite() and low < Fraction(edge) < high
        }
    pieces = []
    for start, end in track(pairwise(sorted(edges)), "teeth", len(edges) - 1):
        # Teeth too narrow to see become a single point.
        steps = math.ceil((end - start) / (high - low) * points - Fraction(1, 20))
        inset = (end - start) / 1000
        rates = [
            start + inset + (end - start - 2 * inset) * i / (steps or 1) for i in range(steps + 1)
        ]
        pieces.append([(float(rate), float(_coverage(ensemble, rate, 5))) for rate in rates])
    return pieces


def _coverage(ensemble: Ensemble, rate: Fraction, digits: int) -> Decimal:
    for depth in depths(digits):
        bounds = _bounds(ensemble, rate, depth)
        if bounds.low == 1:
            return Decimal(1)
        if (value := rounded(bounds, digits)) is not None:
            return value
    raise AssertionError("depths ends with an error")


def _levels(ensemble: Ensemble, rate: Fraction, depth: int) -> Levels:
    """Levels up to one whose C is above 1 − α, so that all higher ones cover."""
    plane, settings, precision = ensemble.real, ensemble.settings, working_precision(depth)
    per_level = 3 * (len(plane.channels) + 2) * (2 + operation_cost(precision))
    most = settings.effort.budget // max(per_level, 6 * number_bytes(precision))
    top_digits = 0.2 - logarithm(settings.confidence) / math.log(10)
    return likely_levels(plane, float(signal_at(plane.totals, rate)), top_digits, depth, int(most))


def _bounds(ensemble: Ensemble, rate: Fraction, depth: int) -> Bounds:
    """A level covers exactly if its C at the true rate is above its target: no root is needed."""
    precision = working_precision(depth)
    levels = _levels(ensemble, rate, depth)
    signal = signal_at(ensemble.real.totals, rate)
    real = assumed = levels.distribution(ensemble.real, signal, precision)
    if ensemble.assumed is not ensemble.real:
        assumed = levels.distribution(ensemble.assumed, signal, precision)
    target = Bounds.of(1 - ensemble.settings.confidence, precision)
    with working_at(precision):
        rounding = decimals(precision).error(Decimal(1), len(levels.values) + 4)
        cumulative = _cumulative(assumed, rounding)
        if ensemble.settings.method == "cls":
            # C/C(0) is least at level 0, where it is exp(−u); so that level is asked directly.
            growth = exponential(Bounds.of(signal, precision).high, 0, 1, precision)
            all_cover = growth * target.high < 1 - rounding
            at_zero = _cumulative(
                levels.distribution(ensemble.assumed, Fraction(0), precision), rounding
            )
            targets: Iterable[Bounds] = (
                Bounds(target.low * c.low, target.high * c.high + rounding) for c in at_zero
            )
        else:
            all_cover = cumulative[0].low > target.high
            targets = repeat(target)
        if all_cover:
            return Bounds(Decimal(1), Decimal(1))
        if cumulative[-1].low <= target.high:
            return Bounds(Decimal(0), Decimal(1))
        surely = maybe = Decimal(0)
        for mass, c, line in zip(real.masses, cumulative, targets, strict=False):
            if c.low <= line.high:
                maybe += mass
                if c.high < line.low:
                    surely += mass
        return Bounds(1 - maybe - real.unlisted - 2 * rounding, 1 - surely + rounding)


def _cumulative(distribution: Distribution, rounding: Decimal) -> list[Bounds]:
    slack = distribution.unlisted + rounding
    return [Bounds(total, total + slack) for total in accumulate(distribution.masses)]
