"""Limits and p-values under ``lep`` and ``lhc``, against independent values and brute force."""

import json
import math
from decimal import Decimal
from fractions import Fraction

import jsonschema
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm, poisson

import exactul
from exactul import Experiment, InputError, Status, TooLargeError, pvalue, upper_limit
from exactul.checking.vectors import record_schema
from exactul.feldman_cousins import values
from exactul.feldman_cousins.groups import groups_of
from exactul.planning.stages import Effort
from exactul.runtime.budget import metered
from tests import oracle
from tests.feldman_cousins.ratio_oracle import TIE, Ordering
from tests.support import by_id, experiment_in, load

BOTH = pytest.mark.parametrize("ordering", ["lep", "lhc"])
METHODS = pytest.mark.parametrize("method", ["classical", "cls"])
REFERENCE = pytest.mark.parametrize(
    "row", load("ratio"), ids=lambda row: f"{row['ordering']}{row['counts']}"
)
TWO = Experiment(signals=[3, 1], backgrounds=[1, 1])


def limit_of(row, digits, **options):
    inputs = experiment_in(row), row["counts"], row["ordering"], row["confidence"], digits
    return upper_limit(*inputs, method=row["method"], **options)


@REFERENCE
def test_independent_values(row):
    assert float(limit_of(row, 12, verify=True)) == pytest.approx(float(row["value"]), rel=2e-8)
    found = pvalue(experiment_in(row), row["counts"], row["ordering"], 1, 12, verify=True)
    for key, value in row["at_rate_1"].items():
        assert float(getattr(found, key)) == pytest.approx(float(value), rel=2e-8)
    assert float(found.significance) == pytest.approx(norm.isf(float(found.p_value)))


@by_id("ratio-searches")
def test_real_searches(row):
    assert limit_of(row, 3).value == Decimal(f"{Decimal(row['value']):.2e}")
    found = pvalue(experiment_in(row), row["counts"], "lep", row["value"], 4)
    assert float(found.cls) == pytest.approx(0.05, rel=5e-4)


@pytest.mark.parametrize("row", [row for row in load("ratio") if row["ordering"] == "lep"][::3])
@pytest.mark.parametrize("has_grid", [True, False])
def test_the_sums_over_a_box_agree_with_the_listing(row, has_grid, monkeypatch):
    """Planes alone cannot tell n from its neighbours, so they get only what bounds they can."""
    monkeypatch.setattr(values, "_MOST_LISTING_STEPS", 0)
    if not has_grid:
        monkeypatch.setattr("exactul.feldman_cousins.box_search._MOST_GRID_STEPS", 0)
    groups = groups_of(experiment_in(row), row["counts"], "lep")
    arguments = groups, groups.efficiency, 5, Effort()
    with metered(10**8):
        tails = values.excess_bounds(*arguments)
        chances = values.exclusion_bounds(*arguments)
        for _ in range(3):
            found = {
                "p_value": next(tails)[0],
                **dict(zip(("clsb", "clb"), next(chances), strict=True)),
            }
            for key, (low, high) in found.items():
                assert float(low) - 1e-8 <= float(row["at_rate_1"][key]) <= float(high) + 1e-8


def test_a_limit_from_sums_over_a_box(monkeypatch):
    row = {"counts": [4, 9, 6], "signals": [1, 2, "0.7"], "backgrounds": [5, "7.5", 6]}
    row |= {"background_uncertainties": [1, 0, 2], "ordering": "lep", "confidence": "0.9"}
    listed = [limit_of({**row, "method": method}, 4) for method in ("classical", "cls")]
    monkeypatch.setattr(values, "_MOST_LISTING_STEPS", 0)
    assert [limit_of({**row, "method": limit.method}, 4) for limit in listed] == listed


@pytest.mark.parametrize("most_steps", [0, 10**6])
def test_a_channel_with_no_background_and_no_event_vetoes(most_steps, monkeypatch):
    monkeypatch.setattr(values, "_MOST_LISTING_STEPS", most_steps)
    found = pvalue(Experiment(signals=[1, 2], backgrounds=[0, 3]), [0, 4], "lep", 1, 4)
    assert float(found.clsb) == pytest.approx(math.exp(-1) * poisson.cdf(4, 5), rel=1e-3)
    assert float(found.p_value) == pytest.approx(poisson.sf(3, 3), rel=1e-3)


