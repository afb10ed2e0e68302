"""Common mistakes: one table of altered definitions, each with the answers that it would give."""

import math
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from operator import mul
from typing import Any, NamedTuple, TypeAlias

from exactul.checking.diagnosis import altered_sums, ratio_mistakes
from exactul.checking.diagnosis.altered_sums import Prediction
from exactul.checking.judge import Result
from exactul.checking.questions import (
    Vector,
    asking_for,
    method_of,
    numbers_of,
    solved,
    yield_key_of,
)
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.runtime.errors import ExactulError

Mistake: TypeAlias = Callable[[Result], Iterable[Prediction]]
"""One prediction for each form that the mistake can take. None, where it does not apply."""


class Inputs(NamedTuple):
    counts: list[int]
    yields: list[Fraction]
    backgrounds: list[Fraction]
    weights: list[Fraction]
    confidence: Fraction
    vector: Vector


def asking(*forms: Callable[[Inputs], dict[str, Any]]) -> Mistake:
    """Code that answers another question correctly. Each form gives the keys that differ."""

    def predictions(result: Result) -> Iterator[Prediction]:
        vector = result.vector
        lists = (numbers_of(vector, key) for key in ("efficiencies", "backgrounds", "weights"))
        yields, backgrounds, weights = lists
        confidence = Fraction(vector.get("confidence", 0))
        given = Inputs(vector["counts"], yields, backgrounds, weights, confidence, vector)
        for form in forms:
            changes = {
                yield_key_of(vector) if key == "yields" else key: value
                for key, value in form(given).items()
                if value != getattr(given, key, vector.get(key))
                and (key in vector or key not in ("weights", "confidence"))
            }
            if not any(changes.get("weights", [1])):
                continue  # No channel is left, so there is no value to give.
            with suppress(ExactulError):
                digits = min(14, vector["digits"])
                answers = (
                    solved({**vector, **changes}, digits, altered_sums.BUDGET) if changes else {}
                )
                answer = answers.get(result.key, answers.get("upper", result.truth))
                yield answer.kind if answer.value is None else float(answer.value)

    return predictions


def _instead(other: str, *meant: str) -> Mistake:
    def form(given: Inputs) -> dict[str, Any]:
        is_slow = other.startswith("fc") and len(given.counts) > 1
        is_confused = method_of(given.vector) in meant and not is_slow
        return {"side": None, **asking_for(other)} if is_confused else {}

    return asking(form)


def _ordered_by(other: str) -> Mistake:
    return asking(lambda given: {"ordering": other} if "ordering" in given.vector else {})


def _mapped(change: Callable[[Fraction], Fraction], *forms: str) -> Mistake:
    """``change`` on every number of the inputs that a form names."""

    def form(keys: str, given: Inputs) -> dict[str, Any]:
        old = {key: getattr(given, key) for key in keys.split()}
        return {k: [*map(change, v)] if isinstance(v, list) else change(v) for k, v in old.items()}

    return asking(*(partial(form, keys) for keys in forms))


def _single(number: Fraction) -> Fraction:
    return Fraction(struct.unpack("f", struct.pack("f", min(float(number), 3e38)))[0])


def _rounded(places: int, number: Fraction) -> Fraction:
    return round(number, places)


def _normalised(least: int, given: Inputs) -> dict[str, Any]:
    return {"yields": [e / (max(sum(given.yields), least) or 1) for e in given.yields]}


def _snapped(given: Inputs) -> dict[str, Any]:
    top = max(given.weights)
    is_near = "near-tie-outside" in given.vector["flags"]
    return {"weights": [(k / top).limit_denominator(100) for k in given.weights]} if is_near else {}


def _errors_as(reading: Callable[[Fraction, Fraction], Fraction | float]) -> Mistake:
    def form(given: Inputs) -> dict[str, Any]:
        errors = map(Fraction, given.vector.get("background_uncertainties", ()))
        return {"background_uncertainties": [*map(reading, errors, given.backgrounds)] or None}

    return asking(form)


