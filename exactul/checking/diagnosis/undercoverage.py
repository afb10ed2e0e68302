"""Whether wrong limits break coverage. A low one need not, so it is summed."""

import math
import shlex
import time
from collections.abc import Sequence
from contextlib import suppress
from decimal import ROUND_CEILING, Decimal
from fractions import Fraction
from typing import NamedTuple

from exactul.arithmetic.precision import context
from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.checking.candidates.answer import Answer
from exactul.checking.candidates.asking import Asker
from exactul.checking.code_coverage import Survey, in_places
from exactul.checking.diagnosis.shrink import size_of
from exactul.checking.judge import Result
from exactul.checking.questions import (
    Vector,
    inputs_of,
    method_of,
    numbers_of,
    options_for,
    truths_of,
)
from exactul.ensembles.claims import Claim, Claims
from exactul.model.experiment import rate_symbol
from exactul.model.numbers import percent, show
from exactul.model.short_numbers import to_digits
from exactul.model.uncertainty import UNCERTAINTY_KEYS
from exactul.records.case import experiment_of
from exactul.runtime.budget import OverBudget, metered
from exactul.runtime.errors import ExactulError, collected_warnings

_MOST_EXPERIMENTS = 5
_MOST_CHANNELS = 3
_MOST_EVENTS = 40
_MOST_SECONDS = 10
"""A diagnosis is not worth a longer wait for slow code. Then nothing is said of its coverage."""
_DEPTH = 4
_BUDGET = 5_000_000
_MARGIN = Fraction(1, 10**4)
"""Less than this would not show in the numbers that are printed."""


class Undercoverage(NamedTuple):
    sentence: str
    command: str
    coverage: Decimal
    """Rounded up, where its third place is not settled."""
    rate: Decimal


def undercoverage(failures: Sequence[Result], ask: Asker, most_calls: int) -> Undercoverage | None:
    """The first that is found around the simplest failures. None proves nothing."""
    suspects: dict[str, Vector] = {}
    for failure in sorted(failures, key=lambda each: size_of(each.vector)):
        vector = failure.vector
        is_defined = "confidence" in vector and not vector.keys() & set(UNCERTAINTY_KEYS)
        if failure.is_too_bold and is_defined and _is_small(vector):
            suspects.setdefault(str({**inputs_of(vector), "counts": None}), vector)
    deadline = time.monotonic() + _MOST_SECONDS

    def ask_in_time(vector: Vector) -> Answer:
        if time.monotonic() > deadline:
            raise OverBudget
        return ask(vector)

    for vector in list(suspects.values())[:_MOST_EXPERIMENTS]:
        with collected_warnings():
            survey = Survey(ask_in_time, experiment_of(vector), vector, most_hangs=0)
        with suppress(ExactulError, OverflowError), metered(_BUDGET):
            if found := _in(survey, vector, ask, most_calls):
                return found
        most_calls -= len(survey.claims)
    return None


def _highest_rate(vector: Vector) -> Fraction:
    """Lost ties cost coverage only beyond the limit that shows them, so it looks twice as far."""
    ends = [truth.value for truth in truths_of(vector).values() if truth.value]
    return to_digits(2 * max(ends, default=Fraction(1)), 2)


def _is_small(vector: Vector) -> bool:
    """Code that was quick on this case may be slow on the many events of its ensemble."""
    signal = _highest_rate(vector) * sum(numbers_of(vector, "efficiencies"))
    events = signal + sum(numbers_of(vector, "backgrounds"))
    is_listed = "small" in vector["flags"] or "weights" not in vector
    return is_listed and len(vector["counts"]) <= _MOST_CHANNELS and events <= _MOST_EVENTS


def _in(survey: Survey, vector: Vector, ask: Asker, most_calls: int) -> Undercoverage | None:
    high = _highest_rate(vector)
    survey.extend(Fraction(0), high, _DEPTH, most_calls)
    # The benefit of every doubt: an outcome that the code skipped or crashed on may cover.
    everything = dict.fromkeys(survey.failures, Claim(-math.inf, math.inf))
    claims = Claims(survey.experiment, {**survey.claims, **everything}, _DEPTH + 2)
    lowest = claims.lowest(Fraction(0), high)
    bounds = claims.with_unlisted(lowest.bounds, lowest.rate)
    stated = Fraction(vector["confidence"])
    if bounds.high >= stated - _MARGIN:
        return None
    settled = in_places(bounds, 3)
    is_shown = settled is not None and settled < stated
    coverage = settled if settled and is_shown else context(4, ROUND_CEILING).plus(bounds.high)
    rate = round_fraction(lowest.rate, 4)
    sentence = (
        f"Coverage is broken: it falls to {decimal_text(coverage)}"
        f"{'' if coverage is settled else ' or less'}, "
        f"for a stated {percent(stated)}, {lowest.where} {rate_symbol(survey.experiment)} = {rate}."
    )
    inputs = {
        key: value for key, value in inputs_of(vector).items() if key not in ("counts", "side")
    }
    inputs["method"] = method_of(vector)
    words = ["exactul", "coverage", *ask.options(), "--rate", f"0:{show(high)}:11"]
    return Undercoverage(
        sentence, shlex.join([*words, *options_for(inputs, "classical")]), coverage, rate
    )