def test_a_search_with_a_shared_uncertainty_is_near_llr():
    (row,) = (row for row in load("ratio-searches") if row["id"] == "hww-6")
    row = {**row, "signal_uncertainty": "10%"}
    fixed = limit_of({**row, "ordering": f"llr:{row['value']}"}, 3)
    assert float(limit_of(row, 3)) == pytest.approx(float(fixed), rel=0.01)


SIZES = st.sampled_from(["0.1", "0.5", "1", "1.5", "2", "3"])


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 4), SIZES, SIZES), min_size=2, max_size=2),
    st.sampled_from(["lep", "lhc"]),
    st.sampled_from(["classical", "cls"]),
    st.sampled_from(["0.3", "0.68", "0.9", "0.99"]),
)
def test_two_channels_against_brute_force(channels, ordering, method, confidence):
    counts, signals, backgrounds = zip(*channels, strict=True)
    experiment = Experiment(signals=signals, backgrounds=backgrounds)
    truth = Ordering(ordering, signals, backgrounds, 45)
    found = pvalue(experiment, counts, ordering, 1, 10, verify=True)
    assert (float(found.clsb), float(found.clb)) == pytest.approx(truth.values(counts, 1))
    assert float(found.p_value) == pytest.approx(truth.p_value(counts, 1))

    limit = upper_limit(experiment, counts, ordering, confidence, 10, method=method, verify=True)
    end = float(limit.value or 0)
    beyond = end * (1 + 1e-7) + 1e-5 + np.geomspace(1e-8, 3, 60)
    assert all(truth.excess(counts, rate, confidence, method) <= 0 for rate in beyond)
    if end:  # It may be a single rate, at which some outcomes leave as others enter.
        inside = truth.leads(counts, end) <= 100 * TIE
        clsb, clb = (truth.chances(rate)[inside].sum() for rate in (end, 0))
        at_the_end = clsb / (clb if method == "cls" else 1) - (1 - float(confidence))
        assert max(at_the_end, truth.excess(counts, end * (1 - 1e-7), confidence, method)) > -1e-8


@BOTH
@METHODS
@pytest.mark.parametrize(
    ("counts", "signals", "backgrounds"),
    [([5], [2], [3]), ([3], [1], [0]), ([0], [1], [4]), ([3, 0, 2, 7], [1, 2, 3, 0], [2, 4, 6, 1])],
)
def test_channels_that_merge_give_the_ordinary_limit(
    ordering, method, counts, signals, backgrounds
):
    experiment = Experiment(signals=signals, backgrounds=backgrounds)
    found, ordinary = (
        upper_limit(experiment, counts, each, digits=25, method=method, verify=True)
        for each in (ordering, [int(signal > 0) for signal in signals])
    )
    assert (found.status, found.value) == (ordinary.status, ordinary.value)
    assert found.ordering == ordering and found.weights is None


@BOTH
def test_ties_at_a_rational_rate_are_exact(ordering):
    """At λ = 1 the weights are ln 4 and ln 2. All of these have their best rate at 0."""
    experiment = Experiment(signals=[30, 10], backgrounds=[10, 10])
    tied = oracle.probability(oracle.region([2, 1], [3, 1]), [30, 10], [10, 10], 1)
    found = pvalue(experiment, [3, 1], ordering, 1, 40, verify=True)
    oracle.assert_rounds_to(tied, found.clsb, 40)
    beside = pvalue(experiment, [3, 1], ordering, 1 + Fraction(1, 10**50), 4, verify=True)
    assert abs(beside.clsb / found.clsb - 1) > 0.01


@pytest.mark.parametrize(
    ("signals", "backgrounds", "counts", "tie"),
    [([3, 1], [1, 1], [1, 2], 1.0), ([2, 1], [1, 1], [2, 3], (1 + 5**0.5) / 2)],
    ids=["rational", "irrational"],
)
@METHODS
def test_a_single_rate_where_ties_cross_can_be_the_limit(signals, backgrounds, counts, tie, method):
    """(1 + 3λ) = (1 + λ)² at 1, and (1 + 2λ)² = (1 + λ)³ at the golden ratio."""
    truth = Ordering("lep", signals, backgrounds, 40)
    at, *beside = (truth.excess(counts, tie * f, 1, method) for f in (1, 1 - 1e-6, 1 + 1e-6))
    assert at > max(beside) + 1e-4
    confidence = f"{1 - at + 1e-5:.7f}"
    experiment = Experiment(signals=signals, backgrounds=backgrounds)
    limit = upper_limit(experiment, counts, "lep", confidence, 14, method=method, verify=True)
    assert float(limit) == pytest.approx(tie, rel=1e-13)


