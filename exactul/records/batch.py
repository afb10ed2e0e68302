"""Many cases at once."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from exactul.model.channels import is_frame
from exactul.model.numbers import Number, read_budget
from exactul.records.case import read_case
from exactul.records.record import to_record, with_extras
from exactul.runtime.errors import DisagreementError, ExactulError
from exactul.runtime.parallel import ordered_map


def batch(
    cases: Iterable[Mapping[str, Any]],
    *,
    budget: Number | None = None,
    executor: Executor | None = None,
    verify: bool = False,
) -> Iterator[dict[str, Any]]:
    """The record of each case, in order, as soon as it is ready.

    A case's ``method`` says what it asks for: a limit, an interval, or ``"pvalue"``.

    A bad or too-large case gives ``{"id": ..., "error": ...}``, and the rest are still computed.
    With ``verify``, so does one that the verifier does not prove.

    >>> cases = [{"counts": [0], "efficiencies": [1], "digits": 3}, {"id": 7, "counts": [0]}]
    >>> good, bad = batch(cases)
    >>> good["value"], bad
    ('2.30', {'id': 7, 'error': 'the case has no efficiencies; give them, one for each channel'})
    """
    if is_frame(cases):  # A row for each case, in which NaN stands for a key that is not given.
        rows = cases.to_dict("records")  # type: ignore[attr-defined]
        cases = (
            {k: v for k, v in row.items() if not isinstance(v, float) or v == v} for row in rows
        )
    solve = partial(record_or_error, options={"budget": read_budget(budget), "verify": verify})
    return ordered_map(solve, cases, executor)


def record_or_error(case: object, options: Mapping[str, Any]) -> dict[str, Any]:
    try:
        checked = read_case(case, options)
        return with_extras(to_record(checked.solve()), checked.extras)
    except ExactulError as error:
        failure = {"id": case.get("id") if isinstance(case, Mapping) else None, "error": str(error)}
        return (
            {**failure, "disagreement": True} if isinstance(error, DisagreementError) else failure
        )
