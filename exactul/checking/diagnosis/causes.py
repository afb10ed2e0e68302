"""Choosing the causes of a run's failures: few, and only those that reproduce the values."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction

from exactul.checking.diagnosis.lost_outcomes import CUT_TAIL, TIES_LOST
from exactul.checking.diagnosis.reproduction import Match, Workshop, without_form
from exactul.checking.diagnosis.shrink import shrink, size_of
from exactul.checking.diagnosis.traits import in_common
from exactul.checking.judge import Result, Rules
from exactul.checking.questions import Vector, method_of
from exactul.checking.report import Report
from exactul.limits.settings import METHODS
from exactul.runtime.progress import track

_FAULTS = {
    "crash": "the candidate crashed",
    "hang": "the candidate did not answer in time",
    "garbage": "the candidate's answer is not a number",
    "missing": "the file has no result for the case",
}
_SAMPLE, _WITNESSES = 12, 40


def diagnosed(
    results: list[Result], rules: Rules, run: Callable[[Vector], Result] | None
) -> Report:
    """The report. ``run`` puts a new case to the candidate, if it can still be asked."""
    workshop = Workshop(rules)
    failures = [result for result in results if result.verdict == "failed"]
    passed = [result for result in results if result.verdict == "passed"]
    wrong = [f for f in failures if f.answer.kind not in _FAULTS and not _misreported(f, rules)]
    causes = _fewest_causes(wrong, passed, workshop)
    puzzles = [failure for failure in wrong if id(failure) not in causes]
    symptoms = Counter(map(_symptom, puzzles))

    def explained(result: Result, cause: str | None) -> Result:
        if result.verdict != "failed":
            return result
        seen = _FAULTS.get(result.answer.kind) or _misreported(result, rules)
        symptom = _symptom(result)
        is_usual = 2 * symptoms[symptom] > len(puzzles) or result.truth.value is None
        known = seen or (cause and without_form(cause))
        return replace(result, cause=known or (symptom if is_usual else None))

    named = tuple(explained(result, causes.get(id(result))) for result in results)
    votes = Counter(result.cause for result in named if result.verdict == "failed")

    def promise(result: Result) -> tuple[object, ...]:
        """A wrong number teaches more than a crash, and the commonest cause most."""
        return result.answer.value is None, -votes[result.cause], size_of(result.vector)

    smallest = min((r for r in named if r.verdict == "failed"), key=promise, default=None)
    if smallest and run and smallest.answer.kind != "hang":
        shrunk = shrink(smallest, run)
        if shrunk is not smallest:
            matches = workshop.matches(shrunk, set(causes.values()))
            again = (c for c, _ in Counter(causes.values()).most_common() if matches.get(c))
            smallest = explained(shrunk, next(again, None))
    crashes = [f for f in failures if f.answer.kind in _FAULTS and f.answer.kind != "missing"]
    groups = {"failure": wrong + crashes, "unexplained value": puzzles, "crash or hang": crashes}
    is_vague = puzzles or crashes or {CUT_TAIL, TIES_LOST} & {*causes.values()}
    common = in_common(groups, passed) if is_vague else ()
    is_unused = rules.tie_range and any(method_of(r.vector) not in METHODS for r in results)
    notes = ("The tie range is for upper limits, and was not used for the rest.",) * is_unused
    return Report(named, rules.tolerance, smallest, common, notes, rules.absolute_tolerance)


def _fewest_causes(wrong: list[Result], passed: list[Result], workshop: Workshop) -> dict[int, str]:
    """By the id of each result. Greedy: first the cause that reproduces the most."""
    explains = _suspects(wrong, workshop)
    witnesses = _spread([r for r in passed if "real-size" not in r.vector["flags"]], _WITNESSES)
    refuted = {c for c in explains if any(workshop.is_refuted(c, r) for r in witnesses)}
    causes: dict[int, str] = {}

    def still_open(cause: str) -> list[int]:
        return [failure for failure in explains[cause] if failure not in causes]

    def is_credible(cause: str) -> bool:
        is_minor = 2 * len(explains[cause]) < len(wrong)
        is_evident = any(explains[cause][f] is Match.STRONG for f in still_open(cause))
        is_fluke = len(still_open(cause)) == 1 and len(wrong) > 10
        # Any region that is too small looks like a cut tail in some cases.
        is_fluke |= cause == CUT_TAIL and 2 * len(still_open(cause)) < len(wrong) - len(causes)
        return is_evident and not is_fluke and not (is_minor and cause in refuted)

    while credible := list(filter(is_credible, explains)):
        best = max(credible, key=lambda cause: (len(still_open(cause)), cause not in refuted))
        causes.update(dict.fromkeys(still_open(best), best))
    return causes


def _suspects(wrong: list[Result], workshop: Workshop) -> dict[str, dict[int, Match]]:
    """Every mistake is tried on a sample of the failures, and those that fit on all of them."""
    explains: dict[str, dict[int, Match]] = {}
    untried = [result for result in wrong if result.answer.value]
    while untried:
        sample = _spread(untried, 2 if "real-size" in untried[0].vector["flags"] else _SAMPLE)
        fits = [workshop.matches(result) for result in track(sample, "diagnosis", len(sample))]
        order = dict.fromkeys(cause for fit in fits for cause in fit)
        new = [c for c in order if c not in explains and Match.STRONG in (f.get(c) for f in fits)]
        if not new:
            break
        explains.update({cause: {} for cause in new})
        for result in track(wrong, "diagnosis", len(wrong)):
            for cause, match in workshop.matches(result, new).items():
                if match and cause in new:
                    explains[cause][id(result)] = match
        done = {*map(id, sample), *(failure for found in explains.values() for failure in found)}
        untried = [result for result in untried if id(result) not in done]
    return explains


def _spread(results: Sequence[Result], count: int) -> list[Result]:
    """Some of the simplest, and others of every size."""
    ranked = sorted(results, key=lambda result: size_of(result.vector))
    if len(ranked) <= count:
        return ranked
    few, rest = ranked[: count // 3], ranked[count // 3 :]
    return few + [rest[i * len(rest) // (count - len(few))] for i in range(count - len(few))]


def _misreported(result: Result, rules: Rules) -> str | None:
    """A right finding in the wrong form."""
    value, truth = result.answer.value, result.truth
    if (
        result.key == "upper"
        and truth.kind == "empty"
        and value is not None
        and value <= rules.tolerance
    ):
        return "empty reported as 0" if value >= 0 else "empty reported as a negative root"
    if (
        result.key == "lower"
        and truth.value == 0
        and (result.answer.kind == "empty" or (value or 0) < 0)
    ):
        return "a lower end of 0 reported as NaN or as a negative root"
    return None


def _symptom(result: Result) -> str | None:
    """What can be seen of a failure whose cause is not known."""
    truth, error = result.truth, result.relative_error
    if result.key == "upper" and truth.kind == "unbounded" and result.answer.kind == "finite":
        return "unbounded reported as a number, perhaps the end of a bracket"
    if result.key == "p_value" and truth.value and result.answer.value is not None:
        if abs(result.answer.value - truth.value) < Fraction(1, 10**13):
            return "a far tail has no relative accuracy: it is right to 13 decimals, as 1 − C is"
    elif (
        error is not None
        and truth.value
        and abs(error) * min(Fraction(1), abs(truth.value)) * 10**5 < 1
    ):
        return "too few digits: right to 5 digits or decimals, but no known mistake gives it"
    return None
