"""Solving one cell of a table, and the line in which it is kept until the table is written."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from exactul import __version__
from exactul.files.batch_lines import Line
from exactul.grids.grid import Job
from exactul.records.answered import answered
from exactul.records.case import read_case
from exactul.records.exact_json import dumps, loads
from exactul.runtime.errors import DisagreementError, ExactulError, collected_warnings


class Stored(NamedTuple):
    record: dict[str, Any] | None
    error: str | None
    """There is both a record and an error if only its expected limits failed."""
    per_time: dict[str, Any] | None = None
    """With a live time and bands, the record of the same case as a rate."""


def solve_job(options: Mapping[str, Any], job: Job) -> Line:
    """``options`` has the budget, and whether to verify."""
    record = None
    per_time = None
    fault = None
    with collected_warnings() as warnings:
        # If the bands fail, the limit is still worth having.
        for with_expected in (True, False) if job.with_expected else (False,):
            try:
                case = read_case(job.case, {**options, "is_made_up": job.is_made_up})
                answer = answered(case, with_expected)
                record = answer.to_json()
                per_time = answer.record_per_time()
                break
            except ExactulError as error:
                fault = error
            if isinstance(fault, DisagreementError):
                break
    message = None if fault is None else str(fault)
    payload = f"{json.dumps(message)}\t{dumps(record)}\t{dumps(per_time)}"
    text = f"{_seal(options, job, payload)}\t{payload}"
    status = 0 if fault is None else fault._exit_status
    return Line(job.number, text, message, list(dict.fromkeys(warnings)), status, job.label)


def finished_job(options: Mapping[str, Any], job: Job, written: bytes) -> Line | None:
    """``written``, if this very job gave it. It was verified then, so it need not be again."""
    text = written.decode("ascii", "replace").rstrip("\r\n")
    seal, _, payload = text.partition("\t")
    if seal != _seal(options, job, payload):
        return None
    return Line(job.number, text, stored_in(text).error, [], label=job.label)


def stored_in(text: str) -> Stored:
    _, error, record, per_time = text.split("\t")
    return Stored(loads(record), json.loads(error), loads(per_time))


def _seal(options: Mapping[str, Any], job: Job, payload: str) -> str:
    """It shows a line that was damaged, or came from another table or another version.

    The budget is left out, so that a run can be resumed with a larger one.
    """
    subject = __version__, bool(options.get("verify")), job.case, job.with_expected, payload
    return hashlib.sha256(ascii(subject).encode()).hexdigest()[:16]
