"""A population's weight for each row, from an array or a file of its own."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from exactul.files.injections.columns import Array, ArrayBlock
from exactul.files.tables.layout import is_blank, is_comment
from exactul.files.text import name_of, open_lines
from exactul.runtime.errors import InputError, quoted
from exactul.runtime.output import protect


def read_population(source: Any) -> Array:
    is_path = isinstance(source, str | os.PathLike)
    name = name_of(source) if is_path else "the population"
    try:
        if is_path and Path(source).suffix.lower() == ".npy":
            with Path(source).open("rb") as stream:
                protect(stream)
                values = np.asarray(np.load(stream, allow_pickle=False))
        else:
            values = _of_text(source) if is_path else np.ma.filled(source, np.nan)
    except InputError:
        raise
    except (OSError, EOFError, TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read as an array of weights: {error}") from None
    return ArrayBlock(name, range(values.size), lambda _: values).factors("weight", whole=False)


def _of_text(path: Any) -> Array:
    """One number on each line, after an optional heading."""
    weights: list[float] = []
    may_be_heading = True
    with open_lines(path) as lines:
        for number, line in enumerate(lines, 1):
            if is_blank(line) or is_comment(line):
                continue
            try:
                weights.append(float(line))
            except ValueError:
                if not (may_be_heading and line.strip().strip('"').isidentifier()):
                    raise InputError(
                        f"{name_of(path)}, line {number}: {quoted(line.strip())} is not one number "
                        "with a decimal point; give one weight on each line"
                    ) from None
            may_be_heading = False
    return np.array(weights)
