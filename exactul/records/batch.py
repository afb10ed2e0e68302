"""Many cases at once."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from exactul.model.errors import ExactulError
from exactul.model.numbers import Number, read_budget
from exactul.model.parallel import ordered_map
from exactul.records.case import read_case
from exactul.records.record import to_record, with_extras


def batch(
    cases: Iterable[Mapping[str, Any]],
    *,
    budget: Number | None = None,
    executor: Executor | None = None,
) -> Iterator[dict[str, Any]]:
    """The record of each case, in order, as soon as it is ready.

    A bad or too-large case gives ``{"id": ..., "error": ...}``, and the rest are still computed.

    >>> cases = [{"counts": [0], "efficiencies": [1], "digits": 3}, {"id": 7, "counts": [0]}]
    >>> good, bad = batch(cases)
    >>> good["value"], bad
    ('2.30', {'id': 7, 'error': 'the case has no efficiencies; give them, one for each channel'})
    """
    return ordered_map(partial(record_or_error, budget=read_budget(budget)), cases, executor)


def record_or_error(case: object, budget: int) -> dict[str, Any]:
    try:
        checked = read_case(case, budget)
        return with_extras(to_record(checked.solve()), checked.extras)
    except ExactulError as error:
        return {"id": case.get("id") if isinstance(case, Mapping) else None, "error": str(error)}
