"""Whether code that works in doubles can be expected to get a case right."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from exactul.checking.candidates.answer import Answer
from exactul.checking.questions import (
    Vector,
    method_of,
    numbers_of,
    solved,
    truths_of,
    yield_key_of,
)
from exactul.model.numbers import coprime_integers
from exactul.regions.ties import first_tie
from exactul.runtime.errors import TooLargeError

_TOLERANCE = Fraction(1, 10**10)
_LARGEST = 10**300


def is_beyond_double(record: Vector) -> bool:
    """Whether the answer moves by 10⁻¹⁰ if inputs become doubles, or C errs as a double must."""
    truths = truths_of(record)
    if any((truth.value or 0) > _LARGEST for truth in truths.values()):
        return True
    try:
        keys = record.keys() & {yield_key_of(record), "backgrounds", "weights"}
        rounded = {**record, **{k: [repr(float(x)) for x in numbers_of(record, k)] for k in keys}}
        if "weights" in record and _has_tie_in(rounded) and not _has_tie_in(record):
            return True  # A near-tie that doubles cannot tell from a tie.
        if "p_value" in truths and _is_ill_conditioned(truths):
            return True
        nudged = list(_with_nudged_confidence(record))
        if not all(0 < case["confidence"] < 1 for case in nudged):
            return True
        variants = [solved(case, 13) for case in (*nudged, rounded)]
    except (OverflowError, TooLargeError):
        return True
    return any(_differs(variant[key], truths[key]) for variant in variants for key in truths)


def has_tie(weights: Sequence[Fraction], counts: Sequence[int]) -> bool:
    try:
        return first_tie(coprime_integers(weights), counts, steps=100_000) is not None
    except TooLargeError:
        return False


def _has_tie_in(case: Vector) -> bool:
    return has_tie(numbers_of(case, "weights"), case["counts"])


def _with_nudged_confidence(record: Vector) -> Iterator[dict[str, Any]]:
    """An error in C moves the root as the opposite error in the confidence does."""
    if "confidence" in record:
        confidence = Fraction(record["confidence"])
        noise = (1 - confidence) * (4 + sum(numbers_of(record, "backgrounds"))) + confidence / 2
        if method_of(record) in ("lower", "central"):
            # A lower end is a root of a sum near 1, whose terms' logarithms are large.
            noise += confidence * (4 + 8 * sum(record["counts"]))
        for sign in (-1, 1):
            yield {**record, "confidence": confidence + sign * noise / 2**52}


def _is_ill_conditioned(truths: dict[str, Answer]) -> bool:
    """A probability underflows, or the significance hangs on the last bits of the p-value."""
    sizes = [abs(truth.value) for truth in truths.values() if truth.value]
    significance = truths["significance"].value
    is_delicate = significance is not None and (significance < -4 or abs(significance) * 1000 < 1)
    return is_delicate or min(sizes, default=1) * _LARGEST < 1


def _differs(other: Answer, truth: Answer) -> bool:
    value = truth.value or Fraction(0)
    return other.kind != truth.kind or abs((other.value or 0) - value) > _TOLERANCE * abs(value)
