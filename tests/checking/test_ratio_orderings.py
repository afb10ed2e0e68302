"""``check --ordering``, on brute force with and without the mistakes of real programs."""

import json
import sys
from functools import cache

import numpy as np
import pytest

from exactul import InputError, check, vectors
from exactul.checking.vectors import vector_of
from tests.feldman_cousins.ratio_oracle import TIE, Ordering
from tests.support import EXAMPLES
from tests.vectors.ratio_cases import ratio_cases

BOTH = pytest.mark.parametrize("ordering", ["lep", "lhc"])


@cache
def truth_for(ordering, signals, backgrounds):
    if len(signals) > 2 or not any(signals):
        raise NotImplementedError
    return Ordering(ordering, signals, backgrounds, 48)


def probabilities(ordering, keeps_ties=True, is_clb_strict=False, toys=None):
    def candidate(counts, signals, backgrounds, _weights, rate):
        truth = truth_for(ordering, tuple(signals), tuple(backgrounds))
        leads = truth.leads(counts, rate)
        is_observed = (truth.outcomes == counts).all(axis=1)
        inside = leads <= TIE if keeps_ties else (leads < -TIE) | is_observed
        clsb = truth.chances(rate)[inside].sum()
        clb = truth.chances(0)[leads < -TIE if is_clb_strict else inside].sum()
        if toys:
            random = np.random.default_rng([*counts, int(100 * signals[0])])
            clsb, clb = random.binomial(toys, np.minimum([clsb, clb], 1)) / toys
        return {"clsb": clsb, "clb": clb}

    return candidate


def causes(report):
    return list(report.to_json()["causes"])


@BOTH
@pytest.mark.parametrize(("toys", "noise"), [(None, 0), (250_000, "0.002")])
def test_right_code_passes(ordering, toys, noise):
    report = check(
        probabilities(ordering, toys=toys), method="pvalue", ordering=ordering, noise=noise
    )
    assert report.ok and report.count("passed") > 10


@pytest.mark.parametrize(
    ("ordering", "toys", "noise"), [("lep", None, 0), ("lhc", 250_000, "0.002")]
)
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"keeps_ties": False}, "ties lost"),
        ({"is_clb_strict": True}, "CLb leaves out the observed"),
    ],
)
def test_a_mistake_is_named(ordering, toys, noise, fault, cause):
    candidate = probabilities(ordering, toys=toys, **fault)
    report = check(candidate, method="pvalue", ordering=ordering, noise=noise)
    assert not report.ok and causes(report)[0].startswith(cause)
    assert f"--ordering {ordering}" in str(report)


@pytest.mark.parametrize("noise", [0, "0.002"])
def test_a_fault_that_no_mistake_gives_is_not_named(noise):
    right = probabilities("lep")

    def biased(*arguments):
        return {"clsb": 1.06 * right(*arguments)["clsb"]}

    report = check(
        lambda n, s, b, k, rate: biased(n, s, b, k, rate),
        method="pvalue",
        ordering="lep",
        noise=noise,
    )
    assert causes(report) == ["no known mistake gives this"]


@BOTH
@pytest.mark.parametrize("is_clb_strict", [False, True])
def test_limits(ordering, is_clb_strict):
    def limit(counts, signals, backgrounds, weights, confidence):
        values = probabilities(ordering, is_clb_strict=is_clb_strict)

        def is_accepted(rate):
            found = values(counts, signals, backgrounds, weights, rate)
            return found["clsb"] > (1 - confidence) * found["clb"]

        low = next(rate for rate in np.geomspace(6, 0.01, 120) if is_accepted(rate))
        high = low * 1.06
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if is_accepted(middle) else (low, middle)
        return low

    report = check(limit, method="cls", ordering=ordering, random=10, seed=3)
    assert report.ok != is_clb_strict
    assert report.ok or causes(report)[0].startswith("CLb leaves out the observed level")


def test_only_those_who_ask_meet_these_vectors():
    for choice in (
        {},
        {"method": "cls"},
        {"method": "pvalue"},
        {"flags": ["signals", "uncertain"]},
    ):
        assert not any("ordering" in vector for vector in vectors(**choice))
    for choice in ({"ordering": "LHC"}, {"flags": ["lhc"]}, {"ordering": "lhc", "random": 6}):
        assert {vector["ordering"] for vector in vectors(**choice)} == {"lhc"}
    assert not any("uncertain" in vector["flags"] for vector in vectors(ordering="lep"))
    for flag in ("tie-merged", "tie-at-rate", "crossing", "uncertain"):
        assert all(flag in vector["flags"] for vector in vectors(ordering="lep", flags=[flag]))
    for choice in (
        {"ordering": "llr"},
        {"ordering": "lep", "method": "fc"},
        {"flags": ["crossing"]},
    ):
        with pytest.raises(InputError, match=r"ordering|method"):
            check(probabilities("lep"), **choice)


def test_the_shipped_vectors_are_what_their_cases_give_and_are_proved(run):
    shipped = [vector for vector in vectors(everything=True) if "ordering" in vector]
    cases = list(ratio_cases())
    assert [name for name, _ in cases] == [vector["id"] for vector in shipped]
    assert [vector_of(name, case) for name, case in cases[::23]] == shipped[::23]
    lines = "\n".join(map(json.dumps, shipped[::6]))
    assert "31 of 31 records proved" in run("verify -", stdin=lines).stdout


def test_a_program_is_told_the_ordering(run):
    script = (
        "import sys,json\nfor l in sys.stdin: print(json.loads(l)['ordering'] and 1,flush=True)"
    )
    report = check([sys.executable, "-c", script], ordering="lep", random=2)
    assert {result.answer.kind for result in report.results} == {"finite"}


def test_the_wrapper_of_pyhf(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    import toys

    monkeypatch.setattr(toys, "PYHF_TOYS", 4000)
    found = toys.pyhf_toys([2, 1], [3.1, 1.7], [0.9, 1.3], None, 1.0)
    assert (found["clsb"], found["clb"]) == pytest.approx((0.0751, 0.8191), abs=0.02)
