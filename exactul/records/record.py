"""A record: a case with every default filled in, and its answer."""

from collections.abc import Mapping
from typing import Any

from exactul.arithmetic.rounding import decimal_text, rounding_boundaries
from exactul.limits.limit import Limit
from exactul.limits.settings import Settings
from exactul.model.errors import InputError
from exactul.model.observation import Observation
from exactul.model.orderings import Rank
from exactul.probability.refinement import Effort
from exactul.records.case import FORMAT


def to_record(limit: Limit) -> dict[str, Any]:
    """An upper limit as a record: plain data for ``json.dumps``, which ``exactul verify`` proves.

    >>> from exactul import Experiment, upper_limit
    >>> record = to_record(upper_limit(Experiment(["0.6", "0.2"]), [1, 0], digits=6))
    >>> record["weights"], record["value"], record["enclosure"]
    (['3/5', '1/5'], '5.06130', ['5.061295', '5.061305'])
    """
    if limit.side != "upper":
        raise InputError("a record holds an upper limit, and this is a lower one")
    settings = Settings(limit.confidence, limit.digits, limit.method, Effort())
    return {**question_of(limit._observation, settings), **answer_of(limit)}


def question_of(observation: Observation, settings: Settings) -> dict[str, Any]:
    """The input keys of a record."""
    experiment, ordering = observation.experiment, observation.ordering
    if isinstance(ordering, Rank):
        raise InputError("a record needs weights, since a Rank's function cannot be stored")
    question: dict[str, Any] = {"format": FORMAT}
    if experiment.channels:
        question["channels"] = list(experiment.channels)
    question.update(
        counts=list(observation.counts),
        efficiencies=list(map(str, experiment.efficiencies)),
        backgrounds=list(map(str, experiment.backgrounds)),
        weights=list(map(str, ordering.weights)),
        confidence=str(settings.confidence),
        method=settings.method,
        digits=settings.digits,
    )
    if experiment.livetime:
        question["livetime"] = str(experiment.livetime)
    return question


def answer_of(limit: Limit) -> dict[str, Any]:
    answer: dict[str, Any] = {"status": str(limit.status), "value": None, "enclosure": None}
    if limit.value is not None:
        ends = rounding_boundaries(limit.value, limit.digits)
        answer.update(value=decimal_text(limit.value), enclosure=list(map(decimal_text, ends)))
    if limit.experiment.livetime:
        answer["rate"] = None if limit.rate is None else decimal_text(limit.rate)
    return answer


def with_extras(record: Mapping[str, Any], extras: Mapping[str, Any]) -> dict[str, Any]:
    """The pass-through keys go first, where a reader looks for the id."""
    return {"format": FORMAT, **extras, **record}
