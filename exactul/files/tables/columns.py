"""What the headers of a channel table mean.

Without the marks of its unit, a header is an input's own name, or one of the phrases below in any
order. A word that is left over leaves the column without a role, and a sign is named.
"""

import re
import shlex
from collections.abc import Collection, Mapping
from difflib import get_close_matches
from functools import lru_cache

from exactul.files.tables.layout import REMARKS, Meaning, column_key
from exactul.files.tables.measures import name_and_measure
from exactul.files.tables.reader import Table
from exactul.files.tables.units import name_and_unit
from exactul.model.inputs import INPUTS, error_keys
from exactul.model.quantity import asymmetric
from exactul.runtime.errors import InputError, quoted, some, warn

PER_CHANNEL = {"channel": "channels", **{each.column: key for key, each in INPUTS.items()}}
"""Each column, with its key in a case."""
SETTINGS = (
    "signal_uncertainty",
    "livetime",
    "ordering",
    "round_weights",
    "confidence",
    "method",
    "digits",
    "decimals",
)
"""Columns that hold one value for the whole table."""
_ADDING = ("background", "background_uncertainty", "signal_error")
"""Several columns may have these roles. Errors add in quadrature."""

ERROR_OF = {INPUTS[key].column: INPUTS[errors].column for key, errors in error_keys().items()}
_ERRORS = (*ERROR_OF.values(), "signal_uncertainty")
_STRAY_SIGN = re.compile(r"""[^\w\s.,:()\[\]{}$\\'"#+⊕&±-]|^-""")

_OWN_NAMES = {column_key(name): name for name in (*PER_CHANNEL, *SETTINGS)}
_WORDS = {
    **dict.fromkeys(("channel", "bin", "region", "category", "sr"), "channel"),
    **dict.fromkeys(("efficiency", "eff", "eps", "epsilon", "ε"), "efficiency"),
    **dict.fromkeys(("signal", "sig", "nsig"), "signal"),
    **dict.fromkeys(("count", "obs", "observed", "observation", "nobs", "data"), "count"),
    **dict.fromkeys(("background", "bkg", "bg", "bkgd", "bgd", "bckg", "nbkg", "sm"), "background"),
    **dict.fromkeys(("stat", "statistical", "sys", "syst", "systematic"), "part"),
    **dict.fromkeys(
        ("uncertainty", "unc", "uncert", "error", "err", "sigma", "std", "sd", "σ", "±"), "error"
    ),
}
_FILLERS = {"n", "num", "number", "of", "total", "tot", "event", "yield", "name"}
_PREDICTED = {"expected", "exp", "predicted", "pred", "prediction", "estimated"}
_PHRASES = {
    "channel": ["channel", "channel signal"],
    "efficiency": ["efficiency", "efficiency signal"],
    "signal": ["signal"],
    "count": ["count"],
    "background": ["background"],
    "background_uncertainty": ["background error", "background part", "background error part"],
    "signal_error": ["error signal", "efficiency error"],
}
_GUESSES = {
    **dict.fromkeys(("b", "noise", *_PREDICTED), "background"),
    **dict.fromkeys(("n", "event"), "count"),
    **dict.fromkeys(("k", "w", "wt"), "weight"),
    **dict.fromkeys(("noff", "off", "sideband"), "off_count"),
    **dict.fromkeys(("tau", "alpha"), "off_scale"),
    "s": "signal",
    **{
        word: meaning.replace("error", "background_uncertainty") for word, meaning in _WORDS.items()
    },
    **dict.fromkeys(("stat", "sys", "syst"), "background_uncertainty"),
}
_OPTIONAL = ("background_uncertainty", "signal_error", "off_count", "off_scale")
"""A table that merely has a column like these is still answered."""
_DERIVED = re.compile(
    r"(?:^|[\W_])(?:s_?9[05]|n_?9[05]|ul|limit|cls|p_?value|raw|unweighted)(?![a-z])"
    r"|/|\^2|²|variance"
)
"""Results, ratios and simulated events, which stand beside the inputs in published tables."""
_ONE_SIDE = {"up", "down", "dn", "plus", "minus", "hi", "lo", "high", "low", "upper", "lower"}


