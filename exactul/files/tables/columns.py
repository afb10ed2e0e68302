"""What the headers of a channel table mean."""

import re
from difflib import get_close_matches

from exactul.files.tables.layout import REMARKS, column_key
from exactul.files.tables.reader import Table
from exactul.runtime.errors import InputError, warn

PER_CHANNEL = {
    "channel": "channels",
    "efficiency": "efficiencies",
    "signal": "signals",
    "count": "counts",
    "background": "backgrounds",
    "background_uncertainty": "background_uncertainties",
    "off_count": "off_counts",
    "off_scale": "off_scales",
    "weight": "weights",
}
"""Each column, with its key in a case."""
SETTINGS = (
    "signal_uncertainty",
    "livetime",
    "ordering",
    "round_weights",
    "confidence",
    "method",
    "digits",
)
"""Columns that hold one value for the whole table."""
YIELD_ERROR = "error of each signal"

_OWN_NAMES = {column_key(name): name for name in (*PER_CHANNEL, *SETTINGS)}
_WORDS = {
    **dict.fromkeys(("channel", "bin", "region", "category", "sr"), "channel"),
    **dict.fromkeys(("efficiency", "eff", "eps", "epsilon", "ε"), "efficiency"),
    **dict.fromkeys(("signal", "sig", "nsig"), "signal"),
    **dict.fromkeys(("count", "obs", "observed", "observation", "nobs", "data"), "count"),
    **dict.fromkeys(("background", "bkg", "bg", "bkgd", "bgd", "bckg", "nbkg"), "background"),
    **dict.fromkeys(
        ("uncertainty", "unc", "uncert", "error", "err", "sigma", "std", "sd", "σ"), "error"
    ),
}
_FILLERS = {"n", "num", "number", "of", "total", "tot", "event", "yield", "name", "sm"}
_PREDICTED = {"expected", "exp", "predicted", "pred", "estimated"}
_PHRASES = {
    "channel": ["channel", "channel signal"],
    "efficiency": ["efficiency", "efficiency signal"],
    "signal": ["signal"],
    "count": ["count"],
    "background": ["background"],
    "background_uncertainty": ["background error"],
    YIELD_ERROR: ["error signal", "efficiency error"],
}
_GUESSES = {
    **dict.fromkeys(("b", "noise", *_PREDICTED), "background"),
    **dict.fromkeys(("n", "event"), "count"),
    **dict.fromkeys(("k", "w", "wt"), "weight"),
    **dict.fromkeys(("noff", "off", "sideband"), "off_count"),
    **dict.fromkeys(("tau", "alpha"), "off_scale"),
    "s": "signal",
    **_WORDS,
}
_ONE_SIDE = {"up", "down", "dn", "plus", "minus", "hi", "lo", "high", "low", "upper", "lower"}


def column_meaning(header: str) -> str | None:
    """
    >>> [column_meaning(header) for header in ("Bkg. err", "N_obs", "Signal region", "mass")]
    ['background_uncertainty', 'count', 'channel', None]
    """
    if own := _OWN_NAMES.get(column_key(header)):
        return own
    words = set(_words(header)) - _FILLERS
    phrase = " ".join(sorted({_WORDS.get(word, word) for word in words - _PREDICTED}))
    meaning = next((name for name, phrases in _PHRASES.items() if phrase in phrases), None)
    return None if meaning == "count" and words & _PREDICTED else meaning


def columns_of(table: Table) -> tuple[dict[str, int], list[int]]:
    """The column of each meaning, and those that hold errors which are not modelled.

    Any other column is refused, if it may be a misspelling of one that is missing, or is named.
    """
    meanings = list(map(column_meaning, table.columns))
    if not {"efficiency", "signal", "count", "background"} & {*meanings}:
        raise InputError(
            f"{table.place(None)}: this is not a channel table; its header must name the columns "
            "channel, efficiency or signal, count and, optionally, background"
        )
    is_own = [column_key(name) in _OWN_NAMES for name in table.columns]
    columns: dict[str, int] = {}
    for index in sorted(range(len(meanings)), key=lambda index: not is_own[index]):
        if meaning := meanings[index]:
            first = columns.setdefault(meaning, index)
            if first != index and is_own[first] == is_own[index]:
                raise InputError(
                    f"{table.place(None, index)}: the {meaning} appears twice, also as "
                    f"{table.columns[first]!r}; keep one"
                )
    if "efficiency" in columns:
        columns.pop("signal", None)
    if table.has_row_labels:
        columns.setdefault("channel", 0)
    others = [
        index
        for index, name in enumerate(table.columns)
        if index not in columns.values() and column_key(name) not in REMARKS
    ]
    errors = [index for index in others if _is_an_error(table.columns[index])]
    for index in others:
        if index not in errors:
            _refuse_or_name(table, index, columns)
    return columns, errors


def is_one_sided(header: str) -> bool:
    return bool(_ONE_SIDE & {*_words(header)}) or header.strip().endswith(("+", "-"))


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return [column_key(word) for word in re.findall(r"[^\W_]+", spaced)]


def _is_an_error(header: str) -> bool:
    words = {_WORDS.get(word, word) for word in _words(header)}
    is_of_background = "background" in words and words & {
        "error",
        "stat",
        "sys",
        "syst",
        *_ONE_SIDE,
    }
    return bool(is_of_background)


def _refuse_or_name(table: Table, index: int, columns: dict[str, int]) -> None:
    key, words = column_key(table.columns[index]), _words(table.columns[index])
    absent = [column for column in PER_CHANNEL if column not in columns]
    if columns.keys() & {"efficiency", "signal"}:
        absent = [column for column in absent if column not in ("efficiency", "signal")]
    # These came later, and a table that merely has a column like them is still answered.
    optional = ("background_uncertainty", "off_count", "off_scale")
    guesses = [_GUESSES.get(word, "").replace("error", optional[0]) for word in words]
    guesses += [column for column in absent if column in key]
    guesses += get_close_matches(key, absent, cutoff=0.7)
    meant = next((guess for guess in guesses if guess in absent), None)
    if meant and meant not in optional:
        raise InputError(f"{table.place(None, index)}: unknown column; did you mean {meant!r}?")
    hint = f"; did you mean {meant!r}?" if meant else ""
    warn(f"{table.place(None, index)}: this column is not used{hint}")
