"""The caption of a table: what its numbers are, who made them, and how many are verified."""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from exactul import __version__
from exactul.grids.grid import Grid
from exactul.grids.pages import MARK
from exactul.model.inputs import INPUTS
from exactul.model.methods import METHODS
from exactul.model.numbers import percent, read_confidence, show
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.records.keys import measure_remarks

_MOST_CHANNELS_LISTED = 4


def caption_of(
    grid: Grid, records: Iterable[Mapping[str, Any]], failures: int, is_verified: bool
) -> str:
    first = None
    digits = set()
    is_uncertain = False
    has_sidebands = False
    for record in records:
        first = first or record
        digits.add(record.get("digits"))
        is_uncertain |= any(key in record for key in UNCERTAINTY_KEYS)
        has_sidebands |= "off_counts" in record and "confidence" in record
    sentences = [*_definitions(grid), *measure_remarks(grid.base), *_inputs(grid, first)]
    if grid.with_expected:
        sentences.append("The expected limit is the median with no signal.")
    if grid.with_expected and any(name.startswith("fc") for name in grid.methods):
        sentences.append("The sensitivity is the mean upper end with no signal.")
    if grid.is_blind:
        sentences.append("No counts were given; its records have counts of 0 in their place.")
    if is_uncertain:
        sentences.append("Probabilities are averaged over gamma distributions for the errors.")
    if has_sidebands:
        sentences.append("Over repeated sidebands, coverage can be lower than stated.")
    rounding = _rounding(digits, first)
    sentences.append(f"Computed by exactul {__version__}{rounding}.")
    proved = f"{len(grid) - failures:,} of {len(grid):,} cells"
    if is_verified:
        sentences.append(f"{proved} verified independently.")
    else:
        sentences.append(f"{proved} proved by the solver; none was passed to the verifier.")
    if failures:
        sentences.append(f"{MARK} marks a number that could not be proved.")
    return " ".join(sentences)


def _definitions(grid: Grid) -> Iterator[str]:
    has_exposures = grid.values_of("exposures") != [None]
    has_signals = "signals" in grid.base or has_exposures
    confidences = [read_confidence(each or "0.9") for each in grid.values_of("confidence")]
    level = percent(confidences[0]) if len(confidences) == 1 else "α"
    for name in grid.methods:
        is_lower = name == "lower"
        method = METHODS["classical" if is_lower else name]
        title = "lower limit" if is_lower else method.title
        label = f" ({name})" if len(grid.methods) > 1 else ""
        if method.kind == "p-value":
            yield f"P-values{label}. {method.meaning}"
            continue
        at = "the confidence α" if level == "α" else f"{level} confidence"
        yield f"{title[0].upper()}{title[1:]}s{label} at {at}."
        yield method.meaning.format(
            symbol="μ" if has_signals else "λ",
            confidence="(1 + α)/2" if level == "α" else percent((1 + confidences[0]) / 2),
            tail="1 − α" if level == "α" else percent(1 - confidences[0]),
            beyond="lower" if is_lower else "higher",
            extreme="high" if is_lower else "low",
        )
    if grid.methods != ["pvalue"] and has_exposures:
        yield "Here μ is the rate per unit of exposure."
    elif grid.methods != ["pvalue"] and has_signals:
        yield "Here μ is the factor on the signals."
    elif grid.methods != ["pvalue"]:
        yield "Here λ is the mean number of signal events."
    if grid.records_in_a_cell == 2:
        yield "Each row is a search of its own, and its p-value is for the background alone."


def _inputs(grid: Grid, record: Mapping[str, Any] | None) -> Iterator[str]:
    """Those that are the same in every cell."""
    if record is None or grid.has_regions:
        return
    varied = {axis.key for axis in grid.axes}
    size = len(record["counts"])
    parts = []
    if size > _MOST_CHANNELS_LISTED:
        parts.append(f"{size:,} channels")
    elif "channels" in record and size > 1:
        parts.append(f"channels {', '.join(record['channels'])}")
    for key, kind in INPUTS.items() if size <= _MOST_CHANNELS_LISTED else ():
        is_implied = key == "backgrounds" and "off_counts" not in record
        given = grid.base.get(key, record.get(key) if is_implied else None)
        places = {axis.channel for axis in grid.axes if axis.key == key}
        if key == "counts" and grid.is_blind:
            continue
        if given is not None and len(places) < size:
            entries = enumerate(given, 1)
            texts = ["varied" if str(place) in places else _text(entry) for place, entry in entries]
            parts.append(
                f"{(key if size > 1 else kind.column).replace('_', ' ')} {', '.join(texts)}"
            )
    for key in ("signal_uncertainty", "livetime", "rate", "round_weights"):
        if key in grid.base and key not in varied:
            parts.append(f"{key.replace('_', ' ')} {_text(grid.base[key])}")
    if "factors" in record:
        parts.append(f"{len(record['factors']):,} shared factor(s)")
    ordering = grid.base.get("ordering", "eff")
    has_ordering = "weights" in record and "weights" not in grid.base and "ordering" not in varied
    if size > 1 and has_ordering and isinstance(ordering, str):
        parts.append(f"ordering {ordering.upper()}")
    if parts:
        yield f"Inputs: {'; '.join(parts)}."


def _rounding(digits: set[Any], record: Mapping[str, Any] | None) -> str:
    if record is None:
        return ""
    if digits == {None}:
        places = record["decimals"]
        return f", and correctly rounded to {places} decimal place{'s' * (places != 1)}"
    return ", and correctly rounded to the digits shown"


def _text(value: object) -> str:
    return show(value) if isinstance(value, Fraction) else str(value)
