"""The paper on one page: against Arb's values, alone, and as the yardstick of every evaluator."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from math import prod
from pathlib import Path
from random import Random

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from exactul import TooLargeError, reference
from exactul.evaluators import EVALUATORS
from tests.support import Case, cases, each_row, load

KEYS = ("efficiencies", "backgrounds", "weights")
ALWAYS = ("auto", "closed-form", "listing")
WEIGHTS = {"mixed": [12, 6, 5], "scales": [120, 60, 1]}
"""Those for which an evaluator is made, if it does not take all."""


def is_small(weights, counts):
    weights = list(map(Fraction, weights))
    return prod(reference.level(weights, counts) // k + 1 for k in weights if k) < 2000


@each_row([row for row in load("limits") if is_small(row["weights"], row["counts"])])
def test_the_reference_values(row):
    numbers = (list(map(Fraction, row[key])) for key in KEYS)
    found = reference.upper_limit(
        row["counts"], *numbers, Fraction(row["confidence"]), row["digits"], row["method"]
    )
    assert found == (Decimal(row["value"]) if row["status"] == "finite" else row["status"])


@pytest.mark.parametrize("evaluator", ["auto", *EVALUATORS])
@settings(max_examples=30)
@given(cases(most_channels=3), st.sampled_from(["classical", "cls"]), st.integers(1, 25))
def test_every_evaluator_agrees_with_it(evaluator, case, method, digits):
    assume(is_small(case.weights, case.counts))
    # The others are for some regions only, or for few digits.
    with suppress(*[TooLargeError] * (evaluator not in ALWAYS)):
        assert_agrees(evaluator, case, method, digits)


@pytest.mark.parametrize("evaluator", EVALUATORS)
@pytest.mark.parametrize("seed", range(8))
def test_every_evaluator_proves_cases_of_its_own_kind(evaluator, seed):
    random = Random(seed)
    weights = WEIGHTS.get(evaluator, [7, 5, 3])
    case = Case(
        [1, random.randint(0, 1), random.randint(0, 2)],
        [Fraction(random.randint(5, 30), 100) for _ in weights],
        [Fraction(random.randint(0, 9), 30) for _ in weights],
        weights,
    )
    digits = 20 if EVALUATORS[evaluator].is_exact else 6
    assert_agrees(evaluator, case, random.choice(["classical", "cls"]), digits)


def assert_agrees(evaluator, case, method, digits):
    inputs = (getattr(case, key) for key in KEYS)
    expected = reference.upper_limit(case.counts, *inputs, case.confidence, digits, method)
    limit = case.limit(digits, method=method, evaluator=evaluator, budget=10**7)
    assert str(limit) == str(expected)


def test_a_root_that_the_first_precision_cannot_see():
    """At this confidence ln F is so flat that mpmath's search once left its bracket, for 0."""
    signals = [Fraction(4, 125), Fraction(2, 125)]
    case = Case([1, 0], signals, [Fraction(9, 50), Fraction(8, 5)], [3, 5], Fraction(1, 10**12))
    assert_agrees("auto", case, "cls", 1)


@pytest.mark.parametrize("confidence", [0.9, Fraction(1), Fraction(-1, 2)])
def test_it_refuses_what_it_cannot_take_exactly(confidence):
    with pytest.raises(ValueError, match="give"):
        reference.upper_limit([1], [1], [0], [1], confidence, 5)


def test_a_lone_copy_runs_and_fits_on_a_page(tmp_path):
    copy = Path(shutil.copy(reference.__file__, tmp_path))
    script = (
        "import sys, reference, fractions; sys.modules['exactul'] = None;"
        "print(reference.upper_limit([0], [1], [0], [1], fractions.Fraction(9, 10), 8))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)
        == f"2.3025851{os.linesep}".encode()
    )
    text = copy.read_text(encoding="utf-8")
    assert len(text.splitlines()) <= 200 and "import exactul" not in text
    assert "from exactul" not in text


def test_its_expression_is_the_papers():
    """For one event in one channel, C is (1 + μ)·exp(−μ)."""
    mean = reference.RATE / 2 + 3
    found = reference.cumulative([(0,), (1,)], [Fraction(1, 2)], [3]).expr
    assert found == (1 + mean) * sympy.exp(-mean)
