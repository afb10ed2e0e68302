"""How far the noise of toys may move each answer.

A noise of R stands for N = 1/R² toys a probability, and for at least R of the answer itself.
"""

import math
from fractions import Fraction
from statistics import NormalDist

from exactul.checking.candidates.answer import Answer
from exactul.checking.questions import Vector, solved, truths_of
from exactul.runtime.errors import ExactulError

_DEVIATIONS = 5
"""A mean of N toys strays beyond 5σ + 25/3N with a chance below 2e^(−25/2), or 1 in 100,000.
That is Bernstein's inequality."""


def margins(vector: Vector, noise: Fraction) -> dict[str, Fraction]:
    """How far each number may be off. One that noise could change beyond telling has no entry."""
    truths = truths_of(vector)
    try:
        extremes = (
            _extreme_probabilities(truths, noise)
            if "p_value" in truths
            else _extreme_limits(vector, noise)
        )
    except (ExactulError, ZeroDivisionError):  # No toy would reach the tail.
        return {}
    found = {}
    for key, ends in extremes.items():
        value = truths[key].value or Fraction(0)
        margin = max(abs((end.value or 0) - value) for end in ends)
        if all(end.kind == truths[key].kind for end in ends) and 2 * margin <= abs(value):
            found[key] = max(margin, _DEVIATIONS * noise * abs(value))
    return found


def _stray(probability: Fraction, noise: Fraction) -> Fraction:
    """How far an estimate may be off, as a share of the probability."""
    deviation = Fraction(math.sqrt(probability * (1 - probability))) * noise
    return (_DEVIATIONS * deviation + (_DEVIATIONS * noise) ** 2 / 3) / probability


def _stray_of_cls(cls: Fraction, clb: Fraction, noise: Fraction) -> Fraction:
    return Fraction(math.hypot(*(min(_stray(p, noise), Fraction(1)) for p in (cls * clb, clb))))


def _extreme_limits(vector: Vector, noise: Fraction) -> dict[str, list[Answer]]:
    """An error in the tail moves a limit as the same error in 1 − α does."""
    tail = 1 - Fraction(vector["confidence"])
    digits = min(vector["digits"], 5)
    if vector["method"] == "cls":
        clb = solved({**vector, "method": "pvalue", "rate": 0}, 3)["clb"].value
        stray = _stray_of_cls(tail, clb or Fraction(0), noise)
    else:
        stray = _stray(tail / 2 if vector["method"] == "central" else tail, noise)
    stray = Fraction(f"{float(min(stray, Fraction(1))):.2e}")
    ends = [solved({**vector, "confidence": 1 - tail * (1 + s)}, digits) for s in (-stray, stray)]
    return {key: [end[key] for end in ends] for key in ends[0]}


def _extreme_probabilities(truths: dict[str, Answer], noise: Fraction) -> dict[str, list[Answer]]:
    values = {
        key: truth.value for key, truth in truths.items() if key != "significance" and truth.value
    }
    strays = {key: _stray(value, noise) for key, value in values.items()}
    if "cls" in values:
        strays["cls"] = _stray_of_cls(values["cls"], values.get("clb", Fraction(0)), noise)
    ends = {
        key: [value * (1 + sign * strays[key]) for sign in (-1, 1)] for key, value in values.items()
    }
    if all(0 < p < 1 for p in ends.get("p_value", [0])):
        ends["significance"] = [-Fraction(NormalDist().inv_cdf(float(p))) for p in ends["p_value"]]
    return {key: [Answer("finite", "", end) for end in pair] for key, pair in ends.items()}
