"""Whether an answer agrees with a reference vector."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactul.checking.candidates.answer import Answer
from exactul.discontinuities.fragility import tie_range_floor
from exactul.limits.limit import Limit
from exactul.model.errors import TooLargeError
from exactul.records.case import Case, read_case


@dataclass(frozen=True)
class Rules:
    tolerance: Fraction
    exact: bool
    """The candidate was given exact numbers, so no case is excused."""
    tie_range: bool


@dataclass(frozen=True)
class Result:
    """One case of a check."""

    vector: Mapping[str, Any]
    answer: Answer
    verdict: str
    """passed, failed, skipped, or excused: wrong, but on a case that doubles do not determine."""
    cause: str | None = None

    @property
    def relative_error(self) -> Fraction | None:
        """Negative if the answer is too low. None unless both limits are finite."""
        if self.answer.value is None or self.vector["value"] is None:
            return None
        return self.answer.value / Fraction(self.vector["value"]) - 1

    @property
    def too_low(self) -> bool:
        """Whether the answer excludes rates that it should not, which breaks coverage."""
        order = ["empty", "finite", "unbounded"]
        if self.answer.kind not in order:
            return False
        if self.relative_error is not None:
            return self.relative_error < 0
        return order.index(self.answer.kind) < order.index(self.vector["status"])


def judge(vector: Mapping[str, Any], answer: Answer, rules: Rules) -> Result:
    if answer.kind == "skipped":
        return Result(vector, answer, "skipped")
    truth = Answer(vector["status"], "", vector["value"] and Fraction(vector["value"]))
    result = Result(vector, answer, "failed")
    if agrees(answer, truth, rules.tolerance):
        return replace(result, verdict="passed")
    if rules.tie_range and result.too_low and is_above_tie_floor(read_case(vector), answer, rules):
        return replace(result, verdict="passed")
    if not rules.exact and "beyond-double" in vector["flags"]:
        return replace(result, verdict="excused")
    return result


def agrees(answer: Answer, truth: Answer, tolerance: Fraction) -> bool:
    if answer.value is None or truth.value is None:
        return answer.kind == truth.kind
    return abs(answer.value - truth.value) <= tolerance * truth.value


def as_answer(limit: Limit) -> Answer:
    return Answer(
        str(limit.status), str(limit), None if limit.value is None else Fraction(limit.value)
    )


def is_above_tie_floor(case: Case, answer: Answer, rules: Rules) -> bool:
    try:
        floor = as_answer(tie_range_floor(case.observation, case.settings))
    except TooLargeError:
        return False
    if floor.kind == "empty":
        return answer.kind == "empty" or (answer.value or 0) > 0
    if floor.value is None or answer.value is None:
        return False
    return answer.value >= floor.value * (1 - rules.tolerance)
