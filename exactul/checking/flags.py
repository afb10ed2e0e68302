"""The kinds of reference vector, each with the bug that it catches."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from operator import mul

from exactul.checking.doubles import has_tie, is_beyond_double
from exactul.checking.questions import Vector, method_of, numbers_of, solved, truths_of
from exactul.model.numbers import coprime_integers, same_ratio
from exactul.records.case import Case
from exactul.regions.ties import outcomes_within
from exactul.runtime.errors import InputError, quoted

_LATER_KINDS = {
    "lower": "A lower limit. Catches the observed outcome counted as below itself.",
    "central": "A central interval. Catches all of α put into each tail.",
    "fc": "A Feldman–Cousins interval. Catches a grid of rates, or a best fit below 0.",
    "fc-monotone": "The same with the printed tables' rule. Catches a grid of backgrounds.",
    "zero-lower": "The lower end is exactly 0. Catches NaN or a negative root instead.",
    "gap": "Feldman–Cousins rejects a rate between its ends. Catches a search that stops there.",
    "raised-end": "The tables' rule raises the upper end. Catches the rule left out.",
    "pvalue": "A p-value, its significance and the parts of CLs. Catches > for ≥.",
    "far-tail": "The p-value is below 10⁻¹². Catches one computed as 1 − C.",
    "deficit": "The p-value is above ½. Catches a significance without its sign.",
    "signals": "Signal yields, some above 1, instead of efficiencies. Catches a cap on them.",
    "uncertain": "Inputs are uncertain. Catches an uncertainty ignored, or read as a variance.",
    "sideband": "Background from off-source counts. Catches the shape m for m + 1.",
    "factors": "Uncertainties are shared. Catches a factor drawn anew for each channel.",
    "lep": "Ranked by the likelihood ratio to no signal. Catches weights fixed at one rate.",
    "lhc": "Ranked by the one-sided profile likelihood ratio. Catches an asymptotic formula.",
    "tie-merged": "Under lep or lhc, a tie at every rate: equal ε/b, or ε = 0. Catches fit noise.",
    "tie-at-rate": "Under lep or lhc, a tie at this rate alone. Catches ln 4 ≠ 2·ln 2 in doubles.",
    "crossing": "The limit is where an outcome changes sides. Catches a search for a root.",
    "real-size": "A search of real size, to the digits that it has. Catches overflow and cut sums.",
}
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
    "covering": "From a design that pairs every extreme of each input with those of the others.",
    "long-confidence": "A confidence such as 0.682689492137. Catches one rounded or looked up.",
    "long-inputs": "The inputs have 9 digits or more. Catches single precision and rounding.",
    "sum-above-one": "The efficiencies add up to more than 1. Catches normalising or capping them.",
    "wide-ratio": "Two efficiencies differ 1,000-fold or more. Catches a weak channel dropped.",
    "equal-weights": "Two channels have the same weight. Catches one lost in a table by weight.",
    "cls": "The CLs limit. Checked only on request.",
    "deep-deficit": "CLs far below the background. Catches a floor on C(0), or one lost to 1 − x.",
    **_LATER_KINDS,
}
LATER_KINDS = frozenset(_LATER_KINDS)
"""A program written for plain upper limits meets these only if it asks for one of them."""

_SMALL = 2000


def read_flags(names: Sequence[str] | str) -> frozenset[str]:
    flags = frozenset([names] if isinstance(names, str) else names)
    if unknown := sorted(flags - FLAGS.keys()):
        raise InputError(f"the flag {quoted(unknown[0])} is unknown; use {', '.join(FLAGS)}")
    return flags


def flags_of(case: Case, record: Vector, given: Sequence[str] = ()) -> list[str]:
    """``given``, and all the flags that can be read off the case and its record."""
    found = {*given, method_of(record), record.get("status"), *_answer_flags(record)}
    found.update(_input_flags(case))
    found.update(_ratio_flags(record))
    if "factors" in found:  # Code that asks for the other kinds would not read these keys.
        found -= {"signals", "uncertain", "sideband"}
    if "real-size" in found:  # Too costly to solve again; and it alone says how these are chosen.
        found = {*found, "large"} - {"signals", "uncertain", "sideband"}
    else:
        found.update(_region_flags(case))
        if is_beyond_double(record):
            found.add("beyond-double")
    return [flag for flag in FLAGS if flag in found]


def is_small(weights: Sequence[int], counts: Sequence[int], most: int = _SMALL) -> bool:
    return sum(1 for _ in islice(outcomes_within(weights, counts), most + 1)) <= most


def _answer_flags(record: Vector) -> Iterator[str]:
    values = {key: truth.value for key, truth in truths_of(record).items()}
    limit = values.get("upper", values.get("lower"))
    p_value = values.get("p_value")
    tests = {
        "tiny-limit": limit and limit < Fraction(1, 100),
        "huge-limit": limit and limit > 10_000,
        "zero-lower": values.get("lower") == 0,
        "gap": record.get("gap"),
        "far-tail": p_value and p_value < Fraction(1, 10**12),
        "deficit": p_value and p_value > Fraction(1, 2),
        "raised-end": record["method"] == "fc-monotone"
        and solved({**record, "method": "fc"}, record["digits"])["upper"].value != limit,
    }
    return (flag for flag, applies in tests.items() if applies)


def _ratio_flags(record: Vector) -> Iterator[str]:
    if "ordering" not in record:
        return
    yield record["ordering"]
    rows = zip(*(numbers_of(record, key) for key in ("efficiencies", "backgrounds")), strict=True)
    ratios = {place: b / e for place, (e, b) in enumerate(rows) if e}
    every = list(ratios.values())
    merges = any(record["counts"][i] and every.count(ratio) > 1 for i, ratio in ratios.items())
    if merges or len(ratios) < len(record["counts"]):
        yield "tie-merged"
    elif record["method"] == "pvalue" and record.get("rate") and len(set(every)) > 1:
        from exactul.checking.ratio_outcomes import outcomes_of  # NumPy is slow to import.

        outcomes = outcomes_of(record)
        is_highest = Fraction(record["clsb"]) == 1
        if outcomes and not is_highest and outcomes.at(float(Fraction(record["rate"]))).tied.any():
            yield "tie-at-rate"


def _region_flags(case: Case) -> Iterator[str]:
    if not case.weighting.weights:  # A likelihood ratio has no plane, and its cases are small.
        yield "small"
        return
    weights = coprime_integers(case.weighting.weights)
    counts = case.observation.counts
    yield "small" if is_small(weights, counts) else "large"
    if has_tie(case.weighting.weights, counts):
        level = sum(map(mul, weights, counts))
        relevant = (w for w, k in zip(case.weighting.weights, weights, strict=True) if k <= level)
        exact = all(w.denominator.bit_count() == 1 and w.numerator < 2**40 for w in relevant)
        yield "tie-binary" if exact else "tie-decimal"


def _input_flags(case: Case) -> Iterator[str]:
    experiment = case.observation.experiment
    confidence = case.settings.confidence
    weights = case.weighting.weights or (Fraction(1),) * len(experiment.efficiencies)
    channels = list(zip(weights, experiment.efficiencies, experiment.backgrounds, strict=True))
    tests = {
        "background": any(weight and background for weight, _, background in channels),
        "other-weights": case.weighting.weights
        and not same_ratio(weights, experiment.efficiencies),
        "zero-weight": not all(weights),
        "zero-efficiency": any(background and not signal for _, signal, background in channels),
        "high-counts": max(case.observation.counts) >= 50,
        "extreme-confidence": min(confidence, 1 - confidence) <= Fraction(1, 10**4),
        "many-channels": len(weights) >= 7,
        "signals": experiment.signals,
        "uncertain": experiment.is_uncertain,
        "factors": experiment.factors or experiment.signal_errors,
        "sideband": any(experiment.off_scales or ()),
    }
    return (flag for flag, applies in tests.items() if applies)
