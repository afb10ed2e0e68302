"""Warnings about a case whose digits would be right, and yet mislead."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from fractions import Fraction

from exactul.limits.settings import Settings
from exactul.model.case_keys import channel_labels
from exactul.model.experiment import Experiment
from exactul.model.factors import (
    LOWERED,
    common_factor_width,
    count_variances,
    dropped_anticorrelation,
    is_converted,
    mean_backgrounds,
    variables_of,
)
from exactul.model.methods import METHODS
from exactul.model.numbers import percent, show
from exactul.model.observation import Observation
from exactul.model.orderings import Rank, Weighting
from exactul.model.orderings.likelihood import by_likelihood
from exactul.runtime.errors import some, warn

_LIKE_AN_ALPHA = Fraction(1, 5)
_NOTICEABLE = 0.03
"""A relative change in a limit that is worth a warning."""
_ALL_BUT_IMPOSSIBLE = 1e-12
_GAUSSIAN_LIMIT_SHIFT = 0.05
_GAUSSIAN_SIGMA_SHIFT = 0.08
"""Gaussian factors change an answer by these where log-normal ones change it by about half."""


def warn_of_what_misleads(observation: Observation, settings: Settings, is_data: bool) -> None:
    """``is_data`` is false for counts that nobody observed, such as the axis of a table."""
    _warn_of_an_alpha(settings.confidence)
    _warn_of_a_shared_signal(observation.experiment)
    with suppress(OverflowError):  # These estimates are in doubles.
        if is_data and observation.counts:
            _warn_of_impossible_counts(observation)
        if is_data and METHODS[settings.method].kind == "p-value":
            _warn_of_no_background(observation)
        if is_converted(observation.experiment):
            _warn_of_the_conversion(observation, settings)
    _warn_of_dropped_anticorrelation(observation)


def _warn_of_an_alpha(confidence: Fraction) -> None:
    if confidence <= _LIKE_AN_ALPHA:
        warn(f"the confidence is {percent(confidence)}; if that is α, give {show(1 - confidence)}")


def _warn_of_a_shared_signal(experiment: Experiment) -> None:
    """A gamma's third moment is 2·r·(its variance), and a limit moves by about r·Δr of itself."""
    given = experiment.signal_uncertainty
    has_others = experiment.signal_errors or any(any(f.signals) for f in experiment.factors or ())
    if not (given and has_others):
        return
    used = common_factor_width(experiment)
    if given * (used - given) > _NOTICEABLE:
        warn(
            f"signal_uncertainty shares the signal with its other errors, so it becomes a factor "
            f"of {float(used):.0%} on a part of the signal, and not one of {float(given):.0%} on "
            "all of it. That keeps its size but changes its shape, which moves the result; to "
            "choose the shapes yourself, give both as factors"
        )


def _warn_of_impossible_counts(observation: Observation) -> None:
    """Too few events anywhere, or too many where no signal could explain them."""
    experiment = observation.experiment
    means = mean_backgrounds(experiment)
    if all(experiment.efficiencies) and sum(map(float, means)) < -math.log(_ALL_BUT_IMPOSSIBLE):
        return  # Even no event at all is likelier than that.
    variances = count_variances(experiment)
    labels = channel_labels(experiment)
    used = _weighted_channels(observation)
    suspects = [
        (f" in channel {labels[i]}", observation.counts[i], means[i], variances[i])
        for i in used
        if observation.counts[i] < means[i] or (means[i] and not experiment.efficiencies[i])
    ]
    count = sum(observation.counts[i] for i in used)
    mean = sum(means[i] for i in used)
    if count < mean:
        suspects.insert(0, ("", count, Fraction(mean), mean + _variance_of_sum(experiment, used)))
    for place, count, mean, variance in suspects:
        if _log_tail(count, float(mean), float(variance)) < math.log(_ALL_BUT_IMPOSSIBLE):
            warn(
                f"{count} event(s){place} on a background of {float(mean):.4g} are all but "
                "impossible at any rate, so the result means little. If the counts are blinded, "
                "use exactul expected"
            )
            return


