"""Recognising a total that stands among the channels, by its numbers and by its name."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import partial

from exactul.runtime.errors import InputError, quoted, warn

_TOTAL = re.compile(
    r"(?<![a-z])(?:(?:sub|grand)?tot(?:al[es]?|aal)?|sum(?:m[ae]|a)?|somme|gesamt|overall)(?![a-z(])"
    r"|^(?:all|any|combined|inclusive|σ|∑)(?: (?:bins|channels|regions))?$"
)
_ROUNDING = Fraction(1, 50)
_MOST_FOR_SUBTOTALS = 24


def check_for_totals(channels: Sequence[Sequence[Fraction]], names: Sequence[str] | None) -> None:
    """Refuse a channel that both adds up the others and is named so. Warn if it does only one."""
    sums = [sum(column, Fraction(0)) for column in zip(*channels, strict=True)]
    for place, numbers in enumerate(channels if len(channels) > 1 else ()):
        name = names[place] if names else f"channel {place + 1}"
        is_named = bool(_TOTAL.search(name.lower()))
        # Totals are often rounded by themselves, but one number alone must add up exactly.
        pairs = [(own, whole - own) for own, whole in zip(numbers, sums, strict=True) if whole]
        slack = _ROUNDING * (is_named or len(pairs) > 1)
        adds_up = bool(pairs) and all(abs(own - rest) <= slack * rest for own, rest in pairs)
        if is_named and adds_up:
            raise InputError(f"{quoted(name)} is the sum of the other channels; remove it")
        if is_named:
            warn(f"{quoted(name)} is used as a channel; if it is a sum of others, remove it")
        elif adds_up and len(channels) > 2 and len(pairs) > (2 if "+" in name else 1):
            warn(
                f"the numbers of {quoted(name)} are the sums of the other channels' numbers. It is "
                "used as a channel; if it is a total, remove it"
            )
        elif names and (run := _run_that_sums_to(place, channels, names)):
            warn(
                f"the numbers of {quoted(name)} are the sums of those from {quoted(run[0])} to "
                f"{quoted(run[-1])}. It is used as a channel; bins must not overlap"
            )


def _run_that_sums_to(
    place: int, channels: Sequence[Sequence[Fraction]], names: Sequence[str]
) -> Sequence[str]:
    """Neighbours of which it is the subtotal. Among many, or by two numbers, luck finds some."""
    own = list(map(float, channels[place]))
    if len(channels) <= _MOST_FOR_SUBTOTALS and sum(map(bool, own)) > 2 and "+" not in names[place]:
        for first in range(len(channels)):
            sums = [0.0] * len(own)
            for last in range(first, place if first <= place else len(channels)):
                sums = [total + float(x) for total, x in zip(sums, channels[last], strict=True)]
                if last > first and all(map(partial(math.isclose, rel_tol=0.005), own, sums)):
                    return names[first : last + 1]
    return ()
