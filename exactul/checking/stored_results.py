"""Checking results that were computed elsewhere."""

from collections.abc import Mapping, Sequence
from typing import Any

from exactul.checking.candidates.answer import VALUE_KEYS, Answer
from exactul.checking.checker import check_answers, chosen_vectors
from exactul.checking.judge import Rules
from exactul.checking.report import Report
from exactul.checking.vectors import is_chosen, vector_ids, vector_of
from exactul.model.errors import InputError, located, quoted
from exactul.model.progress import track


def check_results(
    rows: Sequence[tuple[str, Mapping[str, Any], Answer]],
    rules: Rules,
    flags: Sequence[str],
    without: Sequence[str],
    random: int | None,
    seed: int,
    method: str,
) -> Report:
    """Rows answer the vectors that their ids name, or else the cases that they spell out."""
    chosen = chosen_vectors(flags, without, random, seed, method)
    known = {vector["id"] for vector in chosen} | vector_ids(random, seed)
    answers: dict[str, Answer] = {}
    own = []
    for place, row, answer in track(rows, "results", len(rows)):
        name = place if row.get("id") is None else str(row["id"])
        with located(place):
            if name in answers:
                raise InputError(f"the id {quoted(name)} is repeated; give each one result")
            if name not in known:
                if not row.get("counts"):
                    raise InputError(
                        f"the id {quoted(row.get('id'))} is not a vector's; use the ids from "
                        "exactul vectors, with the same --random and --seed, or give the case's "
                        "inputs"
                    )
                inputs = {k: v for k, v in row.items() if k not in (*VALUE_KEYS, "flags", "error")}
                own.append(vector_of(name, {**inputs, "digits": 30}))
        answers[name] = answer
    # A file of nothing but its own cases has not promised to answer the vectors.
    expected = chosen if known & answers.keys() else []
    return check_answers(
        answers, [*expected, *(v for v in own if is_chosen(v, flags, without))], rules
    )
