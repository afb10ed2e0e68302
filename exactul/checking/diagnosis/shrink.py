"""Making a failing case as small as it can be while it still fails in the same way."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from exactul.checking.judge import Result
from exactul.checking.questions import INTERVALS, Vector, method_of, yield_key_of
from exactul.checking.vectors import vector_of
from exactul.model.numbers import show
from exactul.records.keys import PER_CHANNEL_KEYS
from exactul.runtime.errors import ExactulError, collected_warnings

_SINGLE_KEYS = ("signal_uncertainty", "confidence", "method", "side")
_MOST_TRIES = 400


def shrink(failure: Result, run: Callable[[Vector], Result]) -> Result:
    if "real-size" in failure.vector["flags"]:
        return failure  # Each try would take seconds.
    tries = 0
    improved = True
    while improved:
        improved = False
        for case in _simpler(failure.vector):
            if (tries := tries + 1) > _MOST_TRIES:
                return failure
            try:
                with collected_warnings() as warnings:
                    vector = vector_of("shrunk", {**case, "digits": failure.vector["digits"]})
            except ExactulError:
                continue
            if warnings and "sum-above-one" not in failure.vector["flags"]:
                continue
            vector["flags"] += ["sum-above-one"] * bool(warnings)
            result = run(vector)
            if result.answer.kind == "hang":
                return failure  # Each further try could cost a whole timeout.
            if result.verdict == "failed" and _symptom(result) == _symptom(failure):
                failure, improved = result, True
                break
    return failure


def size_of(vector: Vector) -> tuple[int, int, int]:
    return len(vector["counts"]), sum(vector["counts"]), len(str(_lists_of(vector)))


def command_for(vector: Vector) -> str:
    """The command that prints the right answer."""
    method = method_of(vector)
    command = "interval" if method in INTERVALS else "pvalue" if method == "pvalue" else "limit"
    given = {key: ",".join(show(Fraction(x)) for x in v) for key, v in _lists_of(vector).items()}
    for key, value in _singles_of(vector).items():
        given[key] = value if key in ("method", "side") else show(Fraction(value))
    defaults = {
        "backgrounds": ",".join("0" * len(vector["counts"])),
        "weights": given[yield_key_of(vector)],
        "confidence": "0.9",
        "method": {"limit": "classical", "interval": "central"}.get(command, command),
    }
    options = (f"--{k.replace('_', '-')} {v}" for k, v in given.items() if v != defaults.get(k))
    return " ".join(["exactul", command, *options])


def _symptom(result: Result) -> tuple[object, ...]:
    return result.key, result.answer.kind, result.too_low


def _lists_of(vector: Vector) -> dict[str, list[Any]]:
    return {key: vector[key] for key in PER_CHANNEL_KEYS if key in vector}


def _singles_of(vector: Vector) -> dict[str, str]:
    keys = (*_SINGLE_KEYS, *["rate"] * (vector["method"] == "pvalue"))
    return {key: vector[key] for key in keys if key in vector}


def _simpler(vector: Vector) -> Iterator[dict[str, Any]]:
    """Each of these is strictly simpler, so shrinking ends."""
    lists, yields = _lists_of(vector), yield_key_of(vector)
    case: dict[str, Any] = {**lists, **_singles_of(vector)}
    size = len(case["counts"])
    is_eff = case.get("weights") == case[yields]

    def changed(key: str, index: int, value: Any) -> dict[str, Any]:
        values = [*case[key][:index], value, *case[key][index + 1 :]]
        return {**case, key: values, **({"weights": values} if is_eff and key == yields else {})}

    for length in sorted({size // 2, size // 8, 1} - {0, size}, reverse=True):
        for start in range(0, size, length):
            yield {**case, **{k: v[:start] + v[start + length :] for k, v in lists.items()}}
    if Fraction(case.get("confidence", "0.9")) != Fraction(9, 10):
        yield {**case, "confidence": "0.9"}
    if "weights" in case and not is_eff:
        yield {**case, "weights": case[yields]}
    for index, count in enumerate(case["counts"]):
        for fewer in sorted({0, count // 2, count - 1} - {-1, count}):
            yield changed("counts", index, fewer)
    for key in (key for key in lists if key != "counts" and (key != "weights" or not is_eff)):
        for index, text in enumerate(case[key]):
            value = Fraction(text)
            for rounder in dict.fromkeys([Fraction(0), *(round(value, n) for n in range(4))]):
                if len(show(rounder)) < len(show(value)):
                    yield changed(key, index, rounder)
