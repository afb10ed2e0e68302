"""The sum over a box of weights, against sums over every outcome in SciPy."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from flint import arb
from scipy.stats import nbinom, poisson

from exactul import Experiment
from exactul.evaluators import box_sum as module
from exactul.evaluators.box_sum import Box, box_sum
from exactul.evaluators.likely_counts import Mean, independent_means, likely_counts, merged_mean
from exactul.runtime.budget import OverBudget, metered
from tests.truths import holds, poisson_run

EXPERIMENT = Experiment(
    signals=[2, 1, 3, 0], backgrounds=[1, 4, "0.5", 7], background_uncertainties=[0, 1, 0, 0]
)
MEANS = independent_means(EXPERIMENT, Fraction(1, 2))
COUNTS = (2, 3, 1, 9)
BOX = Box(COUNTS, *([Fraction(k, 7) for k in ks] for ks in ([19, 10, 26, 0], [22, 11, 31, 0])))

MOST = np.arange(45)
GAINS = np.array(list(product(MOST, repeat=3))) - COUNTS[:3]
MIXED = np.convolve(poisson.pmf(MOST, 0.5), nbinom.pmf(MOST, 16, 1 / 1.25))[: len(MOST)]
CHANCES = np.einsum("i,j,k", poisson.pmf(MOST, 2), MIXED, poisson.pmf(MOST, 2)).ravel()


def truth(which, sign, step=Fraction(1, 7)):
    ends = [sign * GAINS * [int(7 * k) for k in ks[:3]] for ks in (BOX.lows, BOX.highs)]
    top, bottom = (7 * step).as_integer_ratio()
    if which == "inner":
        terms = -(-np.maximum(*ends) * bottom // top)
    else:
        terms = np.minimum(*ends) * bottom // top
    return CHANCES[terms.sum(axis=1) <= 0].sum()


@pytest.mark.parametrize("depth", [1, 4, 28])
@pytest.mark.parametrize("step", ["3", "5/7", "1/7", "1/700", "1/7000000000000"])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("which", ["inner", "outer"])
def test_both_regions_of_both_tails(which, sign, step, depth):
    low, high = map(float, box_sum(BOX, MEANS, which, Fraction(step), depth, sign < 0))
    assert low - 1e-14 <= truth(which, sign, Fraction(step)) <= high + 1e-14
    assert high - low < 20 * np.exp(-depth) + 1e-11


@pytest.mark.parametrize("step", ["2", "1/3", "1/1000"])
def test_every_plane_of_the_box_lies_between(step):
    low = box_sum(BOX, MEANS, "inner", Fraction(step), 25).low
    high = box_sum(BOX, MEANS, "outer", Fraction(step), 25).high
    for weights in product((19, 20, 22), (10, 11), (26, 30, 31)):
        assert low <= CHANCES[GAINS @ weights <= 0].sum() <= high


@pytest.mark.parametrize("fineness", [30, 3000])
def test_many_channels_of_one_weight_are_one_poisson_count(fineness, monkeypatch):
    monkeypatch.setattr(module, "_BLOCK", 100)
    means = [Mean(Fraction(mean)) for mean in range(1, 13)]
    box = Box([6] * 12, [Fraction(1)] * 12, [Fraction(1)] * 12)
    found = box_sum(box, means, "inner", Fraction(1, fineness), 35)
    assert holds(found, poisson_run(0, 72, 78)) and found.high - found.low < 1e-9


def test_a_tiny_probability_keeps_its_digits():
    box = Box([0, 0], [Fraction(1), Fraction(2)], [Fraction(2), Fraction(3)])
    means = [Mean(Fraction(100)), Mean(Fraction(50))]
    found = box_sum(box, means, "outer", box.step_for(means, 100), 180)
    assert holds(found, arb(-150).exp()) and found.high / found.low < 1.000001


def test_rounding_is_allowed_for():
    """At this depth nothing that matters is cut, so only rounding parts the bounds."""
    for mean in range(1, 30):
        box = Box([mean], [Fraction(1)], [Fraction(1)])
        found = box_sum(box, [Mean(Fraction(mean))], "inner", Fraction(1), 100)
        assert holds(found, poisson_run(0, mean, mean))


def test_what_likely_counts_leave_out():
    counts, chances, left_out = likely_counts(Mean(Fraction(40)), 6)
    assert chances == pytest.approx(poisson.pmf(counts, 40), rel=1e-12)
    assert left_out == pytest.approx(poisson.cdf(counts[0] - 1, 40) + poisson.sf(counts[-1], 40))


def test_merged_channels_add_their_counts():
    counts, chances, _ = likely_counts(merged_mean(MEANS[:2]), 15)
    assert chances == pytest.approx(np.convolve(poisson.pmf(MOST, 2), MIXED)[counts], rel=1e-11)


def test_a_shared_factor_is_not_independent():
    shared = Experiment(signals=[1, 2], backgrounds=[1, 1], signal_uncertainty="10%")
    assert independent_means(shared, Fraction(1)) is None
    assert independent_means(shared, Fraction(0)) == [Mean(1), Mean(1)]


@pytest.mark.parametrize(("step", "depth"), [(Fraction(1, 2**60), 20), (Fraction(1), 800)])
def test_what_would_overflow_or_underflow_is_refused(step, depth):
    with pytest.raises(OverBudget):
        box_sum(BOX, MEANS, "inner", step, depth)


def test_a_table_past_the_budget_is_refused():
    box = Box([100] * 12, [Fraction(1)] * 12, [Fraction(2)] * 12)
    with pytest.raises(OverBudget), metered(1000):
        box_sum(box, [Mean(Fraction(100))] * 12, "inner", Fraction(1, 10**9), 20)


def test_a_channel_keeps_its_own_gamma():
    (mean,) = independent_means(Experiment(signals=[2], backgrounds=["4+-1"]), Fraction(3))
    assert (mean.known, mean.gammas, mean.count_variance) == (6, ((16, Fraction(1, 4)),), 11)


@pytest.mark.parametrize("inside", [0.1, 1e-300])
def test_the_last_step_rounds_outwards_and_allows_for_underflow(inside, monkeypatch):
    monkeypatch.setattr(module, "_convolved", lambda *_: levels(1, 0))
    monkeypatch.setattr(module, "_at_most_zero", lambda *_: (inside, 0))
    low, high = box_sum(BOX, MEANS, "inner", Fraction(1), 5)
    lost = Fraction(1, 10**290)
    assert low <= max(Fraction(inside) - lost, 0) and Fraction(inside) + lost <= high


def levels(size, roundings):
    return module._Levels(np.arange(size), np.full(size, 1 / size), 0.0, roundings)


def test_the_roundings_of_all_parts_and_of_both_halves_add_up():
    assert module._convolved([levels(2, 1000)] * 3, 9).roundings > 3000
    assert module._at_most_zero(levels(50, 0), levels(70, 0))[1] > 50 + 70
