"""A record: a case with every default filled in, and its answer."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from exactul.limits.central import Interval
from exactul.limits.limit import Limit
from exactul.limits.p_value import PValue
from exactul.limits.question import question
from exactul.limits.settings import Settings
from exactul.model.observation import Observation
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.runtime.errors import InputError, quoted

Result: TypeAlias = Limit | Interval | PValue


def to_record(limit: Result) -> dict[str, Any]:
    """A limit, an interval or a p-value as plain data for ``json.dumps``, which ``verify`` proves.

    >>> from exactul import Experiment, upper_limit
    >>> record = to_record(upper_limit(Experiment(["0.6", "0.2"]), [1, 0], digits=6))
    >>> record["weights"], record["value"], record["enclosure"]
    (['3/5', '1/5'], '5.06130', ['5.061295', '5.061305'])
    """
    if not isinstance(limit, Result):
        raise InputError(
            f"{quoted(limit)} has no record; give a limit, a whole interval or a p-value"
        )
    return limit.to_json()


def question_of(observation: Observation, settings: Settings) -> dict[str, Any]:
    """The input keys of a case's record, if it gets the usual digits."""
    confidence = None if settings.method == "pvalue" else settings.confidence
    digits = settings.digits or DEFAULT_DIGITS
    return question(
        observation,
        confidence,
        settings.method,
        digits,
        settings.side,
        settings.rate,
        settings.places,
    )


def with_extras(record: Mapping[str, Any], extras: Mapping[str, Any]) -> dict[str, Any]:
    """The pass-through keys go first, where a reader looks for the id."""
    return {"format": record["format"], **extras, **record}
