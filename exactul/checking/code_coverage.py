"""The coverage of other people's limits: their code on every likely outcome, summed exactly."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import context
from exactul.arithmetic.rounding import Fixed, round_fraction
from exactul.checking.candidates.answer import Answer
from exactul.checking.candidates.asking import Asker
from exactul.checking.questions import Vector, method_of
from exactul.ensembles.claims import NOTHING, Claim, Claims
from exactul.ensembles.ensemble import Ensemble
from exactul.ensembles.least_coverage import USUAL_DIGITS, Least
from exactul.ensembles.listed_outcomes import likely_outcomes, rates_across
from exactul.ensembles.results import CoverageCurve
from exactul.model.experiment import Experiment
from exactul.model.outcome_text import outcome_text
from exactul.regions.walk import Outcome
from exactul.runtime.budget import OverBudget, metered
from exactul.runtime.errors import InputError, TooLargeError, warn
from exactul.runtime.progress import track
from exactul.tabular.result import plain

MOST_OUTCOMES = 100_000
_MOST_FAILURES_LISTED = 100
_FAULTS = ("crash", "hang", "garbage", "skipped")


class Survey:
    """What the code claims for the likely outcomes of one experiment. Each is asked only once."""

    def __init__(
        self,
        ask: Callable[[Vector], Answer],
        experiment: Experiment,
        question: Vector,
        most_hangs: int = 3,
    ) -> None:
        """``question`` is a record's first half, whose counts are replaced."""
        self._ask = ask
        self.experiment = experiment
        self._question = question
        self.claims: dict[Outcome, Claim] = {}
        self.failures: dict[Outcome, Answer] = {}
        self._hangs_left = most_hangs

    def extend(self, low: Fraction, high: Fraction, depth: float, most: int) -> None:
        """Raises ``OverBudget`` if more than ``most`` outcomes are that likely."""
        rates = list(rates_across(self.experiment, low, high))
        likely = likely_outcomes(self.experiment, rates, depth, most)
        new = [outcome for outcome in likely if outcome not in self.claims]
        for outcome in track(new, "outcomes", len(new)):
            vector = {**self._question, "id": outcome_text(outcome), "counts": list(outcome)}
            reply = self._ask(vector)
            claim = _claim_in(reply, method_of(vector) == "lower")
            self.claims[outcome] = claim or NOTHING
            if claim is None:
                self._note_failure(outcome, reply)

    def summed(self, digits: int) -> Claims:
        """An outcome on which the code failed does not cover."""
        return Claims(self.experiment, self.claims, digits)

    def lost(self, claims: Claims, rate: Fraction) -> Bounds:
        has_failed = np.array([outcome in self.failures for outcome in self.claims], dtype=bool)
        return claims.sums.probability(has_failed, rate)

    def _note_failure(self, outcome: Outcome, reply: Answer) -> None:
        self.failures[outcome] = reply if reply.kind in _FAULTS else Answer("garbage", str(reply))
        if reply.kind != "hang":
            return
        if not self._hangs_left:
            raise InputError(
                f"the code gave {reply.text} for the counts {outcome_text(outcome)}, and for "
                "others; mend that, or raise --timeout"
            )
        self._hangs_left -= 1


def _claim_in(reply: Answer, is_lower_limit: bool) -> Claim | None:
    """None if the reply is no limit and no interval."""
    parts = dict(reply.parts) if reply.kind == "several" else {}
    if not parts:
        parts = {"lower" if is_lower_limit else "upper": reply}
    lower = parts.get("lower", parts.get("first"))
    upper = parts.get("upper", parts.get("second"))
    given = [end for end in (lower, upper) if end]
    if not given or any(end.kind in _FAULTS for end in given):
        return None
    if any(end.kind == "empty" for end in given):
        return NOTHING
    return Claim(_end(lower) if lower else -math.inf, _end(upper) if upper else math.inf)


def _end(answer: Answer) -> Fraction | float:
    if answer.value is not None:
        return answer.value
    return math.inf if answer.kind == "unbounded" else -math.inf


@dataclass(frozen=True)
class CodeCoverage(CoverageCurve):
    """The coverage of your own code. Its numbers are correctly rounded to decimal places."""

    lost: Decimal = Decimal(0)
    """At least this probability is on outcomes where the code failed, at the worst of the rates."""
    failures: dict[Outcome, str] = field(default_factory=dict)
    """Those outcomes, the likeliest first, with what happened. They count as not covering."""
    outcomes: int = 0
    """How many the code was run on."""
    _least: Least | None = field(default=None, repr=False)
    _claims: dict[Outcome, Claim] = field(default_factory=dict, repr=False)

    @property
    def least(self) -> Least | None:
        return self._least

    def _more_json(self) -> dict[str, Any]:
        listed = list(self.failures.items())[:_MOST_FAILURES_LISTED]
        return {
            "outcomes": self.outcomes,
            "failed": len(self.failures),
            "lost": plain(self.lost),
            "failures": [{"counts": list(counts), "got": fault} for counts, fault in listed],
        }

    def _caption(self) -> str:
        return f"Coverage of your code's {self._ensemble.title}."