@lru_cache(maxsize=4096)
def column_meaning(header: str) -> str | None:
    """
    >>> [column_meaning(header) for header in ("Bkg. err", "N_obs", "Signal region", "mass")]
    ['background_uncertainty', 'count', 'channel', None]
    """
    name, unit = name_and_unit(header)
    role = _OWN_NAMES.get(column_key(name_and_measure(name)[0])) or _phrase_meaning(name)
    if unit.unknown and unit.unknown not in name:
        return None
    if unit.is_relative or unit.is_absolute:
        role = "signal_error" if role == "signal_uncertainty" and unit.is_absolute else role
        return role if role in _ERRORS else None
    return role


def _phrase_meaning(name: str) -> str | None:
    words = set(_words(name)) - _FILLERS
    phrase = " ".join(sorted({_WORDS.get(word, word) for word in words - _PREDICTED}))
    meaning = next((role for role, phrases in _PHRASES.items() if phrase in phrases), None)
    is_doubtful = (meaning == "count" and words & _PREDICTED) or name.strip().endswith(("+", "-"))
    return None if is_doubtful else meaning


def read_roles(given: Mapping[str, str] | None, *others: str) -> dict[str, str]:
    """The user's own roles, by the name of the column. Any usual header will do for a role."""
    roles = {}
    for name, role in (given or {}).items():
        key = column_key(str(role))
        if not (
            meaning := key if key in ("skip", *others) else column_meaning(key) or _GUESSES.get(key)
        ):
            known = ", ".join((*PER_CHANNEL, *others, "skip"))
            raise InputError(f"the role {quoted(role)} is unknown here; use {known}")
        roles[str(name)] = meaning
    return roles


def meaning_with(roles: Mapping[str, str]) -> Meaning:
    keyed = {column_key(name): role for name, role in roles.items()}
    return lambda header: keyed.get(column_key(header)) or column_meaning(header)


def columns_of(
    table: Table, roles: Mapping[str, str], nominal: bool, each_row: bool = False
) -> dict[str, list[int]]:
    """The columns of each role. Any other is refused, or named with the option that settles it."""
    chosen = {table.column_named(name): role for name, role in roles.items()}
    meanings = [chosen.get(i) or column_meaning(name) for i, name in enumerate(table.columns)]
    if "background" not in meanings and "background_uncertainty" in meanings:
        index = meanings.index("background_uncertainty")
        if index not in chosen and any("±" in row.cells[index] for row in table.sample):
            meanings[index] = "background"  # Headed "SM ± error", it holds both.

    def precedence(index: int) -> tuple[bool, ...]:
        """The user's word, then exactul's own names, and a whole error before its parts."""
        if index in chosen:
            return True, True, True
        name = table.columns[index]
        return False, column_key(name) in _OWN_NAMES, "part" not in _meanings(name)

    columns: dict[str, list[int]] = {}
    for index in sorted(range(len(table.columns)), key=precedence, reverse=True):
        if role := meanings[index]:
            same_role = columns.setdefault(role, [])
            if same_role and role != "skip" and precedence(same_role[0]) != precedence(index):
                continue
            may_add = role in _ADDING and (index in chosen or not precedence(index)[-1])
            if same_role and role != "skip" and not may_add:
                advice = (
                    _option(table, [*same_role, index], role)
                    if role in _ADDING
                    else _option(table, [index], "skip")
                )
                raise InputError(
                    f"{table.place(None, index)}: the {role} appears twice, also as "
                    f"{table.columns[same_role[0]]!r}; keep one, or use {advice}"
                )
            same_role.append(index)
    if not columns.keys() & {"efficiency", "signal", "count", "background"}:
        raise InputError(
            f"{table.place(None)}: this is not a channel table; its header must name the columns "
            "channel, efficiency or signal, count and, optionally, background, or --columns must"
        )
    if {*chosen.values()} >= {"efficiency", "signal"}:
        raise InputError("--columns gives both an efficiency and a signal; skip one of them")
    if columns.keys() >= {"efficiency", "signal"}:
        del columns["efficiency" if "signal" in chosen.values() else "signal"]
    used = {index for indices in columns.values() for index in indices}
    for index in sorted(used - chosen.keys() - {*columns.get("channel", ())}):
        name_a_stray_sign(table, index)
    for index in columns.get("channel", ()):
        if table.units[index].is_scaled:
            warn(f"{table.place(None, index)}: these are names, so their scale is not used")
    if table.has_row_labels and "channel" not in columns and 0 not in used:
        columns["channel"] = [0]
    used.update(columns.get("channel", ()))
    left = [
        i
        for i, name in enumerate(table.columns)
        if i not in used and column_key(name) not in REMARKS
    ]
    _refuse_or_name(table, left, columns.keys(), nominal, each_row)
    return columns


