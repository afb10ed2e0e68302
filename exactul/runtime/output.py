"""Writing a file so that a good one is never replaced by half of another."""

import errno
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, BinaryIO

from exactul.runtime.errors import InputError

_inputs: ContextVar[list[os.stat_result] | None] = ContextVar("inputs", default=None)


@contextmanager
def protecting_inputs() -> Iterator[None]:
    """Inside, no file that has been read can be written, under whatever name."""
    token = _inputs.set([])
    try:
        yield
    finally:
        _inputs.reset(token)


def protect(stream: IO[Any]) -> None:
    if (inputs := _inputs.get()) is not None:
        with suppress(OSError, AttributeError):
            inputs.append(os.fstat(stream.fileno()))


def refuse_an_input(path: Path | None) -> None:
    if (
        path
        and path.is_file()
        and any(os.path.samestat(path.stat(), s) for s in _inputs.get() or ())
    ):
        raise InputError(f"the output would replace the input {path}; choose another file")


def is_closed_pipe(error: OSError) -> bool:
    """Windows calls a write to one an invalid argument, and names no file."""
    if sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None:
        return True
    return isinstance(error, BrokenPipeError)


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if is_closed_pipe(error):
            raise
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


def check_writable(path: Path) -> None:
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file in it")
    if not path.exists() and not path.resolve().parent.is_dir():
        raise InputError(f"cannot write {path}: there is no such folder; choose another place")


def is_device(path: Path) -> bool:
    """Whether ``path`` is something like /dev/null or a pipe, which must not be replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` only once it is complete."""
    with write_errors(path):
        refuse_an_input(path)
        if is_device(path):
            with path.open("wb") as device:
                yield device
            return
        target = path.resolve()
        draft = target.with_name(f".exactul-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                yield file
                put_in_place(file, draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()


def put_in_place(file: BinaryIO, draft: Path, target: Path) -> None:
    file.flush()
    os.fsync(file.fileno())
    if os.name == "nt":  # Windows cannot rename an open file.
        file.close()
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target)
