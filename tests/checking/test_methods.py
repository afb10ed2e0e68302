"""Checking other methods than the classical limit, and code for one channel."""

import math
import runpy
import shlex
import sys
from fractions import Fraction
from functools import cache
from pathlib import Path

import pytest
from scipy.optimize import brentq
from scipy.stats import chi2, nbinom, norm, poisson

import exactul
from exactul import Experiment, InputError, assert_agrees, check
from tests.checking.implementations import every_method, unified_on_a_grid
from tests.support import EXAMPLES


@pytest.fixture
def libraries():
    for name in ("astropy", "statsmodels"):
        pytest.importorskip(name)
    return runpy.run_path(str(EXAMPLES / "libraries.py"))


def causes_of(*arguments, **options):
    return list(check(*arguments, **options).to_json()["causes"])


@pytest.mark.parametrize("method", ["cls", "lower", "central"])
def test_brute_force_passes(method):
    assert assert_agrees(every_method(method), method=method).count("passed") > 70
    assert_agrees(every_method(method), method=method, random=15, seed=2)
    assert_agrees(every_method(method), flags=[method])


def test_a_p_value_from_one_minus_c_loses_its_far_tail():
    options = {"method": "pvalue", "without": ["high-counts"]}
    (cause,) = causes_of(every_method("pvalue"), **options)
    assert cause.startswith("a far tail")
    assert_agrees(every_method("pvalue"), absolute_tolerance="1e-14", **options)


def test_a_plain_check_hands_over_only_the_released_kind_of_case():
    def strict(counts, efficiencies, backgrounds, weights, confidence):
        assert max(efficiencies) <= 1
        raise NotImplementedError

    report = check(strict)
    assert {(r.vector["format"], r.vector["method"], r.verdict) for r in report.results} == {
        (1, "classical", "skipped")
    }


def test_scipy(libraries):
    assert assert_agrees(libraries["scipy_upper"]).count("passed") > 200
    assert assert_agrees(libraries["scipy_p_value"], method="pvalue").count("passed") > 40


def test_statsmodels(libraries):
    report = assert_agrees(libraries["statsmodels_central"], method="central")
    assert report.count("passed") > 40
    assert "do not merge" in str(report)


@pytest.mark.filterwarnings("ignore")
def test_astropy_is_cls_where_its_interval_starts_at_zero(libraries):
    report = check(libraries["astropy_kbn"], method="cls", without=["deep-deficit"])
    assert report.count("passed") > 15
    assert all(r.answer.kind == "crash" for r in report.results if r.verdict == "failed")
    assert "has two ends" in str(report)


def central(n, b, alpha, shift=0):
    lower = chi2.ppf(alpha, 2 * (n + shift)) / 2 if n + shift else 0
    return lower - b, chi2.ppf(1 - alpha, 2 * n + 2) / 2 - b


@pytest.mark.parametrize(
    ("method", "candidate", "cause"),
    [
        ("central", lambda n, b, c: central(n, b, 1 - c), "a one-sided confidence"),
        ("central", lambda n, b, c: central(n, b, (1 - c) / 2, 1), "> for ≥"),
        ("lower", lambda n, b, c: central(n, b, 1 - c, 1)[0], "> for ≥"),
        ("pvalue", lambda n, b: poisson.sf(n, b), "> for ≥"),
        ("fc", lambda n, b, c: central(n, b, (1 - c) / 2), "the central interval"),
        ("classical", lambda n, b, c: max(central(n, b, 1 - c)[1], 0), "empty reported as 0"),
        ("classical", lambda n, b, c: round(central(n, b, 1 - c)[1], 3), "the answer is rounded"),
    ],
)
def test_known_mistakes_of_one_channel_code(method, candidate, cause):
    assert causes_of(candidate, method=method, without=["high-counts"])[0].startswith(cause)


def test_a_lower_end_that_is_too_high_breaks_coverage():
    report = check(lambda n, b, c: central(n, b, 1 - c, 1)[0], method="lower", random=20)
    assert "Too high in" in str(report)
    assert "--method lower" in report.undercoverage.command
    assert "--side lower" in report.to_json()["smallest"]["command"]


def test_the_significance_is_checked_with_its_sign():
    def both(n, b, sign=lambda z: z):
        p = poisson.sf(n - 1, b)
        return p, sign(norm.isf(p))

    assert_agrees(both, method="pvalue")
    report = check(lambda n, b: both(n, b, abs), flags=["deficit"]).to_json()
    assert {failure["key"] for failure in report["failures"]} == {"significance"}


