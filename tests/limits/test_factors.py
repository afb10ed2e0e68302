"""Shared gamma factors: against Arb's values, and against a sum over every way to deal events."""

import json
from fractions import Fraction
from itertools import product

import jsonschema
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from exactul import (
    EfficiencyTable,
    Experiment,
    InputError,
    TooLargeError,
    batch,
    combine,
    cumulative,
    expected,
    lower_limit,
    pvalue,
    scan,
    to_record,
    upper_limit,
    verifier,
)
from exactul.checking.vectors import record_schema
from tests import oracle
from tests.support import by_id, cases, experiment_in, load


@by_id("factors")
def test_the_reference_values(row):
    (record,) = batch([row])
    assert (record["status"], record["value"]) == (row["status"], row["value"])
    jsonschema.validate(record, json.loads(record_schema()))
    assert record["format"] == 2 + ("factors" in record) and verifier.verify(record) is None
    assert list(batch([record])) == [record]


@pytest.mark.parametrize("evaluator", ["recursion", "sparse", "fourier"])
def test_each_general_evaluator(evaluator):
    for row in load("factors")[::3]:
        settings = {key: row[key] for key in ("confidence", "digits", "method")}
        limit = upper_limit(
            experiment_in(row), row["counts"], row["weights"], evaluator=evaluator, **settings
        )
        assert str(limit) == (row["value"] or row["status"])


@st.composite
def shared(draw):
    case = draw(
        cases(2, 2).filter(
            lambda c: all(c.weights) and len(oracle.region(c.weights, c.counts)) < 25
        )
    )
    share = st.sampled_from([0, Fraction(1, 2), Fraction(1, 5)])
    factors = [
        {
            "uncertainty": draw(st.sampled_from(["0.05", "0.4", "150%"])),
            "efficiencies": [e * draw(share) for e in case.efficiencies],
            "backgrounds": [b * draw(share) for b in case.backgrounds],
        }
        for _ in range(2)
    ]
    return case, Experiment(case.efficiencies, case.backgrounds, factors=factors)


@settings(max_examples=40)
@given(shared(), st.sampled_from(["auto", "closed-form", "listing"]))
def test_limits_p_values_and_the_formula_against_arb(drawn, evaluator):
    case, experiment = drawn
    arguments = experiment, case.counts, case.weights
    outcomes = oracle.region(case.weights, case.counts)
    below = oracle.strictly_below(case.weights, case.counts)
    for function, region, target in ((upper_limit, outcomes, "0.1"), (lower_limit, below, "0.9")):
        if value := function(*arguments, digits=15, evaluator=evaluator).value:
            low, high = (
                oracle.shared_probability(region, experiment, end)
                for end in oracle.boundaries(value, 15)
            )
            assert low > oracle.ball(target) > high
    truth = oracle.shared_probability(outcomes, experiment, 2)
    oracle.assert_rounds_to(truth, pvalue(*arguments, rate=2, digits=9).clsb, 9)
    c = cumulative(*arguments)
    assert abs(sympy.N(c.expr.subs(c.symbol, 2)) / float(truth) - 1) < 1e-12


def test_the_older_inputs_are_factors():
    inputs = {"signals": [2, 3], "backgrounds": [4, 1]}
    short = Experiment(**inputs, background_uncertainties=[1, 0], signal_errors=["10%", "0.6"])
    factors = [
        {"uncertainty": "1/4", "backgrounds": [4, 0]},
        {"uncertainty": "0.1", "signals": [2, 0]},
        {"uncertainty": "0.2", "signals": [0, "100%"]},
    ]
    long = Experiment(**inputs, factors=factors)
    assert upper_limit(short, [3, 1]).value == upper_limit(long, [3, 1]).value


