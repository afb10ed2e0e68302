"""What exactul raises and warns with."""

import sys
import warnings
from types import FrameType


class ExactulError(Exception):
    """The base of every error that exactul raises on purpose."""


class InputError(ExactulError, ValueError):
    """The input is wrong. The message names the value and the remedy."""


class TooLargeError(ExactulError):
    """The problem passes a stated limit. The message says what would work."""


class ExactulWarning(UserWarning):
    """The input is valid but is probably not what was meant."""


def warn(message: str) -> None:
    """Warn, pointing at the nearest line that is not exactul's own."""
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "exactul":
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, ExactulWarning, stacklevel=depth)


def quoted(value: object) -> str:
    """A user's value for a message: on one line, and short."""
    try:
        text = repr(value) if isinstance(value, str | bytes) else " ".join(str(value).split())
    except ValueError:  # Python refuses to print integers of thousands of digits.
        return "a very long number"
    return text if len(text) <= 60 else f"{text[:40]}…{text[-12:]}"
