"""The implementations that can be checked: programs, and Python functions."""

import ctypes
import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol

from exactul.checking.candidates import function_host
from exactul.checking.candidates.answer import Answer, answer_from_object, answer_from_text
from exactul.checking.candidates.child_process import Child
from exactul.runtime.errors import InputError, collected_warnings, quoted

_SECONDS_TO_IMPORT = 120


class Candidate(Protocol):
    def ask(self, request: dict[str, Any]) -> Answer: ...

    def is_for_one_channel(self) -> bool: ...

    def close(self) -> None: ...


class Program:
    """Reads a JSON case on each line of its input, and writes an answer on a line of its output."""

    def __init__(self, command: Sequence[str], timeout: float) -> None:
        self.command = list(command)
        self.timeout = timeout
        self.child: Child | None = None
        self.answers_at_end_of_input = False
        self.has_answered = False

    def ask(self, request: dict[str, Any]) -> Answer:
        if self.child and self.child.has_spoken():
            self.close()
        is_reused = self.child is not None
        self.child = self.child or self.start()
        self.child.send(json.dumps(request) + "\n", close=self.answers_at_end_of_input)
        reply = self.child.receive(self.timeout)
        if reply is None and not self.has_answered:
            # Perhaps it never flushes, or reads all its input first: then run it once a case.
            self.child.send("", close=True)
            reply = self.child.receive(min(self.timeout, 1)) or None
            self.answers_at_end_of_input = reply is not None
        if reply:
            self.has_answered = True
            answer = answer_from_text(reply, request["id"])
        elif reply is None:
            answer = Answer("hang", f"no answer in {self.timeout:g} s")
        else:
            answer = Answer("crash", self.child.last_words())
        if not reply or answer.kind == "garbage" or self.answers_at_end_of_input:
            self.close()
        # A program may end after each answer; only a fresh one's silence is this case's fault.
        return self.ask(request) if reply == "" and is_reused else answer

    def start(self) -> Child:
        return Child(self.command)

    def is_for_one_channel(self) -> bool:
        return False  # A program cannot say.

    def close(self) -> None:
        if self.child:
            self.child.stop()
        self.child = None


class HostedFunction(Program):
    """``module:function`` or ``file.py:function``, in a process of its own."""

    def __init__(self, target: str, timeout: float) -> None:
        if not all(target.rpartition(":")):
            raise InputError(
                f"{quoted(target)} is neither a file nor module:function; "
                "name a function, or use --program or --results"
            )
        # -P keeps this folder's modules from hiding the user's.
        super().__init__([sys.executable, "-P", function_host.__file__, target], timeout)
        self.has_answered = True
        self.greeting = ""

    def is_for_one_channel(self) -> bool:
        self.child = self.child or self.start()
        return self.greeting == function_host.READY_FOR_ONE_CHANNEL

    def start(self) -> Child:
        child = super().start()
        try:
            greeting = child.receive(_SECONDS_TO_IMPORT)
            self.greeting = (greeting or "").strip()
            if self.greeting not in (function_host.READY, function_host.READY_FOR_ONE_CHANNEL):
                reason = "it hangs" if greeting is None else greeting.strip() or child.last_words()
                raise InputError(f"cannot load {quoted(self.command[-1])}: {reason}")
        except BaseException:
            child.stop()
            raise
        return child


class LocalFunction:
    """A function object, called in this process. Only a hang in Python code can be stopped."""

    def __init__(self, function: Callable[..., Any], timeout: float) -> None:
        self.function = function
        self.timeout = timeout

    def ask(self, request: dict[str, Any]) -> Answer:
        try:
            # Some vectors earn a warning on purpose, which code built on exactul would raise.
            with _alarm(self.timeout), collected_warnings():
                return answer_from_object(function_host.reply_to(request, self.function))
        except _Hang:
            return Answer("hang", f"no answer in {self.timeout:g} s")

    def is_for_one_channel(self) -> bool:
        return function_host.is_for_one_channel(self.function)

    def close(self) -> None:
        """There is nothing to release."""


class _Hang(BaseException):
    """Not an Exception, so that the function's own handlers let it through."""


def _alarm(seconds: float) -> AbstractContextManager[None]:
    """A signal can also end a sleep, but only the main thread gets one, and not on Windows."""
    is_main = threading.current_thread() is threading.main_thread()
    return _signalled(seconds) if is_main and hasattr(signal, "setitimer") else _timed(seconds)


@contextmanager
def _timed(seconds: float) -> Iterator[None]:
    thread = ctypes.c_ulong(threading.get_ident())
    raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc
    timer = threading.Timer(seconds, raise_in_thread, [thread, ctypes.py_object(_Hang)])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()  # So it cannot strike after the caller has moved on.


@contextmanager
def _signalled(seconds: float) -> Iterator[None]:
    def ring(*_: object) -> None:
        raise _Hang

    handler = signal.signal(signal.SIGALRM, ring)
    started = time.monotonic()
    remaining, period = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
        if remaining:  # The caller's own timer, such as a test runner's, goes on.
            left = max(remaining - (time.monotonic() - started), 1e-3)
            signal.setitimer(signal.ITIMER_REAL, left, period)
