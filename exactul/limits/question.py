"""The first half of a record: the case, with every default filled in."""

from fractions import Fraction
from typing import Any

from exactul.model.case_keys import experiment_keys
from exactul.model.methods import METHODS
from exactul.model.observation import Observation
from exactul.model.orderings import Rank
from exactul.runtime.errors import InputError
from exactul.tabular.result import plain


def question(
    observation: Observation,
    confidence: Fraction | None,
    method: str,
    digits: int,
    side: str = "upper",
    rate: Fraction | None = None,
    decimals: int | None = None,
) -> dict[str, Any]:
    experiment = observation.experiment
    if isinstance(observation.ordering, Rank):
        raise InputError("a record needs weights, since a Rank's function cannot be stored")
    keys = {
        "format": _format_of(observation, method, side, decimals),
        "channels": experiment.channels,
        "counts": observation.counts,
        **experiment_keys(experiment),
        "ordering": observation.ordering.name if observation.follows_the_rate else None,
        "weights": observation.ordering.weights or None,
        "confidence": confidence,
        "method": method,
        "side": side if side == "lower" else None,
        "rate": rate,
        "digits": digits if decimals is None else None,
        "decimals": decimals,
        "livetime": experiment.livetime if confidence else None,
    }
    return {key: plain(value) for key, value in keys.items() if value is not None}


def _format_of(observation: Observation, method: str, side: str, decimals: int | None) -> int:
    """The first that has all its keys. An earlier verifier would take later ones for labels."""
    experiment = observation.experiment
    if decimals is not None or observation.follows_the_rate:
        return 4
    if METHODS[method].has_own_ordering and experiment.is_uncertain:
        return 4
    if experiment.factors or experiment.signal_errors:
        return 3
    is_upper_limit = METHODS[method].kind == "limit" and side == "upper"
    if is_upper_limit and not (experiment.signals or experiment.is_uncertain):
        return 1
    return 2
