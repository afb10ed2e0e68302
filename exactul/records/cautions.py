"""Warnings about a case whose digits would be right, and yet mislead."""

from fractions import Fraction

from exactul.limits.settings import Settings
from exactul.model.factors import LOWERED, dropped_anticorrelation
from exactul.model.numbers import percent, show
from exactul.model.observation import Observation
from exactul.model.orderings import Weighting
from exactul.model.orderings.likelihood import by_likelihood
from exactul.runtime.errors import warn

_LIKE_AN_ALPHA = Fraction(1, 5)
_NOTICEABLE = 0.03
"""A relative change in a limit that is worth a warning."""


def warn_of_what_misleads(observation: Observation, settings: Settings) -> None:
    _warn_of_an_alpha(settings.confidence)
    _warn_of_dropped_anticorrelation(observation)


def _warn_of_an_alpha(confidence: Fraction) -> None:
    if confidence <= _LIKE_AN_ALPHA:
        warn(f"the confidence is {percent(confidence)}; if that is α, give {show(1 - confidence)}")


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
