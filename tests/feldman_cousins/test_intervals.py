from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactul import ExactulWarning, Experiment, InputError, TooLargeError, interval
from tests.feldman_cousins.oracle import Construction
from tests.support import PAPER, experiment_in, load

confidences = st.sampled_from(["0.9", "0.68", "0.95", "0.99", "0.3"])


def unified(efficiencies, backgrounds, counts, confidence="0.9", digits=12, method="fc"):
    return interval(
        Experiment(efficiencies, backgrounds), counts, "eff", confidence, digits, method=method
    )


def assert_has_the_ends(result, construction, counts, points):
    def accepts(rate):
        return construction.accepts(counts, rate, result.confidence)

    lower, upper = float(result.lower), float(result.upper)
    # An end can be a single accepted rate, which no float is.
    assert accepts(lower * (1 + 1e-8)) or accepts(lower)
    assert accepts(upper * (1 - 1e-8)) or accepts(upper)
    above = np.linspace(upper * (1 + 1e-8) + 1e-7, upper + 2 / construction.eps.sum(), points)
    below = np.linspace(0, lower * (1 - 1e-8), points if lower else 0)
    assert not any(map(accepts, [*above, *below]))


@pytest.mark.parametrize("row", load("unified"), ids=lambda row: str(row["counts"]))
def test_reference_values(row):
    result = interval(experiment_in(row), row["counts"], confidence=row["confidence"], method="fc")
    assert (str(result.lower), str(result.upper)) == (row["lower"], row["upper"])


@given(st.integers(0, 12), st.fractions(0, 15, max_denominator=20), confidences)
def test_one_channel_against_brute_force(count, background, confidence):
    result = unified(["0.8"], [background], [count], confidence)
    assert_has_the_ends(result, Construction(["0.8"], [background], 90), [count], 150)


def test_gaps_are_found_and_not_invented():
    gaps = 0
    for background in np.arange(2, 4.6, 0.05).round(2):
        result = unified([1], [str(background)], [0], digits=6)
        construction = Construction([1], [background], 40)
        rates = np.arange(0, float(result.upper) - 1e-5, 0.002)
        assert result.has_gap == (not all(construction.accepts([0], rate, "0.9") for rate in rates))
        gaps += result.has_gap
    assert 5 < gaps < 45


@settings(max_examples=20)
@given(
    st.lists(st.sampled_from(["0.1", "0.25", "0.4", "0.5"]), min_size=2, max_size=2),
    st.lists(st.sampled_from(["0", "0.07", "1/3", "1.3", "2.9"]), min_size=2, max_size=2),
    st.lists(st.integers(0, 4), min_size=2, max_size=2),
    confidences,
)
def test_two_channels_against_brute_force(efficiencies, backgrounds, counts, confidence):
    result = unified(efficiencies, backgrounds, counts, confidence)
    assert_has_the_ends(result, Construction(efficiencies, backgrounds, 45), counts, 60)


def test_three_channels_against_brute_force():
    inputs = ["0.3", "0.2", "0.45"], ["0", "0.9", "0.2"]
    assert_has_the_ends(unified(*inputs, [1, 2, 0]), Construction(*inputs, 22), [1, 2, 0], 40)


def test_channels_merge_and_blind_ones_cancel():
    one = unified(["0.6"], ["1.8"], [4])
    many = unified(["0.2", "0.4", 0], ["0.6", "1.2", 5], [1, 3, 9])
    assert (str(many.lower), str(many.upper)) == (str(one.lower), str(one.upper))
    assert_has_the_ends(many, Construction(["0.2", "0.4"], ["0.6", "1.2"], 35), [1, 3], 60)


def test_no_signal_accepts_every_rate():
    result = unified([0], [1], [3])
    assert (result.lower.value, result.status) == (0, "unbounded")


@pytest.mark.parametrize(
    ("count", "background", "printed"),
    [
        (0, 0, "2.44"),
        (0, 3, "1.08"),
        (0, 5, "0.98"),
        (0, 2, "1.26"),
        (6, 3, "8.47"),
    ],
)
def test_the_printed_tables(count, background, printed):
    """Feldman and Cousins (1998), Tables IV and V. Their grid of 0.005 can cost a last digit."""
    upper = unified([1], [background], [count], method="fc-monotone").upper.value
    assert abs(upper - Decimal(printed)) < Decimal("0.0101")


@pytest.mark.parametrize(("count", "background"), [(0, 2), (1, 6), (4, 24), (2, 0)])
def test_the_monotone_end_is_the_greatest_over_the_backgrounds(count, background):
    greatest = float(unified([1], [background], [count], method="fc-monotone").upper)
    steps = [background + Fraction(step, 200) for step in range(200)]
    sampled = max(float(unified([1], [b], [count], digits=6).upper) for b in steps)
    assert greatest - 0.005 < sampled < greatest + 1e-5


def test_seven_channels():
    efficiencies = ["0.014", "0.159", "0.131", "0.024", "0.061", "0.052", "0.409"]
    result = unified(efficiencies, ["0.1"] * 7, [1, 0, 1, 0, 1, 0, 1], digits=3)
    assert 0 < result.lower.value < 4 / 0.85 < result.upper.value


def test_what_does_not_apply_is_said():
    with pytest.warns(ExactulWarning, match="no meaning"):
        interval(PAPER, [0, 0, 0], "or", method="fc", digits=3)
    with pytest.raises(InputError, match="uncertainties"):
        interval(Experiment([1], signal_uncertainty="0.1"), [0], method="fc-monotone")
    with pytest.raises(InputError, match="one channel"):
        interval(PAPER, [0, 0, 0], method="fc-monotone")


def test_the_remedy_for_what_is_too_large_works():
    experiment = Experiment([Fraction(i, 50) for i in range(1, 8)], [10] * 7)
    with pytest.raises(TooLargeError, match="--method central"):
        interval(experiment, [10] * 7, method="fc")
    assert interval(experiment, [10] * 7, method="central").status == "finite"


@pytest.mark.parametrize(
    ("counts", "efficiencies", "backgrounds", "confidence"),
    [([0, 0], ["0.5", "0.25"], [1, 2], "0.5"), ([3, 0], ["0.25", "0.5"], [3, 1], "0.3")],
)
def test_exact_ties_at_an_upper_end_of_0_are_settled(counts, efficiencies, backgrounds, confidence):
    result = unified(efficiencies, backgrounds, counts, confidence, digits=8)
    assert (result.lower.value, result.upper.value) == (0, 0)
    construction = Construction(efficiencies, backgrounds, 20)
    assert not any(construction.accepts(counts, r, result.confidence) for r in (1e-3, 0.1, 1))


@pytest.mark.parametrize(("scale", "even"), [(1, "0.8"), (3, "0.2"), (Fraction(15, 13), "0.6")])
def test_an_end_on_a_rounding_boundary_goes_to_the_even_digit(scale, even):
    """At u = 3/4, (1 + u/β₁)·(1 + u/β₂)⁻² = 1. Scaling the signals puts it at 0.25 and at 0.65."""
    signals = [Fraction(1, 5) * scale, Fraction(4, 5) * scale]
    experiment = Experiment(signals=signals, backgrounds=["80/83", 8])
    ends = interval(experiment, [1, 2], confidence="0.822727", digits=1, method="fc", verify=True)
    assert str(ends.upper) == even
