"""Reference vectors: records with an ``id`` and ``flags``."""

import json
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cache
from importlib.resources import files
from itertools import islice
from typing import Any

from exactul.checking.cases.design import DESIGN_FLAGS, Family, design_drafts
from exactul.checking.cases.random_cases import KINDS, Draft, random_drafts
from exactul.checking.cases.ratio_cases import ratio_drafts
from exactul.checking.choice import Choice, read_choice
from exactul.checking.flags import LATER_KINDS, flags_of
from exactul.checking.questions import METHODS, RATIO_METHODS, Vector, quickly
from exactul.records.case import Case, read_case
from exactul.records.record import to_record, with_extras
from exactul.runtime.errors import InputError, collected_warnings
from exactul.runtime.progress import track

_MOST_MISSES = 1000


def vectors(
    *,
    flags: Sequence[str] = (),
    without: Sequence[str] = (),
    random: int | None = None,
    seed: int = 0,
    method: str | None = None,
    everything: bool = False,
    ordering: str | None = None,
) -> list[dict[str, Any]]:
    """The shipped reference vectors, or ``random`` fresh ones made from ``seed``.

    A vector is kept if it has any of ``flags`` (or if none are given) and none of ``without``.
    Unasked, you get upper limits on exact efficiencies. Ask for other kinds by a flag, such as
    ``"uncertain"``, by a ``method`` or an ``ordering`` as for :func:`check`, or for ``everything``.

    >>> vector = vectors(flags=["paper"])[0]
    >>> vector["id"], vector["value"]
    ('one-pipeline-0', '2.30258509299404568401799145468')
    """
    choice = read_choice(flags, without, random, seed, method, everything, ordering)
    return deepcopy(vectors_in(choice))


def vectors_in(choice: Choice) -> list[dict[str, Any]]:
    if choice.random is None:
        return list(filter(choice.holds, shipped_vectors()))
    return list(track(islice(_fresh(choice), choice.random), "vectors", choice.random))


def vectors_to_check(choice: Choice) -> list[dict[str, Any]]:
    if chosen := vectors_in(choice.for_one_method()):
        return chosen
    raise InputError("no vector has this choice of flags and method; choose fewer, or a --method")


@cache
def shipped_vectors() -> list[dict[str, Any]]:
    lines = files(__package__).joinpath("vectors.jsonl").read_text("ascii").splitlines()
    return list(map(json.loads, lines))


def vector_ids(choice: Choice) -> set[str]:
    """The ids that the same source gives with no choice of flags, without solving any case."""
    if choice.random is None:
        return {vector["id"] for vector in shipped_vectors()}
    return {f"random-{choice.seed}-{number}" for number in range(1, choice.random + 1)}


def record_schema() -> str:
    """The text of the JSON Schema of a record."""
    return files("exactul.records").joinpath("record.schema.json").read_text("ascii")


def vector_of(name: str, case: Vector) -> dict[str, Any]:
    checked = read_case({"digits": 30, **case})
    record = to_record(quickly(Case.solve, checked))
    flags = flags_of(checked, record, case.get("flags") or ())
    credit = {"source": case["source"]} if "source" in case else {}
    return with_extras(record, {"id": name, "flags": flags, **credit})


def _fresh(choice: Choice) -> Iterator[dict[str, Any]]:
    misses = 0
    most = _MOST_MISSES // (5 if _families(choice) else 1)  # The design's cases cost more.
    for name, case in _drafts(choice):
        with collected_warnings():  # Sums above 1 are drawn on purpose.
            vector = vector_of(name, case)
        if choice.holds(vector):
            misses = 0
            yield vector
        elif (misses := misses + 1) > most:
            break
    raise InputError("random cases do not have these flags; use the shipped vectors")


def _drafts(choice: Choice) -> Iterator[tuple[str, Draft]]:
    """An id and a seed give the same case for good, so each family has a stream of its own."""
    streams = [_stream(family, choice.seed) for family in _families(choice)]
    if choice.ordering:
        methods = [choice.method] if choice.method else RATIO_METHODS
        streams = [_ratio_stream(choice, choice.ordering, method) for method in methods]
    elif not choice.flags & (LATER_KINDS | DESIGN_FLAGS) and choice.method in (None, *METHODS[:2]):
        streams.insert(0, _stream(None, choice.seed))
    return (entry for entries in zip(*streams, strict=False) for entry in entries)


def _ratio_stream(choice: Choice, ordering: str, method: str) -> Iterator[tuple[str, Draft]]:
    is_uncertain = "uncertain" in choice.flags
    stem = "-".join(["random", ordering, method, *["uncertain"] * is_uncertain, str(choice.seed)])
    drafts = ratio_drafts(ordering, method, is_uncertain, choice.seed)
    return ((f"{stem}-{number}", case) for number, case in enumerate(drafts, 1))


def _families(choice: Choice) -> list[Family]:
    inputs = ["signals"] * ("signals" in choice.flags)
    inputs += ["uncertain"] * bool(choice.flags & {"uncertain", "sideband"})
    inputs += ["factors"] * ("factors" in choice.flags)
    methods = [choice.method] if choice.method else choice.named_methods
    if choice.everything:
        methods = methods or [*METHODS]
        inputs = inputs or ["", "signals", "uncertain"]
    elif choice.flags & (LATER_KINDS | DESIGN_FLAGS) - {"real-size"}:
        methods = methods or ["lower" if "zero-lower" in choice.flags else "classical"]
    elif choice.method in (None, *METHODS[:2]) or "real-size" in choice.flags:
        return []
    families = (Family(method, kind) for method in methods for kind in inputs or [""])
    return [family for family in families if family.exists]


def _stream(family: Family | None, seed: int) -> Iterator[tuple[str, Draft]]:
    stem = f"random-{family.name}-{seed}" if family else f"random-{seed}"
    drafts = design_drafts(family, seed) if family else random_drafts(seed, list(KINDS))
    return ((f"{stem}-{number}", case) for number, case in enumerate(drafts, 1))
