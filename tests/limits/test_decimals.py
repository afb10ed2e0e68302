"""Rounding to decimal places."""

import json
import pickle
from decimal import Decimal
from fractions import Fraction

import jsonschema
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import exactul
from exactul import Experiment, InputError, TooLargeError, upper_limit
from exactul.arithmetic.places import to_places
from exactul.arithmetic.rounding import round_fraction

NEAR = st.sampled_from([0, Fraction(1, 10**12), Fraction(-1, 10**12)])


@given(st.integers(-30_000, 30_000), st.integers(0, 7), NEAR, st.integers(0, 4))
@example(2445, 3, Fraction(1, 10**12), 2)
@example(9995, 3, Fraction(-1, 10**12), 2)
@example(9995, 3, 0, 2)
@example(5, 3, Fraction(1, 10**12), 2)
@example(95, 3, 0, 2)
def test_any_number_rounds_as_python_rounds_the_fraction(figures, shift, nudge, places):
    number = Fraction(figures, 10**shift) + nudge
    if abs(number) * 10**places == Fraction(1, 2):
        with pytest.raises(TooLargeError, match="too near"):
            to_places(lambda digits: [round_fraction(number, digits)], places)
        return
    (found,) = to_places(lambda digits: [round_fraction(number, digits)], places)
    assert Fraction(found) == round(number, places)
    assert len(str(found).partition(".")[2]) == places


@pytest.mark.parametrize("efficiency", ["1", "1/10", "1/100000"])
@pytest.mark.parametrize("places", [0, 2, 8])
def test_limits_against_scipy(efficiency, places):
    for count in range(0, 12, 3):
        limit = upper_limit(Experiment([efficiency]), [count], decimals=places, verify=True)
        assert str(limit) == f"{stats.gamma.ppf(0.9, count + 1) / Fraction(efficiency):.{places}f}"


def test_a_small_number_keeps_its_places_and_gains_no_digit():
    limit = upper_limit(Experiment(signals=[10**9]), [0], decimals=8, verify=True)
    assert (str(limit), f"{limit:.10f}") == ("0.00000000", "0.00000000")
    assert limit.enclosure == (0, Fraction(5, 10**9))
    assert str(pickle.loads(pickle.dumps(limit))) == "0.00000000"
    assert f"{upper_limit(Experiment(['0.2302']), [0], decimals=2):.5f}" == "10.00"


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        ("limit --counts 0 --livetime 10", {"value": "2.30", "rate": "0.23"}),
        ("limit --counts 0 --side lower", {"value": "0.00"}),
        ("limit --counts 0 --backgrounds 3", {"status": "empty"}),
        ("interval --counts 0 --method fc", {"lower": "0.00", "upper": "2.44"}),
        ("interval --counts 10", {"lower": "5.43", "upper": "16.96"}),
        ("pvalue --counts 40 --backgrounds 0.7", {"p_value": "0.00", "significance": "15.59"}),
        ("limit --counts 0 --expected", {"value": "2.30"}),
    ],
)
def test_records(line, answer, run, run_json):
    record = run_json(f"{line} --decimals 2 --verify")
    assert record.items() >= {"format": 4, "decimals": 2, **answer}.items()
    assert "digits" not in record
    jsonschema.validate(record, json.loads(run("schema").stdout))
    record.pop("expected_limits", None)
    assert next(exactul.batch([record])) == record
    assert "few seconds" not in run(f"{line} --decimals 2").stdout


def test_ensembles_and_studies():
    one = Experiment([1])
    assert exactul.coverage(one, 3, decimals=3) == Decimal("0.950")  # 1 − exp(−3)
    assert str(exactul.expected(one, 0, decimals=1).median) == "2.3"
    (first, *_) = exactul.jumps(["3/5", "2/5"], ["9/11", "2/11"], [1, 0], decimals=1).jumps
    assert (str(first.left), str(first.at)) == ("3.9", "4.1")


def test_digits_and_decimals_stand_for_each_other(run, run_json):
    with pytest.raises(InputError, match="only one"):
        upper_limit(Experiment([1]), [0], digits=3, decimals=2)
    assert "only one" in run("limit --counts 0 --digits 3 --decimals 2", 2).stderr
    record = json.dumps(run_json("limit --counts 0 --digits 5"))
    assert run_json("limit - --decimals 1", stdin=record)["value"] == "2.3"


@pytest.mark.parametrize(("nudge", "rounded"), [(1, "0.01"), (-1, "0.00")])
def test_a_number_beside_half_of_the_last_place(nudge, rounded):
    number = Fraction(1, 200) + Fraction(nudge, 10**12)
    (found,) = to_places(lambda digits: [round_fraction(number, digits)], 2)
    assert str(found) == rounded


def test_places_of_a_large_number_may_pass_the_limit_on_digits():
    with pytest.raises(TooLargeError, match="10,000 digits"):
        to_places(lambda digits: [round_fraction(Fraction(1000, 3), digits)], 9_999)


def test_the_reciprocal_of_an_unbounded_limit_is_0():
    assert exactul.reciprocal(upper_limit(Experiment([0]), [0], "or")) == 0
