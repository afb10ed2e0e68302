"""Making a failing case as small as it can be while it still fails in the same way."""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any

from exactul.checking.judge import Result
from exactul.checking.vectors import vector_of
from exactul.model.errors import ExactulError, collected_warnings
from exactul.model.numbers import show

_LISTS = ("counts", "efficiencies", "backgrounds", "weights")
_MOST_TRIES = 400


def shrink(failure: Result, run: Callable[[Mapping[str, Any]], Result]) -> Result:
    tries = 0
    improved = True
    while improved:
        improved = False
        for case in _simpler(failure.vector):
            if (tries := tries + 1) > _MOST_TRIES:
                return failure
            try:
                with collected_warnings() as warnings:
                    vector = vector_of("shrunk", case)
            except ExactulError:
                continue
            if warnings:
                continue
            result = run(vector)
            if result.answer.kind == "hang":
                return failure  # Each further try could cost a whole timeout.
            alike = (result.answer.kind, result.too_low) == (failure.answer.kind, failure.too_low)
            if result.verdict == "failed" and alike:
                failure, improved = result, True
                break
    return failure


def size_of(vector: Mapping[str, Any]) -> tuple[int, int, int]:
    return len(vector["counts"]), sum(vector["counts"]), len(str([vector[key] for key in _LISTS]))


def command_for(vector: Mapping[str, Any]) -> str:
    """The command that prints the right answer."""
    words = ["exactul", "limit"]
    for key in _LISTS:
        values = [Fraction(value) for value in vector[key]]
        is_default = (key == "backgrounds" and not any(values)) or (
            key == "weights" and vector[key] == vector["efficiencies"]
        )
        if not is_default:
            words += [f"--{key}", ",".join(map(show, values))]
    if Fraction(vector["confidence"]) != Fraction(9, 10):
        words += ["--confidence", show(Fraction(vector["confidence"]))]
    if vector["method"] != "classical":
        words += ["--method", vector["method"]]
    return " ".join(words)


def _simpler(vector: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Each of these is strictly simpler, so shrinking ends."""
    case = {key: vector[key] for key in (*_LISTS, "confidence", "method")}
    size = len(case["counts"])
    is_eff = case["weights"] == case["efficiencies"]

    def changed(key: str, index: int, value: Any) -> dict[str, Any]:
        values = [*case[key][:index], value, *case[key][index + 1 :]]
        return {
            **case,
            key: values,
            **({"weights": values} if is_eff and key == "efficiencies" else {}),
        }

    for index in range(size if size > 1 else 0):
        yield {**case, **{key: case[key][:index] + case[key][index + 1 :] for key in _LISTS}}
    if Fraction(case["confidence"]) != Fraction(9, 10):
        yield {**case, "confidence": "0.9"}
    if not is_eff:
        yield {**case, "weights": case["efficiencies"]}
    for index, count in enumerate(case["counts"]):
        for fewer in sorted({0, count // 2, count - 1} - {-1, count}):
            yield changed("counts", index, fewer)
    for key in ("backgrounds", "efficiencies") if is_eff else _LISTS[1:]:
        for index, text in enumerate(case[key]):
            value = Fraction(text)
            for rounder in dict.fromkeys([Fraction(0), *(round(value, n) for n in range(4))]):
                if len(show(rounder)) < len(show(value)):
                    yield changed(key, index, rounder)
