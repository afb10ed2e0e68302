"""The kinds of reference vector, each with the bug that it catches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from operator import mul

from exactul.limits.limit import Limit
from exactul.model.errors import InputError, TooLargeError, collected_warnings, quoted
from exactul.model.experiment import Experiment
from exactul.model.numbers import coprime_integers, same_ratio
from exactul.model.observation import observe
from exactul.records.case import Case
from exactul.regions.ties import first_tie, outcomes_within

FLAGS = {
    "paper": "A case from the paper. Catches a misread definition, such as a missing 1/N!.",
    "tie-binary": "A tie between weights that are exact in binary. Catches < for ≤.",
    "tie-decimal": "A tie such as 0.6 = 3 × 0.2, inexact in binary. Catches ties lost to rounding.",
    "near-tie-inside": "An outcome just inside the region. Catches a region shrunk by a margin.",
    "near-tie-outside": "An outcome just outside the region. Catches a loose tolerance for ties.",
    "background": "A weighted channel has background. Catches one ignored, or scaled by λ.",
    "other-weights": "The weights are not the efficiencies. Catches code that assumes EFF.",
    "zero-weight": "A channel has weight 0. Catches its ε or b left in the exponent.",
    "zero-efficiency": "A channel has background but no signal. Catches dropping it, or 0·log 0.",
    "empty": "Every rate is excluded. Catches 0 or a negative root given instead of NaN.",
    "unbounded": "No rate is excluded. Catches an endless search, or a bracket's end returned.",
    "barely-empty": "C(0) is just below 1 − α. Catches a tolerance in the test for emptiness.",
    "barely-finite": "C(0) is just above 1 − α. Catches a bracket that starts above 0.",
    "barely-unbounded": "The weighted efficiency is tiny but not 0. Catches treating it as 0.",
    "tiny-limit": "The limit is below 0.01. Catches an absolute tolerance on the root.",
    "huge-limit": "The limit is above 10,000. Catches a fixed bracket.",
    "high-counts": "A count is 50 or more. Catches overflow in N!, underflow, and a capped sum.",
    "extreme-confidence": "α or 1 − α is at most 10⁻⁴. Catches a tolerance on C instead of on λ.",
    "many-channels": "There are 7 channels or more. Catches loops nested to a fixed depth.",
    "small": "The region has at most 2,000 outcomes, so that simple brute force can do it.",
    "large": "The region has more than 2,000 outcomes. Catches code that cuts the sum short.",
    "beyond-double": "Doubles do not determine the answer. Not counted against code given floats.",
    "cls": "The CLs limit. Checked only on request.",
}

_SMALL = 2000
_DOUBLE_TOLERANCE = Fraction(1, 10**10)


def read_flags(names: Sequence[str] | str) -> frozenset[str]:
    flags = frozenset([names] if isinstance(names, str) else names)
    if unknown := sorted(flags - FLAGS.keys()):
        raise InputError(f"the flag {quoted(unknown[0])} is unknown; use {', '.join(FLAGS)}")
    return flags


def flags_of(case: Case, limit: Limit, given: Sequence[str] = ()) -> list[str]:
    """``given``, and all the flags that can be read off the case and its answer."""
    found = {*given, *_region_flags(case), *_input_flags(case), str(limit.status)}
    if limit.value is not None and Fraction(limit.value) < Fraction(1, 100):
        found.add("tiny-limit")
    if limit.value is not None and limit.value > 10_000:
        found.add("huge-limit")
    if is_beyond_double(case, limit):
        found.add("beyond-double")
    return [flag for flag in FLAGS if flag in found]


def is_small(weights: Sequence[int], counts: Sequence[int]) -> bool:
    return sum(1 for _ in islice(outcomes_within(weights, counts), _SMALL + 1)) <= _SMALL


def is_beyond_double(case: Case, limit: Limit) -> bool:
    """Whether the answer moves by 10⁻¹⁰ if inputs become doubles, or C errs as a double must."""
    experiment, confidence = case.observation.experiment, case.settings.confidence
    noise = (1 - confidence) * (4 + sum(experiment.backgrounds)) + confidence / 2
    settings = replace(case.settings, digits=13)
    nudged = [confidence + sign * noise / 2**52 for sign in (-1, 1)]
    if nudged[0] <= 0 or nudged[1] >= 1 or (limit.value or 0) > 10**300:
        return True
    try:
        with collected_warnings():
            efficiencies = _as_doubles(experiment.efficiencies)
            rounded = Experiment(efficiencies, _as_doubles(experiment.backgrounds))
        observation = observe(rounded, case.observation.counts, _as_doubles(case.weighting.weights))
        as_doubles = Case(observation, settings)
        if _has_tie(as_doubles) and not _has_tie(case):
            return True  # A near-tie that doubles cannot tell from a tie.
        variants = [Case(case.observation, replace(settings, confidence=c)).limit() for c in nudged]
        variants.append(as_doubles.limit())
    except (OverflowError, TooLargeError):
        return True
    value = Fraction(limit.value or 0)
    return any(
        other.status != limit.status
        or abs(Fraction(other.value or 0) - value) > _DOUBLE_TOLERANCE * value
        for other in variants
    )


def _as_doubles(values: Sequence[Fraction]) -> list[str]:
    return [repr(float(value)) for value in values]


def _has_tie(case: Case) -> bool:
    try:
        weights = coprime_integers(case.weighting.weights)
        return first_tie(weights, case.observation.counts, steps=100_000) is not None
    except TooLargeError:
        return False


def _region_flags(case: Case) -> Iterator[str]:
    weights, counts = coprime_integers(case.weighting.weights), case.observation.counts
    yield "small" if is_small(weights, counts) else "large"
    if _has_tie(case):
        level = sum(map(mul, weights, counts))
        relevant = (w for w, k in zip(case.weighting.weights, weights, strict=True) if k <= level)
        exact = all(w.denominator.bit_count() == 1 and w.numerator < 2**40 for w in relevant)
        yield "tie-binary" if exact else "tie-decimal"


def _input_flags(case: Case) -> Iterator[str]:
    experiment, confidence = case.observation.experiment, case.settings.confidence
    weights = case.weighting.weights
    channels = list(zip(weights, experiment.efficiencies, experiment.backgrounds, strict=True))
    tests = {
        "background": any(weight and background for weight, _, background in channels),
        "other-weights": not same_ratio(weights, experiment.efficiencies),
        "zero-weight": not all(weights),
        "zero-efficiency": any(background and not signal for _, signal, background in channels),
        "high-counts": max(case.observation.counts) >= 50,
        "extreme-confidence": min(confidence, 1 - confidence) <= Fraction(1, 10**4),
        "many-channels": len(weights) >= 7,
        "cls": case.settings.method == "cls",
    }
    return (flag for flag, applies in tests.items() if applies)
