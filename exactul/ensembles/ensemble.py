"""An experiment that has not been run yet: what coverage and expected limits start from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice

from exactul.ensembles.level_distribution import all_channels, too_many, without_background
from exactul.limits.settings import Settings
from exactul.model.errors import InputError, TooLargeError, quoted
from exactul.model.experiment import read_experiment
from exactul.model.numbers import read_non_negative
from exactul.model.orderings import read_weighting
from exactul.regions.region import Plane

MAX_RATES = 10_000
_DEEPEST = 12_000


@dataclass(frozen=True)
class Ensemble:
    real: Plane
    """The channels that produce the counts."""
    assumed: Plane
    """The channels as the limit takes them to be."""
    weights: tuple[Fraction, ...]
    settings: Settings


def read_ensemble(
    experiment: object,
    ordering: object,
    round_weights: object,
    ignore_background: bool,
    settings: Settings,
) -> Ensemble:
    checked = read_experiment(experiment)
    weights = read_weighting(ordering, checked, round_weights).weights
    real = all_channels(checked, weights)
    return Ensemble(
        real, without_background(real) if ignore_background else real, weights, settings
    )


def read_rates(rates: object) -> list[Fraction]:
    if isinstance(rates, str) or not isinstance(rates, Iterable):
        raise InputError(f"rates is {quoted(rates)}, which is not a list; give several rates")
    listed = [read_non_negative(rate, "the rate") for rate in islice(rates, MAX_RATES + 1)]
    if len(listed) > MAX_RATES:
        raise TooLargeError(f"there are more than the limit of {MAX_RATES:,} rates; use fewer")
    if not listed:
        raise InputError("there are no rates; give at least one")
    return listed


def depths(digits: int) -> Iterator[int]:
    """The digits to which tails are followed, round after round."""
    depth = digits + 4
    while depth <= _DEEPEST:
        yield depth
        depth += depth // 2 + 2
    raise too_many(f"a result that is still open at {_DEEPEST:,} digits")
