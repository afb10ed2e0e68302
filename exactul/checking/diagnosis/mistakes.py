"""Known mistakes, each as the wrong question that it answers correctly."""

import struct
from collections.abc import Callable, Iterable, Iterator
from decimal import Context
from fractions import Fraction
from functools import cache, partial
from typing import Any, TypeAlias

from exactul.checking.questions import Vector, asking_for, method_of, numbers_of, yield_key_of
from exactul.model.uncertainty import UNCERTAINTY_KEYS

Change: TypeAlias = tuple[str, dict[str, Any]]
"""A cause, and the keys to replace. A cause with several forms comes several times."""

Changes: TypeAlias = Iterator[Change]

_CONFUSED = {
    "classical": {"cls": "the cls limit", "fc": "the Feldman–Cousins upper end"},
    "cls": {"classical": "the classical limit", "fc": "the Feldman–Cousins upper end"},
    "lower": {"classical": "the upper limit"},
    "central": {"fc": "the Feldman–Cousins interval"},
    "fc": {"fc-monotone": "fc-monotone, with the tables' rule,", "central": "the central interval"},
    "fc-monotone": {"fc": "fc, without the tables' rule,", "central": "the central interval"},
}


def wrong_questions(vector: Vector) -> Changes:
    """The plainer mistakes come first, and win where two explain as much."""
    for group in (_confidence, _channels, _method, _uncertainties, _precision):
        yield from group(vector)


def with_background_floor(vector: Vector, floor: Fraction) -> dict[str, Any]:
    return {"backgrounds": [max(b, floor) for b in numbers_of(vector, "backgrounds")]}


def with_background_offset(vector: Vector, offset: Fraction) -> dict[str, Any]:
    return {"backgrounds": [b + offset for b in numbers_of(vector, "backgrounds")]}


FITTED = {
    "each background is raised to at least {}": with_background_floor,
    "{} is added to each background": with_background_offset,
}
"""Mistakes with a constant, which is fitted to a failure that has no background."""


def _confidence(vector: Vector) -> Changes:
    if "confidence" not in vector:
        return
    confidence = Fraction(vector["confidence"])
    instead = {
        "α and 1 − α swapped": 1 - confidence,
        "the confidence is fixed at 0.9": Fraction("0.9"),
        "the confidence is fixed at 0.95": Fraction("0.95"),
        "a two-sided confidence was used": (1 + confidence) / 2,
        "a one-sided confidence was used: each tail got all of α": 2 * confidence - 1,
        **{f"the confidence is rounded to {n} decimals": round(confidence, n) for n in range(2, 9)},
    }
    yield from ((cause, {"confidence": value}) for cause, value in instead.items())


def _channels(vector: Vector) -> Changes:
    key, size = yield_key_of(vector), len(vector["counts"])
    yields, backgrounds = numbers_of(vector, key), numbers_of(vector, "backgrounds")
    total = sum(yields)
    yield "background ignored", {"backgrounds": [0] * size}
    scaled = [b * e for b, e in zip(backgrounds, yields, strict=True)]
    yield "the background is multiplied by the efficiency", {"backgrounds": scaled}
    normalised = {key: [e / (total or 1) for e in yields]}
    yield "the efficiencies are normalised to a sum of 1", normalised
    yield "a sum of efficiencies above 1 is scaled down to 1", normalised if total > 1 else {}
    yield "signals are capped at 1", {key: [min(e, Fraction(1)) for e in yields]}
    for power in range(2, 13):
        least = Fraction(1, 10**power)
        kept = [b * (b >= least) for b in backgrounds]
        yield f"backgrounds below 1e-{power} are taken as 0", {"backgrounds": kept}
    if "weights" not in vector:
        return
    weights = numbers_of(vector, "weights")
    yield "weights ignored: the efficiencies were used", {"weights": yields}
    yield "weights ignored: all counts were added", {"weights": [1] * size}
    yield "weights are cut to whole numbers", {"weights": list(map(int, weights))}
    for is_falling in (False, True):
        apart = sorted(weights, reverse=is_falling)
        yield "the weights are sorted without their channels", {"weights": apart}
    seeing = [k if e else 0 for k, e in zip(weights, yields, strict=True)]
    yield "channels with no signal are dropped", {"weights": seeing}
    yield "the last channel is dropped", {"weights": [*weights[:-1], 0]}
    yield "the first channel is dropped", {"weights": [0, *weights[1:]]}
    if "near-tie-outside" in vector["flags"]:
        snapped = [(k / max(weights)).limit_denominator(100) * max(weights) for k in weights]
        gap = max(abs(a - b) for a, b in zip(snapped, weights, strict=True))
        for places in range(2, 14):
            changes = {"weights": snapped} if gap * 10**places <= 1 else {}
            yield "a near-tie was taken for a tie", changes


