"""Writing a file so that a good one is never replaced by half of another."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from exactul.model.errors import InputError


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None


def is_device(path: Path) -> bool:
    """Whether ``path`` is something like /dev/null or a pipe, which must not be replaced."""
    return path.exists() and not path.is_file()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` only once it is complete."""
    with write_errors(path):
        if is_device(path):
            with path.open("wb") as device:
                yield device
            return
        target = path.resolve()
        draft = target.with_name(f".exactul-{secrets.token_hex(6)}.tmp")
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
