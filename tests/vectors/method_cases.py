"""The shipped vectors that come from the design, and those that the design cannot reach."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from random import Random
from typing import Any

from exactul.checking.cases.design import Family, draft_for
from exactul.checking.cases.design_inputs import Row
from exactul.checking.cases.random_cases import Draft, draft, near_tie
from exactul.checking.questions import METHODS, Vector, asking_for, truths_of
from exactul.checking.vectors import vector_of
from tests.vectors.covering import covering

Vectors = Iterator[dict[str, Any]]

_PLANES = ("classical", "cls", "lower", "central", "pvalue")
_FAMILIES = [
    *(Family(method) for method in METHODS),
    *(Family(method, "one-channel") for method in _PLANES),
    *(Family(method, "uncertain") for method in _PLANES),
    *(Family(method, "signals") for method in _PLANES[:2]),
]
_PAPER = ["0.345", "0.175", "0.480"]
_DIGITS_OF_SEARCHES = {"tau-3": 20, "note-8": 20, "hww-6": 5, "atlas-7": 5}
"""As many as the verifier proves in seconds. With short weights, every search has 20."""


def method_vectors(searches: Sequence[Vector]) -> Vectors:
    for family in _FAMILIES:
        yield from _covering(family)
    for name, case in (*_boundaries(), *_feldman_cousins(), *_real_size(searches)):
        yield vector_of(name, case)
    for method in _PLANES:
        yield from _covering(Family(method, "factors"))


def _covering(family: Family) -> Vectors:
    random = Random(int.from_bytes(family.name.encode()))

    def build(row: Row) -> dict[str, Any] | None:
        case = draft_for(family, row, random)
        vector = case and vector_of("", case)
        return vector if vector and _is_telling(vector, row) else None

    for number, vector in enumerate(covering(family.factors, build, random), 1):
        yield {**vector, "id": f"{family.name}-design-{number:03}"}


def _is_telling(vector: Vector, row: Row) -> bool:
    """A status or a 0 hides most errors, so it is kept only where the row is there to give it."""
    if "beyond-double" in vector["flags"]:
        return False
    is_meant = row["background"] == "heavy" or row["counts"] == "none"
    truths = truths_of(vector)
    main = truths.get("significance") or truths.get("upper") or truths["lower"]
    if vector["method"] == "pvalue":
        is_meant = is_meant or row["background"] == "none"
    elif "upper" in truths:
        is_meant = row["background"] == "heavy" and main.kind == "empty"
    return bool(main.value) or is_meant


def _boundaries() -> Iterator[tuple[str, Draft]]:
    """Extremes, and ties, which move the other methods' regions as they do the classical."""
    cases = {
        "tie-binary": draft([1, 1], ["0.5", "0.25"]),
        "tie-decimal": draft([1, 0], ["0.6", "0.2"]),
        "tie-decimal-below": draft([0, 3], ["0.3", "0.1"]),
        "tie-decimal-sum": draft([0, 1, 1], ["0.3", "0.1", "0.2"]),
        **{
            f"near-tie-{'inside' if inside else 'outside'}-1e-{exponent}": near_tie(
                Fraction(3, 5), 3, exponent, inside
            )
            for inside in (True, False)
            for exponent in (5, 10)
        },
        "no-signal": draft([4, 0], [0, "0.5"], weights=[1, 0]),
    }
    for method in _PLANES[:2]:  # Only a huge signal makes a limit tiny and yet well determined.
        huge = {"counts": [2, 1], "signals": ["7e12", "3e12"], "backgrounds": ["0.5", 1]}
        yield f"{method}-huge-signals", {**huge, "method": method}
        faint = {"counts": [0, 0], "backgrounds": ["0.1", 0], "confidence": "0.3"}
        yield f"{method}-huge-signals-none", {**huge, **faint, "method": method}
    for method in _PLANES[1:]:
        for name, case in cases.items():
            rate = {"rate": 3} if method == "pvalue" else {}
            noise = {"backgrounds": ["0.02"] * len(case["counts"])}
            yield f"{method}-{name}", {**case, **noise, **rate, **asking_for(method)}


def _feldman_cousins() -> Iterator[tuple[str, Draft]]:
    for method in ("fc", "fc-monotone"):
        for count, background in ((0, 2), (0, 3), (0, "3.5"), (0, 5), (1, 7), (2, 12), (6, 3)):
            case = draft([count], [1], backgrounds=[background], method=method)
            yield f"{method}-table-{count}-{background}", case
        merging = draft([1, 2], ["0.2", "0.6"], backgrounds=["0.5", "1.5"], method=method)
        yield f"{method}-merging", merging
        yield f"{method}-blind", draft([2, 5], ["0.5", 0], backgrounds=[1, 2], method=method)
    several = {
        "paper-000": draft([0, 0, 0], _PAPER, backgrounds=["1/3"] * 3),
        "paper-010": draft([0, 1, 0], _PAPER, backgrounds=["1/3"] * 3),
        "two": draft([3, 1], ["0.6", "0.2"], backgrounds=["0.5", 1]),
        "two-clean": draft([1, 2], ["0.3", "0.5"], backgrounds=[0, "1.2"], confidence="0.95"),
        "two-long": draft(
            [0, 2], ["0.123456789", "0.7"], backgrounds=["0.9", "0.31"], confidence="0.682689492"
        ),
    }
    for name, case in several.items():
        yield f"fc-{name}", {**case, "method": "fc", "digits": 12}


def _real_size(searches: Sequence[Vector]) -> Iterator[tuple[str, Draft]]:
    keys = ("source", "counts", "signals", "efficiencies", "backgrounds", "confidence")
    for search in searches:
        case = {**{key: search[key] for key in keys if key in search}, "flags": ["real-size"]}
        digits = _DIGITS_OF_SEARCHES.get(search["id"], 4)
        short = {**case, "round_weights": 1, "digits": 20}
        for method in _PLANES[:2]:
            yield f"{search['id']}-{method}", {**case, "method": method, "digits": digits}
        for method in _PLANES:
            name = f"{search['id']}-{method}-short-weights"
            inputs = {**short, "confidence": None, "rate": 1} if method == "pvalue" else short
            yield name, {**inputs, **asking_for(method)}
