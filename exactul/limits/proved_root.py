"""The rate at which a region's C meets a target, as proved digits or as a refusal with advice."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from exactul.limits.limit import Status, settle_limit
from exactul.limits.settings import Settings
from exactul.limits.solver import limit_bounds
from exactul.model.observation import Observation
from exactul.planning.advice import refusing
from exactul.regions.region import Region
from exactul.runtime.budget import metered


def proved_root(
    region: Region, observation: Observation, target: Fraction, settings: Settings
) -> tuple[Status, Decimal | None, Decimal | None, int]:
    """The status, the value, the rate per unit of time, and their digits."""
    digits = settings.digits
    method = settings.method
    effort = settings.effort

    about = None if settings.is_one_of_many else observation
    with refusing(digits, effort.budget, about), metered(effort.budget):
        return settle_limit(
            limit_bounds(region, target, method, digits, effort),
            digits,
            observation.experiment.livetime,
            root_test(region, target, settings),
        )


def root_test(
    region: Region, target: Fraction, settings: Settings
) -> Callable[[Fraction], bool] | None:
    """Whether a rate is exactly the root. Only with uncertain inputs can that be rational."""

    def is_root(rate: Fraction) -> bool:
        from exactul.limits.rational_values import rational_cumulative  # It is rarely needed.

        is_cls = settings.method == "cls"
        return target == rational_cumulative(region, rate, settings.effort.budget, is_cls)

    return is_root if region.totals.parts else None
