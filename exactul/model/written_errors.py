"""The errors that are written beside values, as in 3.2 ± 0.4, as standard deviations."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from exactul.model.channels import has_errors, is_mapping
from exactul.model.inputs import error_keys
from exactul.model.numbers import read_non_negative, read_number
from exactul.model.quantity import value_and_errors
from exactul.model.short_numbers import square_root
from exactul.runtime.errors import InputError

_ROOT_DIGITS = 30


def deviation_of(value: object, error: object) -> Fraction:
    """An error's % sign makes it a share of the value, unless the value has one too."""
    is_share = str(error).endswith("%") and not str(value).endswith("%")
    return read_non_negative(error, "the error") * (read_number(value, "it") if is_share else 1)


def in_quadrature(deviations: Sequence[Fraction]) -> Fraction:
    """A root that is not rational is rounded to 30 digits, and is then the exact input."""
    return square_root(sum((deviation**2 for deviation in deviations), Fraction(0)), _ROOT_DIGITS)


def with_errors_apart(case: Mapping[str, Any]) -> dict[str, Any]:
    """The errors that are written beside backgrounds and signals, moved to their own keys."""
    found = dict(case)
    for key, errors_key in error_keys().items():
        given: Any = case.get(key)
        if not has_errors(given):
            continue
        if case.get(errors_key) is not None:
            raise InputError(f"the {key} have errors of their own and {errors_key} too; keep one")
        values = {}
        errors = {}
        for place, entry in given.items() if is_mapping(given) else enumerate(given):
            is_text = isinstance(entry, str)
            values[place], own = (
                value_and_errors(entry, f"one of the {key}") if is_text else (entry, [])
            )
            errors[place] = in_quadrature([deviation_of(values[place], error) for error in own])
        for name, entries in ((key, values), (errors_key, errors)):
            found[name] = entries if is_mapping(given) else list(entries.values())
    return found
