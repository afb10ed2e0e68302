"""Other people's code, started and ready to be asked about any case."""

import os
import shlex
import subprocess
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from exactul.checking.candidates.answer import Answer
from exactul.checking.candidates.requests import ask, ask_one_channel
from exactul.checking.candidates.running import Candidate, HostedFunction, LocalFunction, Program
from exactul.checking.questions import Vector
from exactul.model.numbers import Number, read_positive
from exactul.runtime.errors import InputError, quoted

Code: TypeAlias = Callable[..., Any] | str | Sequence[str]
"""A function, its name as ``"module:function"``, or a program's command as a list."""

_LONGEST_TIMEOUT = 10**6


class Asker:
    def __init__(self, code: object, exact: bool, one_channel: bool, timeout: Number) -> None:
        seconds = float(min(read_positive(timeout, "timeout"), Fraction(_LONGEST_TIMEOUT)))
        self._code = code
        self._candidate = _candidate(code, seconds)
        self._exact = exact
        self._is_told_one_channel = one_channel
        self._is_for_one_channel: bool | None = one_channel or None

    def __call__(self, vector: Vector) -> Answer:
        if self._is_for_one_channel is None:
            self._is_for_one_channel = self._candidate.is_for_one_channel()
        put = ask_one_channel if self._is_for_one_channel else ask
        return put(self._candidate, vector, self._exact)

    def close(self) -> None:
        self._candidate.close()

    def options(self) -> list[str]:
        """Those that name this code to ``exactul coverage``."""
        if callable(self._code):
            words = ["--code", _importable_name(self._code)]
        elif isinstance(self._code, str):
            words = ["--code", self._code]
        else:
            assert isinstance(self._candidate, Program)
            join = subprocess.list2cmdline if os.name == "nt" else shlex.join
            words = ["--program", join(self._candidate.command)]
        if self._exact:
            words.append("--exact")
        if self._is_told_one_channel:
            words.append("--one-channel")
        return words


def _candidate(code: object, seconds: float) -> Candidate:
    if callable(code):
        return LocalFunction(code, seconds)
    if isinstance(code, str):
        return HostedFunction(code, seconds)
    if isinstance(code, Sequence) and code:
        return Program([str(word) for word in code], seconds)
    raise InputError(f"cannot check {quoted(code)}; give a function, its name, or a command")


def _importable_name(function: Callable[..., Any]) -> str:
    module = getattr(function, "__module__", None)
    name = getattr(function, "__qualname__", "<unnamed>")
    return "MODULE:FUNCTION" if module in (None, "__main__") or "<" in name else f"{module}:{name}"
