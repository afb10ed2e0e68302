"""Putting a vector to a candidate: as it is, or merged into one channel of efficiency 1."""

from fractions import Fraction
from operator import mul
from typing import Any

from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.checking.candidates.answer import Answer
from exactul.checking.candidates.running import Candidate
from exactul.checking.questions import Vector, method_of, numbers_of
from exactul.model.uncertainty import UNCERTAINTY_KEYS


def ask(candidate: Candidate, vector: Vector, exact: bool) -> Answer:
    """It is told the inputs as doubles, or as the text of exact fractions."""
    lists = {key: numbers_of(vector, key) for key in ("efficiencies", "backgrounds", "weights")}
    others = {key: vector[key] for key in ("confidence", *UNCERTAINTY_KEYS) if key in vector}
    rate = {"rate": vector["rate"]} if method_of(vector) == "pvalue" else {}
    return candidate.ask(
        _request(vector, exact, counts=vector["counts"], **lists, **others, **rate)
    )


def ask_one_channel(candidate: Candidate, vector: Vector, exact: bool) -> Answer:
    """The candidate's limits are on the signal that is detected, which is ελ."""
    if vector.keys() & set(UNCERTAINTY_KEYS):
        return Answer("skipped", "the case has uncertainties, which function(n, b, …) cannot take")
    channels = _merging_channels(vector)
    if channels is None:
        return Answer("skipped", "the channels do not merge into one")
    count = sum(vector["counts"][i] for i in channels)
    efficiency, background = (
        sum((numbers_of(vector, key)[i] for i in channels), Fraction(0))
        for key in ("efficiencies", "backgrounds")
    )
    inputs = {"n": count, "b": background}
    if method_of(vector) == "pvalue":
        rate = Fraction(vector["rate"]) * efficiency
        return candidate.ask(_request(vector, exact, **inputs, rate=rate))
    if not efficiency:
        return Answer("skipped", "no channel sees the signal")
    reply = candidate.ask(_request(vector, exact, **inputs, confidence=vector["confidence"]))
    if reply.kind != "several":
        return _as_rate(reply, efficiency, method_of(vector) == "lower")
    parts = {k: _as_rate(v, efficiency, k in ("first", "lower")) for k, v in reply.parts.items()}
    return Answer("several", parts=parts)


def _merging_channels(vector: Vector) -> list[int] | None:
    """The channels that count, if only the sum of their counts does."""
    weights = numbers_of(vector, "weights")
    kept = [i for i, weight in enumerate(weights) if weight]
    if "weights" not in vector:
        backgrounds = numbers_of(vector, "backgrounds")
        return kept if len({backgrounds[i] / weights[i] for i in kept}) <= 1 else None
    is_silent = not sum(map(mul, weights, vector["counts"]))
    return kept if is_silent or len({weights[i] for i in kept}) <= 1 else None


def _as_rate(end: Answer, efficiency: Fraction, is_lower: bool) -> Answer:
    """Code for one channel subtracts the background, and leaves a negative end to its user."""
    if end.value is None:
        return end
    if end.value < 0 and not is_lower:
        return Answer("empty")
    rate = max(end.value, Fraction(0)) / efficiency
    text = end.text if rate == end.value else decimal_text(round_fraction(rate, 16))
    return Answer("finite", text, rate, unit=1 / efficiency)


def _request(vector: Vector, exact: bool, **inputs: Any) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(plain, value))
        if isinstance(
            value, dict
        ):  # A factor, whose parts of the signal go by the argument's name.
            parts = {
                "efficiencies" if k == "signals" else k: v for k, v in value.items() if k != "name"
            }
            zeros = ["0"] * len(vector["counts"])
            return {
                k: plain(v)
                for k, v in {"efficiencies": zeros, "backgrounds": zeros, **parts}.items()
            }
        if isinstance(value, int):
            return value
        return str(value) if exact else float(Fraction(value) if isinstance(value, str) else value)

    numbers = {key: plain(value) for key, value in inputs.items()}
    ordering = {"ordering": vector["ordering"]} if "ordering" in vector else {}
    return {"id": vector["id"], **numbers, "method": method_of(vector), **ordering}
