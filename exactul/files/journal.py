"""A batch's output file, which grows as ``NAME.partial`` and can be resumed from there."""

import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from exactul.files.batch_lines import Line, finished_line
from exactul.files.output import put_in_place, write_errors
from exactul.model.errors import InputError


class Journal:
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self.path = file, path

    def finished(
        self, cases: Iterator[tuple[int, str]], changes: Mapping[str, Any]
    ) -> Iterator[Line]:
        """The lines of an earlier run, each checked against the next of ``cases``."""
        self._file.seek(0)
        whole = 0
        for position, written in enumerate(self._file, 1):
            if not written.endswith(b"\n"):
                break  # The run was killed in the middle of this line.
            case = next(cases, None)
            if not (line := case and finished_line(changes, case, written)):
                raise InputError(
                    f"line {position} of {self.path} belongs to other cases than these, so the run "
                    "cannot be resumed; choose another output, or discard it with --restart"
                )
            whole += len(written)
            yield line
        self._file.truncate(whole)
        self._file.seek(whole)

    def add(self, line: Line) -> None:
        with write_errors(self.path):
            self._file.write(line.text.encode("ascii") + b"\n")
            self._file.flush()


@contextmanager
def open_journal(output: Path, resume: bool | None) -> Iterator[Journal]:
    """``resume`` False discards an unfinished run; True also takes up ``output`` itself."""
    target = output.resolve()
    partial = target.with_name(target.name + ".partial")
    with write_errors(output):
        file = partial.open("a+b")
    with file:
        _lock(file, partial)
        with write_errors(output):
            if resume is False:
                file.truncate(0)
            elif resume and target.is_file() and not partial.stat().st_size:
                with target.open("rb") as earlier:
                    shutil.copyfileobj(earlier, file)
                file.flush()
        try:
            yield Journal(file, partial)
        except BaseException:
            if not partial.stat().st_size:
                partial.unlink()
            raise
        with write_errors(output):
            put_in_place(file, partial, target)


def _lock(file: BinaryIO, path: Path) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            # Unlike flock, this lock is not inherited by workers that outlive a killed run.
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"another run is writing {path}; wait for it, or stop it") from None
        except OSError:
            pass  # Some cluster file systems have no locks.
