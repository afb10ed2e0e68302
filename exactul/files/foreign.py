"""Files that hold a search in a form that exactul cannot answer. They are refused by name."""

import re
from collections.abc import Mapping
from typing import Any

from exactul.files.tables.layout import first_lines
from exactul.runtime.errors import InputError

_HEPDATA = re.compile(r"^(?:in)?dependent_variables:|^#: table_doi", re.MULTILINE)
_MARKUP = {
    r"<(?:!DOCTYPE )?(?:Combination|Channel)\b": "HistFactory XML; convert it with pyhf xml2json",
    r"(?i)<(?:\?xml|!DOCTYPE|html|table|VOTABLE)\b": "XML or HTML; save its table as CSV",
    r"(?:# )?BEGIN YODA_": "a YODA file; write its bins out as a table",
    r"(?:counts|efficiencies|signals|backgrounds|channels) ?[:=] \[": (
        "YAML or TOML; write the same keys as a JSON case"
    ),
}
"""By the start of one of the first lines."""
_MATRIX = re.compile(r"(?i)^(?:\w+_)?(?:cov|covariances?|corr|correlations?)(?:_?matrix)?$")


def recognises(start: Any) -> bool:
    """From a JSON value, or from the first lines of a text."""
    if isinstance(start, Mapping):
        is_hepdata = "dependent_variables" in start or start.keys() >= {"headers", "values"}
        return is_hepdata or _has_a_matrix(start)
    text = "".join(map(str, start)) if isinstance(start, list) else ""
    if _kind_of_markup(text):
        return True
    # A table that was saved from HEPData may have been given the columns that exactul reads.
    return bool(_HEPDATA.search(text)) and not re.search(
        r"(?im)^[^#].*,\s*(?:signal|effic)\w*\s*(?:,|$)", text
    )


def read(first: Any, *rest: Any) -> dict[str, Any]:
    if isinstance(first, Mapping) and _has_a_matrix(first):
        raise InputError(
            "this is a simplified likelihood with a covariance matrix, whose average cannot be "
            "proved; fit it with Spey or Combine, or write its shared errors as factors"
        )
    if isinstance(first, str) and (kind := _kind_of_markup("".join(first_lines(rest[0])))):
        raise InputError(f"{first} seems to be {kind}")
    raise InputError(
        f"{first if isinstance(first, str) else 'this'} is a HEPData table, whose numbers have no "
        "fixed roles; copy them to a table with the columns signal, background and count, or "
        "take the record's pyhf workspace"
    )


def _kind_of_markup(text: str) -> str | None:
    lines = text.lstrip().splitlines()[:9]
    for pattern, kind in _MARKUP.items():
        if any(re.match(pattern, line) for line in lines):
            return kind
    return None


def _has_a_matrix(value: Mapping[str, Any]) -> bool:
    return any(_MATRIX.match(key) and isinstance(entry, list) for key, entry in value.items())
