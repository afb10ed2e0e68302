"""What one cell of a table can hold, and writing cells that read back as they were."""

import csv
import io
import re
from collections.abc import Iterable

from exactul.model.quantity import VALUE, is_quantity, without_markup

MARKS = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "found"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "missed"), False),
    # As spreadsheets write them in German, French, Spanish, Italian, Portuguese and Dutch.
    **dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "verdadeiro", "waar"), True),
    **dict.fromkeys(("falsch", "faux", "falso", "onwaar"), False),
}

NUMBER = re.compile(VALUE)
_MONTH = r"(?:jan|feb|mar|mär|mrz|apr|may|mai|jun|jul|aug|sep|oct|okt|nov|dec|dez)[a-z]*\.?"
DATE = re.compile(
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}(?:[ T].*)?"
    rf"|\d{{1,2}}\.?[-/ ]?{_MONTH}(?:[-/ ]\d+)?|{_MONTH}[-/ ]\d+(?:,? \d+)?",
    re.IGNORECASE,
)
_NEEDS_GUARD = tuple("=+-@#'\t\r")


def is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell))


def is_data(cell: str) -> bool:
    """Whether a cell looks like a value rather than a name."""
    word = cell.lower()
    is_word = word in MARKS or word in ("nan", "inf")
    return is_word or is_quantity(cell) or bool(DATE.fullmatch(cell))


def as_mark(cell: str) -> bool | None:
    """True for found, False for missed, and None for anything else."""
    mark = MARKS.get(cell.strip().lower())
    if mark is None and (match := re.fullmatch(r"([01])[.,]0*(?:[eE][+-]?0+)?", cell.strip())):
        return match[1] == "1"
    return mark


def without_styling(cell: str) -> str:
    """A name loses its braces too. A number must not: 14{}^{1} is no 14^1, nor 1{4} a 14."""
    plain = without_markup(cell)
    return plain if plain.lstrip("{( ")[:1].isdigit() else re.sub("[{}]", "", plain)


def guarded(text: str) -> str:
    """A user's text, with an apostrophe if it would be taken for a formula, comment or number."""
    return f"'{text}" if _is_at_risk(text) else text


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _is_at_risk(cell[1:]) else cell


def _is_at_risk(text: str) -> bool:
    return text.startswith(_NEEDS_GUARD) or (len(text) > 1 and is_data(text)) or text.isdigit()


def csv_text(rows: Iterable[Iterable[str]], delimiter: str = ",") -> str:
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter, lineterminator="\n").writerows(rows)
    return output.getvalue()


def tabbed(cells: Iterable[str]) -> str:
    """One row as a line that the table reader cannot split in another way."""
    return csv_text([cells], "\t")
