"""Naming the cause of a wrong answer, by making known mistakes until one gives that answer."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any

from exactul.checking.candidates.answer import Answer
from exactul.checking.judge import Result, Rules, agrees, as_answer, is_above_tie_floor
from exactul.limits.upper import limit_on
from exactul.model.errors import ExactulError, collected_warnings
from exactul.model.numbers import coprime_integers
from exactul.model.progress import track
from exactul.planning.starting_guess import log_poisson
from exactul.probability.cumulative import Cumulative
from exactul.records.case import Case, read_case
from exactul.regions.observed import region_below, region_of
from exactul.regions.ties import tied_outcomes

TIES_LOST = "ties lost: outcomes with k·N = k·n were left out, as floating-point comparison does"
STRICT = "< for ≤: the observed outcome and its ties were left out"
_FAULTS = {
    "crash": "the candidate crashed",
    "hang": "the candidate did not answer in time",
    "garbage": "the candidate's answer is not a number",
    "missing": "the file has no result for the case",
}
_BUDGET = 5_000_000
_MOST_TIES = 14


class Diagnosis:
    """Several mistakes can give one wrong value, so the run as a whole chooses between them."""

    def __init__(self, results: Sequence[Result], rules: Rules) -> None:
        self.rules = rules
        failures = [result for result in results if result.verdict == "failed"]
        self.matches = {
            id(failure): _possible_causes(failure, rules)
            for failure in track(failures, "diagnosis", len(failures))
        }
        self.votes = Counter(cause for causes in self.matches.values() for cause in causes)
        # Code with < for ≤ fails nearly always. If it only sometimes does, rounding is to blame.
        passed = sum(r.verdict == "passed" and r.answer.kind == "finite" for r in results)
        self.is_strict = self.votes[STRICT] > passed
        if not self.is_strict:
            self.votes[TIES_LOST] += self.votes.pop(STRICT, 0)

    def explained(self, result: Result) -> Result:
        if result.verdict != "failed":
            return result
        causes = self.matches.get(id(result))
        if causes is None:  # A shrunk case, which was not part of the run.
            causes = _possible_causes(result, self.rules)
        named = [TIES_LOST if c == STRICT and not self.is_strict else c for c in causes]
        return replace(result, cause=max(named, key=self.votes.__getitem__, default=_hint(result)))


def _possible_causes(result: Result, rules: Rules) -> list[str]:
    answer = result.answer
    if answer.kind in _FAULTS:
        return [_FAULTS[answer.kind]]
    if (
        result.vector["status"] == "empty"
        and answer.value is not None
        and answer.value <= rules.tolerance
    ):
        return ["empty reported as 0" if answer.value >= 0 else "empty reported as a negative root"]
    inputs = {**result.vector, "digits": 20}
    tolerance = max(rules.tolerance, Fraction(1, 10**12))
    causes = []
    with collected_warnings():
        for cause, mistake in _mistakes(inputs):
            # Many mistakes change a status, so a status alone is evidence of the boundary only.
            if answer.value is not None or cause == STRICT:
                with suppress(ExactulError):
                    if agrees(answer, mistake(), tolerance):
                        causes.append(cause)
        with suppress(ExactulError):
            if result.too_low and _has_lost_ties(
                read_case(inputs, {"budget": _BUDGET}), answer, rules
            ):
                causes.append(TIES_LOST)
    return causes


def _hint(result: Result) -> str | None:
    if result.vector["status"] == "unbounded" and result.answer.kind == "finite":
        return "unbounded reported as a number, perhaps the end of a bracket"
    error = result.relative_error
    if (
        error is not None
        and abs(error) * min(Fraction(1), Fraction(result.vector["value"])) * 10**5 < 1
    ):
        return "too few digits: a loose root finder, a sum cut short, or rounded output"
    return None


def _mistakes(inputs: dict[str, Any]) -> Iterator[tuple[str, Callable[[], Answer]]]:
    def with_inputs(**changes: Any) -> Answer:
        return as_answer(read_case({**inputs, **changes}, {"budget": _BUDGET}).limit())

    size = len(inputs["counts"])
    other_method = "classical" if inputs["method"] == "cls" else "cls"
    heaviest = max(map(Fraction, inputs["weights"]))
    snapped = [(Fraction(w) / (heaviest or 1)).limit_denominator(100) for w in inputs["weights"]]
    changes: dict[str, dict[str, Any]] = {
        "background ignored": {"backgrounds": [0] * size},
        "α and 1 − α swapped": {"confidence": 1 - Fraction(inputs["confidence"])},
        "the confidence is fixed at 0.9": {"confidence": "0.9"},
        "a two-sided confidence was used": {"confidence": (1 + Fraction(inputs["confidence"])) / 2},
        "weights ignored: the efficiencies were used": {"weights": inputs["efficiencies"]},
        "weights ignored: all counts were added": {"weights": [1] * size},
        f"the {other_method} limit was computed instead": {"method": other_method},
    }
    yield STRICT, partial(_strict_limit, inputs)
    for cause, change in changes.items():
        yield cause, partial(with_inputs, **change)
    if "near-tie-outside" in inputs["flags"]:
        yield "a near-tie was taken for a tie", partial(with_inputs, weights=snapped)


def _strict_limit(inputs: dict[str, Any]) -> Answer:
    case = read_case(inputs, {"budget": _BUDGET})
    region = region_below(case.observation)
    return (
        as_answer(limit_on(region, case.observation, case.settings)) if region else Answer("empty")
    )


def _has_lost_ties(case: Case, answer: Answer, rules: Rules) -> bool:
    """Whether C, at the answer, is above its target by the probability of some of the ties."""
    observation = case.observation
    weights = coprime_integers(case.weighting.weights)
    ties = list(islice(tied_outcomes(weights, observation.counts, 200_000), _MOST_TIES))
    if not ties:
        return False
    if answer.value is None or len(ties) == _MOST_TIES or case.settings.method == "cls":
        return is_above_tie_floor(case, answer, rules)
    if answer.value <= 0:
        return False
    experiment = observation.experiment
    channels = zip(experiment.efficiencies, experiment.backgrounds, strict=True)
    means = [float(efficiency * answer.value + background) for efficiency, background in channels]
    cumulative = Cumulative(observation, region_of(observation), case.settings.effort)
    target = 1 - case.settings.confidence
    excess = float(Fraction(cumulative.value(answer.value)) - target)
    sums = [0.0]
    for outcome in [observation.counts, *ties]:
        pairs = [(n, mean) for n, mean, k in zip(outcome, means, weights, strict=True) if k]
        probability = math.prod(math.exp(log_poisson(*pair)) for pair in pairs)
        sums += [total + probability for total in sums]
    return any(math.isclose(total, excess, rel_tol=1e-4) for total in sums[1:])
