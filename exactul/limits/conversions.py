"""Results per unit of time, and their reciprocals, with every digit proved."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache

from exactul.arithmetic.bounds import INFINITY, ONE, Bounds
from exactul.arithmetic.precision import working_at
from exactul.arithmetic.rounding import enclosure_of, rounded
from exactul.limits.central import Interval
from exactul.limits.fixed_places import numbers_in_places
from exactul.limits.limit import Limit, rate_cell
from exactul.limits.settings import Settings
from exactul.model.experiment import changed, with_exposures
from exactul.model.observation import Observation
from exactul.runtime.errors import TooLargeError

_SPARE_DIGITS = (1, 2, 4, 8, 16)


def per_time(observation: Observation) -> Observation:
    """The same counts and weights, with signals T times as large. Its limits are the rates λ/T."""
    experiment = observation.experiment
    assert experiment.livetime is not None
    scaled = with_exposures(experiment, [experiment.livetime] * len(experiment.efficiencies))
    return replace(observation, experiment=changed(scaled, livetime=None))


def as_rates(result: Limit | Interval) -> Limit | Interval:
    """The result of ``per_time``, which its rates have proved already."""

    def as_rate(limit: Limit) -> Limit:
        return replace(
            limit, value=limit.rate, rate=None, _observation=per_time(limit._observation)
        )

    if isinstance(result, Limit):
        return as_rate(result)
    return replace(result, lower=as_rate(result.lower), upper=as_rate(result.upper))


def ends_of(result: Limit | Interval) -> list[Decimal]:
    """Rising, and per unit of time if there is a live time."""
    limits = [result] if isinstance(result, Limit) else [result.lower, result.upper]
    return [rate_cell(limit) for limit in limits]


def reciprocals(
    solve: Callable[[Settings], Sequence[Decimal]], settings: Settings
) -> list[Decimal]:
    """Of the correctly rounded numbers that ``solve`` gives, and in the opposite order.

    A rounded number's reciprocal is not the rounded reciprocal. So each is solved to more digits,
    until both ends of the range that rounds to it give the same. With no precision asked, each has
    as many digits as its first range proves.
    """

    @cache
    def numbers(digits: int | None) -> Sequence[Decimal]:
        return solve(replace(settings, digits=digits, decimals=None))[::-1]

    def to_digits(digits: int) -> list[Decimal]:
        for spare in _SPARE_DIGITS:
            found = [_reciprocal(number, digits) for number in numbers(digits + spare)]
            if None not in found:
                return [each for each in found if each is not None]
        raise TooLargeError(
            f"a reciprocal lies on a boundary of rounding to {digits} digits; use --digits "
            f"{digits + 1}"
        )

    if settings.places is not None:
        return [each for each in numbers_in_places(to_digits, settings.places) if each is not None]
    if settings.digits is not None:
        return to_digits(settings.digits)
    return [_longest_reciprocal(number) for number in numbers(None)]


def _longest_reciprocal(number: Decimal) -> Decimal:
    for digits in range(max(len(number.as_tuple().digits), 1), 0, -1):
        if (found := _reciprocal(number, digits)) is not None:
            return found
    raise TooLargeError("too few digits are proved to give a reciprocal; raise --budget")


def _reciprocal(number: Decimal, digits: int) -> Decimal | None:
    if number.is_nan():
        return number  # An empty limit stays empty.
    if not number or number.is_infinite():
        return Decimal(0) if number else INFINITY
    own = len(number.as_tuple().digits)
    with working_at(max(own, digits) + 10):
        bounds: Bounds = ONE / enclosure_of(number, own)
    return rounded(bounds, digits)
