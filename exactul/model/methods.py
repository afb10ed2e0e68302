"""The methods, in one table. The commands, their help, the records and Python all read it."""

from collections.abc import Callable, Sequence
from functools import cache
from pkgutil import resolve_name
from typing import Any, Literal, NamedTuple, TypeAlias

from exactul.runtime.errors import InputError, quoted

Kind: TypeAlias = Literal["limit", "interval", "p-value"]
SIDES = ("upper", "lower")


class Method(NamedTuple):
    kind: Kind
    """What it gives: a ``Limit``, an ``Interval`` or a ``PValue``."""
    function: str
    """It takes an ``Observation`` and the ``Settings``, and is imported when it is first used."""
    title: str
    """What its result is called."""
    meaning: str
    """What the result says, as a sentence of the output. See ``cli/sentences.py`` for the keys."""
    lower_function: str | None = None
    """For ``side: lower``, if the method has lower limits."""
    ratio_function: str | None = None
    """For the orderings that follow the rate, if the method takes them."""
    has_own_ordering: bool = False
    """It ranks outcomes in its own way, so that weights mean nothing to it."""
    has_ensembles: bool = False
    """``expected`` and ``coverage`` take it."""


_UPPER = "exactul.limits.upper:upper_limit_of"
_BY_RATIO = "exactul.feldman_cousins.one_sided:ratio_limit_of"
_UNIFIED = "exactul.feldman_cousins.interval:unified_interval_of"
_ACCEPTED = "The ends are the least and the greatest value that the construction accepts"

METHODS = {
    "classical": Method(
        "limit",
        _UPPER,
        "upper limit",
        "Any {beyond} {symbol} would give counts that rank this {extreme} less than {tail} of the "
        "time.",
        lower_function="exactul.limits.lower:lower_limit_of",
        ratio_function=_BY_RATIO,
        has_ensembles=True,
    ),
    "cls": Method(
        "limit",
        _UPPER,
        "CLs limit",
        "Any higher {symbol} would give counts that rank this low less than {tail} as often as the "
        "background alone does.",
        ratio_function=_BY_RATIO,
        has_ensembles=True,
    ),
    "central": Method(
        "interval",
        "exactul.limits.central:central_interval_of",
        "central interval",
        "Each end is a one-sided limit at {confidence} confidence.",
    ),
    "fc": Method(
        "interval",
        _UNIFIED,
        "Feldman–Cousins interval",
        f"{_ACCEPTED}.",
        has_own_ordering=True,
        has_ensembles=True,
    ),
    "fc-monotone": Method(
        "interval",
        _UNIFIED,
        "Feldman–Cousins interval",
        f"{_ACCEPTED}, but the upper one is raised to the highest that any greater background up "
        "to 25 would give, as in the printed tables. The rule stops at a background of 25, beyond "
        "which the end can rise with the background.",
        has_own_ordering=True,
        has_ensembles=True,
    ),
    "pvalue": Method(
        "p-value",
        "exactul.limits.p_value:p_value_of",
        "p-value",
        "The p-value is the probability that the background alone gives counts that rank this high "
        "or higher. It is local: it allows for no other signal that was tried. The significance is "
        "the point of a Gaussian with that upper tail.",
        ratio_function="exactul.feldman_cousins.one_sided:ratio_p_value_of",
    ),
}
"""The first of each kind is its default."""


def methods_of(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for name, method in METHODS.items() if method.kind in kinds)


def ensemble_methods() -> tuple[str, ...]:
    return tuple(name for name, method in METHODS.items() if method.has_ensembles)


def choices_text(names: Sequence[str]) -> str:
    """
    >>> choices_text(methods_of("interval"))
    'central, fc or fc-monotone'
    """
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last


def read_method(method: object, allowed: Sequence[str]) -> str:
    name = method.strip().lower() if isinstance(method, str) else ""
    if name not in allowed:
        raise InputError(
            f"the method {quoted(method)} is unknown here; use {choices_text(allowed)}"
        )
    return name


def side_name(side: object) -> str:
    return str(side).strip().lower()


def read_side(given: object, method: str) -> str:
    side = side_name(given)
    if side not in SIDES:
        raise InputError(f"the side {quoted(side)} is unknown; use upper or lower")
    if side == "lower" and METHODS[method].lower_function is None:
        able = choices_text([name for name, each in METHODS.items() if each.lower_function])
        raise InputError(f"a lower limit has the {able} method only; use --method {able}")
    return side


def function_of(name: str, side: str, follows_the_rate: bool = False) -> Callable[[Any, Any], Any]:
    method = METHODS[name]
    if follows_the_rate:
        assert method.ratio_function is not None
        return _imported(method.ratio_function)
    if side == "lower":
        assert method.lower_function is not None
        return _imported(method.lower_function)
    return _imported(method.function)


@cache
def _imported(path: str) -> Callable[[Any, Any], Any]:
    function: Callable[[Any, Any], Any] = resolve_name(path)
    return function
