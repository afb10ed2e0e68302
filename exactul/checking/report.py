"""The outcome of a check, as data and as text."""

import html
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactul.arithmetic.bounds import INFINITY
from exactul.arithmetic.rounding import round_fraction
from exactul.checking import scatter
from exactul.checking.candidates.answer import Answer
from exactul.checking.flags import FLAGS
from exactul.checking.judge import VERDICTS, Result, Rules
from exactul.checking.questions import command_for, method_of
from exactul.model.methods import methods_of
from exactul.model.numbers import show
from exactul.runtime.errors import escaped
from exactul.tabular.cells import is_number
from exactul.tabular.result import ManyRows, plain
from exactul.tabular.sheet import EMPTY, Numeral, Row

if TYPE_CHECKING:
    from exactul.checking.diagnosis.undercoverage import Undercoverage
    from exactul.checking.own_cases import Unanswered

_FAILURES_SHOWN = 8
_FLAGS_SHOWN = 8
_ON_REQUEST = {
    "signals": "signal yields (--flag signals)",
    "uncertain": "the uncertainty keywords (--flag uncertain)",
    "factors": "shared factors (--flag factors)",
    "real-size": "real searches (--flag real-size)",
}


@dataclass(frozen=True)
class Report(ManyRows):
    """What :func:`check` finds. ``str(report)`` is the text, and ``to_json()`` the same as data."""

    results: tuple[Result, ...]
    rules: Rules
    smallest: Result | None
    """The simplest failing case that was found."""
    in_common: tuple[str, ...] = ()
    """What the failing cases have that the passing ones lack."""
    clues: tuple[str, ...] = ()
    """Which numbers are wrong, and the inputs without which the failures vanish."""
    notes: tuple[str, ...] = ()
    unanswered: tuple["Unanswered", ...] = ()
    """The user's own cases for which exactul has no reference. They are not passed."""
    undercoverage: "Undercoverage | None" = None
    """Where the code's coverage was computed, and is below the confidence."""
    other_ordering: str | None = None
    """A different but valid one, which gives some of the failing values."""
    now_passing: tuple[str, ...] = ()
    """The known failures that passed."""
    has_own_cases: bool = False

    @property
    def tolerance(self) -> Fraction:
        return self.rules.tolerance

    @property
    def absolute_tolerance(self) -> Fraction:
        return self.rules.absolute_tolerance

    @property
    def ok(self) -> bool:
        """Nothing failed or lacks a reference, noisy code has no bias, and some case was judged."""
        has_faults = self.count("failed") or self.unanswered or self._biases()
        return not has_faults and bool(self.count("passed") or self.count("known"))

    def count(self, verdict: str) -> int:
        """The cases that are ``passed``, ``failed``, ``skipped``, ``excused``, ``undecided`` or
        ``known``."""
        return sum(result.verdict == verdict for result in self.results)

    def rows(self) -> list[Row]:
        """One for each case. What the code gave is kept as its text, since it is not proved."""
        return [
            {
                "id": result.vector["id"],
                "verdict": result.verdict,
                "key": result.key,
                "expected": _truth_cell(result.truth),
                "got": _answer_cell(result.answer),
                "relative_error": _rounded_error(result),
                "cause": result.cause,
            }
            for result in self.results
        ]

    def to_json(self) -> dict[str, Any]:
        failures = [result for result in self.results if result.verdict == "failed"]
        worst = max(
            failures, key=lambda result: abs(result.relative_error or Fraction(0)), default=None
        )
        causes = Counter(result.cause or "no known mistake gives this" for result in failures)
        too_bold = sum(result.is_too_bold for result in failures)
        return {
            "ok": self.ok,
            "cases": len(self.results) + len(self.unanswered),
            **{verdict: self.count(verdict) for verdict in VERDICTS},
            "tolerance": show(self.tolerance),
            "absolute_tolerance": show(self.absolute_tolerance),
            "noise": show(self.rules.noise),
            **scatter.summary(scatter.errors_of(self.results)),
            "biases": self._biases(),
            "untested": [text for flag, text in _ON_REQUEST.items() if self._is_untested(flag)],
            "too_low": sum(result.too_low for result in failures),
            "too_bold": too_bold,
            "breaks_coverage": too_bold if self.undercoverage else 0,
            "undercoverage": self.undercoverage and plain(self.undercoverage._asdict()),
            "other_ordering": self.other_ordering,
            "unanswered": len(self.unanswered),
            "unanswered_cases": [{"id": name, "reason": why} for name, why, _ in self.unanswered],
            "now_passing": list(self.now_passing),
            "worst": worst and _described(worst),
            "causes": dict(causes.most_common()),
            "in_common": list(self.in_common),
            "clues": list(self.clues),
            "notes": [*self._remarks(), *self.notes],
            "flags": dict(self._by_flag()),
            "smallest": self.smallest and _described(self.smallest),
            "failures": list(map(_described, failures)),
        }

    def __str__(self) -> str:
        return "\n".join(_lines(self.to_json()))

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"

    def _biases(self) -> list[str]:
        allowed = self.rules.noise / 2 + self.tolerance
        return scatter.biases(scatter.errors_of(self.results), allowed) if self.rules.noise else []

    def _is_untested(self, flag: str) -> bool:
        if self.has_own_cases:
            return False  # The user chose the inputs.
        is_fc = all(method_of(result.vector).startswith("fc") for result in self.results)
        orderings = {result.vector.get("ordering") for result in self.results}
        if None not in orderings and (flag != "uncertain" or "lep" not in orderings):
            return False  # These orderings have no such vectors.
        tried = (r for r in self.results if r.verdict in ("passed", "failed"))
        return (flag == "signals" or not is_fc) and all(
            flag not in r.vector["flags"] for r in tried
        )

    def _remarks(self) -> Iterator[str]:
        reasons = Counter(r.answer.text for r in self.results if r.verdict == "skipped")
        yield from (f"Skipped {count} because {why}." for why, count in reasons.items() if why)
        if self.rules.tie_range and any(
            method_of(r.vector) not in methods_of("limit") or "ordering" in r.vector
            for r in self.results
        ):
            yield "The tie range is for upper limits by weights, and was not used for the rest."

    def _by_flag(self) -> Iterator[tuple[str, dict[str, int]]]:
        for flag in FLAGS:
            verdicts = [r.verdict for r in self.results if flag in r.vector["flags"]]
            if verdicts:
                tallies = {verdict: verdicts.count(verdict) for verdict in ("failed", "skipped")}
                yield flag, {"cases": len(verdicts), **tallies}


