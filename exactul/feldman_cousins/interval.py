"""The Feldman–Cousins interval of an observation."""

from exactul.feldman_cousins.ends import fc_ends
from exactul.limits.central import Interval, interval_between
from exactul.limits.settings import Settings
from exactul.model.observation import Observation


def unified_interval_of(observation: Observation, settings: Settings) -> Interval:
    lower, upper, has_gap = fc_ends(observation, settings)
    return interval_between(lower, upper, settings, has_gap)
