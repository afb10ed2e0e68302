"""The keys of a case and of a record, and what is done about any others."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from exactul.model.channels import is_mapping
from exactul.model.inputs import INPUTS, experiment_lists
from exactul.model.methods import METHODS, SIDES, side_name
from exactul.model.numbers import read_number
from exactul.runtime.errors import ExactulError, InputError, quoted, warn

FORMATS = (1, 2, 3, 4)
ORDERING_KEYS = ("ordering", "weights", "round_weights")
EXPERIMENT_KEYS = (*experiment_lists(), "channels", "signal_uncertainty", "factors")
PER_CHANNEL_KEYS = tuple(INPUTS)
INPUT_KEYS = (
    *("counts", *EXPERIMENT_KEYS, "livetime", *ORDERING_KEYS),
    *("confidence", "method", "side", "rate", "digits", "decimals"),
)

_LIMIT_ANSWER = ("status", "value", "enclosure", "expected_limits", "rate")
_INTERVAL_ANSWER = (
    "status",
    "lower",
    "upper",
    "lower_rate",
    "upper_rate",
    "gap",
    "expected_limits",
)
_P_VALUE_ANSWER = ("p_value", "significance", "clsb", "clb", "cls")
RECORD_KEYS = tuple(
    dict.fromkeys(("format", *INPUT_KEYS, *_LIMIT_ANSWER, *_INTERVAL_ANSWER, *_P_VALUE_ANSWER))
)
MEASURE_KEYS = {"exposure": "exposure_unit", "livetime": "livetime_unit"}
"""Labels such as kg day, by the column whose header gave them. They pass through."""
VALUE_KEYS = ("value", "limit", "upper_limit", "result")
"""What other programs may call a limit."""

# Format 1 passed the later keys' look-alikes through, so those get a warning and not an error.
_GUARDED_KEYS = [
    *("counts", "efficiencies", "backgrounds", "channels", "livetime", *ORDERING_KEYS),
    *("confidence", "method", "digits"),
]
_ABBREVIATIONS = {
    "bkg": "backgrounds",
    "bg": "backgrounds",
    "cl": "confidence",
    "order": "ordering",
}
_TELLING_WORDS = re.compile(
    r"(?:^|_)(?:conf\w*|cls?|alpha|level|method|digit|precision|sigfig|ordering|weight|count|n?obs\w*"
    r"|eff\w*|eps\w*|sig(?:nal|ma)?|background|bkg\w*|bg|unc\w*|err\w*|syst\w*|live_?time|exposure"
    r"|lumi\w*|off|tau|budget|nominal|evaluator|sided)s?(?:_|$)"
)


def method_name(case: Mapping[str, Any]) -> str:
    return str(case.get("method")).strip().lower()


def answer_keys(case: Mapping[str, Any]) -> tuple[str, ...]:
    """Those of a record's old answer. In a case that has none, ``rate`` is an input."""
    method = METHODS.get(method_name(case))
    if method and method.kind == "interval":
        return _INTERVAL_ANSWER
    if method and method.kind == "p-value":
        return _P_VALUE_ANSWER
    return _LIMIT_ANSWER if "status" in case or "value" in case else _LIMIT_ANSWER[:-1]


def given_keys(case: object) -> dict[str, Any]:
    """The case without its nulls, once its format and the spelling of its keys are checked."""
    if not isinstance(case, Mapping):
        raise InputError(
            f'a case is a JSON object such as {{"counts": [1], "efficiencies": ["1/2"]}}, '
            f"not {quoted(case)}"
        )
    if str(case.get("format", 1)) not in map(str, FORMATS):
        raise InputError(
            f"the format is {quoted(case['format'])}, but this exactul reads formats up to "
            f"{FORMATS[-1]}; upgrade exactul"
        )
    for key in case:
        # A misspelt key would pass through, and its default would silently be used instead.
        if key not in RECORD_KEYS and (meant := _meant_key(key)) and meant not in case:
            raise InputError(f"the key {quoted(key)} is unknown; did you mean {meant!r}?")
    return {key: value for key, value in case.items() if value is not None}


def inputs_and_extras(case: object) -> tuple[dict[str, Any], dict[str, Any]]:
    """What a case asks, and the keys that pass through. A record's old answer is in neither."""
    given = given_keys(case)
    assert isinstance(case, Mapping)
    old = ("format", *answer_keys(given))
    own = [key for key in INPUT_KEYS if not _is_a_label(key, given)]
    inputs = {key: value for key, value in given.items() if key in own and key not in old}
    return inputs, {key: value for key, value in case.items() if key not in own and key not in old}


def _is_a_label(key: str, case: Mapping[str, Any]) -> bool:
    """Earlier formats let these keys pass through, so they may still be a user's own."""
    if key == "side":
        return side_name(case.get(key)) not in (*SIDES, "none")
    if key == "decimals" and key in case:
        return "digits" in case and str(case.get("format")) != "4"
    return False


def measure_remarks(extras: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple(
        f"The unit of {column} is {quoted(extras[key])}."
        for column, key in MEASURE_KEYS.items()
        if extras.get(key)
    )


def warn_of_extras(extras: Mapping[str, Any], channels: int) -> None:
    """Name the unknown keys that look like inputs, by their values or by their names."""
    suspects = [key for key, value in extras.items() if _is_suspect(key, value, channels)]
    if suspects:
        warn(
            f"the key{'s' * (len(suspects) > 1)} {', '.join(map(quoted, suspects))} passed through "
            f"unused; the keys that exactul reads are {', '.join(INPUT_KEYS)}"
        )


def _is_suspect(key: object, value: Any, channels: int) -> bool:
    if key in ("id", "flags", *MEASURE_KEYS.values()) or value is None:
        return False
    if key == "side" or _TELLING_WORDS.search(_as_words(key)):
        return True
    if is_mapping(value):
        return any(k in INPUT_KEYS for k in value.keys()) or (  # noqa: SIM118
            len(value) <= channels and any(_is_number(value[k]) for k in value.keys())  # noqa: SIM118
        )
    is_list = hasattr(value, "__len__") and not isinstance(value, str | bytes)
    return is_list and len(value) == channels and all(map(_is_number, value))


def _is_number(value: object) -> bool:
    try:
        read_number(value, "it")
    except ExactulError:
        return False
    return True


def _as_words(key: object) -> str:
    return re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z][a-z])", "_", str(key)[:100]).lower()


@lru_cache(maxsize=1024)
def _meant_key(key: object) -> str | None:
    name = str(key).strip().lower()
    close = get_close_matches(name, _GUARDED_KEYS, n=1, cutoff=0.8) if len(name) < 40 else []
    return _ABBREVIATIONS.get(name) or next(iter(close), None)