def code_coverage(
    ask: Asker, question: Vector, rates: Sequence[Fraction], ensemble: Ensemble
) -> CodeCoverage:
    """With no precision asked it has 6 places, or as many as the outcomes that can be run give."""
    settings = ensemble.settings
    asked = settings.digits if settings.places is None else settings.places
    wanted = USUAL_DIGITS if asked is None else asked
    survey = Survey(ask, ensemble.experiment, question)
    best = None
    with suppress(OverBudget), metered(settings.effort.budget):
        for depth in _depths(wanted, is_needed=asked is not None):
            survey.extend(min(rates), max(rates), depth, MOST_OUTCOMES)
            if len(survey.failures) == len(survey.claims):
                outcome, fault = next(iter(survey.failures.items()))
                raise InputError(
                    f"the code answered none of the likely outcomes; {outcome_text(outcome)} gave "
                    f"{fault}"
                )
            places, best = _settled(survey, rates, ensemble, depth, wanted)
            if places == wanted:
                break
    if best is None or (asked is not None and places < wanted):
        fewer = "use fewer channels or a lower --rate"
        if best:
            fewer = f"use --decimals {places}"
        elif asked:
            fewer = "use fewer --decimals, fewer channels or a lower --rate"
        raise TooLargeError(
            f"this needs more than the limit of {MOST_OUTCOMES:,} outcomes, or more work than the "
            f"budget; {fewer}"
        )
    if best.failures:
        outcome, text = next(iter(best.failures.items()))
        warn(
            f"the code failed on {len(best.failures):,} of {best.outcomes:,} likely outcomes, such "
            f"as {outcome_text(outcome)} ({text}). They count as not covering, which loses a "
            f"probability of {best.lost} at the worst of these rates"
        )
    return best


def _depths(places: int, is_needed: bool) -> Iterator[int]:
    if not is_needed:
        yield 3  # This much may be all that can be run.
    yield from (places + spare for spare in (1, 3, 6, 10))


def _settled(
    survey: Survey, rates: Sequence[Fraction], ensemble: Ensemble, depth: int, wanted: int
) -> tuple[int, CodeCoverage | None]:
    """The most places that the bounds prove, and the curve to those."""
    claims = survey.summed(depth + 1)
    bounds = [claims.coverage(rate) for rate in rates]
    lowest = claims.lowest(min(rates), max(rates)) if min(rates) < max(rates) else None
    if lowest:
        bounds.append(claims.with_unlisted(lowest.bounds, lowest.rate))
    for places in range(wanted, min(wanted, 1) - 1, -1):
        values = [value for each in bounds if (value := in_places(each, places)) is not None]
        if len(values) < len(bounds):
            continue
        least = None
        if lowest:
            rate = round_fraction(lowest.rate, max(places, USUAL_DIGITS))
            least = Least(values.pop(), rate, lowest.where)
        lost, failures = _failures(survey, claims, rates)
        outcomes = len(survey.claims)
        curve = tuple(rates), tuple(values), ensemble
        return places, CodeCoverage(*curve, lost, failures, outcomes, least, dict(survey.claims))
    return -1, None


def _failures(
    survey: Survey, claims: Claims, rates: Sequence[Fraction]
) -> tuple[Decimal, dict[Outcome, str]]:
    if not survey.failures:
        return Decimal(0), {}
    lost, worst = max((survey.lost(claims, rate).low, rate) for rate in rates)
    chances = dict(zip(survey.claims, claims.sums.chances(worst), strict=True))
    likeliest = sorted(survey.failures, key=chances.__getitem__, reverse=True)
    rounded_down = context(3, ROUND_FLOOR).plus(lost)
    return rounded_down, {outcome: str(survey.failures[outcome]) for outcome in likeliest}


def in_places(bounds: Bounds, places: int) -> Fixed | None:
    """Digits would never settle for a coverage of 0, which broken code can have."""
    nearest = context(places + 2, ROUND_HALF_EVEN)
    low, high = (nearest.quantize(end, Decimal((0, (1,), -places))) for end in bounds)
    return Fixed(high) if low == high else None
