"""One channel, with confidences that put an end or a gap just beside a crossing or a peak."""

from fractions import Fraction
from math import prod

import numpy as np
import pytest
from scipy.special import xlogy
from scipy.stats import poisson

from exactul import Experiment, interval
from exactul.arithmetic.precision import working_at
from exactul.feldman_cousins.belt import Side
from tests.feldman_cousins.oracle import Construction


def crossing(count, other):
    """With no background."""
    return np.exp((xlogy(other, other) - xlogy(count, count)) / (other - count) - 1)


def unified(count, background, confidence, method="fc"):
    experiment = Experiment([1], [background])
    return interval(experiment, [count], confidence=confidence, digits=6, method=method)


@pytest.mark.parametrize("precision", range(4, 12))
@pytest.mark.parametrize(("direction", "is_far"), [(1, False), (1, True), (-1, False)])
def test_a_root_that_few_digits_cannot_tell_from_a_crossing(precision, direction, is_far):
    run = 9 + direction * np.arange(1, 4)
    mean = crossing(9, run[-1] + direction * is_far) + direction * (-1e-9 if is_far else 1e-9)
    side = Side(9, Fraction(0), Fraction(poisson.pmf(run, mean).sum()), direction)
    assert not side.end.is_crossing
    with working_at(precision):
        low, high = side.signal()
    assert float(low) - 1e-12 < mean < float(high) + 1e-12


def test_a_low_confidence_accepts_only_where_the_count_ranks_first():
    ends = unified(3, 0, "0.01")
    assert (float(ends.lower), float(ends.upper)) == pytest.approx(
        (crossing(3, 2), crossing(3, 4)), rel=1e-5
    )


@pytest.mark.parametrize("above", [-1e-6, 1e-6])
@pytest.mark.parametrize(
    ("count", "background", "run"), [(0, "1.5", [1, 2, 3, 4]), (2, "2.9", [3])]
)
def test_a_gap_around_the_peak_of_a_run(count, background, run, above):
    """These counts outrank the observed one from 2.14 to 2.48, and from 2.90 to 3.18."""
    peak = poisson.pmf(run, prod(run) ** (1 / len(run))).sum()
    assert unified(count, background, Fraction(peak + above)).has_gap == (above < 0)


def test_an_end_inside_a_piece_is_no_gap():
    assert unified(0, 0, "0.9").has_gap is False
    construction, ends = Construction([1], [0], 40), unified(3, 0, "0.7")
    rates = np.linspace(float(ends.lower), float(ends.upper), 500)[1:-1]
    assert all(construction.accepts([3], rate, "0.7") for rate in rates) and not ends.has_gap


def test_gaps_are_not_sought_for_several_channels():
    two = Experiment(["0.5", "0.5"], [0, 1])
    assert interval(two, [1, 0], digits=2, method="fc").has_gap is None


@pytest.mark.parametrize("count", [0, 3, 14])
def test_the_monotone_end_looks_at_backgrounds_up_to_25(count):
    backgrounds = [Fraction(step, 20) for step in range(23 * 20, 25 * 20 + 1)]
    plain = [float(unified(count, background, "0.9").upper) for background in backgrounds]
    for place in range(0, len(plain), 4):
        raised = float(unified(count, backgrounds[place], "0.9", "fc-monotone").upper)
        assert max(plain[place:]) - 1e-5 < raised < max(plain[place:]) + 0.05


def test_an_onset_just_before_its_piece_vanishes():
    sampled = max(float(unified(0, Fraction(b, 100), "0.5").upper) for b in range(200, 330))
    assert sampled - 1e-5 < float(unified(0, 2, "0.5", "fc-monotone").upper) < sampled + 0.01


@pytest.mark.parametrize(
    ("count", "background", "confidence"),
    [(0, "1.4", "0.9611"), (1, "3", "0.6827"), (0, "7", "0.99"), (4, "9.5", "0.9")],
)
def test_the_monotone_end_is_the_greatest_of_a_fine_grid(count, background, confidence):
    """In the first case the end is 2.403, at the onset of a piece whose near edge is accepted."""
    counts = np.arange(60)
    greatest = 0
    for b in float(background) + np.arange(0, 2.5, 0.002):
        others = counts[counts > max(count, b)]
        best = xlogy(counts, np.maximum(counts, b)) - np.maximum(counts, b)
        edges = np.exp((best[others] - best[count]) / (others - count))
        runs = poisson.cdf(others - 1, edges) - poisson.cdf(count, edges)
        greatest = max(greatest, edges[runs < float(confidence)].max() - b)
    raised = float(unified(count, background, confidence, "fc-monotone").upper)
    assert greatest - 1e-5 < raised < greatest + 0.003
