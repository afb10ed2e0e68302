"""Known mistakes in Feldman–Cousins intervals that are not the answer to another question."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice

from exactul.checking.candidates.answer import Answer
from exactul.checking.judge import Result
from exactul.checking.questions import numbers_of
from exactul.model.numbers import show
from exactul.planning.guess import log_poisson

_STEPS = tuple(map(Fraction, ("0.1", "0.05", "0.02", "0.01", "0.005", "0.002", "0.001", "0.0001")))
_MOST_STEPS, _LARGEST_SIGNAL = 1000, 1000


def unified_mistakes(result: Result) -> Iterator[tuple[str, Answer]]:
    """Each with the end that it gives."""
    vector, answer, truth = result.vector, result.answer.value, result.truth.value
    if "weights" in vector or answer is None or truth is None:
        return
    efficiency, background = (sum(numbers_of(vector, k)) for k in ("efficiencies", "backgrounds"))
    if not efficiency or max(answer, truth) * efficiency > _LARGEST_SIGNAL:
        return

    def accepts(rate: Fraction | float, least_mean: Fraction | int = background) -> bool:
        mean, confidence = rate * efficiency + background, Fraction(vector["confidence"])
        return _accepts(sum(vector["counts"]), float(mean), float(least_mean), float(confidence))

    is_single, inwards = len(vector["counts"]) == 1, -1 if result.key == "upper" else 1
    for step in _STEPS:
        for spacing in {step, step / efficiency}:
            cause = f"the rates lie on a grid of step {show(step)}"
            first = (math.ceil if inwards > 0 else math.floor)(truth / spacing)
            points = [(first + inwards * i) * spacing for i in range(-1, 1)]
            # A grid can step over the last island of accepted rates, and land far inside.
            if is_single and abs(round(answer / spacing) * spacing - answer) * 10**9 < answer:
                path = ((first + inwards * i) * spacing for i in range(_MOST_STEPS))
                points += islice(filter(lambda rate: rate <= 0 or accepts(rate), path), 1)
            yield from ((cause, Answer("finite", "", point)) for point in points)
    if is_single and result.verdict == "failed" and answer > 0:
        beside = [float(answer) * factor for factor in (1 - 1e-9, 1 + 1e-9)]
        if "gap" in vector["flags"] and len({accepts(rate) for rate in beside}) > 1:
            yield "the search stopped at a gap in the accepted rates", result.answer
        elif len({accepts(rate, 0) for rate in beside}) > 1:
            yield "the best fit is not kept at or above 0", result.answer


def _accepts(count: int, mean: float, least_mean: float, confidence: float) -> bool:
    """The construction in doubles, with the best fit's mean kept at or above ``least_mean``."""

    def rank(n: int) -> float:
        return log_poisson(n, mean) - log_poisson(n, max(n, least_mean))

    reach = round(mean + 12 * math.sqrt(mean)) + 40
    observed = rank(count)
    ahead = (math.exp(log_poisson(n, mean)) for n in range(reach) if rank(n) > observed)
    return sum(ahead) < confidence
