"""The lines of a long run. They collect in ``NAME.partial``, from which it can be resumed."""

import io
import json
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, TypeVar, cast

from exactul.files.batch_lines import Line
from exactul.runtime.errors import InputError
from exactul.runtime.output import is_device, put_in_place, refuse_an_input, replacing, write_errors

Job = TypeVar("Job")
_LOCKED_BYTE = 2**31 - 2
"""On Windows a lock bars reading too, so it is put far past any line that a user would look at."""


class Journal:
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file = file
        self.path = path
        self.failed: list[Any] = []
        """The jobs of the earlier run that gave errors. They are added first, once tried again."""
        self._failed_at: deque[int] = deque()
        self.patches: dict[int, bytes] = {}

    def finished(
        self, jobs: Iterator[Job], recognised: Callable[[Job, bytes], Line | None]
    ) -> Iterator[Line]:
        """The lines of an earlier run, each checked against the next of ``jobs``."""
        self._file.seek(0)
        whole = 0
        for position, written in enumerate(self._file, 1):
            if not written.endswith(b"\n"):
                break  # The run was killed in the middle of this line.
            job = next(jobs, None)
            if job is None or not (line := recognised(job, written)):
                raise InputError(
                    f"line {position} of {self.path} belongs to other cases than these, so the run "
                    "cannot be resumed; choose another output, or discard it with --restart"
                )
            whole += len(written)
            if line.error is None:
                yield line
            else:
                self.failed.append(job)
                self._failed_at.append(position)
        self._file.truncate(whole)
        self._file.seek(whole)

    def add(self, line: Line) -> None:
        data = line.text.encode("ascii") + b"\n"
        if self._failed_at:
            self.patches[self._failed_at.popleft()] = data
            return
        with write_errors(self.path):
            self._file.write(data)
            self._file.flush()

    def __iter__(self) -> Iterator[str]:
        """All its lines. One reader must finish before the next begins."""
        self._file.seek(0)
        for position, written in enumerate(self._file, 1):
            yield self.patches.get(position, written).decode("ascii").rstrip("\r\n")


@contextmanager
def open_journal(output: Path | None, resume: bool | None, is_output: bool) -> Iterator[Journal]:
    """``resume`` False discards an unfinished run; True also takes up ``output`` itself.

    With ``is_output`` the journal becomes ``output`` at the end. Otherwise the caller writes that,
    before leaving. With no file to stand beside, it is temporary.
    """
    if output is None or is_device(output):
        with tempfile.TemporaryFile() as temporary:
            yield Journal(cast(BinaryIO, temporary), Path(tempfile.gettempdir()))
        return
    target = output.resolve()
    partial = target.with_name(target.name + ".partial")
    with write_errors(output):
        refuse_an_input(output)
        refuse_an_input(partial)
        file = partial.open("a+b")
    with file:
        _lock(file, partial)
        with write_errors(output):
            if resume is False:
                file.truncate(0)
            elif resume and is_output and target.is_file() and not partial.stat().st_size:
                _copy_lines(target, file)
        journal = Journal(file, partial)
        try:
            yield journal
        except BaseException:
            if not partial.stat().st_size:
                _remove(file, partial)
            raise
        with write_errors(output):
            if is_output and not journal.patches:
                put_in_place(file, partial, target)
                return
            if is_output:
                with replacing(target) as whole:
                    whole.writelines(f"{line}\n".encode() for line in journal)
            _remove(file, partial)


def _copy_lines(earlier: Path, file: BinaryIO) -> None:
    """A shell may have written them with its own encoding and line ends, as PowerShell does."""
    with earlier.open("rb") as data:
        encoding = json.detect_encoding(data.peek(4)[:4])
        for line in io.TextIOWrapper(data, encoding, errors="replace"):
            file.write(line.encode())
    file.flush()


def _remove(file: BinaryIO, path: Path) -> None:
    if sys.platform == "win32":  # Windows cannot unlink an open file. Elsewhere the lock is kept.
        file.close()
    path.unlink()


def _lock(file: BinaryIO, path: Path) -> None:
    """It ends with the process, and is not inherited by workers that outlive a killed run."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(_LOCKED_BYTE)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(f"another run is writing {path}; wait for it, or stop it") from None
    except OSError:
        pass  # Some cluster file systems have no locks.
    file.seek(0, io.SEEK_END)
