"""The lower limit."""

from decimal import Decimal

from exactul.limits.limit import Limit, Status
from exactul.limits.proved_root import proved_root
from exactul.limits.settings import Settings
from exactul.model.observation import Observation
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.regions.observed import region_below


def lower_limit_of(observation: Observation, settings: Settings) -> Limit:
    target = settings.confidence
    digits = settings.digits or DEFAULT_DIGITS
    status = Status.EMPTY
    value = None
    rate = None
    if region := region_below(observation):
        status, value, rate, digits = proved_root(region, observation, target, settings)
    # The root's statuses turn round, since it is the rates below it that are excluded.
    if status is Status.EMPTY:
        status = Status.FINITE
        value = Decimal(0)
        rate = value if observation.experiment.livetime else None
    elif status is Status.UNBOUNDED:
        status = Status.EMPTY
    return Limit(status, value, rate, digits, target, "classical", "lower", observation)