@pytest.mark.parametrize(("scale", "even"), [("4", "0.2"), ("4/3", "0.8")])
def test_a_limit_on_a_rounding_boundary_goes_to_the_even_digit(scale, even):
    at_the_tie = Ordering("lep", [3, 1], [1, 1], 40).excess([1, 2], 1, 1, "cls")
    experiment = Experiment(signals=[3 * Fraction(scale), scale], backgrounds=[1, 1])
    confidence = f"{1 - at_the_tie + 1e-5:.7f}"
    limit = upper_limit(experiment, [1, 2], "lep", confidence, 1, method="cls", verify=True)
    assert str(limit) == even


@pytest.mark.parametrize(
    ("counts", "backgrounds", "digits", "best"),
    [([4], ["1.5"], 1, "2"), ([5], ["1.5"], 1, "4"), ([2, 1], [1, 0], 12, "1")],
)
def test_lhc_accepts_up_to_the_best_rate_at_any_confidence(counts, backgrounds, digits, best):
    """With two channels, 2/(λ + 1) + 1/λ = 2 gives λ = 1."""
    experiment = Experiment(signals=[1] * len(counts), backgrounds=backgrounds)
    limit = upper_limit(experiment, counts, "lhc", "0.21", digits, verify=True)
    assert limit.value == Decimal(best)


@BOTH
def test_statuses(ordering):
    quiet = Experiment(signals=[1, 2], backgrounds=[4, 3])
    assert upper_limit(quiet, [1, 0], ordering, verify=True).status is Status.EMPTY
    blind = Experiment(signals=[0, 0], backgrounds=[4, 3])
    assert upper_limit(blind, [1, 0], ordering, verify=True).status is Status.UNBOUNDED
    assert pvalue(blind, [1, 0], ordering, 1, 3, verify=True).cls == 1
    lowest = pvalue(quiet, [0, 0], ordering, 1, 3, verify=True)
    assert (lowest.p_value, lowest.significance) == (1, Decimal("-Infinity"))


@BOTH
def test_no_events_on_a_large_background(ordering):
    experiment = Experiment(signals=[1, 2], backgrounds=[300, 200])
    limit = upper_limit(experiment, [0, 0], ordering, digits=10, method="cls", verify=True)
    assert float(limit) == pytest.approx(math.log(10) / 3, rel=1e-9)


@BOTH
def test_a_far_tail_keeps_its_digits(ordering):
    truth = Ordering(ordering, [3, 1], [1, 1], 70).p_value([25, 9], 0.7)
    found = pvalue(TWO, [25, 9], ordering, "0.7", 6, verify=True)
    assert truth < 1e-25 and float(found.p_value) == pytest.approx(truth, rel=1e-5)


def test_lhc_needs_no_rate_and_takes_an_event_with_no_background():
    assert pvalue(TWO, [3, 1], "lhc", digits=6, verify=True).cls is None
    clean = Experiment(signals=[1, 1], backgrounds=[0, 2])
    assert pvalue(clean, [1, 1], "lhc", 2, 6, verify=True).p_value == 0
    truth = Ordering("lhc", [1, 1], [0, 2], 40).limit([1, 1], "0.9", "cls")
    limit = upper_limit(clean, [1, 1], "lhc", digits=8, method="cls", verify=True)
    assert float(limit) == pytest.approx(truth)


def test_shared_factors_are_averaged_over():
    factors = [{"uncertainty": "0.4", "signals": [2, 1], "backgrounds": ["0.5", 0]}]
    factors.append({"uncertainty": "0.3", "backgrounds": ["0.5", 1]})
    experiment = Experiment(signals=[3, 1], backgrounds=[1, 1], factors=factors)
    found = pvalue(experiment, [2, 1], "lep", 1, 25, verify=True)
    for value, rate in ((found.clsb, 1), (found.clb, 0)):
        truth = oracle.shared_probability(oracle.region([2, 1], [2, 1]), experiment, rate)
        oracle.assert_rounds_to(truth, value, 25)


