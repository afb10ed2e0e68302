"""The reciprocal of a result, as for a lifetime."""

from typing import Any

from exactul.limits.central import Interval
from exactul.limits.limit import Limit
from exactul.limits.settings import read_settings
from exactul.model.methods import METHODS
from exactul.records.answered import reciprocal_ends
from exactul.records.case import Case
from exactul.runtime.errors import InputError, quoted


def reciprocal(
    result: Limit | Interval, digits: int | None = None, *, decimals: int | None = None
) -> Any:
    """1/λ, or T/λ with a live time, correctly rounded. An upper limit becomes a lower one.

    It is a Decimal, or for an interval a rising pair of them. That of an empty limit is NaN. By
    default it has as many digits as the result's own prove.

    >>> from exactul import Experiment, upper_limit
    >>> reciprocal(upper_limit(Experiment(["0.4"], livetime="1e35"), [0]), digits=4)
    Decimal('1.737E+34')
    """
    if not isinstance(result, Limit | Interval):
        raise InputError(f"{quoted(result)} has no reciprocal; give a limit or an interval")
    limit = result.upper if isinstance(result, Interval) else result
    if isinstance(result, Limit) and METHODS[result.method].kind != "limit":
        raise InputError("give the whole interval, and not one of its ends")
    settings = read_settings(
        result.confidence,
        digits,
        result.method,
        None,
        methods=[result.method],
        side=limit.side,
        decimals=decimals,
    )
    case = Case(limit._observation, settings)
    is_own_enough = not settings.is_precision_given and limit.decimals is None
    ends = list(reciprocal_ends(case, result if is_own_enough else None).values())
    return tuple(ends) if isinstance(result, Interval) else ends[0]
