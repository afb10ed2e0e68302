"""The signed errors of a whole run: their median and spread, and the test for a bias."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from statistics import median
from typing import Any, NamedTuple

from exactul.checking.judge import Result
from exactul.checking.questions import numbers_of

_FALSE_ALARMS = Fraction(1, 1000)
"""Of all the tests for a bias together."""
_HUGE = Fraction(10**300)
_EVENTS = {"below 3": 3, "3 to 10": 10, "10 to 100": 100, "100 or more": math.inf}


class Error(NamedTuple):
    relative: float
    events: float
    """Expected in the weighted channels: at the true limit, or for a p-value with no signal."""
    result: Result


def errors_of(results: Sequence[Result]) -> list[Error]:
    """Of every number that was judged and is finite."""
    found = []
    for number in (number for result in results for number in result.numbers):
        if number.verdict in ("passed", "failed") and (error := number.relative_error) is not None:
            rate = number.truth.value if number.key in ("lower", "upper") else 0
            keys = ("efficiencies", "backgrounds", "weights")
            rows = zip(*(numbers_of(number.vector, key) for key in keys), strict=True)
            events = sum(e * (rate or 0) + b for e, b, weight in rows if weight)
            found.append(Error(float(max(-_HUGE, min(error, _HUGE))), float(events), number))
    return found


def summary(errors: Sequence[Error]) -> dict[str, Any]:
    bands: dict[str, list[Error]] = {name: [] for name in _EVENTS}
    for error in errors:
        bands[next(name for name, top in _EVENTS.items() if error.events < top)].append(error)
    by_events = {name: _median_and_spread(band) for name, band in bands.items() if band}
    return {**_median_and_spread(errors), "by_expected_events": by_events}


def sentences(data: dict[str, Any]) -> Iterator[str]:
    """The text for a summary. Errors that show in no plot are not broken down."""

    def told(part: dict[str, Any]) -> str:
        return f"{_share(part['median_error'], '+')}, with a spread of {_share(part['spread'], '')}"

    if data["median_error"] is not None:
        yield f"The median signed error is {told(data)}."
    bands = data["by_expected_events"]
    if any(abs(float(band["median_error"])) > 1e-4 for band in bands.values()):
        yield from (f"  expected events {name}: {told(band)}" for name, band in bands.items())


def biases(errors: Sequence[Error], allowed: Fraction) -> list[str]:
    """Sign tests of whether the median error is beyond ±``allowed``: of each number of the answer,
    over all cases, or failing that over those of each flag."""
    groups: dict[tuple[str, str], list[float]] = {}
    # Cases that merge into the same channel count once, if a fixed seed gave them the same toys.
    distinct = {(e.result.key, f"{e.events:.6g}", f"{e.relative:.6g}"): e for e in errors}
    for relative, _, number in distinct.values():
        for flag in ("", *number.vector["flags"]):
            groups.setdefault((number.key, flag), []).append(relative)
    found: dict[str, str] = {}
    for (key, flag), group in groups.items():
        # Half of the false alarms go to the tests over all cases, and half to the others.
        tests = 2 * sum(bool(other) == bool(flag) for _, other in groups)
        for side, sign in (("high", 1), ("low", -1)):
            beyond = sum(sign * error > allowed for error in group)
            if (
                key not in found
                and 2 * tests * _chance_of_heads(beyond, len(group)) <= _FALSE_ALARMS
            ):
                which = f"{key} flagged {flag}" if flag else key
                found[key] = (
                    f"Biased: {beyond} of {len(group)} values of {which} are more than "
                    f"{_share(allowed, '')} too {side}, which noise does not explain."
                )
    return list(found.values())


def _chance_of_heads(least: int, tosses: int) -> Fraction:
    ways = 1
    total = 0
    for tails in range(tosses - least + 1):
        total = total + ways
        ways = ways * (tosses - tails) // (tails + 1)
    return Fraction(total, 2**tosses)


def _median_and_spread(errors: Sequence[Error]) -> dict[str, str | None]:
    """The spread is half the width of the central 68%, which is σ for Gaussian noise."""
    if not errors:
        return {"median_error": None, "spread": None}
    values = sorted(error.relative for error in errors)
    low, high = (values[int(share * len(values))] for share in (0.16, 0.84))
    return {"median_error": f"{median(values):.3g}", "spread": f"{(high - low) / 2:.2g}"}


def _share(number: str | Fraction, sign: str) -> str:
    value = float(number)
    return f"{100 * value:{sign}.3g}%" if 1e-4 <= abs(value) < 10 else f"{value:{sign}.2g}"
