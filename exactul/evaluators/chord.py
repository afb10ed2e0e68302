"""Two values of P that lie close together answer for all signals near them.

The last steps of a root's search, and its two signs, are that close. They then cost no sum.
"""

from typing import Any

from exactul.arithmetic.precision import NEARBY, Arithmetic, Real
from exactul.evaluators.interface import Evaluator, Sum
from exactul.regions.region import Totals


def with_chords(evaluator: Evaluator, totals: Totals) -> Evaluator:
    """The bound needs 0 ≤ P″ ≤ P, which holds if the signal is known."""
    return evaluator if totals.has_uncertain_signal else _Chord(evaluator)


class _Chord:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._arithmetic: Arithmetic[Any] | None = None
        self._known: list[tuple[Any, Sum[Any]]] = []

    def evaluate(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real]:
        if arithmetic is not self._arithmetic:
            self._arithmetic = arithmetic
            self._known = []
        if nearby := self._on_the_chord(signal, arithmetic):
            return nearby
        found = self._evaluator.evaluate(signal, arithmetic)
        self._known = [*self._known[-1:], (signal, found)]
        return found

    def _on_the_chord(self, signal: Real, arithmetic: Arithmetic[Real]) -> Sum[Real] | None:
        """From the last two signals, a and b, if this one is as near to b as a is."""
        if len(self._known) < 2:
            return None
        (a, at_a), (b, at_b) = self._known
        distances = abs((signal - a) * (signal - b))
        is_near = a != b and abs(signal - b) <= abs(b - a) < 1
        if not is_near or distances > NEARBY * arithmetic.ulp:
            return None
        value = at_b.value + (at_a.value - at_b.value) * ((signal - b) / (a - b))
        most = at_b.value + at_b.error
        # The line weighs the two values by at most 1 and 2.
        inherited = at_a.error + 2 * at_b.error
        # It errs by P″·distances/2, and within 1 of b, P″ < e·P(b) [derivations/product/taylor.py].
        remainder = 2 * most * distances
        # It rounds 6 times, in numbers below 5·P(b).
        rounding = arithmetic.error(5 * most, 6)
        return Sum(value, inherited + remainder + rounding)
