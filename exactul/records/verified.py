"""The solver's own fresh results, passed through the verifier before anyone sees them.

The proof itself is in ``verification``, which knows nothing of the solver. ``checking`` is another
matter: it judges other people's code.
"""

import hashlib
import tempfile
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from exactul import verifier
from exactul.limits.settings import Settings
from exactul.records.exact_json import dumps
from exactul.records.record import Result, to_record, with_extras
from exactul.runtime.errors import DisagreementError, InputError, TooLargeError

Found = TypeVar("Found", bound=Result)

_QUICK = 0.1
"""The share of its usual work that the verifier gets for digits that nobody named."""
_WANTED = 4
_MORE = (5, 6, 8)
ONE_AT_A_TIME = threading.Lock()  # The verifier keeps its precision in one place.


def verified(
    solve: Callable[[Settings], Found], settings: Settings, extras: Mapping[str, Any] = {}
) -> Found:
    """With no digits named it has 20, or as many as both soon prove."""

    def proved(result: Found, share: float) -> Found:
        prove(with_extras(to_record(result), extras), share)
        return result

    def shorter(digits: int, share: float) -> Found:
        return proved(solve(replace(settings, digits=digits)), share)

    longest = solve(settings)
    most = to_record(longest).get("digits", 0)
    if settings.is_precision_given or most == 1:
        return proved(longest, 1)
    with suppress(TooLargeError):
        return proved(longest, _QUICK)
    for digits in range(min(_WANTED, most), 1, -1):
        with suppress(TooLargeError):
            best = shorter(digits, 1)
            break
    else:
        return shorter(1, 1)
    with suppress(TooLargeError):
        for more in (more for more in _MORE if digits == _WANTED and more < most):
            best = shorter(more, _QUICK)
    return best


def prove(record: Mapping[str, Any], share: float = 1) -> None:
    text = dumps(record)  # The verifier reads just what a file would hold.
    ((_, parsed),) = verifier.read_records(text.encode())
    try:
        with ONE_AT_A_TIME:
            verifier.verify(parsed, share)
    except verifier.Malformed as fault:
        raise InputError(f"the verifier declines the record: {fault}") from None
    except (verifier.OutOfReach, OverflowError) as fault:
        raise TooLargeError(
            f"the verifier cannot prove this: {fault}. It may with {_what_is_easier(record)}; or "
            "leave out --verify"
        ) from None
    except verifier.Wrong:
        raise DisagreementError(
            "the solver and the verifier disagree, so one of them has a bug, and no number is "
            f"given. Please report it with {_saved(text)}"
        ) from None


def _saved(text: str) -> str:
    name = f"exactul-disagreement-{hashlib.sha256(text.encode()).hexdigest()[:8]}.json"
    for folder in (Path(), Path(tempfile.gettempdir())):
        with suppress(OSError):
            (folder / name).write_text(text + "\n", encoding="utf-8")
            return f"the file {folder / name}"
    return "your input, which could not be saved"


def _what_is_easier(record: Mapping[str, Any]) -> str:
    """Only what this record's method takes."""
    fewer = "fewer --decimals" if "decimals" in record else "fewer --digits"
    if len(record["counts"]) == 1:
        return fewer
    if "weights" in record:
        return f"{fewer}, or with --round-weights 2"
    return f"{fewer}, or with --ordering llr" if "ordering" in record else fewer
