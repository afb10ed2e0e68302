"""Records as the rows of a table, with a number in each cell."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactul.arithmetic.rounding import Fixed
from exactul.model.inputs import INPUTS
from exactul.model.methods import METHODS, Kind
from exactul.records.exact_json import JsonNumber, dumps
from exactul.records.keys import RECORD_KEYS
from exactul.tabular.result import ManyRows
from exactul.tabular.sheet import EMPTY, Cell, Numeral, Rereadable, Row, Sheet, cells_under

ANSWERS: dict[Kind, tuple[str, ...]] = {
    "limit": ("value",),
    "interval": ("lower", "upper"),
    "p-value": ("p_value", "significance"),
}
"""The columns that each kind of record always has."""
BANDS = ("median", "band68_low", "band68_high", "band95_low", "band95_high")
ANSWER_COLUMNS = (
    *("value", "lower", "upper", "p_value", "significance", *BANDS, "mean"),
    *("rate", "lower_rate", "upper_rate", *(f"{key}_per_time" for key in BANDS)),
    *("clsb", "clb", "cls", "status"),
)
_WORDS = {"empty": EMPTY, "unbounded": Decimal("Infinity")}
_SETTINGS = ("signal_uncertainty", "livetime", "confidence")


def answer_cells(record: Mapping[str, Any]) -> Row:
    """The proved numbers of a record, and its status."""
    kind = METHODS[record["method"]].kind
    texts = {key: record[key] for key in ANSWER_COLUMNS[:-1] if key in record}
    if kind == "p-value":
        texts.pop("rate", None)  # There it is an input.
    if bands := record.get("expected_limits"):
        ends = [bands["median"], *bands["band68"], *bands["band95"]]
        texts.update(zip(BANDS, ends, strict=True))
        if "mean" in bands:
            texts["mean"] = bands["mean"]
    number = Fixed if "digits" not in record else Decimal
    cells: Row = {}
    for key, text in texts.items():
        word = text or record["status"]
        cells[key] = _WORDS[word] if word in _WORDS else number(word)
    if "status" in record:
        cells["status"] = record["status"]
    return cells


def input_cells(record: Mapping[str, Any], place: int) -> Row:
    """Of one channel."""
    keys = (key for key in RECORD_KEYS if key in INPUTS and key in record)
    return {INPUTS[key].column: _exact(record[key][place]) for key in keys}


@dataclass(frozen=True)
class Records(ManyRows):
    """A row for each, and columns such as ``count_1`` for each channel."""

    records: Iterable[Mapping[str, Any]]
    """They may be read more than once."""

    def rows(self) -> list[Row]:
        sheet = self._flat_sheet()
        return [dict(zip(sheet.header, row, strict=True)) for row in sheet.rows]

    def to_json(self) -> list[Mapping[str, Any]]:
        return list(self.records)

    def _json_lines(self) -> Iterator[str]:
        return map(dumps, self.records)

    def _flat_sheet(self) -> Sheet:
        rows = Rereadable(lambda: map(_row_of, self.records))
        present = {key: None for row in rows for key in row}
        last = [key for key in (*ANSWER_COLUMNS, "error") if key in present]
        header = [*(key for key in present if key not in last), *last]
        return Sheet(header, cells_under(header, rows))


def _row_of(record: Mapping[str, Any]) -> Row:
    if "format" not in record:
        return {"id": _label(record["id"]), "error": record["error"]}
    row: Row = {key: _label(value) for key, value in record.items() if key not in RECORD_KEYS}
    row["method"] = record["method"]
    if METHODS[record["method"]].kind == "limit":
        row["side"] = record.get("side", "upper")
    elif "rate" in record:
        row["tested_rate"] = Fraction(record["rate"])
    if "ordering" in record:
        row["ordering"] = record["ordering"]
    row.update((key, Fraction(record[key])) for key in _SETTINGS if key in record)
    row["channels"] = len(record["counts"])
    for place in range(len(record["counts"])):
        if "channels" in record:
            row[f"channel_{place + 1}"] = record["channels"][place]
        cells = input_cells(record, place)
        row.update((f"{column}_{place + 1}", cell) for column, cell in cells.items())
    if "factors" in record:
        row["factors"] = dumps(record["factors"])
    return {**row, **answer_cells(record)}


def _exact(value: int | str) -> int | Fraction:
    return value if isinstance(value, int) else Fraction(value)


def _label(value: Any) -> Cell:
    if isinstance(value, JsonNumber):
        return Numeral(value)
    if value is None or isinstance(value, str | int):
        return value
    is_words = isinstance(value, list) and all(isinstance(entry, str) for entry in value)
    return " ".join(value) if is_words else dumps(value)
