"""Making the known mistakes on one failing case, to see which give the candidate's answer."""

from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from decimal import Context
from enum import IntEnum
from fractions import Fraction
from typing import Any

from exactul.checking.candidates.answer import Answer
from exactul.checking.diagnosis import lost_outcomes
from exactul.checking.diagnosis.mistakes import FITTED, Change, Changes, wrong_questions
from exactul.checking.diagnosis.unified_mistakes import unified_mistakes
from exactul.checking.judge import Result, Rules, agrees, allowed_error
from exactul.checking.questions import Vector, numbers_of, solved
from exactul.model.numbers import show
from exactul.runtime.errors import ExactulError, collected_warnings

_BUDGET = 2_000_000
_FINEST = Fraction(1, 10**12)
_CHANCE = 1000
"""A match is evidence if it is this much closer than luck would bring it."""
_FORM = " #"
"""Code makes a mistake in the same form every time, so each form is a suspect of its own."""
_SUM_CAUSES = {
    lost_outcomes.STRICT,
    lost_outcomes.OBSERVED_BELOW,
    lost_outcomes.TIES_LOST,
    lost_outcomes.CUT_TAIL,
}


class Match(IntEnum):
    NONE = 0
    WEAK = 1
    """The same status, or a value that is close enough but might be so by luck."""
    STRONG = 2


