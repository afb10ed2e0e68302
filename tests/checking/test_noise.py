"""Code that uses toys is judged by its bias and its outliers."""

import math
from functools import cache
from pathlib import Path
from random import Random

import numpy as np
import pytest
from scipy.stats import binom, poisson

from exactul import InputError, assert_agrees, check, vectors
from exactul.checking.scatter import _chance_of_heads

TOYS = 10_000


def toy_limit(n, b, confidence, random, is_cls=False):
    """A toy has at most n events while the mean is below the time of its (n + 1)th arrival."""
    means = np.sort(random.gamma(n + 1, size=TOYS))
    tail = (1 - confidence) * (np.mean(random.poisson(b, TOYS) <= n) if is_cls else 1)
    return means[min(TOYS - 1, int((1 - tail) * TOYS))] - b


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize("scale", [1, 1.03, 0.97])
def test_toys_pass_unless_they_are_biased(method, scale):
    random = np.random.default_rng(5)
    report = check(
        lambda n, b, c: scale * toy_limit(n, b, c, random, method == "cls"),
        method=method,
        noise="0.02",
    )
    data = report.to_json()
    assert report.ok == (scale == 1) == (not data["biases"])
    assert float(data["median_error"]) == pytest.approx(scale - 1, abs=0.004)
    assert 0.002 < float(data["spread"]) < 0.02
    assert data["undecided"] > 0 and data["passed"] > 20


@pytest.mark.parametrize("seed", [1, 2])
def test_the_same_toys_for_every_case_are_no_bias(seed):
    toys = cache(lambda n, b, c: toy_limit(n, b, c, np.random.default_rng(seed)))
    assert_agrees(toys, noise="0.02")


def test_toy_p_values():
    random = np.random.default_rng(2)
    toys = cache(lambda n, b: np.mean(random.poisson(b, TOYS) >= n))
    assert_agrees(toys, method="pvalue", noise="0.02")
    assert not check(lambda n, b: poisson.sf(n, b), method="pvalue", noise="0.02").ok


def test_one_outlier_fails_and_a_barely_empty_limit_is_left_out():
    random = Random(3)
    answers = {
        v["id"]: float(v["value"]) * random.gauss(1, 0.02) if v["value"] else v["status"]
        for v in vectors()
    }
    answers["barely-empty-1e-4"] = 0.01
    report = assert_agrees(answers, noise="0.02")
    assert "cannot decide" in str(report)
    answers["one-pipeline-1"] *= 1.4
    (failure,) = check(answers, noise="0.02").to_json()["failures"]
    assert failure["id"] == "one-pipeline-1"


def test_the_sign_test_is_binomial():
    for least, tosses in ((0, 5), (5, 5), (30, 41), (230, 400)):
        assert math.isclose(_chance_of_heads(least, tosses), binom.sf(least - 1, tosses, 0.5))


def test_asymptotic_code_is_told_where_it_is_off(run):
    Path("gauss.py").write_text(
        "from statistics import NormalDist\n"
        "def limit(n, b, c):\n"
        "    return n + 1 + NormalDist().inv_cdf(c) * (n + 1) ** 0.5 - b\n"
    )
    text = run("check gauss:limit --flag covering --plot errors.svg", 1).stdout
    assert "expected events 100 or more" in text
    assert "relative error" in Path("errors.svg").read_text()


def test_too_much_noise_is_refused():
    with pytest.raises(InputError, match="more toys"):
        check(print, noise="0.5")
