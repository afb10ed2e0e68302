"""Testing another implementation against reference vectors."""

import atexit
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any, TypeAlias

from exactul.checking.candidates.asking import Code
from exactul.checking.diagnosis.causes import diagnosed
from exactul.checking.report import Report, failure_text
from exactul.checking.trial import Trial
from exactul.files.formats import Reading
from exactul.files.text import Readable
from exactul.model.channels import is_mapping
from exactul.model.numbers import Number

Implementation: TypeAlias = Code | Mapping[str, Any]


def check(
    candidate: Implementation,
    *,
    flags: Sequence[str] = (),
    without: Sequence[str] = (),
    random: int | None = None,
    seed: int = 0,
    method: str | None = None,
    ordering: str | None = None,
    tolerance: Number = "1e-9",
    absolute_tolerance: Number = 0,
    noise: Number = 0,
    exact: bool = False,
    tie_range: bool = False,
    one_channel: bool = False,
    timeout: Number = 10,
    cases: Readable | Iterable[Mapping[str, Any]] | None = None,
    known: Readable | Iterable[str] | None = None,
    any_ordering: bool = False,
    **reading: Any,
) -> Report:
    """Run ``candidate`` on reference vectors, chosen as by :func:`vectors`, and report.

    Args:
        candidate: ``function(counts, efficiencies, backgrounds, weights, confidence)``, or
            ``function(n, b, confidence)`` for one channel; or its name as ``"module:function"``,
            to run it in a process of its own; or a program's command as a list; or results
            computed elsewhere, as a mapping from vector id or as a DataFrame.
        method: What the candidate computes: ``"classical"``, ``"cls"``, ``"lower"``,
            ``"central"``, ``"fc"``, ``"fc-monotone"`` or ``"pvalue"``. By default it is classical,
            or what each of your own ``cases`` says.
        ordering: ``"lep"`` or ``"lhc"``, for code that ranks by a likelihood ratio. It has no
            weights, and is given the signals twice.
        tolerance: The relative error to allow.
        absolute_tolerance: An error to allow besides, such as the step of a grid.
        noise: The relative scatter of code that uses toys. It then fails by a bias or an outlier.
        exact: Give the candidate Fractions instead of floats, and excuse no case.
        tie_range: Accept any upper limit in the tie range.
        one_channel: The candidate takes ``(n, b, confidence)``, though its signature does not say.
        timeout: The seconds to allow for one case.
        cases: Your own cases or records, in place of the vectors: a list, or any file that
            :func:`batch` or ``limit`` reads, with the ``reading`` options of
            :func:`read_case_file`. ``random`` then draws more around them.
        known: The ids that are expected to fail, or a file with one on each line.
        any_ordering: Accept code that is exact for other weights, such as rounded ones.

    >>> import math
    >>> def no_events(n, b, confidence):
    ...     if n:
    ...         raise NotImplementedError
    ...     return -math.log1p(-confidence) - b
    >>> check(no_events, flags=["paper"]).ok
    True
    """
    options = dict(locals())  # All the arguments, by name.
    with closing(_trial(**options.pop("reading"), **options)) as trial:
        return trial.report(trial.results())


def assert_agrees(candidate: Implementation, **options: Any) -> Report:
    """:func:`check` for a test suite: raises ``AssertionError`` with the report unless it is ok."""
    __tracebackhide__ = True  # pytest then points at the caller's line.
    report = check(candidate, **options)
    if not report.ok:
        raise AssertionError(str(report))
    return report


def case_tests(candidate: Implementation, **options: Any) -> Callable[[str], None]:
    """A pytest function with one test for each case, named by its id. Options are :func:`check`'s.

    Assign it to a name that starts with ``test``. A skipped case is skipped, and a ``known`` one is
    an expected failure.
    """
    import pytest

    trial = _trial(candidate, **options)
    # Results from a file may bring their own cases, and an ordering shows only over all of them.
    is_run_at_once = not trial.vectors or options.get("any_ordering") or is_mapping(candidate)
    done = {r.vector["id"]: r for r in trial.results()} if is_run_at_once else {}
    vectors = {vector["id"]: vector for vector in trial.vectors}
    reasons = {each.id: each.reason for each in trial.unanswered}
    atexit.register(trial.close)
    expected_to_fail = pytest.mark.xfail(reason="a known failure")
    names = [
        pytest.param(name, id=name, marks=[expected_to_fail] if name in trial.known else [])
        for name in (*(done or vectors), *reasons)
    ]

    def test(case_id: str) -> None:
        __tracebackhide__ = True
        if case_id in reasons:
            pytest.fail(f"exactul has no answer: {reasons[case_id]}", pytrace=False)
        result = done.get(case_id) or trial.run(vectors[case_id])
        if result.verdict == "failed":
            pytest.fail(
                failure_text(diagnosed([result], trial.rules, None).results[0]), pytrace=False
            )
        if result.verdict != "passed":
            pytest.skip(f"{result.verdict}: {result.answer}")

    parametrized: Callable[[str], None] = pytest.mark.parametrize("case_id", names)(test)
    return parametrized


def _trial(candidate: Implementation, **options: Any) -> Trial:
    defaults = check.__kwdefaults__ or {}
    if unknown := options.keys() - defaults.keys() - {*Reading._fields}:
        raise TypeError(f"check() got an unexpected keyword argument {min(unknown)!r}")
    return Trial(candidate, {**defaults, **options})
