"""A file that holds one case in JSON, or in one of its dialects."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from exactul.files.formats import Reading, case_in_json
from exactul.files.json_lines import json_texts
from exactul.records.exact_json import loads
from exactul.records.keys import given_keys
from exactul.runtime.errors import InputError, located


def recognises(start: Sequence[str]) -> bool:
    """Lines of JSON after a broken first one."""
    return any(line.lstrip().startswith('{"') for line in start)


def read(name: str, lines: Iterator[str], reading: Reading) -> dict[str, Any]:
    texts = list(islice(json_texts(lines), 2))
    if len(texts) != 1:
        raise InputError(f"{name} must hold just one case; for several, use exactul batch")
    with located(f"{name}, line {texts[0][0]}"):
        return given_keys(case_in_json(loads(texts[0][1]), reading))
