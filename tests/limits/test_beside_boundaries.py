"""Confidences chosen in Arb, to put each root just beside a rounding boundary.

A bound that is a little too tight passes every ordinary case, and prints a wrong digit here.
"""

import random
from decimal import Decimal
from fractions import Fraction
from functools import cache

import pytest

from exactul import Experiment, TooLargeError, interval, lower_limit, upper_limit
from exactul.evaluators import EVALUATORS
from tests import oracle


def drawn(seed, has_scales):
    """An experiment of each kind of uncertainty in turn, its counts and weights, and a boundary."""
    draw = random.Random(seed)
    size = draw.randint(2, 3)
    efficiencies = [Fraction(draw.randint(10, 33), 100) for _ in range(size)]
    backgrounds = [Fraction(draw.randint(1, 9), 10) for _ in range(size)]
    uncertainties = (
        {},
        {"background_uncertainties": [b / 3 for b in backgrounds], "signal_uncertainty": "0.2"},
        {},
        {
            "factors": [
                {"uncertainty": "0.3", "efficiencies": efficiencies, "backgrounds": backgrounds}
            ]
        },
    )[seed % 4]
    experiment = Experiment(efficiencies, backgrounds, **uncertainties)
    weights = draw.choice([[3, 2, 2], [1009, 503, 701], [6, 4, 3]])[:size]
    counts = [1, *(draw.randint(0, 1) for _ in range(size - 1))]
    if has_scales:
        weights = [150] * (size - 1) + [1]
    return experiment, counts, weights, draw


@cache
def chance(outcomes, experiment, rate):
    if experiment.factors:
        return oracle.shared_probability(outcomes, experiment, rate)
    return oracle.averaged_probability(outcomes, experiment, rate)


def confidence_for(method, rate, experiment, counts, weights):
    outcomes = (oracle.strictly_below if "lower" in method else oracle.region)(weights, counts)
    value = chance((*outcomes,), experiment, rate)
    value /= chance((*outcomes,), experiment, 0) if method == "cls" else 1
    exact = Fraction(value.mid().str(80, radius=False))
    one_sided = exact if "lower" in method else 1 - exact
    return 2 * one_sided - 1 if "central" in method else one_sided


def solved(method, *question, **options):
    if "central" in method:
        return getattr(interval(*question, **options), method.split()[1])
    if method == "lower":
        return lower_limit(*question, **options)
    return upper_limit(*question, method=method, **options)


@pytest.mark.parametrize("evaluator", ["auto", *EVALUATORS])
@pytest.mark.parametrize("method", ["classical", "cls", "lower", "central upper", "central lower"])
def test_the_last_digit_falls_on_the_right_side(method, evaluator):
    is_exact, answered = evaluator == "auto" or EVALUATORS[evaluator].is_exact, 0
    for seed in range(0, 8, 2 if evaluator == "scales" else 1):
        experiment, counts, weights, draw = drawn(seed, evaluator == "scales")
        digits = draw.choice([2, 7, 20]) if is_exact else 3
        leading, last = (Decimal("0.11"), -digits) if "lower" in method else (9, 1 - digits)
        boundary = Fraction(leading) + (draw.randint(0, 8) + Fraction(1, 2)) * Fraction(10) ** last
        side = draw.choice([-1, 1])
        nearness = draw.choice([3, 9, 14, 30] if is_exact else [2, 4, 7])
        root = boundary + side * Fraction(10) ** (last - nearness)
        confidence = confidence_for(method, root, experiment, counts, weights)
        if confidence <= 0:
            continue
        question = experiment, counts, weights, confidence, digits
        try:
            limit = solved(method, *question, evaluator=evaluator)
        except TooLargeError:  # A forced evaluator may decline a case, but must not get it wrong.
            assert evaluator != "auto"
            continue
        assert Fraction(limit.value) == boundary + side * Fraction(10) ** last / 2
        answered += 1
    assert answered


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("nearness", [6, 17, 40])
def test_feldman_cousins(side, nearness):
    """Below a mean of 1/e only N = 0 outranks n = 1, so the lower end solves exp(−λ) = α."""
    root = Fraction("0.125") + side * Fraction(1, 10**nearness)
    confidence = Fraction(oracle.ball(-root).exp().mid().str(80, radius=False))
    ends = interval(Experiment([1]), [1], confidence=confidence, digits=2, method="fc")
    assert ends.lower.value == Decimal("0.13" if side > 0 else "0.12")
