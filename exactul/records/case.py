"""A case: the question that a record answers, as a JSON object."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from exactul.limits.limit import Limit
from exactul.limits.settings import Settings, read_settings
from exactul.limits.upper import limit_on
from exactul.model.errors import InputError, quoted
from exactul.model.experiment import Experiment
from exactul.model.numbers import same_ratio
from exactul.model.observation import Observation, observe
from exactul.model.orderings import Weighting, read_weighting
from exactul.regions.observed import region_of

FORMAT = 1
INPUT_KEYS = (
    *("counts", "efficiencies", "backgrounds", "channels", "livetime"),
    *("ordering", "weights", "round_weights", "confidence", "method", "digits"),
)
ANSWER_KEYS = ("status", "value", "enclosure", "rate")
_OWN_KEYS = frozenset(("format", *INPUT_KEYS, *ANSWER_KEYS))
_ABBREVIATIONS = {
    "bkg": "backgrounds",
    "bg": "backgrounds",
    "cl": "confidence",
    "order": "ordering",
}


@dataclass(frozen=True)
class Case:
    observation: Observation
    settings: Settings
    extras: Mapping[str, Any] = field(default_factory=dict)
    """Keys that mean nothing to exactul, such as ``id``. They pass through."""

    @property
    def weighting(self) -> Weighting:
        assert isinstance(self.observation.ordering, Weighting)
        return self.observation.ordering

    def solve(self) -> Limit:
        return limit_on(region_of(self.observation), self.observation, self.settings)


def read_case(case: object, budget: object = None) -> Case:
    """Check a case. A record is a case too; its old answer is dropped."""
    given = given_keys(case)
    for key in ("counts", "efficiencies"):
        if key not in given:
            raise InputError(f"the case has no {key}; give them, one for each channel")
    experiment = experiment_of(given)
    ordering = ordering_of(given, experiment)
    observation = observe(experiment, given["counts"], ordering, given.get("round_weights"))
    confidence, digits = given.get("confidence", "0.9"), given.get("digits", 20)
    settings = read_settings(confidence, digits, given.get("method", "classical"), budget)
    assert isinstance(case, Mapping)
    return Case(observation, settings, extras_of(case))


def extras_of(case: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in case.items() if key not in _OWN_KEYS}


def overridden(case: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """``changes`` laid over ``case``. A new ordering replaces old weights, and the reverse."""
    replaced = ("ordering", "weights") if changes.keys() & {"ordering", "weights"} else ()
    return {**{key: value for key, value in case.items() if key not in replaced}, **changes}


def given_keys(case: object) -> dict[str, Any]:
    """The case without its nulls, once its keys have been checked."""
    if not isinstance(case, Mapping):
        raise InputError(
            f'a case is a JSON object such as {{"counts": [1], "efficiencies": ["1/2"]}}, '
            f"not {quoted(case)}"
        )
    if case.get("format", FORMAT) not in (FORMAT, str(FORMAT)):
        raise InputError(
            f"the format is {quoted(case['format'])}, but this exactul reads format {FORMAT}; "
            "upgrade exactul"
        )
    for key in case:
        # A misspelt key would pass through, and its default would silently be used instead.
        if key not in _OWN_KEYS and (meant := _meant_key(key)) and meant not in case:
            raise InputError(f"the key {quoted(key)} is unknown; did you mean {meant!r}?")
    return {key: value for key, value in case.items() if value is not None}


def experiment_of(given: Mapping[str, Any]) -> Experiment:
    optional = (given.get(key) for key in ("backgrounds", "channels", "livetime"))
    return Experiment(given["efficiencies"], *optional)


def ordering_of(given: Mapping[str, Any], experiment: Experiment) -> Any:
    if "weights" not in given:
        return given.get("ordering", "eff")
    if isinstance(given["weights"], str):
        raise InputError(f"weights is {quoted(given['weights'])}; give a list, or use ordering")
    if given.get("ordering", "weights") != "weights":
        named, listed = (read_weighting(given[key], experiment) for key in ("ordering", "weights"))
        if not same_ratio(named.weights, listed.weights):
            raise InputError(
                f"the ordering {quoted(given['ordering'])} and the weights disagree; give only one"
            )
    return given["weights"]


@lru_cache(maxsize=1024)
def _meant_key(key: object) -> str | None:
    name = str(key).strip().lower()
    close = get_close_matches(name, INPUT_KEYS, n=1, cutoff=0.8) if len(name) < 40 else []
    return _ABBREVIATIONS.get(name) or next(iter(close), None)