def failure_text(result: Result) -> str:
    failure = _described(result)
    cause = [f"likely cause: {result.cause}"] if result.cause else []
    return "\n".join([_one_line(failure), *cause, failure["command"]])


def _truth_cell(truth: Answer) -> Decimal:
    if truth.kind == "finite":
        return Decimal(truth.text)
    return {"empty": EMPTY, "unbounded": INFINITY}.get(truth.kind, -INFINITY)


def _answer_cell(answer: Answer) -> str:
    return Numeral(answer) if is_number(str(answer)) else str(answer)


def _rounded_error(result: Result) -> Decimal | None:
    error = result.relative_error
    return None if error is None else round_fraction(error, 2)


def _described(result: Result) -> dict[str, Any]:
    vector = result.vector
    return {
        "id": vector["id"],
        "flags": vector["flags"],
        "key": result.key,
        "expected": str(result.truth),
        "got": str(result.answer),
        "relative_error": plain(_rounded_error(result)),
        "too_low": result.too_low,
        "cause": result.cause,
        "command": command_for(vector),
    }


def _lines(data: dict[str, Any]) -> Iterator[str]:
    besides = "" if data["absolute_tolerance"] == "0" else f", plus {data['absolute_tolerance']}"
    besides += "" if data["noise"] == "0" else f", noise {data['noise']}"
    yield (
        f"{'PASS' if data['ok'] else 'FAIL'}: of {data['cases']} cases, {data['passed']} passed, "
        f"{data['failed']} failed and {data['skipped']} were skipped "
        f"(relative tolerance {data['tolerance']}{besides})."
    )
    yield from map(escaped, data["notes"])
    if data["known"]:
        yield f"{data['known']} more fail, as they are known to."
    if data["unanswered"]:
        yield f"{data['unanswered']} could not be checked, since exactul has no answer:"
        for case in data["unanswered_cases"][:_FAILURES_SHOWN]:
            yield escaped(f"  {case['id']}: {case['reason']}")
        if data["unanswered"] > _FAILURES_SHOWN:
            yield f"  and {data['unanswered'] - _FAILURES_SHOWN} more; --json lists them all"
    if data["excused"]:
        yield f"{data['excused']} more differ but are not counted: doubles do not determine them."
    if data["undecided"]:
        yield f"{data['undecided']} more are left out: such noise cannot decide them."
    yield from data["biases"]
    yield from scatter.sentences(data)
    if data["untested"]:
        yield f"Not tested: {', '.join(data['untested'])}."
    if not data["failed"]:
        if not data["passed"] and not data["known"]:
            yield "No case passed, so nothing was shown to work."
        return
    yield from _consequences(data)
    yield "\nLikely causes"
    yield from (f"  {count:4}  {cause}" for cause, count in data["causes"].items())
    if clues := [*data["clues"], *data["in_common"]]:
        yield "\nClues"
        yield from (f"  {sentence}" for sentence in clues)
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


def _consequences(data: dict[str, Any]) -> Iterator[str]:
    if ordering := data["other_ordering"]:
        count = data["causes"].get(ordering, 0)
        yield (
            f"{count} of the failures are the exact values of a different but valid ordering. "
            "--any-ordering accepts it."
        )
        if count == data["failed"]:
            return
    if not data["too_bold"]:
        return
    keys = {failure["key"] for failure in data["failures"]}
    if all("lower" in failure["flags"] for failure in data["failures"]):
        fault = "Too high"
    elif "lower" in keys:
        fault = "Too narrow"
    elif keys == {"upper"}:
        fault = "Too low"
    else:
        fault = "Too significant"
    yield f"{fault} in {data['too_bold']} of the failures."
    if found := data["undercoverage"]:
        yield found["sentence"]
        yield f"  {escaped(found['command'])}"
    elif fault != "Too significant":
        yield "Whether that costs any coverage was not shown; exactul coverage --code sums it."


def _one_line(failure: dict[str, Any]) -> str:
    name = "" if failure["key"] == "upper" else f"{failure['key']} "
    line = f"{failure['id']}: expected {name}{failure['expected']}, got {failure['got']}"
    if failure["relative_error"]:
        side = "low" if failure["too_low"] else "high"
        line += f" (too {side}, relative error {failure['relative_error']})"
    return escaped(line)