def test_feldman_cousins_on_a_grid():
    grid, options = cache(unified_on_a_grid), {"method": "fc", "without": ["covering"]}
    assert causes_of(grid, **options) == ["the rates lie on a grid of step 0.005"]
    # The step is in detected events, whatever the efficiency.
    assert_agrees(grid, method="fc", absolute_tolerance="0.01")
    assert not check(grid, method="fc", absolute_tolerance="0.001").ok


@pytest.mark.slow
def test_a_grid_misses_the_raised_ends():
    assert not check(unified_on_a_grid, flags=["raised-end"], absolute_tolerance="0.02").ok


def test_the_tables_rule_is_told_from_the_construction():
    def construction(n, b, confidence):
        return exactul.interval(Experiment([1], [b]), [n], confidence=confidence, method="fc")

    (cause,) = causes_of(construction, flags=["raised-end"], without=["covering"], exact=True)
    assert cause.startswith("fc, without the tables' rule")


def test_uncertain_inputs_come_as_keywords():
    def sideband(counts, eps, b, weights, confidence, off_counts=None, off_scales=None, more=1):
        if len(counts) > 1:
            raise NotImplementedError
        noise = nbinom.pmf(range(counts[0] + 1), off_counts[0] + more, 1 / (1 + off_scales[0]))

        def excess(rate):
            room = poisson.cdf(range(counts[0], -1, -1), eps[0] * rate + b[0])
            return noise @ room - (1 - confidence)

        return brentq(excess, 0, 1e3 / eps[0], rtol=1e-14) if excess(0) > 0 else math.nan

    options = {"flags": ["sideband"], "random": 25, "seed": 3}  # Six of these have one channel.
    assert assert_agrees(sideband, **options).count("passed") > 2
    ignoring = lambda *inputs, **_: every_method("classical")(*inputs)  # noqa: E731
    assert causes_of(ignoring, flags=["uncertain"]) == ["uncertainties ignored"]
    unaware = check(lambda n, e, b, k, c: 1, flags=["uncertain"])
    assert unaware.count("skipped") == len(unaware.results)


def test_factors_come_only_on_request():
    def shared(counts, efficiencies, backgrounds, weights, confidence, **keywords):
        experiment = Experiment(efficiencies, backgrounds, **keywords)
        return exactul.upper_limit(experiment, counts, weights, confidence, 15)

    assert assert_agrees(shared, flags=["factors"], exact=True).count("passed") > 5
    assert_agrees(shared, flags=["factors"], exact=True, random=5)
    others = exactul.vectors(flags=["uncertain", "signals", "lower", "pvalue"])
    assert {vector["format"] for vector in others} == {2}
    ignoring = lambda *inputs, **_: every_method("classical")(*inputs)  # noqa: E731
    report = check(ignoring, flags=["factors"]).to_json()
    assert list(report["causes"]) == ["uncertainties ignored"]


@pytest.mark.slow
def test_a_real_size_vector_is_checked_to_the_digits_that_it_has():
    chosen = {"flags": ["real-size"], "method": "cls"}
    values = {v["id"]: Fraction(v["value"]) for v in exactul.vectors(**chosen)}
    name = "susy-56-cls"
    for error, is_ok in ((Fraction(4, 10**5), True), (Fraction(1, 10**3), False)):
        assert check({**values, name: values[name] * (1 + error)}, **chosen).ok == is_ok
    name += "-short-weights"
    assert not check({**values, name: values[name] * (1 + Fraction(1, 10**7))}, **chosen).ok


def test_one_channel_code_in_a_process_and_in_a_program(run_json):
    Path("mine.py").write_text(
        "import json, math, sys\n"
        "def limit(n, b, confidence, steps=0, verbose=False):\n"
        "    if n: raise NotImplementedError\n"
        "    return (0, -math.log1p(-confidence) - b)\n"
        "if __name__ == '__main__':\n"
        "    for case in map(json.loads, sys.stdin):\n"
        "        ends = ['skip'] if case['n'] else limit(0, case['b'], case['confidence'])\n"
        "        print(*ends, flush=True)\n"
    )
    hosted = run_json("check mine:limit --flag paper")
    program = shlex.quote(f'"{sys.executable}" mine.py')
    assert hosted == run_json(f"check --program {program} --one-channel --flag paper")
    assert hosted["passed"] > 15


def test_a_tie_range_that_does_not_apply_is_named():
    assert "tie range" in str(
        check(every_method("lower"), method="lower", random=3, tie_range=True)
    )


def test_two_methods_at_once_are_refused():
    with pytest.raises(InputError, match="one at a time"):
        check(print, flags=["fc", "pvalue"])
