"""A cause is named only where it gives the candidate's value."""

import numpy as np
import pytest

from exactul import check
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
            lambda b, **_: {"b": [max(x, 2.5e-4) for x in b]},
            "each background is raised to at least 0.00025",
        ),
        (lambda b, **_: {"b": [x + 1e-7 for x in b]}, "1e-7 is added to each background"),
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
