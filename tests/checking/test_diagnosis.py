"""A cause is named only where it gives the candidate's value."""

import re
from itertools import product
from random import Random

import numpy as np
import pytest
from scipy.stats import norm, poisson

from exactul import Experiment, check, upper_limit, vectors
from exactul.checking.questions import METHODS, truths_of
from tests.checking.implementations import with_bug, with_inputs


def single(values):
    return [float(np.float32(value)) for value in values]


def report_on(candidate, flags=("tie-decimal", "long-confidence", "sum-above-one")):
    return check(candidate, flags=flags, without=["large", "many-channels"]).to_json()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda e, b, k, **_: {"e": single(e), "b": single(b), "k": single(k)},
            "inputs are cut to single precision (float32)",
        ),
        (lambda e, **_: {"e": single(e)}, "inputs are cut to single precision (float32)"),
        (
            lambda c, **_: {"c": c if c > 0.9999 else 1 - round(1 - c, 4)},
            "the confidence is rounded to 4 decimals",
        ),
        (
            lambda e, **_: {"e": [x / max(1, sum(e)) for x in e]},
            "a sum of efficiencies above 1 is scaled down to 1",
        ),
    ],
)
def test_one_cause_explains_every_failure(change, cause):
    report = report_on(with_inputs(change))
    assert report["causes"] == {cause: report["failed"]}
    assert report["smallest"]["cause"] == cause


def test_a_cut_tail_is_not_called_lost_ties():
    (cause,) = report_on(with_bug("capped sum"), ["high-counts"])["causes"]
    assert cause.startswith("a tail is cut")


def test_a_value_inside_the_tie_range_is_no_evidence():
    def a_little_low(*inputs):
        return with_bug(None)(*inputs) * (1 - 1e-4)

    assert list(report_on(a_little_low)["causes"]) == ["no known mistake gives this"]


def test_two_mistakes_get_two_causes():
    def both(counts, efficiencies, backgrounds, weights, confidence):
        limit = with_bug(None)(counts, efficiencies, backgrounds, efficiencies, confidence)
        return 0 if np.isnan(limit) else limit

    assert set(report_on(both, ["paper"])["causes"]) == {
        "weights ignored: the efficiencies were used",
        "empty reported as 0",
    }


@pytest.mark.parametrize(
    ("change", "trait"),
    [
        (
            lambda k, **_: {"k": [x * (x not in k[:i]) for i, x in enumerate(k)]},
            "two channels of equal weight",
        ),
        (lambda n, **_: {"n": [x % 256 for x in n]}, "a highest count of at least 2"),
        (lambda b, **_: {"b": [min(x, 60) for x in b]}, "a largest background of at least"),
        (lambda b, **_: {"b": b[::-1]}, "backgrounds that differ between channels"),
    ],
)
def test_an_unknown_bug_is_described_by_its_cases(change, trait):
    report = report_on(with_inputs(change), ["covering"])
    assert any(trait in sentence for sentence in report["in_common"]), report["in_common"]


def altered(method, change):
    """The right answers to a method's vectors, each number changed."""
    answers = {}
    for vector in vectors(method=method):
        truths = truths_of(vector).items()
        answers[vector["id"]] = {
            k: t.kind.replace("minus ", "-") if t.value is None else change(float(t.value))
            for k, t in truths
        }
    return answers


KINDS = ["42", "2", "scaled down", "scaled up", "random"]


@pytest.mark.parametrize(
    ("method", "kind", "tolerance"),
    [
        # Each method meets every kind at a loose tolerance, where luck has most room.
        pytest.param(*row, marks=[pytest.mark.slow] * (row[0][:2] == "fc" or row[2] == "1e-9"))
        for row in product(METHODS, KINDS, ["1e-9", "0.01"])
    ],
)
def test_no_cause_is_named_for_answers_that_have_none(method, kind, tolerance):
    random = Random(1)
    changes = {
        "scaled down": lambda truth: truth * 0.97,
        "scaled up": lambda truth: truth * 1.03,
        "random": lambda truth: truth * random.uniform(0.5, 1.5),
    }
    answers = altered(method, changes.get(kind, lambda _: int(kind)))
    report = check(answers, method=method, tolerance=tolerance, without=["large"])
    assert list(report.to_json()["causes"]) == ["no known mistake gives this"]


def mid_p(n, b):
    return poisson.sf(n, b) + poisson.pmf(n, b) / 2


def test_mid_p_is_named_and_is_too_bold():
    report = check(mid_p, method="pvalue").to_json()
    assert next(iter(report["causes"])).startswith("mid-p")
    assert report["too_bold"] == report["failed"]
    assert not any("answer" in sentence for sentence in report["in_common"])


def test_the_wrong_number_is_named():
    def both(n, b):
        return poisson.sf(n - 1, b), 1 + norm.isf(poisson.sf(n - 1, b))

    (clue, *_) = check(both, method="pvalue").to_json()["clues"]
    assert re.search(r"p_value in 0 of (\d+), significance in \1 of \1", clue)


def test_the_input_that_matters_is_found_and_kept_alone():
    def doubling(counts, efficiencies, backgrounds, weights, confidence, **errors):
        if "background_uncertainties" in errors:
            errors["background_uncertainties"] = [2 * s for s in errors["background_uncertainties"]]
        experiment = Experiment(efficiencies, backgrounds, **errors)
        return upper_limit(experiment, counts, weights, confidence, 15)

    report = check(doubling, flags=["uncertain"], exact=True)
    assert any("Without the backgrounds' uncertainties" in clue for clue in report.clues)
    assert not any("sideband" in clue for clue in report.clues)
    smallest = report.smallest.vector
    assert smallest.keys().isdisjoint({"off_counts", "signal_uncertainty"})
    assert (smallest["counts"], smallest["efficiencies"]) == ([0], ["1"])


def test_a_pass_says_what_was_not_tested():
    assert "--flag uncertain" in str(check(with_bug(None), flags=["paper"]))
    assert "--flag signals" not in str(check(with_bug(None), flags=["signals"]))
