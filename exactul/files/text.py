"""Opening a user's file as lines of text, whatever its encoding and line ends."""

import codecs
import io
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

from exactul.model.channels import is_frame
from exactul.runtime.errors import InputError, TooLargeError, quoted
from exactul.runtime.output import protect

Readable: TypeAlias = str | os.PathLike[str] | IO[Any]
"""A path, ``"-"`` for standard input, an open file, or for a table a DataFrame."""

LONGEST_LINE = 20_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
HDF5_SIGNATURE = b"\x89HDF"
_NOT_TEXT = {
    HDF5_SIGNATURE: "an HDF5 file; exactul tally reads those, by name, and writes a table",
    b"\xd0\xcf\x11\xe0": "an old or encrypted spreadsheet; save it as .xlsx or CSV",
    b"root\x00": "a ROOT file; write its bins out as a table",
    b"\x1f\x8b": "compressed; unpack it, or pipe it in with zcat",
    **dict.fromkeys((b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"), "compressed; unpack it"),
    b"%PDF-": "a PDF; copy its table to a text file",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff"), "a picture; type its numbers into a table"),
    b"PAR1\x15": "a Parquet file; save it as CSV, or pass its DataFrame in Python",
    b"ARROW1": "an Arrow file; save it as CSV, or pass its DataFrame in Python",
    b"\x93NUMPY": "a NumPy array, which has no header; save it as CSV with one",
    **dict.fromkeys((b"\x80\x04\x95", b"\x80\x05\x95"), "a pickle; save its table as CSV"),
    b"SQLite format": "an SQLite database; export its table as CSV",
    b"SIMPLE  =": "a FITS file; save its table as ECSV or CSV",
    b"MATLAB 5.0 MAT": "a MATLAB file; save its table as CSV",
    b"{\\rtf": "rich text; save it as plain text",
}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8 are Windows-1252. Deciding byte by byte lets a file stream."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("exactul.windows-1252", _as_windows_1252)


def name_of(source: Readable) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return "the DataFrame" if is_frame(source) else str(getattr(source, "name", "the file"))


def is_standard_input(source: object) -> bool:
    return isinstance(source, str) and source == "-"


@contextmanager
def open_lines(source: Readable) -> Iterator[Iterator[str]]:
    name = name_of(source)
    with ExitStack() as stack:
        stream: Any = source
        if is_frame(source):
            stream = io.StringIO(stream.to_csv(sep="\t", lineterminator="\n"))
        elif is_standard_input(source):
            stream = getattr(sys.stdin, "buffer", sys.stdin)
        elif isinstance(source, str | os.PathLike):
            try:
                stream = stack.enter_context(Path(source).open("rb"))
            except (OSError, ValueError) as error:
                reason = getattr(error, "strerror", None) or error
                raise InputError(f"cannot read {name}: {reason}; check the path") from None
        if not hasattr(stream, "readline"):
            raise InputError(f"{quoted(source)} is not a file; give a path or an open file")
        protect(stream)
        if not isinstance(stream.read(0), str):
            if not hasattr(stream, "peek"):
                stream = io.BufferedReader(stream)
                stack.callback(stream.detach)
            if stream.peek(4).startswith(b"PK\x03\x04"):
                from exactul.files.tables.workbook import workbook_lines

                yield workbook_lines(name, stream.read())
                return
            stream = _decoded(stream, name)
            stack.callback(stream.detach)  # The caller's stream stays open.
        yield _lines(stream, name)


def _decoded(stream: Any, name: str) -> io.TextIOWrapper:
    start = stream.peek(16)[:16]
    for signature, kind in _NOT_TEXT.items():
        if start.startswith(signature):
            raise InputError(f"{name} is {kind}")
    encoding = next((_MARKS[mark] for mark in _MARKS if start.startswith(mark)), None)
    if encoding is None and start[:2].count(0) == 1:
        encoding = "utf-16-be" if start[0] == 0 else "utf-16-le"
    errors = "strict" if encoding else "exactul.windows-1252"
    return io.TextIOWrapper(stream, encoding or "utf-8", errors)


def _lines(stream: IO[str], name: str) -> Iterator[str]:
    number = 0
    try:
        while line := stream.readline(LONGEST_LINE):
            number += 1
            if len(line) == LONGEST_LINE:
                raise TooLargeError(
                    f"{name}, line {number}: the line passes the limit of {LONGEST_LINE:,} "
                    "characters"
                )
            # Joined files have a byte-order mark at the start of each part.
            yield line.lstrip("\ufeff\x1a")
    except UnicodeError:
        raise InputError(
            f"{name} is not valid text after line {number}; save it as UTF-8"
        ) from None