def name_a_stray_sign(table: Table, index: int) -> None:
    name, unit = name_and_unit(table.columns[index])
    name = name_and_measure(name)[0].replace("+/-", "±")
    joins_errors = _meanings(name) & {"error", "part"}
    sign = _STRAY_SIGN.search(name) or (None if joins_errors else re.search("[+⊕&]", name))
    if sign and not unit.unknown:
        warn(f"{table.place(None, index)}: the sign {quoted(sign[0])} is not understood, or used")


def _refuse_or_name(
    table: Table, left: list[int], present: Collection[str], nominal: bool, each_row: bool
) -> None:
    optional = (*_OPTIONAL, "efficiency", "signal") if each_row else _OPTIONAL
    absent = [role for role in PER_CHANNEL if role not in present]
    if not {"efficiency", "signal"}.isdisjoint(present):
        absent = [role for role in absent if role not in ("efficiency", "signal")]
    by_guess: dict[str | None, list[int]] = {}
    for index in left:
        name = table.columns[index]
        meanings = _meanings(table.columns[index])
        is_error = "background" in meanings and meanings & {"error", "part", *_ONE_SIDE}
        if is_error and (meanings & _ONE_SIDE or name.strip().endswith(("+", "-"))) and not nominal:
            raise asymmetric(f"{table.place(None, index)}: this")
        if _DERIVED.search(column_key(name)):
            is_error = False
        guess = _guess(name, absent) if not is_error else "background_uncertainty"
        if guess in absent and (guess not in optional or (is_error and not nominal)):
            alike = [i for i in left if i == index or _guess(table.columns[i], absent) == guess]
            others = [quoted(table.columns[i]) for i in left if i not in alike]
            raise InputError(
                f"{table.place(None, index)}: unknown column; did you mean {guess!r}? Then use "
                f"{_option(table, alike if guess in _ADDING else [index], guess)}, or else =skip"
                + (f". Also unknown: {some(others, 20)}" if others else "")
            )
        if guess not in absent:
            guess = _role_by_content(table, index, absent, is_alone=len(left) == 1)
        by_guess.setdefault(guess, []).append(index)
    for guess, indices in by_guess.items():
        names = some([quoted(table.columns[index]) for index in indices], 20)
        follows = ", so the background is taken as 0" * (guess == "background")
        meant = (
            f"{_option(table, indices, guess)} would use it, and =skip"
            if guess
            else _option(table, indices, "skip")
        )
        warn(f"{table.place(None)}: not used: {names}{follows}; {meant} says that this is meant")


def _role_by_content(table: Table, index: int, absent: list[str], is_alone: bool) -> str | None:
    if table.holds_numbers(index):
        return "background" if "background" in absent else None
    names = {table.text(row, index) for row in table.sample} - {""}
    are_names = is_alone and index == 0 and len(names) == len(table.sample)
    return "channel" if are_names and "channel" in absent else None


def _guess(header: str, absent: list[str]) -> str | None:
    """Only a role that is very likely: no other word may point elsewhere."""
    name, unit = name_and_unit(header)
    key = column_key(name)
    words = [word.rstrip("0123456789") for word in _words(name)]
    if _DERIVED.search(key) or (unit.unknown and unit.unknown not in name):
        return None
    # One letter says something only by itself: W+jets is no weight.
    telling = [
        word for word in words if len(word) > 1 or {*words} - _FILLERS - _PREDICTED <= {word}
    ]
    guesses = [*map(_GUESSES.get, telling), *(role for role in absent if f"_{role}" in f"_{key}")]
    named = {_WORDS.get(word) for word in telling} & {"signal", "efficiency", "background", "count"}
    if named:  # "Expected signal" is no background, and "background events" no count.
        guesses = [guess for guess in guesses if guess in named or guess in _OPTIONAL]
    guesses += get_close_matches(key, absent, cutoff=0.75)
    return next((guess for guess in guesses if guess in absent), None)


def _option(table: Table, indices: list[int], role: str) -> str:
    names = [table.columns[index] for index in indices]
    if any(table.columns.count(name) > 1 for name in names):
        return f"a name of its own for each, with --columns NAME={role}"
    return f"--columns {shlex.quote(','.join(f'{name}={role}' for name in names))}"


def _meanings(header: str) -> set[str]:
    return {_WORDS.get(word, word) for word in _words(header)}


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return [column_key(word) for word in re.findall(r"[^\W_]+|±", spaced.replace("+/-", "±"))]
