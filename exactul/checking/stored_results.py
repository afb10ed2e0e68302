"""Checking results that were computed elsewhere."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from exactul.checking.candidates.answer import (
    PART_KEYS,
    Answer,
    answer_from_object,
    answer_from_value,
)
from exactul.checking.choice import Choice
from exactul.checking.judge import Result, Rules, judge
from exactul.checking.questions import Vector, asking_for
from exactul.checking.vectors import shipped_vectors, vector_ids, vector_of, vectors_to_check
from exactul.records.keys import VALUE_KEYS
from exactul.runtime.errors import InputError, located, quoted
from exactul.runtime.progress import track


class StoredResults(NamedTuple):
    rows: Sequence[tuple[str, Mapping[str, Any], Answer]]
    """Of each result: where it is, its keys, and its answer."""
    takes_strangers: bool = False
    """A row that answers no case is then named in a note instead of an error."""


_FIRST_EDITION = 409
"""Results that were stored when there were this many vectors must go on passing."""


def results_in(results: Any) -> StoredResults:
    """A mapping or a Series by id, or a DataFrame with the columns of a results file."""
    if not hasattr(results, "columns"):
        pairs = results.items()
        return StoredResults([(quoted(k), {"id": k}, answer_from_value(v)) for k, v in pairs], True)
    frame = results if "id" in results.columns else results.rename_axis("id").reset_index()
    records = (
        {key: value for key, value in row.items() if key in ("id", *VALUE_KEYS, *PART_KEYS)}
        for row in frame.to_dict("records")
    )
    rows = [(f"row {i}", row, answer_from_object(row)) for i, row in enumerate(records, 1)]
    return StoredResults(rows, True)


class JudgedResults(NamedTuple):
    results: list[Result]
    notes: list[str]
    are_own_cases: bool
    """Whether every row spelt out a case of its own."""


def judged_results(
    stored: StoredResults, rules: Rules, choice: Choice, cases: Sequence[Vector] | None
) -> JudgedResults:
    """Rows answer the vectors, or the user's ``cases``, that their ids name; or else the cases
    that they spell out."""
    rows, takes_strangers = stored
    chosen = vectors_to_check(choice) if cases is None else cases
    takes_strangers |= cases is not None
    known = {vector["id"] for vector in chosen} | vector_ids(choice)
    answers: dict[str, Answer] = {}
    own = []
    for place, row, answer in track(rows, "results", len(rows)):
        name = place if row.get("id") is None else str(row["id"])
        with located(place):
            if name in answers:
                raise InputError(f"the id {quoted(name)} is repeated; give each one result")
            if name not in known and row.get("counts"):
                own.append(_own_vector(name, row, choice))
            elif name not in known and not takes_strangers:
                raise InputError(
                    f"the id {quoted(row.get('id'))} is not a vector's; use the ids from exactul "
                    "vectors, with the same --random, --seed and --method, or give the case's "
                    "inputs"
                )
        answers[name] = answer
    # A file of nothing but its own cases has not promised to answer the vectors.
    are_own_cases = len(own) == len(answers)
    promised, notes = ([], []) if are_own_cases else _promised(chosen, answers, choice)
    cases = [*promised, *filter(choice.fits, own)]
    if unused := sorted(answers.keys() - {case["id"] for case in cases}):
        notes.append(
            f"{len(unused)} results, such as {quoted(unused[0])}, are not for the chosen vectors "
            "and were not checked; choose them with --method or --flag."
        )
    results = [judge(case, answers.get(case["id"], Answer("missing")), rules) for case in cases]
    return JudgedResults(results, notes, are_own_cases)


def _own_vector(name: str, row: Mapping[str, Any], choice: Choice) -> Vector:
    answer_keys = (*VALUE_KEYS, *PART_KEYS, "flags", "error")
    inputs = {key: value for key, value in row.items() if key not in answer_keys}
    if not inputs.get("method") and not inputs.get("side"):
        inputs.update(asking_for(choice.for_one_method().method or "classical"))
    if choice.ordering and not inputs.get("ordering") and not inputs.get("weights"):
        inputs["ordering"] = choice.ordering
    return vector_of(name, {**inputs, "digits": 30})


def _promised(
    chosen: Sequence[Vector], answers: Mapping[str, Answer], choice: Choice
) -> tuple[Sequence[Vector], list[str]]:
    """The vectors that must have a result."""
    if choice.random is not None:
        return chosen, []
    later = {vector["id"] for vector in shipped_vectors()[_FIRST_EDITION:]}
    earlier = [vector for vector in chosen if vector["id"] not in later]
    if later & answers.keys() or len(earlier) in (0, len(chosen)):
        return chosen, []
    note = (
        f"The results are for the first {_FIRST_EDITION} vectors. {len(chosen) - len(earlier)} "
        "later ones have none and are not counted; run your code on exactul vectors again."
    )
    return earlier, [note]
