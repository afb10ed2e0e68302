"""Testing another implementation against reference vectors."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import Any, TypeAlias

from exactul.checking.candidates.requests import ask, ask_one_channel
from exactul.checking.candidates.running import Candidate, HostedFunction, LocalFunction, Program
from exactul.checking.choice import read_choice
from exactul.checking.diagnosis.causes import diagnosed
from exactul.checking.judge import Result, Rules, judge
from exactul.checking.questions import Vector
from exactul.checking.report import Report
from exactul.checking.stored_results import StoredResults, check_results, results_in
from exactul.checking.vectors import vectors_to_check
from exactul.model.channels import is_mapping
from exactul.model.numbers import Number, read_non_negative, read_positive
from exactul.runtime.errors import InputError, quoted
from exactul.runtime.progress import track

Implementation: TypeAlias = Callable[..., Any] | str | Sequence[str] | Mapping[str, Any]
_LONGEST_TIMEOUT = 10**6
_MOST_NOISE = Fraction(1, 20)


def check(
    candidate: Implementation,
    *,
    flags: Sequence[str] = (),
    without: Sequence[str] = (),
    random: int | None = None,
    seed: int = 0,
    method: str = "classical",
    ordering: str | None = None,
    tolerance: Number = "1e-9",
    absolute_tolerance: Number = 0,
    noise: Number = 0,
    exact: bool = False,
    tie_range: bool = False,
    one_channel: bool = False,
    timeout: Number = 10,
) -> Report:
    """Run ``candidate`` on reference vectors, chosen as by :func:`vectors`, and report.

    Args:
        candidate: ``function(counts, efficiencies, backgrounds, weights, confidence)``, or
            ``function(n, b, confidence)`` for one channel; or its name as ``"module:function"``,
            to run it in a process of its own; or a program's command as a list; or results
            computed elsewhere, as a mapping from vector id or as a DataFrame.
        method: What the candidate computes: ``"classical"``, ``"cls"``, ``"lower"``,
            ``"central"``, ``"fc"``, ``"fc-monotone"`` or ``"pvalue"``.
        ordering: ``"lep"`` or ``"lhc"``, for code that ranks by a likelihood ratio. It has no
            weights, and is given the signals twice.
        tolerance: The relative error to allow.
        absolute_tolerance: An error to allow besides, such as the step of a grid.
        noise: The relative scatter of code that uses toys. It then fails by a bias or an outlier.
        exact: Give the candidate Fractions instead of floats, and excuse no case.
        tie_range: Accept any upper limit in the tie range.
        one_channel: The candidate takes ``(n, b, confidence)``, though its signature does not say.
        timeout: The seconds to allow for one case.

    >>> import math
    >>> def no_events(n, b, confidence):
    ...     if n:
    ...         raise NotImplementedError
    ...     return -math.log1p(-confidence) - b
    >>> check(no_events, flags=["paper"]).ok
    True
    """
    rules = read_rules(tolerance, exact, tie_range, absolute_tolerance, noise)
    choice = read_choice(flags, without, random, seed, method, ordering=ordering)
    stored = (
        results_in(candidate) if is_mapping(candidate) and not callable(candidate) else candidate
    )
    if isinstance(stored, StoredResults):
        if one_channel:
            raise InputError("--one-channel is for code that is run, not for results; remove it")
        return check_results(stored, rules, choice)
    chosen = vectors_to_check(choice)
    seconds = float(min(read_positive(timeout, "timeout"), Fraction(_LONGEST_TIMEOUT)))
    with closing(_candidate(candidate, seconds)) as running:
        put = ask_one_channel if one_channel or running.is_for_one_channel() else ask

        def run(vector: Vector) -> Result:
            return judge(vector, put(running, vector, exact), rules)

        return diagnosed([run(v) for v in track(chosen, "cases", len(chosen))], rules, run)


def assert_agrees(candidate: Implementation, **options: Any) -> Report:
    """:func:`check` for a test suite: raises ``AssertionError`` with the report unless it is ok."""
    __tracebackhide__ = True  # pytest then points at the caller's line.
    report = check(candidate, **options)
    if not report.ok:
        raise AssertionError(str(report))
    return report


def read_rules(
    tolerance: object, exact: bool, tie_range: bool, absolute: object, noise: object
) -> Rules:
    allowed = read_positive(tolerance, "tolerance")
    if not 10**28 >= 1 / allowed > 1:
        raise InputError(
            f"tolerance is {quoted(tolerance)}; the vectors have 30 digits, so give a relative "
            "error from 1e-28 to below 1"
        )
    if (scatter := read_non_negative(noise, "the noise")) > _MOST_NOISE:
        raise InputError(
            f"the noise is {quoted(noise)}; above 0.05 it decides hardly any case, so use more toys"
        )
    return Rules(
        allowed, exact, tie_range, read_non_negative(absolute, "the absolute tolerance"), scatter
    )


def _candidate(candidate: object, seconds: float) -> Candidate:
    if callable(candidate):
        return LocalFunction(candidate, seconds)
    if isinstance(candidate, str):
        return HostedFunction(candidate, seconds)
    if isinstance(candidate, Sequence) and candidate:
        return Program([str(word) for word in candidate], seconds)
    raise InputError(f"cannot check {quoted(candidate)}; give a function, its name, or a command")