def _sideband_of_shape_m(given: Inputs) -> dict[str, Any]:
    rows = [*zip(*(given.vector.get(key, ()) for key in ("off_counts", "off_scales")), strict=True)]
    return {
        "off_counts": [max(count - 1, 0) for count, _ in rows] or None,
        "off_scales": [scale if count else 0 for count, scale in rows] or None,
    }


def _answer_rounded(places: int, result: Result) -> Iterator[Prediction]:
    if truth := result.truth.value:
        yield float(round(truth / result.answer.unit, places) * result.answer.unit)


# Where two explain as much, the first is named. So the plainer come first.
MISTAKES: dict[str, Mistake] = {
    "α and 1 − α swapped": _mapped(lambda c: 1 - c, "confidence"),
    "the confidence is fixed at 0.9": _mapped(lambda _: Fraction("0.9"), "confidence"),
    "the confidence is fixed at 0.95": _mapped(lambda _: Fraction("0.95"), "confidence"),
    "a two-sided confidence was used": _mapped(lambda c: (1 + c) / 2, "confidence"),
    "a one-sided confidence was used: each tail got all of α": _mapped(
        lambda c: 2 * c - 1, "confidence"
    ),
    "background ignored": _mapped(lambda b: 0 * b, "backgrounds"),
    "the background is multiplied by the efficiency": asking(
        lambda given: {"backgrounds": [*map(mul, given.backgrounds, given.yields)]}
    ),
    "a sum of efficiencies above 1 is scaled down to 1": asking(partial(_normalised, 1)),
    "the efficiencies are normalised to a sum of 1": asking(partial(_normalised, 0)),
    "signals are capped at 1": _mapped(partial(min, Fraction(1)), "yields"),
    "weights ignored: the efficiencies were used": asking(lambda given: {"weights": given.yields}),
    "weights ignored: all counts were added": _mapped(lambda _: Fraction(1), "weights"),
    "weights are cut to whole numbers": _mapped(lambda k: Fraction(int(k)), "weights"),
    "channels with no signal are dropped": asking(
        lambda given: {"weights": [*map(mul, given.weights, map(bool, given.yields))]}
    ),
    "the last channel is dropped": asking(lambda given: {"weights": [*given.weights[:-1], 0]}),
    "a near-tie was taken for a tie": asking(_snapped),
    "the classical limit was computed instead": _instead("classical", "cls", "lower"),
    "the cls limit was computed instead": _instead("cls", "classical"),
    "the central interval was computed instead": _instead("central", "fc", "fc-monotone"),
    "fc, without the tables' rule, was computed instead": _instead("fc", "fc-monotone"),
    "fc-monotone, with the tables' rule, was computed instead": _instead("fc-monotone", "fc"),
    "uncertainties ignored": asking(lambda _: dict.fromkeys(UNCERTAINTY_KEYS)),
    "the backgrounds' uncertainties are read as relative": _errors_as(mul),
    "the backgrounds' uncertainties are read as variances": _errors_as(lambda s, _: math.sqrt(s)),
    "a sideband of m events has the shape m, not m + 1": asking(_sideband_of_shape_m),
    **altered_sums.MISTAKES,
    **ratio_mistakes.MISTAKES,
    "the ordering lep was used instead": _ordered_by("lep"),
    "the ordering lhc was used instead": _ordered_by("lhc"),
    "the outcomes were ranked by their signals, whatever the rate": _ordered_by("eff"),
    # Tolerant code keeps ties that the cut weights would break, so those come with and without.
    "inputs are cut to single precision (float32)": _mapped(
        _single,
        *("yields", "backgrounds", "yields backgrounds", "yields backgrounds weights"),
        *("yields backgrounds confidence", "yields backgrounds weights confidence"),
    ),
    **{
        f"the confidence is rounded to {n} decimals": _mapped(partial(_rounded, n), "confidence")
        for n in range(2, 7)
    },
    **{f"the answer is rounded to {n} decimals": partial(_answer_rounded, n) for n in range(1, 9)},
    **{
        f"the rates lie on a grid of step {step}": partial(altered_sums.on_a_grid, Fraction(step))
        for step in ("0.1", "0.05", "0.02", "0.01", "0.005", "0.002", "0.001", "0.0001")
    },
}
