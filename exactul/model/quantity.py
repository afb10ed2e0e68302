"""Numbers that are written with their errors, such as 3.2 ± 0.4."""

import re
from collections.abc import Mapping
from typing import Any

from exactul.model.channels import is_mapping
from exactul.model.uncertainty import asymmetric
from exactul.runtime.errors import InputError, quoted

PLUS_MINUS = re.compile(r"(?<=[\d%.])[\s$~]*(?:±|\+/?[-−]|\\pm)[\s$~]*(?=[\d.,])")
_TWO_SIDES = re.compile(r"\d[\s$(]*[_^]?\{?\s*[-+−]\s*[\d.,]+\}?[\s/,]*[_^]?\{?\s*[-+−]\s*[\d.]")


def value_and_error(text: str, what: str) -> tuple[str, str | None]:
    """
    >>> value_and_error(r"$3.2 \\pm 0.4$", "it")
    ('3.2', '0.4')
    """
    value, *errors = PLUS_MINUS.split(text.strip("$ "))
    if _TWO_SIDES.search(text):
        raise asymmetric(f"{what}, {quoted(text)},")
    if len(errors) > 1:
        raise InputError(f"{what} is {quoted(text)}, with several errors; add them in quadrature")
    return (value, errors[0]) if errors else (text, None)


def with_errors_apart(case: Mapping[str, Any]) -> dict[str, Any]:
    """The errors written beside backgrounds, moved to ``background_uncertainties``."""
    given: Any = case.get("backgrounds")
    if not isinstance(given, list | dict):
        return dict(case)
    pairs = {
        place: value_and_error(entry, "a background") if type(entry) is str else (entry, None)
        for place, entry in (given.items() if is_mapping(given) else enumerate(given))
    }
    if not any(error for _, error in pairs.values()):
        return dict(case)
    if "background_uncertainties" in case:
        raise InputError("the backgrounds have errors of their own and uncertainties too; keep one")
    values, errors = ({place: pair[part] or 0 for place, pair in pairs.items()} for part in (0, 1))
    if isinstance(given, list):
        return {
            **case,
            "backgrounds": [*values.values()],
            "background_uncertainties": [*errors.values()],
        }
    return {**case, "backgrounds": values, "background_uncertainties": errors}
