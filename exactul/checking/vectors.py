"""Reference vectors: records with an ``id`` and ``flags``."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from importlib.resources import files
from itertools import islice
from typing import Any

from exactul.checking.cases.random_cases import KINDS, random_drafts
from exactul.checking.flags import flags_of, read_flags
from exactul.model.errors import InputError
from exactul.model.numbers import read_whole
from exactul.model.progress import track
from exactul.records.case import read_case
from exactul.records.record import to_record, with_extras

MAX_RANDOM = 100_000
_MOST_MISSES = 1000


def vectors(
    *,
    flags: Sequence[str] = (),
    without: Sequence[str] = (),
    random: int | None = None,
    seed: int = 0,
) -> list[dict[str, Any]]:
    """The shipped reference vectors, or ``random`` fresh ones made from ``seed``.

    A vector is kept if it has any of ``flags`` (or if none are given) and none of ``without``.

    >>> vector = vectors(flags=["paper"])[0]
    >>> vector["id"], vector["value"]
    ('one-pipeline-0', '2.30258509299404568401799145468')
    """
    is_kept = partial(is_chosen, flags=read_flags(flags), without=read_flags(without))
    if random is None:
        lines = files(__package__).joinpath("vectors.jsonl").read_text("ascii").splitlines()
        return list(filter(is_kept, map(json.loads, lines)))
    count, seed = _read_draw(random, seed)

    def fresh() -> Iterator[dict[str, Any]]:
        misses = 0
        for number, case in enumerate(random_drafts(seed, list(KINDS)), 1):
            if is_kept(vector := vector_of(_random_id(seed, number), case)):
                misses = 0
                yield vector
            elif (misses := misses + 1) > _MOST_MISSES:
                raise InputError("random cases do not have these flags; use the shipped vectors")

    return list(track(islice(fresh(), count), "vectors", count))


def vector_ids(random: int | None, seed: int) -> set[str]:
    """The ids that :func:`vectors` gives with no choice of flags, without solving any case."""
    if random is None:
        return {vector["id"] for vector in vectors()}
    count, seed = _read_draw(random, seed)
    return {_random_id(seed, number) for number in range(1, count + 1)}


def is_chosen(vector: Mapping[str, Any], flags: Collection[str], without: Collection[str]) -> bool:
    has = set(vector["flags"])
    return (not flags or not has.isdisjoint(flags)) and has.isdisjoint(without)


def record_schema() -> str:
    """The text of the JSON Schema of a record."""
    return files("exactul.records").joinpath("record.schema.json").read_text("ascii")


def vector_of(name: str, case: Mapping[str, Any]) -> dict[str, Any]:
    checked = read_case({"digits": 30, **case})
    limit = checked.limit()
    flags = flags_of(checked, limit, case.get("flags") or ())
    return with_extras(to_record(limit), {"id": name, "flags": flags})


def _read_draw(random: object, seed: object) -> tuple[int, int]:
    count = read_whole(random, "the number of random cases", least=1, most=MAX_RANDOM)
    return count, read_whole(seed, "the seed", most=10**30)


def _random_id(seed: int, number: int) -> str:
    return f"random-{seed}-{number}"
