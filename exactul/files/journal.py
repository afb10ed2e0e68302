"""A batch's output file, which grows as ``NAME.partial`` and can be resumed from there."""

import shutil
import sys
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from exactul.files.batch_lines import CaseText, Line, finished_line
from exactul.runtime.errors import InputError
from exactul.runtime.output import put_in_place, refuse_an_input, replacing, write_errors


class Journal:
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self.path = file, path
        self.failed: list[CaseText] = []
        """The cases of the earlier run that gave errors. They are added first, once tried again."""
        self._failed_at: deque[int] = deque()
        self.patches: dict[int, bytes] = {}

    def finished(self, cases: Iterator[CaseText], options: Mapping[str, Any]) -> Iterator[Line]:
        """The records of an earlier run, each checked against the next of ``cases``."""
        self._file.seek(0)
        whole = 0
        for position, written in enumerate(self._file, 1):
            if not written.endswith(b"\n"):
                break  # The run was killed in the middle of this line.
            case = next(cases, None)
            if case is None or not (line := finished_line(options, case, written)):
                raise InputError(
                    f"line {position} of {self.path} belongs to other cases than these, so the run "
                    "cannot be resumed; choose another output, or discard it with --restart"
                )
            whole += len(written)
            if line.error is None:
                yield line
            else:
                self.failed.append(case)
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


@contextmanager
def open_journal(output: Path, resume: bool | None) -> Iterator[Journal]:
    """``resume`` False discards an unfinished run; True also takes up ``output`` itself."""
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
            elif resume and target.is_file() and not partial.stat().st_size:
                with target.open("rb") as earlier:
                    shutil.copyfileobj(earlier, file)
                file.flush()
        try:
            yield (journal := Journal(file, partial))
        except BaseException:
            if not partial.stat().st_size:
                _remove(file, partial)
            raise
        with write_errors(output):
            if not journal.patches:
                put_in_place(file, partial, target)
                return
            file.seek(0)
            with replacing(target) as whole:
                whole.writelines(journal.patches.get(*numbered) for numbered in enumerate(file, 1))
            _remove(file, partial)


def _remove(file: BinaryIO, path: Path) -> None:
    if sys.platform == "win32":  # Windows cannot unlink an open file. Elsewhere the lock is kept.
        file.close()
    path.unlink()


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
