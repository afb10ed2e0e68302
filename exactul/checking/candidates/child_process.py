"""A child process that answers a line with a line, and may do anything else instead."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, Queue

from exactul.checking.candidates import windows_job
from exactul.runtime.errors import InputError, quoted

_LONGEST_LINE = 100_000


class Child:
    def __init__(self, command: Sequence[str]) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 - closed in stop()
        try:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._errors,
                start_new_session=True,
            )
        except OSError as error:
            self._errors.close()
            raise InputError(
                f"cannot start {quoted(command[0])}: {error.strerror}; check its path and "
                "permissions"
            ) from None
        if sys.platform == "win32":
            self._job = windows_job.Job(self._process.pid)
        self._lines: Queue[bytes] = Queue(maxsize=16)
        self._stopped = False
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, line: str, close: bool = False) -> None:
        """From a thread, since writing blocks for ever if the child does not read."""
        stdin = self._process.stdin
        assert stdin is not None

        def write() -> None:
            with suppress(OSError, ValueError):
                stdin.write(line.encode())
                stdin.flush()
                if close:
                    stdin.close()

        threading.Thread(target=write, daemon=True).start()

    def receive(self, seconds: float) -> str | None:
        """The next line that is not blank; "" once the output has ended; None if time ran out."""
        try:
            return self._lines.get(timeout=seconds).decode("utf-8-sig", "replace")
        except Empty:
            return None

    def has_spoken(self) -> bool:
        """Whether there is output, or its end, that nobody asked for."""
        return not self._lines.empty()

    def last_words(self) -> str:
        """How the child ended, with the last line of its standard error."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(timeout=0.5)
        self._errors.seek(max(0, self._errors.seek(0, os.SEEK_END) - 2000))
        lines = self._errors.read(2000).decode(errors="replace").strip().splitlines()
        status = self._process.returncode
        if status is None:
            ending = "closed its output"
        else:
            ending = f"killed by signal {-status}" if status < 0 else f"exit status {status}"
        return f"{ending}: {lines[-1][:200]}" if lines else ending

    def stop(self) -> None:
        self._stopped = True
        # A script's own children must go too.
        if sys.platform == "win32":
            self._job.end()
        else:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        with suppress(Empty):
            while True:
                self._lines.get_nowait()
        with suppress(OSError):
            if self._process.stdin:
                self._process.stdin.close()
        self._errors.close()

    def _read(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            while not self._stopped and (line := output.readline(_LONGEST_LINE)):
                if line.strip():
                    self._lines.put(line)
        self._lines.put(b"")