def _variance_of_sum(experiment: Experiment, channels: Collection[int]) -> Fraction:
    """Of the channels' backgrounds together, which factors may tie."""
    chosen = set(channels)
    variance = Fraction(0)
    for shape, parts in variables_of(experiment) if experiment.is_uncertain else ():
        variance += sum(part for i, (_, part) in parts.items() if i in chosen) ** 2 / shape
    return variance


def _log_tail(count: int, mean: float, variance: float) -> float:
    """Chernoff's bound for a negative binomial count with these moments, or for a Poisson one."""
    if not mean:
        return 0.0  # It is below the range of doubles.
    own = count * math.log(mean / count) if count else 0.0
    if variance <= mean * (1 + 1e-9):
        return own + count - mean
    shape = mean * mean / (variance - mean)
    if not count:
        return -shape * math.log1p(mean / shape)
    return own + (count + shape) * math.log((count + shape) / (mean + shape))


def _warn_of_no_background(observation: Observation) -> None:
    means = mean_backgrounds(observation.experiment)
    labels = channel_labels(observation.experiment)
    used = _weighted_channels(observation)
    if bare := [labels[i] for i in used if observation.counts[i] and not means[i]]:
        warn(
            f"channel {some(bare)} has an event and a background of exactly 0, so the p-value "
            "takes it for certain signal. If that 0 comes from an empty sideband or from time "
            "slides, give them with --off-counts and --off-scales, as tally --off-counts does"
        )


def _weighted_channels(observation: Observation) -> Sequence[int]:
    """An ordering with no weights of its own uses the channels that see the signal."""
    ordering = observation.ordering
    if isinstance(ordering, Rank):
        return range(len(observation.counts))
    weights = ordering.weights or observation.experiment.efficiencies
    return [channel for channel, weight in enumerate(weights) if weight]


def _warn_of_the_conversion(observation: Observation, settings: Settings) -> None:
    from exactul.planning.shape_effect import Shapes  # It loads NumPy.

    experiment = observation.experiment
    ordering = observation.ordering
    has_weights = isinstance(ordering, Weighting) and ordering.weights
    weights = observation.weighting.weights if has_weights else by_likelihood(experiment).weights
    if not any(weights):
        return
    shapes = Shapes(experiment, weights, observation.counts or mean_backgrounds(experiment))
    kind = METHODS[settings.method].kind
    if kind == "p-value":
        shifts = [shapes.significance_shift()]
        if settings.rate:
            shifts.append(shapes.tail_shift(float(settings.rate)))
        is_moved = max(shifts) > _GAUSSIAN_SIGMA_SHIFT
    else:
        tail = float(1 - settings.confidence)
        tails = [1 - tail] if settings.side == "lower" else [tail]
        if kind == "interval":
            tails = [tail / 2, 1 - tail / 2]
        is_cls = settings.method == "cls"
        is_moved = any(shapes.limit_shift(each, is_cls) > _GAUSSIAN_LIMIT_SHIFT for each in tails)
    if is_moved:
        warn(
            f"this {kind} rests on the tails of the nuisances, which --as-gamma has given another "
            "shape, so under the file's own model it can be noticeably different. Check it with "
            "toys in Combine or pyhf"
        )


def _warn_of_dropped_anticorrelation(observation: Observation) -> None:
    experiment = observation.experiment
    ordering = observation.ordering
    if not isinstance(ordering, Weighting) or not ordering.weights:
        return
    if not any(str(factor.name).endswith(LOWERED) for factor in experiment.factors or ()):
        return
    typical_rate = by_likelihood(experiment).best_at or Fraction(0)
    excess = dropped_anticorrelation(experiment, ordering.weights, typical_rate)
    if excess > _NOTICEABLE:
        warn(
            "the conversion drops the anticorrelation within each nuisance, which widens the "
            f"spread of the weighted count by {excess:.0%}, and so weakens the result"
        )
