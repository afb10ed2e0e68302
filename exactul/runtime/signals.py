"""Ending cleanly when the command is told to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

STOPPING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Stopped(BaseException):
    """Not an Exception, so that no handler takes it for a fault."""


@contextmanager
def cleaning_up_on_signals() -> Iterator[None]:
    """Unwind first, which stops workers and candidates, and then die of the signal as usual."""

    def stop(number: int, _: object) -> None:
        raise Stopped(number)

    is_main = threading.current_thread() is threading.main_thread()
    taken = [s for s in STOPPING if is_main and signal.getsignal(s) is signal.SIG_DFL]
    try:
        for number in taken:
            signal.signal(number, stop)
        yield
    except Stopped as stopped:
        signal.signal(stopped.args[0], signal.SIG_DFL)
        signal.raise_signal(stopped.args[0])
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