@METHODS
@pytest.mark.parametrize(
    "errors",
    [
        {"signal_uncertainty": "40%"},
        {"signal_errors": ["0.5", "0.2"], "background_uncertainties": ["0.5", "1"]},
        {"off_counts": [0, 3], "off_scales": ["1/2", "1/4"]},
    ],
)
def test_limits_with_uncertainties_are_verified(errors, method):
    experiment = Experiment(signals=[3, 1], backgrounds=[1, 1], **errors)
    limit = upper_limit(experiment, [3, 2], "lep", digits=15, method=method, verify=True)
    beyond = pvalue(experiment, [3, 2], "lep", Fraction(limit.value) * (1 + Fraction(1, 10**9)), 12)
    assert (beyond.cls if method == "cls" else beyond.clsb) < Decimal("0.1")


@BOTH
def test_records_are_of_format_4_and_come_back(ordering):
    for result in (upper_limit(TWO, [1, 2], ordering, digits=5), pvalue(TWO, [1, 2], ordering, 2)):
        record = exactul.to_record(result)
        jsonschema.validate(record, json.loads(record_schema()))
        assert (record["format"], record["ordering"]) == (4, ordering) and "weights" not in record
        assert list(exactul.batch([record])) == [record] and exactul.verify(record)
        for change in (
            {"format": 2},
            {"weights": ["3", "1"]},
            {"counts": [2, 1]},
            {"side": "lower"},
        ):
            assert not exactul.verify(record | change)


@BOTH
@pytest.mark.parametrize(
    "ask",
    [
        lambda name: exactul.lower_limit(TWO, [1, 2], name),
        lambda name: exactul.interval(TWO, [1, 2], name),
        lambda name: exactul.cumulative(TWO, [1, 2], name),
        lambda name: upper_limit(TWO, [1, 2], name, round_weights=2),
        lambda name: exactul.coverage(TWO, 1, name, ignore_background=True),
    ],
)
def test_what_needs_fixed_weights_is_refused_by_name(ordering, ask):
    with pytest.raises(InputError, match=f"{ordering}.*llr"):
        ask(ordering)
    ask("llr")


def test_other_refusals():
    with pytest.raises(InputError, match="lhc does not take uncertainties"):
        upper_limit(Experiment([1], ["2+-1"]), [1], "lhc")
    with pytest.raises(InputError, match="channel A has an event and no background"):
        upper_limit(Experiment({"A": "0.5", "B": "0.5"}, [0, 1]), [1, 1], "lep")
    with pytest.raises(InputError, match="needs a rate above 0"):
        pvalue(TWO, [1, 2], "lep")


def test_what_is_beyond_reach_is_refused_with_advice_that_works():
    (row,) = (row for row in load("ratio-searches") if row["id"] == "susy-14")
    with pytest.raises(TooLargeError, match="--ordering llr"):
        limit_of({**row, "ordering": "lhc"}, 3)
    assert limit_of({**row, "ordering": "llr"}, 3).value


def test_the_verifier_gives_up_on_a_real_search_at_once(monkeypatch):
    (row,) = (row for row in load("ratio-searches") if row["id"] == "hww-6")
    record = exactul.to_record(limit_of(row, 2))
    monkeypatch.setattr("exactul.verification.one_sided.sorted_rows", None)
    assert not exactul.verify(record)


def test_scans_tables_and_sentences(run):
    rows = [["0.3", "0.2"], ["0.7", "0.3"]]
    table = exactul.EfficiencyTable("amplitude", [1, 2], rows)
    found = exactul.scan(table, [1, 2], ["lep", "lhc"], [1, "0.4"], digits=6, method="cls")
    for ordering in ("lep", "lhc"):
        truths = [
            Ordering(ordering, row, [1, "0.4"], 45).limit([1, 2], "0.9", "cls") for row in rows
        ]
        assert list(map(float, found.column(ordering))) == pytest.approx(truths, rel=1e-5)
    grid = "table --signals 3,1 --backgrounds 1,1 --counts 1,0 --method cls --cl 95% --decimals 3"
    text = run(f"{grid} --vary ordering=lep,lhc").stdout
    assert text.count("0.982") == 2 and "2 of 2 cells" in " ".join(text.split())
    certain = run("pvalue --counts 1,1 --signals 1,2 --backgrounds 0,3 --ordering lhc").stdout
    assert "a channel with signal and no background has an event" in certain
