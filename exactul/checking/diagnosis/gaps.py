"""Feldman–Cousins code that stops at a gap in the accepted rates."""

from fractions import Fraction
from itertools import compress, pairwise

from exactul.checking.diagnosis.altered_sums import BUDGET, accepts
from exactul.checking.judge import Result, Rules, allowed_error
from exactul.checking.questions import numbers_of, solved
from exactul.model.uncertainty import UNCERTAINTY_KEYS

STOPS_AT_A_GAP = (
    "the search stops at a gap: the construction rejects the rates just beyond this end, but "
    "accepts others further out"
)
_POINTS = 10


def stops_at_a_gap(result: Result, rules: Rules) -> bool:
    vector = result.vector
    answer = result.answer.value
    if not vector.get("gap") or not answer or vector.keys() & set(UNCERTAINTY_KEYS):
        return False
    true_end = solved({**vector, "method": "fc"}, 14, BUDGET)[result.key].value or Fraction(0)
    outwards = 1 if result.key == "upper" else -1
    allowed = allowed_error(result, rules)
    if outwards * (true_end - answer) <= allowed:
        return False
    # A search ends within its own step of the edge, and that is far less than its error.
    reach = max(allowed, abs(true_end - answer) / 20)
    offsets = [reach * Fraction(step, _POINTS) ** 3 for step in range(-_POINTS, _POINTS + 1)]
    efficiencies = numbers_of(vector, "efficiencies")
    efficiency = sum(efficiencies)
    background = sum(compress(numbers_of(vector, "backgrounds"), efficiencies))
    rates = (max(answer + outwards * offset, Fraction(0)) for offset in offsets)
    verdicts = [accepts(vector, float(rate * efficiency + background)) for rate in rates]
    return any(inner and not outer for inner, outer in pairwise(verdicts))
