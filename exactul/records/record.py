"""A record: a case with every default filled in, and its answer."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

from exactul.arithmetic.rounding import decimal_text, enclosure_of
from exactul.limits.central import Interval
from exactul.limits.limit import Limit
from exactul.limits.p_value import PValue
from exactul.limits.settings import Settings
from exactul.model.experiment import Experiment, yield_key
from exactul.model.methods import METHODS
from exactul.model.observation import Observation
from exactul.model.orderings import Rank
from exactul.model.sizes import DEFAULT_DIGITS
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.runtime.errors import InputError, quoted

Result: TypeAlias = Limit | Interval | PValue


def to_record(limit: Result) -> dict[str, Any]:
    """A limit, an interval or a p-value as plain data for ``json.dumps``, which ``verify`` proves.

    >>> from exactul import Experiment, upper_limit
    >>> record = to_record(upper_limit(Experiment(["0.6", "0.2"]), [1, 0], digits=6))
    >>> record["weights"], record["value"], record["enclosure"]
    (['3/5', '1/5'], '5.06130', ['5.061295', '5.061305'])
    """
    if isinstance(limit, PValue):
        question = _question(limit._observation, None, "pvalue", limit.digits, rate=limit.rate)
        keys = ("p_value", "significance", *(() if limit.rate is None else ("clsb", "clb", "cls")))
        return {**question, **{key: _text(getattr(limit, key)) for key in keys}}
    if isinstance(limit, Interval):
        upper = limit.upper
        question = _question(upper._observation, limit.confidence, limit.method, upper.digits)
        return {**question, **_interval_answer(limit)}
    if not isinstance(limit, Limit) or METHODS[limit.method].kind != "limit":
        raise InputError(
            f"{quoted(limit)} has no record; give a limit, a whole interval or a p-value"
        )
    question = _question(
        limit._observation, limit.confidence, limit.method, limit.digits, limit.side
    )
    return {**question, **_limit_answer(limit)}


def question_of(observation: Observation, settings: Settings) -> dict[str, Any]:
    """The input keys of a case's record, if it gets the usual digits."""
    confidence = None if settings.method == "pvalue" else settings.confidence
    digits = settings.digits or DEFAULT_DIGITS
    return _question(observation, confidence, settings.method, digits, settings.side, settings.rate)


def experiment_keys(experiment: Experiment) -> dict[str, Any]:
    """The yields, the backgrounds and any uncertainties, under the keys of a case."""
    keys = (yield_key(experiment), "backgrounds", *UNCERTAINTY_KEYS)
    found = {key: value for key in keys if (value := getattr(experiment, key)) is not None}
    if experiment.factors:
        found["factors"] = [
            {
                **({} if name is None else {"name": name}),
                "uncertainty": uncertainty,
                **{k: parts for k, parts in zip(keys, sides, strict=False) if any(parts)},
            }
            for uncertainty, *sides, name in experiment.factors
        ]
    return found


def with_extras(record: Mapping[str, Any], extras: Mapping[str, Any]) -> dict[str, Any]:
    """The pass-through keys go first, where a reader looks for the id."""
    return {"format": record["format"], **extras, **record}


def _question(
    observation: Observation,
    confidence: Fraction | None,
    method: str,
    digits: int,
    side: str = "upper",
    rate: Fraction | None = None,
) -> dict[str, Any]:
    experiment, ordering = observation.experiment, observation.ordering
    if isinstance(ordering, Rank):
        raise InputError("a record needs weights, since a Rank's function cannot be stored")
    is_first_format = (
        METHODS[method].kind == "limit"
        and side == "upper"
        and not (experiment.signals or experiment.is_uncertain)
    )
    question = {
        # An earlier verifier would take later keys for labels, and prove the wrong thing.
        "format": 3 if experiment.factors or experiment.signal_errors else 2 - is_first_format,
        "channels": experiment.channels,
        "counts": observation.counts,
        **experiment_keys(experiment),
        "weights": ordering.weights or None,
        "confidence": confidence,
        "method": method,
        "side": side if side == "lower" else None,
        "rate": rate,
        "digits": digits,
        "livetime": experiment.livetime if confidence else None,
    }
    return {key: _plain(value) for key, value in question.items() if value is not None}


def _plain(value: Any) -> Any:
    if isinstance(value, tuple | list):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return str(value) if isinstance(value, Fraction) else value


def _limit_answer(limit: Limit) -> dict[str, Any]:
    ends = (
        None if limit.value is None else list(map(_text, enclosure_of(limit.value, limit.digits)))
    )
    answer = {"status": str(limit.status), "value": _text(limit.value), "enclosure": ends}
    return {**answer, "rate": _text(limit.rate)} if limit.experiment.livetime else answer


def _interval_answer(interval: Interval) -> dict[str, Any]:
    lower, upper = interval.lower, interval.upper
    answer: dict[str, Any] = {
        "status": str(interval.status),
        "lower": str(lower),
        "upper": str(upper),
    }
    if upper.experiment.livetime:
        answer.update(lower_rate=_text(lower.rate), upper_rate=_text(upper.rate))
    return answer if interval.has_gap is None else {**answer, "gap": interval.has_gap}


def _text(value: Decimal | None) -> str | None:
    return None if value is None else decimal_text(value)
