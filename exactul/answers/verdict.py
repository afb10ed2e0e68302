"""The independent verifier's verdict on a stored record."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from exactul import verifier
from exactul.records.exact_json import dumps
from exactul.records.verified import ONE_AT_A_TIME
from exactul.tabular.result import Tabular
from exactul.tabular.sheet import Row

VERDICTS = ("proved", "wrong", "malformed", "not verified")
"""By the exit status that each gives."""


@dataclass(frozen=True)
class Verdict(Tabular):
    """What :func:`verify` finds. It is true only if the record is proved."""

    status: str
    """``"proved"``, ``"wrong"``, ``"malformed"``, or ``"not verified"`` if it is beyond reach."""
    reason: str = ""

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        return f"{self.status}: {self.reason}" if self.reason else self.status

    def rows(self) -> list[Row]:
        return [self.to_json()]

    def to_json(self) -> dict[str, Any]:
        return {"ok": bool(self), "verdict": self.status, "message": self.reason}


def verify(record: Mapping[str, Any] | str | bytes | Tabular) -> Verdict:
    """Prove a record again, with code that shares nothing with the solver.

    It is a dictionary, its JSON text, or a limit, interval or p-value. No fault in it is raised.

    >>> from exactul import Experiment, to_record, upper_limit
    >>> record = to_record(upper_limit(Experiment([1]), [0], digits=4))
    >>> bool(verify(record))
    True
    >>> verify({**record, "value": "2.302"}).status
    'wrong'
    """
    try:
        data = _as_a_file_holds_it(record)
    except (TypeError, ValueError) as fault:
        return Verdict("malformed", str(fault))
    records = [each for _, each in verifier.read_records(data)]
    if len(records) != 1:
        return Verdict("malformed", f"this is {len(records)} records; verify takes one at a time")
    with ONE_AT_A_TIME:
        status, message = verifier.verdict(records[0])
    return Verdict(VERDICTS[status], message.partition(": ")[2])


def _as_a_file_holds_it(record: object) -> bytes:
    if isinstance(record, bytes):
        return record
    if isinstance(record, Tabular):
        record = record.to_json()
    return (record if isinstance(record, str) else dumps(record)).encode()
