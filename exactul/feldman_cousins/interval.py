"""Two-sided intervals, by this construction or as two one-sided limits."""

from dataclasses import replace

from exactul.feldman_cousins.ends import FC_METHODS, LIKELIHOOD_RATIO, fc_ends
from exactul.limits.central import Interval, with_common_digits
from exactul.limits.lower import lower_limit_of
from exactul.limits.settings import Settings
from exactul.limits.upper import upper_limit_of
from exactul.model.observation import Observation
from exactul.planning.advice import refusing

INTERVAL_METHODS = ("central", *FC_METHODS)


def interval_of(observation: Observation, settings: Settings) -> Interval:
    has_gap = None
    if settings.method in FC_METHODS:
        lower, upper, has_gap = fc_ends(replace(observation, ordering=LIKELIHOOD_RATIO), settings)
    else:
        confidence = (1 + settings.confidence) / 2
        each = replace(settings, confidence=confidence, method="classical", is_one_of_many=True)
        lower = lower_limit_of(observation, each)
        upper = upper_limit_of(observation, each)
    if lower.digits != upper.digits:
        with refusing(None, settings.effort.budget):
            lower, upper = with_common_digits([lower, upper])
    return Interval(lower, upper, settings.confidence, settings.method, has_gap)
