"""Many cases at once, in Python."""

import os
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from exactul.files.batch_lines import case_texts, record_of_text
from exactul.files.formats import Reading
from exactul.files.text import Readable, name_of, open_lines
from exactul.model.channels import is_frame
from exactul.model.numbers import Number, read_budget
from exactul.records.batch import record_or_error
from exactul.runtime.parallel import ordered_map


def batch(
    cases: Iterable[Mapping[str, Any]] | Readable,
    *,
    budget: Number | None = None,
    executor: Executor | None = None,
    verify: bool = False,
) -> Iterator[dict[str, Any]]:
    """The record of each case, in order, as soon as it is ready.

    ``cases`` are dictionaries, a DataFrame's rows, or any file that ``exactul batch`` reads.
    A case's ``method`` says what it asks for: a limit, an interval, or ``"pvalue"``.

    A bad or too-large case gives ``{"id": ..., "error": ...}``, and the rest are still computed.
    With ``verify``, so does one that the verifier does not prove.

    >>> cases = [{"counts": [0], "efficiencies": [1], "digits": 3}, {"id": 7, "counts": [0]}]
    >>> good, bad = batch(cases)
    >>> good["value"], bad
    ('2.30', {'id': 7, 'error': 'the case has no efficiencies; give them, one for each channel'})
    """
    options = {"budget": read_budget(budget), "verify": verify}
    source: Any = cases
    if is_frame(source):  # A row for each case, in which NaN stands for a key that is not given.
        source = (
            {k: v for k, v in row.items() if not isinstance(v, float) or v == v}
            for row in source.to_dict("records")
        )
    elif isinstance(source, str | os.PathLike) or hasattr(source, "readline"):
        return ordered_map(partial(record_of_text, options), _texts_in(source), executor)
    elif isinstance(source, Mapping):
        source = [source]
    return ordered_map(partial(record_or_error, options=options), source, executor)


def _texts_in(source: Readable) -> Iterator[str]:
    with open_lines(source) as lines:
        for _, text in case_texts(name_of(source), lines, Reading()):
            yield text
