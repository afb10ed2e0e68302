"""The outcome of a check, as data and as text."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.checking.diagnosis.shrink import command_for
from exactul.checking.flags import FLAGS
from exactul.checking.judge import Result
from exactul.model.numbers import show
from exactul.runtime.errors import escaped

_FAILURES_SHOWN = 8
_FLAGS_SHOWN = 8


@dataclass(frozen=True)
class Report:
    """What :func:`check` finds. ``str(report)`` is the text, and ``to_json()`` the same as data."""

    results: tuple[Result, ...]
    tolerance: Fraction
    smallest: Result | None
    """The simplest failing case that was found."""
    in_common: tuple[str, ...] = ()
    """What the failing cases have that the passing ones lack."""
    notes: tuple[str, ...] = ()
    absolute_tolerance: Fraction = Fraction(0)

    @property
    def ok(self) -> bool:
        """Nothing failed, and at least one case passed."""
        return not self.count("failed") and bool(self.count("passed"))

    def count(self, verdict: str) -> int:
        """How many cases ``passed``, ``failed``, were ``skipped`` or were ``excused``."""
        return sum(result.verdict == verdict for result in self.results)

    def to_json(self) -> dict[str, Any]:
        failures = [result for result in self.results if result.verdict == "failed"]
        worst = max(
            failures, key=lambda result: abs(result.relative_error or Fraction(0)), default=None
        )
        causes = Counter(result.cause or "no known mistake gives this" for result in failures)
        return {
            "ok": self.ok,
            "cases": len(self.results),
            **{
                verdict: self.count(verdict)
                for verdict in ("passed", "failed", "skipped", "excused")
            },
            "tolerance": show(self.tolerance),
            "absolute_tolerance": show(self.absolute_tolerance),
            "too_low": sum(result.too_low for result in failures),
            "breaks_coverage": sum(result.breaks_coverage for result in failures),
            "worst": worst and _described(worst),
            "causes": dict(causes.most_common()),
            "in_common": list(self.in_common),
            "notes": [*self._skips(), *self.notes],
            "flags": dict(self._by_flag()),
            "smallest": self.smallest and _described(self.smallest),
            "failures": list(map(_described, failures)),
        }

    def __str__(self) -> str:
        return "\n".join(_lines(self.to_json()))

    def _skips(self) -> Iterator[str]:
        reasons = Counter(r.answer.text for r in self.results if r.verdict == "skipped")
        return (f"Skipped {count} because {why}." for why, count in reasons.items() if why)

    def _by_flag(self) -> Iterator[tuple[str, dict[str, int]]]:
        for flag in FLAGS:
            verdicts = [r.verdict for r in self.results if flag in r.vector["flags"]]
            if verdicts:
                tallies = {verdict: verdicts.count(verdict) for verdict in ("failed", "skipped")}
                yield flag, {"cases": len(verdicts), **tallies}


def _described(result: Result) -> dict[str, Any]:
    vector, error = result.vector, result.relative_error
    return {
        "id": vector["id"],
        "flags": vector["flags"],
        "key": result.key,
        "expected": str(result.truth),
        "got": str(result.answer),
        "relative_error": None if error is None else decimal_text(round_fraction(error, 2)),
        "too_low": result.too_low,
        "cause": result.cause,
        "command": command_for(vector),
    }


def _lines(data: dict[str, Any]) -> Iterator[str]:
    besides = "" if data["absolute_tolerance"] == "0" else f", plus {data['absolute_tolerance']}"
    yield (
        f"{'PASS' if data['ok'] else 'FAIL'}: of {data['cases']} cases, {data['passed']} passed, "
        f"{data['failed']} failed and {data['skipped']} were skipped "
        f"(relative tolerance {data['tolerance']}{besides})."
    )
    yield from map(escaped, data["notes"])
    if data["excused"]:
        yield f"{data['excused']} more differ but are not counted: doubles do not determine them."
    if not data["failed"]:
        if not data["ok"]:
            yield "No case passed, so nothing was shown to work."
        return
    if data["breaks_coverage"]:
        is_upper = all(failure["key"] == "upper" for failure in data["failures"])
        fault = "Too low" if is_upper else "Too narrow"
        yield f"{fault} in {data['breaks_coverage']} of the failures, which breaks coverage."
    yield "\nLikely causes"
    yield from (f"  {count:4}  {cause}" for cause, count in data["causes"].items())
    if data["in_common"]:
        yield "\nWhat the failures have in common"
        yield from (f"  {sentence}" for sentence in data["in_common"])
    yield "\nFailures by flag"
    flags = sorted(data["flags"].items(), key=lambda item: -item[1]["failed"] / item[1]["cases"])
    for flag, tally in flags[:_FLAGS_SHOWN]:
        if tally["failed"]:
            yield f"  {tally['failed']:4} of {tally['cases']:<4} {flag:<19} {FLAGS[flag]}"
    yield "\nFailures"
    yield from (f"  {_one_line(failure)}" for failure in data["failures"][:_FAILURES_SHOWN])
    if data["failed"] > _FAILURES_SHOWN:
        yield f"  and {data['failed'] - _FAILURES_SHOWN} more; --json lists them all"
    if data["worst"]["relative_error"]:
        yield f"\nWorst error\n  {_one_line(data['worst'])}"
    yield f"\nSmallest failing case\n  {_one_line(data['smallest'])}"
    yield f"  {data['smallest']['command']}"


def _one_line(failure: dict[str, Any]) -> str:
    name = "" if failure["key"] == "upper" else f"{failure['key']} "
    line = f"{failure['id']}: expected {name}{failure['expected']}, got {failure['got']}"
    if failure["relative_error"]:
        side = "low" if failure["too_low"] else "high"
        line += f" (too {side}, relative error {failure['relative_error']})"
    return escaped(line)
