"""Testing another implementation against reference vectors."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import Any, TypeAlias

from exactul.checking.candidates.answer import Answer, answer_from_text
from exactul.checking.candidates.running import (
    Candidate,
    HostedFunction,
    LocalFunction,
    Program,
    request_for,
)
from exactul.checking.diagnosis.causes import Diagnosis
from exactul.checking.diagnosis.shrink import shrink, size_of
from exactul.checking.flags import read_flags
from exactul.checking.judge import Result, Rules, judge
from exactul.checking.report import Report
from exactul.checking.vectors import is_chosen, vectors
from exactul.limits.settings import read_method
from exactul.model.errors import InputError, quoted
from exactul.model.numbers import Number, read_positive
from exactul.model.progress import track

Implementation: TypeAlias = Callable[..., Any] | str | Sequence[str] | Mapping[str, Number]
_LONGEST_TIMEOUT = 10**6


def check(
    candidate: Implementation,
    *,
    flags: Sequence[str] = (),
    without: Sequence[str] = (),
    random: int | None = None,
    seed: int = 0,
    method: str = "classical",
    tolerance: Number = "1e-9",
    exact: bool = False,
    tie_range: bool = False,
    timeout: Number = 10,
) -> Report:
    """Run ``candidate`` on reference vectors, chosen as by :func:`vectors`, and report.

    Args:
        candidate: ``function(counts, efficiencies, backgrounds, weights, confidence)``; or its
            name as ``"module:function"``, to run it in a process of its own; or a program's
            command as a list; or a mapping from vector id to a result computed elsewhere.
        method: Which limit the candidate computes, ``"classical"`` or ``"cls"``.
        tolerance: The relative error to allow.
        exact: Give the candidate Fractions instead of floats, and excuse no case.
        tie_range: Accept any value in the tie range.
        timeout: The seconds to allow for one case.

    >>> import math
    >>> def no_events(counts, efficiencies, backgrounds, weights, confidence):
    ...     if any(counts) or any(backgrounds) or not all(weights):
    ...         raise NotImplementedError
    ...     return -math.log1p(-confidence) / sum(efficiencies)
    >>> check(no_events, flags=["paper"]).ok
    True
    """
    rules = read_rules(tolerance, exact, tie_range)
    chosen = chosen_vectors(flags, without, random, seed, method)
    if isinstance(candidate, Mapping):
        answers = {name: answer_from_text(str(value)) for name, value in candidate.items()}
        return check_answers(answers, chosen, rules)
    seconds = float(min(read_positive(timeout, "timeout"), Fraction(_LONGEST_TIMEOUT)))
    with closing(_candidate(candidate, seconds)) as running:

        def run(vector: Mapping[str, Any]) -> Result:
            return judge(vector, running.ask(request_for(vector, exact)), rules)

        return _report([run(vector) for vector in track(chosen, "cases", len(chosen))], rules, run)


def assert_agrees(candidate: Implementation, **options: Any) -> Report:
    """:func:`check` for a test suite: raises ``AssertionError`` with the report unless it is ok."""
    __tracebackhide__ = True  # pytest then points at the caller's line.
    report = check(candidate, **options)
    if not report.ok:
        raise AssertionError(str(report))
    return report


def read_rules(tolerance: object, exact: bool, tie_range: bool) -> Rules:
    allowed = read_positive(tolerance, "tolerance")
    if not 10**28 >= 1 / allowed > 1:
        raise InputError(
            f"tolerance is {quoted(tolerance)}; the vectors have 30 digits, so give a relative "
            "error from 1e-28 to below 1"
        )
    return Rules(allowed, exact, tie_range)


def chosen_vectors(
    flags: Sequence[str], without: Sequence[str], random: int | None, seed: int, method: str
) -> list[dict[str, Any]]:
    wanted, unwanted = read_flags(flags), read_flags(without)
    if read_method(method) == "cls" or "cls" in wanted:
        pool = vectors(flags=["cls"], without=[*unwanted], random=random, seed=seed)
        chosen = [v for v in pool if is_chosen(v, wanted - {"cls"}, ())]
    else:
        chosen = vectors(flags=[*wanted], without=[*unwanted, "cls"], random=random, seed=seed)
    if not chosen:
        raise InputError("no vector has this choice of flags; choose fewer")
    return chosen


def check_answers(
    answers: Mapping[str, Answer], chosen: Sequence[Mapping[str, Any]], rules: Rules
) -> Report:
    """Judge results that were computed elsewhere. A case with no result fails."""
    results = [judge(v, answers.get(v["id"], Answer("missing")), rules) for v in chosen]
    return _report(results, rules, None)


def _candidate(candidate: object, seconds: float) -> Candidate:
    if callable(candidate):
        return LocalFunction(candidate, seconds)
    if isinstance(candidate, str):
        return HostedFunction(candidate, seconds)
    if isinstance(candidate, Sequence) and candidate:
        return Program([str(word) for word in candidate], seconds)
    raise InputError(f"cannot check {quoted(candidate)}; give a function, its name, or a command")


def _report(
    results: list[Result], rules: Rules, run: Callable[[Mapping[str, Any]], Result] | None
) -> Report:
    diagnosis = Diagnosis(results, rules)
    explained = tuple(map(diagnosis.explained, results))

    def promise(result: Result) -> tuple[Any, ...]:
        """A wrong number teaches more than a crash, and the commonest cause most."""
        votes = diagnosis.votes[result.cause or ""]
        return result.answer.value is None, -votes, size_of(result.vector)

    smallest = min((r for r in explained if r.verdict == "failed"), key=promise, default=None)
    if smallest and run and smallest.answer.kind != "hang":
        smallest = diagnosis.explained(shrink(smallest, run))
    return Report(explained, rules.tolerance, smallest)
