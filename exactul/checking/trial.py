"""One implementation on one choice of cases: running it, and drawing up the report."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exactul.checking import known_failures
from exactul.checking.candidates.asking import Asker
from exactul.checking.choice import read_choice
from exactul.checking.diagnosis.causes import diagnosed
from exactul.checking.diagnosis.other_orderings import OtherOrdering, recognised_ordering, rejudged
from exactul.checking.judge import Result, Rules, judge
from exactul.checking.own_cases import Unanswered, own_cases
from exactul.checking.questions import Vector
from exactul.checking.report import Report
from exactul.checking.stored_results import StoredResults, judged_results, results_in
from exactul.checking.vectors import vectors_to_check
from exactul.files.formats import Reading
from exactul.model.channels import is_mapping
from exactul.model.numbers import read_non_negative, read_positive
from exactul.runtime.errors import InputError, quoted
from exactul.runtime.progress import track

_MOST_NOISE = Fraction(1, 20)
_LEAST_CALLS_FOR_COVERAGE = 1000


class Trial:
    """``options`` are all those of :func:`check`."""

    def __init__(self, candidate: Any, options: dict[str, Any]) -> None:
        self.rules = read_rules(
            options["tolerance"],
            options["exact"],
            options["tie_range"],
            options["absolute_tolerance"],
            options["noise"],
        )
        self.known = known_failures.read_known(options["known"])
        self._accepts_any_ordering = options["any_ordering"]
        self._accepted: OtherOrdering | None = None
        self._notes: list[str] = []
        self._stored: StoredResults | None = None
        self._ask: Asker | None = None
        if isinstance(candidate, StoredResults):
            self._stored = candidate
        elif is_mapping(candidate) and not callable(candidate):
            self._stored = results_in(candidate)
        else:
            self._ask = Asker(
                candidate, options["exact"], options["one_channel"], options["timeout"]
            )
        if self._stored and options["one_channel"]:
            raise InputError("--one-channel is for code that is run, not for results; remove it")
        self._choose(options)

    def _choose(self, options: dict[str, Any]) -> None:
        method = options["method"]
        self._choice = read_choice(
            method=method or "classical",
            **{key: options[key] for key in ("flags", "without", "random", "seed", "ordering")},
        )
        reading = Reading.of(options)
        self.has_own_cases = options["cases"] is not None
        self.unanswered: Sequence[Unanswered] = ()
        self.vectors: Sequence[Vector] = ()
        if self.has_own_cases:
            asked = method and self._choice.method
            own = own_cases(options["cases"], self._choice, asked, self.rules.tolerance, reading)
            self.vectors = [vector for vector in own.vectors if self._choice.fits(vector)]
            self.unanswered = own.unanswered
            if left_out := len(own.vectors) - len(self.vectors):
                self._notes.append(f"{left_out} of your cases are left out by their flags.")
            if short := [
                v["digits"] for v in self.vectors if self.rules.tolerance * 10 ** v["digits"] < 10
            ]:
                self._notes.append(
                    f"{len(short)} are checked less closely, since exactul soon proves only "
                    f"{min(short)} digit(s) or more of them."
                )
        elif reading != Reading():
            raise InputError("these options say how --cases is read, and there is none; give it")
        elif self._ask:
            self.vectors = vectors_to_check(self._choice)

    def run(self, vector: Vector) -> Result:
        assert self._ask is not None
        result = judge(vector, self._ask(vector), self.rules)
        return rejudged(self._accepted, result, self.rules) if self._accepted else result

    def results(self) -> list[Result]:
        """Of all the cases. If any ordering is accepted, they are held to the one that is found."""
        if self._stored:
            cases = self.vectors if self.has_own_cases else None
            judged = judged_results(self._stored, self.rules, self._choice, cases)
            results = judged.results
            self._notes += judged.notes
            self.has_own_cases |= judged.are_own_cases
        else:
            results = [self.run(each) for each in track(self.vectors, "cases", len(self.vectors))]
        if self._accepts_any_ordering and (ordering := self._ordering_in(results)):
            self._accepted = ordering
            self._notes.append(
                f"Checked against a different but valid ordering: {ordering.description}."
            )
            results = [rejudged(ordering, result, self.rules) for result in results]
        elif self._accepts_any_ordering and any(each.verdict == "failed" for each in results):
            self._notes.append(
                "No usual way of rounding the weights gives these failures. If yours is another, "
                "put the weights that it makes into your own cases."
            )
        return results

    def report(self, results: Sequence[Result]) -> Report:
        marked = known_failures.with_known(results, self.known)
        ordering = None if self._accepts_any_ordering else self._ordering_in(marked)
        report = diagnosed(marked, self.rules, self.run if self._ask else None, ordering)
        ids = [each.id for each in self.unanswered]
        notes = [*self._notes, *known_failures.notes_on(marked, self.known, ids)]
        if excused := len(self.known.intersection(ids)):
            notes.append(f"{excused} known failure(s) are cases that exactul cannot answer.")
        description = ordering.description if ordering else None
        wrong = [r for r in report.results if r.verdict == "failed"]
        wrong = [failure for failure in wrong if not ordering or failure.cause != description]
        return replace(
            report,
            notes=tuple(notes),
            unanswered=tuple(each for each in self.unanswered if each.id not in self.known),
            undercoverage=self._undercoverage(wrong, len(results)),
            other_ordering=description,
            now_passing=tuple(known_failures.now_passing(marked, self.known)),
            has_own_cases=self.has_own_cases,
        )

    def close(self) -> None:
        if self._ask:
            self._ask.close()

    def _ordering_in(self, results: Sequence[Result]) -> OtherOrdering | None:
        run = self.run if self._ask else None
        return recognised_ordering(results, self.rules, run, self._accepts_any_ordering)

    def _undercoverage(self, failures: Sequence[Result], cases: int) -> Any:
        """Toys give other limits each time, so they have no one coverage."""
        if not self._ask or self.rules.noise or not any(each.is_too_bold for each in failures):
            return None
        from exactul.checking.diagnosis.undercoverage import undercoverage  # It loads NumPy.

        return undercoverage(failures, self._ask, max(cases, _LEAST_CALLS_FOR_COVERAGE))


def read_rules(
    tolerance: object, exact: bool, tie_range: bool, absolute: object, noise: object
) -> Rules:
    allowed = read_positive(tolerance, "tolerance")
    if not 10**28 >= 1 / allowed > 1:
        raise InputError(
            f"tolerance is {quoted(tolerance)}; the vectors have 30 digits, so give a relative "
            "error from 1e-28 to below 1"
        )
    if (scatter := read_non_negative(noise, "the noise")) > _MOST_NOISE:
        raise InputError(
            f"the noise is {quoted(noise)}; above 0.05 it decides hardly any case, so use more toys"
        )
    return Rules(
        allowed, exact, tie_range, read_non_negative(absolute, "the absolute tolerance"), scatter
    )