def test_two_errors_of_one_signal_each_keep_their_deviation():
    both = Experiment(signals=[4], signal_errors=["0.4"], signal_uncertainty="30%")
    factors = [{"uncertainty": "0.4", "signals": [part]} for part in (1, 3)]
    limit = upper_limit(both, [2])
    assert limit.value == upper_limit(Experiment(signals=[4], factors=factors), [2]).value
    assert verifier.verify(to_record(limit)) is None


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        ({"signals": [1, -1]}, "'jes'.*channel B.*negative"),
        ({"backgrounds": [0, 3]}, "'jes'.*backgrounds in channel B exceed"),
        ({"efficiencies": [0, 1]}, "'jes'.*may have only signals"),
        ({"signals": [1]}, "'jes'.*lengths differ"),
    ],
)
def test_a_faulty_factor_is_named(factor, message):
    with pytest.raises(InputError, match=message):
        factors = [{"name": "jes", "uncertainty": "0.1", **factor}]
        Experiment(signals={"A": 1, "B": 1}, backgrounds=[1, 2], factors=factors)


def test_the_number_of_factors_is_limited():
    with pytest.raises(TooLargeError, match="2,000"):
        Experiment(signals=[1], factors=[{"uncertainty": 1}] * 2001)


def test_a_name_is_shared_between_runs():
    def run(name, r="0.5"):
        factor = {"name": name, "uncertainty": r, "efficiencies": ["0.8"]}
        return Experiment(["0.8"], [1], factors=[factor], livetime=1)

    one = Experiment(["0.8"], [2], signal_uncertainty="0.5")
    apart = Experiment(["0.4"] * 2, [1, 1], signal_errors=["0.2"] * 2)
    assert upper_limit(combine([run("a"), run("a")]), [1, 2]).value == upper_limit(one, [3]).value
    assert (
        upper_limit(combine([run("a"), run("b")]), [1, 2]).value == upper_limit(apart, [1, 2]).value
    )
    with pytest.raises(InputError, match="different uncertainties"):
        combine([run("a"), run("a", "0.1")])


def test_a_scan_keeps_the_shares_of_its_signal(run_json, tmp_path):
    factor = {"uncertainty": "0.3", "signals": [1, 0], "backgrounds": [1, 1]}
    case = {"channels": ["A", "B"], "counts": [2, 1], "backgrounds": [1, 2], "signals": [2, 5]}
    (tmp_path / "o.json").write_text(json.dumps({**case, "factors": [factor]}))
    (tmp_path / "t.csv").write_text("mass,B,A\n1,1,0\n2,3,6\n")
    rows = run_json("scan t.csv --signals --observed o.json")["rows"]
    (alone,) = batch([{**case, "signals": [6, 3], "factors": [{**factor, "signals": [3, 0]}]}])
    assert rows[1]["limits"]["eff"] == alone["value"]
    table = EfficiencyTable("mass", [2], [[6, 3]], signals=True)
    found = scan(table, [2, 1], backgrounds=[1, 2], factors=[{**factor, "signals": ["50%", 0]}])
    assert str(found.limits[0][0]) == alone["value"]


def test_the_expected_median_and_mean_from_each_outcome():
    factor = {"uncertainty": "0.3", "signals": [1, 1], "backgrounds": ["0.1", "0.05"]}
    experiment = Experiment(signals=[2, 1], backgrounds=["0.2", "0.1"], factors=[factor])
    outcomes = list(product(range(8), range(6)))
    chances = [float(oracle.shared_probability([o], experiment, 0)) for o in outcomes]
    limits = [float(upper_limit(experiment, o, digits=8)) for o in outcomes]
    found = expected(experiment, 0, digits=4)
    assert float(found.median) == pytest.approx(limits[0], rel=5e-4)
    assert float(found.mean) == pytest.approx(sum(map(float.__mul__, chances, limits)), rel=5e-4)


def test_llr_weights_use_the_whole_variance():
    inputs = {"signals": [5, 5], "backgrounds": [100, 100]}
    factors = [{"uncertainty": r, "backgrounds": [50, 0]} for r in ("0.6", "0.8")]
    pair = (
        Experiment(**inputs, factors=factors),
        Experiment(**inputs, background_uncertainties=[50, 0]),
    )
    first, second = (upper_limit(each, [0, 0], "llr", digits=1).weights for each in pair)
    assert first == second and 10 * first[0] < first[1]
