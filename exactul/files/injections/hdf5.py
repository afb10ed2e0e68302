"""The injection sets that LIGO, Virgo and KAGRA publish.

The O3 layout is a group ``injections`` with a dataset for each column (LIGO-T2100113). The O4
layout is one compound dataset, ``events``.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from exactul.files.injections.columns import Array, Columns, of_arrays
from exactul.files.injections.roles import COUNTS
from exactul.files.injections.thresholds import statistic_of
from exactul.files.text import HDF5_SIGNATURE, Readable, name_of
from exactul.runtime.errors import InputError, missing_extra, quoted, some, warn
from exactul.runtime.output import protect

_ENDINGS = (".h5", ".hdf", ".hdf5")
_ROWS = ("injections", "events")
_TIMES = ("analysis_time_s", "total_analysis_time", "analysis_time")
_PYCBC_GROUPS = ("found_after_vetoes", "missed")


def is_hdf5(source: Readable) -> bool:
    """By its first bytes, where they can be read twice, or by its name."""
    if isinstance(source, str | os.PathLike):
        if not (os.path.isfile(source) and os.access(source, os.R_OK)):  # noqa: PTH113
            return False
        with Path(source).open("rb") as stream:
            return is_hdf5(stream) or Path(source).suffix.lower() in _ENDINGS
    if not (hasattr(source, "readinto") and source.seekable()):
        return False
    position = source.tell()
    start = source.read(len(HDF5_SIGNATURE))
    source.seek(position)
    return bool(start == HDF5_SIGNATURE)


@contextmanager
def open_hdf5(source: Readable) -> Iterator[Columns]:
    name = name_of(source)
    try:
        import h5py
    except ImportError:
        raise missing_extra(f"{name} is an HDF5 file, which needs", "hdf5") from None
    with ExitStack() as stack:
        if isinstance(source, str | os.PathLike):
            protect(stack.enter_context(Path(source).open("rb")))
        try:
            yield _columns(name, stack.enter_context(h5py.File(source, "r")))
        except InputError:
            raise
        except (OSError, KeyError, RuntimeError, TypeError, ValueError) as error:
            raise InputError(
                f"{name} cannot be read as HDF5, and may be truncated or damaged; fetch it again "
                f"(h5py says: {error})"
            ) from None


def _columns(name: str, file: Any) -> Columns:
    if any(group in file for group in _PYCBC_GROUPS):
        raise InputError(
            f"{name} is one of PyCBC's own files, which hold one pipeline each; use a published "
            "injection set, or write a table with a column far_NAME for each pipeline"
        )
    for rows in (file[key] for key in _ROWS if key in file):
        if hasattr(rows, "keys"):
            columns = _of_group(name, rows)
        elif rows.dtype.names and rows.ndim == 1:
            columns = _of_compound(name, rows)
        else:
            continue
        _warn_of_strays(name, file, rows, columns.names)
        times = (_attribute(name, key, file, rows) for key in _TIMES)
        generated = _attribute(name, "total_generated", file, rows)
        return replace(columns, generated=generated, seconds=next(filter(None, times), None))
    raise InputError(
        f"{name} is HDF5, but not an injection set: it has no group 'injections' or compound "
        f"dataset 'events', only {quoted(', '.join(map(str, file)))}"
    )


def _warn_of_strays(name: str, file: Any, rows: Any, columns: list[str]) -> None:
    """What stands beside the columns and may have been meant as one."""
    strays = [key for key in file if file.get(key) != rows]
    in_group = [key for key in rows if key not in columns] if hasattr(rows, "keys") else []
    for key in in_group:
        if rows.get(key) is None and _would_count(key):
            raise InputError(
                f"{name}: the column {quoted(key)} is a link to something that is missing; put "
                "the file that it points to beside this one"
            )
    broken = [key for key in in_group if rows.get(key) is None]
    telling = [key for key in (*strays, *in_group) if _would_count(key) or key in _ROWS]
    if unused := [*broken, *telling]:
        warn(
            f"{name}: {some([*map(quoted, unused)], 8)} is not a column of {quoted(rows.name)}, "
            "and is not used"
        )


def _would_count(key: str) -> bool:
    return "weight" in key.lower() or key.lower() in COUNTS or bool(statistic_of(key))


def _of_group(name: str, group: Any) -> Columns:
    datasets = {key: item for key, item in group.items() if getattr(item, "shape", None)}

    def length(wanted: Sequence[str]) -> int:
        if len({len(datasets[key]) for key in wanted}) > 1:
            lengths = ", ".join(f"{key} has {len(datasets[key]):,}" for key in wanted)
            raise InputError(f"{name}: the columns differ in their number of rows: {lengths}")
        return len(datasets[wanted[0]])

    return of_arrays(name, list(datasets), length, lambda _, part: lambda key: datasets[key][part])


def _of_compound(name: str, dataset: Any) -> Columns:
    def reader(wanted: Sequence[str], part: slice) -> Callable[[str], Array]:
        records = dataset.fields(list(wanted))[part]  # One pass, since the fields are interleaved.
        return lambda key: np.ascontiguousarray(records[key])

    return of_arrays(name, list(dataset.dtype.names), lambda _: len(dataset), reader)


def _attribute(name: str, key: str, *holders: Any) -> object:
    values = {
        value.decode(errors="replace") if isinstance(value, bytes) else value
        for holder in holders
        for value in np.ravel(holder.attrs.get(key, ())).tolist()
    }
    if len(values) > 1:
        raise InputError(f"{name} has several values of {key}: {quoted(values)}; keep one")
    return values.pop() if values else None