class Workshop:
    """Holds the constants that were fitted so far, and the answers that were computed."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self._constants: dict[Fraction, None] = {}
        self._answers: dict[str, dict[str, Answer]] = {}
        self._listed: dict[int, tuple[Vector, list[Change]]] = {}

    def matches(self, result: Result, only: Collection[str] | None = None) -> dict[str, Match]:
        """For each cause that was tried, how well it reproduces the answer."""
        found: dict[str, Match] = {}
        if only is None:
            with suppress(OverflowError):
                self._fit(result)
        for cause, match in self._trials(result, only):
            found[cause] = max(found.get(cause, Match.NONE), match)
        return found

    def is_refuted(self, cause: str, passed: Result) -> bool:
        """Whether code with this mistake would have failed the case."""
        if cause == lost_outcomes.STRICT:
            return bool(passed.answer.value) and passed.key == "upper"
        answers = [wrong for _, wrong in self._wrong_answers(passed, [cause])]
        return bool(answers) and not any(self._match(passed, wrong) for wrong in answers)

    def _trials(self, result: Result, only: Collection[str] | None) -> Iterator[tuple[str, Match]]:
        for cause, wrong in self._wrong_answers(result, only):
            yield cause, self._match(result, wrong)
        if lost_outcomes.Sum.applies_to(result) and (only is None or _SUM_CAUSES & set(only)):
            with suppress(ExactulError, OverflowError), collected_warnings():
                equation = lost_outcomes.Sum(result, _BUDGET)
                for cause, amounts in equation.losses():
                    yield cause, self._match_of_loss(result, equation.lost, amounts)

    def _wrong_answers(
        self, result: Result, only: Collection[str] | None
    ) -> Iterator[tuple[str, Answer]]:
        for cause, changes in self._questions(result.vector):
            if (only is None or cause in only) and (answer := self._answer(result, changes)):
                yield cause, answer
        for cause, wrong in (*unified_mistakes(result), *_rounded_outputs(result)):
            if only is None or cause in only:
                yield cause, wrong

    def _questions(self, vector: Vector) -> Changes:
        if id(vector) not in self._listed:
            self._listed[id(vector)] = vector, list(_in_forms(wrong_questions(vector)))
        yield from self._listed[id(vector)][1]
        for constant in self._constants:
            for cause, mistake in FITTED.items():
                yield cause.format(show(constant)), mistake(vector, constant)

    def _answer(self, result: Result, changes: dict[str, Any]) -> Answer | None:
        vector = result.vector
        changes = {k: v for k, v in changes.items() if not _is_same(vector.get(k), v)}
        if not changes:
            return result.truth
        name = f"{vector['id']} {vector['counts']} {id(vector)} {changes}"
        if name not in self._answers:
            try:
                self._answers[name] = solved(
                    {**vector, **changes}, min(14, vector["digits"]), _BUDGET
                )
            except ExactulError:
                self._answers[name] = {}
        answers = self._answers[name]
        return answers.get(result.key, answers.get("upper") if len(answers) == 1 else None)

    def _fit(self, result: Result) -> None:
        """The secant method, on the background that every channel would need."""
        vector, goal, truth = result.vector, result.answer.value, result.truth.value
        if goal is None or truth is None or any(numbers_of(vector, "backgrounds")):
            return
        last, last_miss, guess = 0.0, float(truth - goal), 1e-4
        for _ in range(6):
            answer = self._answer(
                result, {"backgrounds": [Fraction(guess)] * len(vector["counts"])}
            )
            if (
                not answer
                or answer.value is None
                or (miss := float(answer.value - goal)) == last_miss
            ):
                break
            last, last_miss, guess = guess, miss, guess - miss * (guess - last) / (miss - last_miss)
            if not 0 < guess < 10:
                return
        # A programmer's constant is short. Any failure can be fitted by a long one.
        short = Fraction(f"{guess:.1e}")
        if last and abs(short - Fraction(guess)) * _CHANCE < short:
            self._constants[short] = None

    def _allowed(self, result: Result) -> Fraction:
        size = abs(result.answer.value or Fraction(0))
        scaled = Answer("finite", result.truth.text or "0", size)
        return max(allowed_error(result, scaled, self.rules), _FINEST * size)

    def _match(self, result: Result, wrong: Answer) -> Match:
        answer, truth = result.answer.value, result.truth.value
        if not agrees(result.answer, wrong, self._allowed(result)):
            return Match.NONE
        if not answer or wrong.value is None:
            return Match.WEAK
        error = abs(answer - (truth or 0))
        return Match.STRONG if abs(answer - wrong.value) * _CHANCE <= error else Match.WEAK

    def _match_of_loss(self, result: Result, lost: float, amounts: Collection[float]) -> Match:
        answer, truth = result.answer.value, result.truth.value
        if answer is None:  # Called empty: enough must be lost to bring C(0) below its target.
            return Match.WEAK if any(amount > lost > 0 for amount in amounts) else Match.NONE
        if not lost or not amounts or answer == truth:
            return Match.NONE
        # The loss is about proportional to the error, so the tolerance carries over to it.
        share = self._allowed(result) / abs(answer - (truth or 0))
        miss = min(abs(amount / lost - 1) for amount in amounts)
        if miss > min(max(float(share), 1e-10), 0.5):
            return Match.NONE
        rivals = len({amount for amount in amounts if 0.5 < amount / lost < 2})
        return Match.STRONG if miss * rivals * 100 * _CHANCE <= 1 else Match.WEAK


def without_form(suspect: str) -> str:
    return suspect.partition(_FORM)[0]


def _in_forms(questions: Changes) -> Changes:
    seen: Counter[str] = Counter()
    for cause, changes in questions:
        seen[cause] += 1
        yield f"{cause}{_FORM}{seen[cause]}", changes


def _rounded_outputs(result: Result) -> Iterator[tuple[str, Answer]]:
    """Code for one channel rounds the detected signal, which the checker then rescales."""
    pairs = zip(*(numbers_of(result.vector, k) for k in ("efficiencies", "weights")), strict=True)
    seen = sum(efficiency for efficiency, weight in pairs if weight)
    for scale in {1, seen or 1} if result.truth.value else ():
        truth = (result.truth.value or Fraction(0)) * scale
        for places in range(1, 10):
            figures = Fraction(Context(places).divide(*truth.as_integer_ratio()))
            for unit, value in (("decimals", round(truth, places)), ("digits", figures)):
                cause = f"the answer is rounded to {places} {unit}"
                yield cause, Answer("finite", "", value / scale)


def _is_same(given: Any, changed: Any) -> bool:
    if isinstance(changed, list):
        return given is not None and list(map(Fraction, given)) == list(map(Fraction, changed))
    if isinstance(changed, Fraction):
        return given is not None and Fraction(given) == changed
    return bool(given == changed)
