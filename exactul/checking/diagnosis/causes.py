"""Naming the causes of a run's failures: few, and only those that give the values returned."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from fractions import Fraction

from exactul.checking.diagnosis import clues, ratio_mistakes
from exactul.checking.diagnosis.gaps import STOPS_AT_A_GAP, stops_at_a_gap
from exactul.checking.diagnosis.mistakes import MISTAKES
from exactul.checking.diagnosis.other_orderings import OtherOrdering, gives
from exactul.checking.diagnosis.shrink import shrink, size_of, spread_of
from exactul.checking.judge import Result, Rules, allowed_error
from exactul.checking.noise import margins
from exactul.checking.questions import Vector
from exactul.checking.report import Report
from exactul.runtime.errors import ExactulError
from exactul.runtime.progress import track

_FAULTS = {
    "crash": "the candidate crashed",
    "hang": "the candidate did not answer in time",
    "garbage": "the candidate's answer is not a number",
    "missing": "the file has no result for the case",
}
_SAMPLE = 6
_WITNESSES = 40
_FINEST = 1e-12
"""Predictions are doubles."""


class Fit(Enum):
    """How a mistake stands to one answer."""

    SHOWN = "it gives the value, a thousand times more closely than luck would"
    AGREES = "it gives the status, or the value less strikingly"
    SILENT = "it need not change this answer"
    REFUTED = "it would give something else"


def diagnosed(
    results: list[Result],
    rules: Rules,
    run: Callable[[Vector], Result] | None,
    ordering: OtherOrdering | None = None,
) -> Report:
    """The report. ``run`` puts a new case to the candidate, if it can still be asked.

    ``ordering`` is another that the code is seen to use. It comes before any mistake.
    """
    failures = [result for result in results if result.verdict == "failed"]
    passed = [result for result in results if result.verdict == "passed"]

    def by_ordering(failure: Result) -> str | None:
        return ordering.description if ordering and gives(ordering, failure, rules) else None

    reordered = {id(failure): cause for failure in failures if (cause := by_ordering(failure))}
    wrong = [f for f in failures if id(f) not in reordered and not _evident_cause(f, rules)]
    mistakes = _fewest_causes(wrong, passed, rules)
    gaps = (f for f in wrong if id(f) not in mistakes and stops_at_a_gap(f, rules))
    causes = {**reordered, **mistakes, **dict.fromkeys(map(id, gaps), STOPS_AT_A_GAP)}
    puzzles = [failure for failure in wrong if id(failure) not in causes]
    symptoms = Counter(map(_symptom, puzzles))

    def explained(result: Result, cause: str | None) -> Result:
        if result.verdict != "failed":
            return result
        symptom = _symptom(result)
        is_usual = 2 * symptoms[symptom] > len(puzzles) or result.truth.value is None
        known = _evident_cause(result, rules) or cause
        return replace(result, cause=known or (symptom if is_usual else None))

    named = tuple(explained(result, causes.get(id(result))) for result in results)
    votes = Counter(result.cause for result in named if result.verdict == "failed")

    def promise(result: Result) -> tuple[object, ...]:
        """A wrong number teaches more than a crash, and the commonest cause most."""
        return result.answer.value is None, -votes[result.cause], size_of(result.vector)

    smallest = min((r for r in named if r.verdict == "failed"), key=promise, default=None)
    if smallest and run and (shrunk := shrink(smallest, run)) is not smallest:
        usual = (cause for cause, _ in Counter(mistakes.values()).most_common())
        again = next((cause for cause in usual if _gives(cause, shrunk, rules)), None)
        gap = STOPS_AT_A_GAP if stops_at_a_gap(shrunk, rules) else None
        smallest = explained(shrunk, by_ordering(shrunk) or again or gap)
    unexplained = [
        r for r in named if r.verdict == "failed" and r.cause in (None, _FAULTS["crash"])
    ]
    found = [*clues.wrong_keys(failures), *(clues.needed_inputs(unexplained, run) if run else ())]
    subject = "failure" if len(unexplained) == len(failures) else "unexplained failure"
    common = tuple(clues.in_common(subject, unexplained, passed))
    return Report(named, rules, smallest, common, tuple(found))


def _fewest_causes(wrong: list[Result], passed: list[Result], rules: Rules) -> dict[int, str]:
    """By the id of each result. Every mistake is tried on a few, and those that show on all."""
    causes: dict[int, str] = {}
    suspects: dict[str, dict[int, Fit]] = {}
    witnesses = spread_of([r for r in passed if "real-size" not in r.vector["flags"]], _WITNESSES)

    def explained_by(cause: str) -> list[int]:
        fits = suspects[cause]
        hits = [failure for failure, fit in fits.items() if fit in (Fit.SHOWN, Fit.AGREES)]
        new = [failure for failure in hits if failure not in causes]
        is_fluke = sum(fits[failure] is Fit.SHOWN for failure in new) < 1 + (len(wrong) > 10)
        # One that explains a minority must hold wherever else it would show.
        is_belied = 2 * len(hits) < len(wrong) and (
            len(hits) < [*fits.values()].count(Fit.REFUTED)
            or any(_fit(cause, witness, rules) is Fit.REFUTED for witness in witnesses)
        )
        return [] if is_fluke or is_belied else new

    tried: set[int] = set()
    while untried := [r for r in wrong if r.answer.value and id(r) not in {*causes, *tried}]:
        known = len(causes)
        for sample in spread_of(untried, 2 if "real-size" in wrong[0].vector["flags"] else _SAMPLE):
            tried.add(id(sample))
            for cause in MISTAKES:
                if cause not in suspects and _fit(cause, sample, rules) is Fit.SHOWN:
                    each = track(wrong, "diagnosis", len(wrong))
                    suspects[cause] = {id(result): _fit(cause, result, rules) for result in each}
            if any(len(explained_by(cause)) == len(wrong) - known for cause in suspects):
                break
        while suspects and (
            new := explained_by(best := max(suspects, key=lambda c: len(explained_by(c))))
        ):
            causes.update(dict.fromkeys(new, best))
        if len(causes) == known:
            break
    return causes


def _gives(cause: str, result: Result, rules: Rules) -> bool:
    return _fit(cause, result, rules) in (Fit.SHOWN, Fit.AGREES)


def _fit(cause: str, result: Result, rules: Rules) -> Fit:
    try:
        predictions = list(MISTAKES[cause](result))
        answer, truth = (float(number.value or 0) for number in (result.answer, result.truth))
        allowed = float(allowed_error(result, rules) + rules.tolerance * abs(Fraction(answer)))
    except (ExactulError, OverflowError, ZeroDivisionError):
        return Fit.SILENT
    values = [value for value in predictions if not isinstance(value, str)]
    if rules.noise and values and cause in ratio_mistakes.MISTAKES:
        return _fit_within_noise(values, result, rules)
    if result.answer.kind in predictions or (result.answer.value == 0 and 0 in values):
        return Fit.AGREES
    if result.answer.value and values:
        miss = min(abs(value - answer) for value in values)
        error = min(abs(answer - truth), abs(answer))
        # Of many predictions, one will be near any value.
        luck = miss * sum(abs(value - answer) < error for value in {*values})
        is_close = miss <= max(allowed, _FINEST * abs(answer), error / 10**6)
        if is_close and (10 * luck <= error or result.verdict != "failed"):
            return Fit.SHOWN if 1000 * max(luck, miss) <= error else Fit.AGREES
    is_harmless = result.truth.kind in predictions or any(abs(v - truth) <= allowed for v in values)
    return Fit.SILENT if is_harmless or not predictions else Fit.REFUTED


def _fit_within_noise(values: list[float], result: Result, rules: Rules) -> Fit:
    """Toys cannot give a value closely. So only mistakes that move it by whole outcomes are tried.

    A failure is more than 5σ from the truth, and such a mistake must come within 3σ of it.
    """
    margin = float(margins(result.vector, rules.noise).get(result.key, 0))
    answer = float(result.answer.value or 0)
    truth = float(result.truth.value or 0)
    if any(abs(value - answer) <= 3 * margin / 5 for value in values):
        return Fit.SHOWN if result.verdict == "failed" else Fit.AGREES
    return Fit.SILENT if any(abs(value - truth) <= margin for value in values) else Fit.REFUTED


def _evident_cause(result: Result, rules: Rules) -> str | None:
    """No answer, or a right finding in the wrong form."""
    value = result.answer.value
    truth = result.truth
    if result.key == "upper" and truth.kind == "empty" and value is not None:
        if value <= rules.tolerance:
            return "empty reported as 0" if value >= 0 else "empty reported as a negative root"
    elif (
        result.key == "lower"
        and truth.value == 0
        and (result.answer.kind == "empty" or (value or 0) < 0)
    ):
        return "a lower end of 0 reported as NaN or as a negative root"
    return _FAULTS.get(result.answer.kind)


def _symptom(result: Result) -> str | None:
    """What can be seen of a failure that no mistake gives."""
    truth = result.truth
    value = result.answer.value
    error = result.relative_error
    if result.key == "upper" and truth.kind == "unbounded" and value is not None:
        return "unbounded reported as a number"
    if error is None or value is None or not truth.value:
        return None
    if result.key == "p_value":
        # Doubles near 1 are 2⁻⁵³ apart, so a difference from 1 is a whole number of those.
        if abs(value - truth.value) * 10**13 < 1 and (float(value) * 2**53).is_integer():
            return "a far tail has no relative accuracy: it is right to 13 decimals, as 1 − C is"
    elif abs(error) * 10**5 < 1 or (abs(value - truth.value) * 10**5 < 1 and abs(error) * 100 < 1):
        return "too few digits: right to 5 digits or decimals, but no known mistake gives it"
    return None
