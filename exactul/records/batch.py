"""One case of many, whose failure must not stop the rest."""

from collections.abc import Mapping
from typing import Any

from exactul.records.case import read_case
from exactul.records.record import to_record, with_extras
from exactul.runtime.errors import DisagreementError, ExactulError


def record_or_error(case: object, options: Mapping[str, Any]) -> dict[str, Any]:
    try:
        checked = read_case(case, options)
        return with_extras(to_record(checked.solve()), checked.extras)
    except ExactulError as error:
        failure = {"id": case.get("id") if isinstance(case, Mapping) else None, "error": str(error)}
        return (
            {**failure, "disagreement": True} if isinstance(error, DisagreementError) else failure
        )
