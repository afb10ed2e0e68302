"""The upper limit."""

from functools import partial

from exactul.limits.fixed_places import rounded_as_asked
from exactul.limits.limit import Limit, Status
from exactul.limits.proved_root import proved_root
from exactul.limits.settings import Settings
from exactul.model.observation import Observation
from exactul.regions.observed import region_of
from exactul.regions.region import Region


def upper_limit_of(observation: Observation, settings: Settings) -> Limit:
    return limit_on(region_of(observation), observation, settings)


def limit_on(region: Region, observation: Observation, settings: Settings) -> Limit:
    """The upper limit that ``region`` gives."""
    return rounded_as_asked(partial(_to_digits, region, observation), settings)


def _to_digits(region: Region, observation: Observation, settings: Settings) -> Limit:
    confidence = settings.confidence
    status, value, rate, digits = proved_root(region, observation, 1 - confidence, settings)
    if value == 0 and not region.totals.efficiency:  # C sits on its target at every rate.
        status = Status.UNBOUNDED
        value = None
        rate = None
    return Limit(status, value, rate, digits, confidence, settings.method, "upper", observation)
