"""What exactul raises and warns with."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType

WRONG = 1
BAD_INPUT = 2
TOO_LARGE = 3
"""The exit statuses. Among several faults, the lowest is the one to report."""

_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class ExactulError(Exception):
    """The base of every error that exactul raises on purpose."""

    _exit_status = BAD_INPUT


class InputError(ExactulError, ValueError):
    """The input is wrong. The message names the value and the remedy."""


class TooLargeError(ExactulError):
    """The problem passes a stated limit. The message says what would work."""

    _exit_status = TOO_LARGE


class DisagreementError(ExactulError):
    """Two independent proofs contradict each other, so exactul has a bug. No number is given."""

    _exit_status = WRONG


class ExactulWarning(UserWarning):
    """The input is valid but is probably not what was meant."""


def missing_extra(subject: str, extra: str) -> InputError:
    return InputError(
        f"{subject} the {extra} extra; install it with: pip install 'exactul[{extra}]' "
        f"(from a checkout: pip install '.[{extra}]')"
    )


def warn(message: str) -> None:
    """Warn, pointing at the nearest line that is not exactul's own."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "exactul":
        frame = frame.f_back
        depth = depth + 1
    warnings.warn(message, ExactulWarning, stacklevel=depth)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back exactul's warnings. Unlike ``warnings.catch_warnings``, this is safe in threads."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put ``place`` in front of any error's message."""
    try:
        yield
    except ExactulError as error:
        raise type(error)(f"{place}: {error}") from None


def quoted(value: object) -> str:
    """A user's value for a message: on one line, and short."""
    try:
        text = repr(value) if isinstance(value, str | bytes) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a very long number"
    return text if len(text) <= 60 else f"{text[:40]}…{text[-12:]}"


def some(names: Sequence[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + f" and {len(names) - most} more" * (len(names) > most)


def escaped(line: str) -> str:
    """Control characters, which could steer a terminal, as their escapes."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