def _method(vector: Vector) -> Changes:
    method = method_of(vector)
    for other, name in _CONFUSED.get(method, {}).items():
        if len(vector["counts"]) == 1 or not other.startswith("fc"):
            yield f"{name} was computed instead", {"side": None, **asking_for(other)}
    if len(vector["counts"]) == 1 and method in ("lower", "central", "pvalue"):
        cause = "> for ≥: the observed outcome and its ties were counted as lower"
        yield cause, {"counts": [vector["counts"][0] + 1]}


def _uncertainties(vector: Vector) -> Changes:
    if not vector.keys() & set(UNCERTAINTY_KEYS):
        return
    yield "uncertainties ignored", dict.fromkeys(UNCERTAINTY_KEYS)
    yield "the signal's uncertainty is ignored", {"signal_uncertainty": None}
    yield "the backgrounds' uncertainties are ignored", {"background_uncertainties": None}
    backgrounds = numbers_of(vector, "backgrounds")
    if "background_uncertainties" in vector:
        deviations = numbers_of(vector, "background_uncertainties")
        instead = {
            "read as relative": list(map(Fraction.__mul__, deviations, backgrounds)),
            "read as variances": [
                Context(20).sqrt(Context(20).divide(*s.as_integer_ratio())) for s in deviations
            ],
        }
        for how, values in instead.items():
            yield f"the backgrounds' uncertainties are {how}", {"background_uncertainties": values}
    if "off_counts" in vector:
        counts, scales = vector["off_counts"], numbers_of(vector, "off_scales")
        fewer = {
            "off_counts": [max(count - 1, 0) for count in counts],
            "off_scales": [s if count else 0 for count, s in zip(counts, scales, strict=True)],
        }
        yield "a sideband of m events has the shape m, not m + 1", fewer
        known = [b + m * s for b, m, s in zip(backgrounds, counts, scales, strict=True)]
        without = {"off_counts": None, "off_scales": None}
        yield "a sideband is taken as exact", {**without, "backgrounds": known}


def _precision(vector: Vector) -> Changes:
    lists = (yield_key_of(vector), "backgrounds", "weights")

    @cache
    def changed(rounding: Callable[[Fraction], Fraction], key: str) -> list[Fraction] | Fraction:
        if key in lists:
            return list(map(rounding, numbers_of(vector, key)))
        return rounding(Fraction(vector[key]))

    def each(rounding: Callable[[Fraction], Fraction], keys: Iterable[str]) -> dict[str, Any]:
        return {key: changed(rounding, key) for key in keys if key in vector}

    # Tolerant code keeps ties that the cut weights would break, so each comes with and without.
    for keys in (lists[:2], lists[:1], lists[1:2], ()):
        for more in (("weights", "confidence"), ("weights",), ("confidence",), ()):
            yield "inputs are cut to single precision (float32)", each(_single, (*keys, *more))
    for places in (2, 3, 4, 5, 6, 8):
        rounding = partial(_rounded, places)
        for key in lists:
            yield f"the {key} are rounded to {places} decimals", each(rounding, [key])
        if "weights" in vector and (top := max(numbers_of(vector, "weights"))):
            scaled = [round(weight / top, places) for weight in numbers_of(vector, "weights")]
            yield f"the weights are rounded to {places} digits of the largest", {"weights": scaled}
        for some in (lists, lists[:2]):
            yield f"inputs are rounded to {places} decimals", each(rounding, some)


def _rounded(places: int, number: Fraction) -> Fraction:
    return round(number, places)


def _single(number: Fraction) -> Fraction:
    return Fraction(struct.unpack("f", struct.pack("f", min(float(number), 3e38)))[0])
