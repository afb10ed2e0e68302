"""The verifier's allowances for rounding, each where it is the largest part of a bound."""

import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb

from exactul.verification import fourier, smoothed
from exactul.verification.cells import ABOVE, IN_DOUBT, Cell
from exactul.verification.fixed_point import FixedPoint
from exactul.verification.one_sided import OneSided, Regions
from exactul.verification.outcomes import Outcomes
from exactul.verification.poisson import terms
from exactul.verification.ranges import ZERO, Range, use_digits
from exactul.verification.regions import Counts, Row
from exactul.verification.tables import Source, listed_sum
from exactul.verifier import Work
from tests.oracle import ball
from tests.truths import holds, poisson_run

UNIT = 2.0**-53
RECORD = {"counts": [2, 1], "signals": [1, 1], "backgrounds": [1, 3], "method": "cls"}


def fractions(*numbers):
    return [Fraction(number) for number in numbers]


def one_sided(ordering="lep", confidence=Fraction(9, 10), **changes):
    return OneSided(RECORD | changes, ordering, confidence)


@pytest.mark.parametrize(("shape", "period"), [(None, 50_001), (10**6, 10_001), (10**6, 3)])
def test_a_smoothed_sum_allows_for_its_worst_rounding(shape, period, monkeypatch):
    """With 2L − 1 terms Vaaler's own error vanishes at every outcome. And each |cₕ| is about 1."""
    monkeypatch.setattr(smoothed, "from_sawtooth", lambda *_: ZERO)
    source = Source({1: Fraction(1, 1000)}, shape and Fraction(shape))
    count = 2 * period - 1
    allowed = smoothed.smoothed_sum([source], 0, period, count, 22, Work(10**9)).high
    h = np.arange(1.0, count + 1)
    size = 1 + (shape or 0)
    of_each_term = (4 * h + 300) * size + 20_000
    worst = UNIT * (of_each_term / h + 70).sum()
    assert worst < allowed < 100 * worst


def test_a_logarithm_in_doubles_has_enough_terms():
    assert abs(acb(smoothed._log(1 + 1 / 16 + 0j)) - arb("1.0625").log()) < UNIT


def test_a_first_term_that_rounds_to_1_still_bounds_the_slope():
    sources = [Source({1: Fraction(3)}, None)]
    found = fourier._exponents(sources, 10**12 + 1, 3, 9, FixedPoint(100), Work(10**9))
    assert [h for h, _ in found] == [1, 2, 3]
    summed = smoothed.smoothed_sum(sources, 2, 10**12 + 1, 3, 9, Work(10**9))
    assert holds(summed, poisson_run(0, 2, 3))


def test_the_terms_that_a_fourier_sum_skips_are_small_together(monkeypatch):
    summed = []
    exponents = fourier._exponents

    def watched(*arguments):
        for h, exponent in exponents(*arguments):
            summed.append(h)
            yield h, exponent

    monkeypatch.setattr(fourier, "_exponents", watched)
    sources = [Source({101: Fraction(9)}, None), Source({67: Fraction(8)}, None)]
    period = fourier.period_for(sources, 1400, 12)
    fourier.fourier_sum(sources, 1400, period, 12, Work(10**9))
    h = np.arange(1, period // 2 + 1)
    angles = 2 * np.pi * h / period
    sizes = np.exp(9 * np.cos(101 * angles) + 8 * np.cos(67 * angles) - 17)
    assert sizes[~np.isin(h, summed)].max() * (1 / h).sum() < math.exp(-12)


def test_a_fourier_sum_has_four_errors_of_its_depth():
    """Two tails of the window, the terms that are left out, and rounding."""
    found = fourier.from_sawtooth([], 0, 3, Fraction(0), 5)
    assert float(found.width) / 2 > 3.99 * math.exp(-5)


def test_a_window_reaches_down_from_a_top_far_above_the_mean():
    assert fourier.period_for([Source({1: Fraction(3)}, None)], 200, 9) > 200


def test_a_vast_shape_gets_the_digits_that_it_magnifies():
    """Its count is Poisson to 24 digits."""
    sources = [Source({1: Fraction(10, 3)}, Fraction(10**25))]
    period = fourier.period_for(sources, 2, 12)
    truth = poisson_run(0, 2, Fraction(10, 3))
    assert holds(fourier.fourier_sum(sources, 2, period, 12, Work(10**9)), truth)

    record = RECORD | {"backgrounds": ["1/3", 3], "background_uncertainties": ["1e-30", 0]}
    counts = Regions(record, "lep").at(Fraction(0), 5)
    (no_events,) = counts.terms({(0,): Row(1, 1)})[0,]
    assert float(no_events) == pytest.approx(math.exp(-10 / 3), rel=1e-12)


def test_a_listing_allows_for_the_rounding_of_its_sums():
    """Two roundings for the source and five for the sums, in each of two numbers."""
    found = listed_sum([Source({1: Fraction(1, 10**30)}, None)], 5, 20, Work(10**7))
    assert found.width / 2 > 2 * 7 * UNIT


def test_poisson_terms_are_rounded_down_from_a_rounded_mean():
    mean = Fraction(1001, 100)
    use_digits(2)
    for count, term in enumerate(terms(mean, range(80))):
        assert ball(term) < poisson_run(count, count, mean)


def test_a_rank_allows_for_a_logarithm_for_each_event():
    """In each channel one logarithm loses nearly a unit, and the other nearly none."""

    def lost(mean):
        return math.log(mean) * 16 % 1

    backgrounds = [Fraction(n, 1000) for n in range(1000, 9000, 7)]
    chosen = [b for b in backgrounds if lost(1 + 8 * b) > 0.85 and lost(8 * b) < 0.15][:8]
    outcomes = Outcomes([Fraction(10)] * 8, [Fraction(1)] * 8, chosen, "lep")
    rank = outcomes.rank(outcomes.counts, outcomes.place(Fraction(1), 4))
    truth = 16 * (sum(10 * math.log(1 + 1 / (8 * b)) for b in chosen) - 1)
    assert 50 < abs(rank.value - truth) < rank.error


def test_a_side_allows_for_the_error_of_the_observed_rank():
    """One event outranks 40 below the signal 40^(40/39)/e."""
    crossing = 40 ** (40 / 39) / math.e
    outcomes = Outcomes(*([each] for each in fractions(40, 1, 0)))
    sides = {}
    for signal in (Fraction(n, 10) for n in range(50, 300)):
        sides[signal] = Cell(outcomes, [signal], 3).side((1,))
    decided = {signal: side for signal, side in sides.items() if side != IN_DOUBT}
    assert decided
    assert all((side == ABOVE) == (signal < crossing) for signal, side in decided.items())


def test_caps_bound_all_that_lies_beyond_them():
    (first, second), beyond = Regions(RECORD, "lep").at(Fraction(0), 5).caps()
    assert ball(beyond) > 2 - poisson_run(0, first, 1) - poisson_run(0, second, 3)


def test_the_least_target_is_not_above_the_chance_of_no_more_events():
    assert ball(one_sided()._least_target) < poisson_run(0, 2, 1) * poisson_run(0, 1, 3) / 10


def test_a_signal_just_inside_the_limit_is_not_hopeless():
    """With no events CLs is exp(−u)."""
    tail = Fraction(arb(-3).exp().mid().str(60, radius=False)) * (1 - Fraction(1, 10**35))
    assert not one_sided(confidence=1 - tail, counts=[0, 0])._is_hopeless(Fraction(3))


def test_too_few_events_are_shown_and_not_guessed():
    """At the signal 8 the first channel expects 5 events, and the region allows it 3."""
    chance = Fraction(poisson_run(0, 3, 5).mid().str(60, radius=False))
    for factor, is_shown in ((1 - Fraction(1, 10**40), False), (Fraction(101, 100), True)):
        sided = one_sided(confidence=1 - chance * factor, method="classical")
        assert sided._has_too_few(Fraction(8), Fraction(2)) == is_shown
    assert not sided._has_too_few(Fraction(1, 10**40), Fraction(2))


@pytest.mark.parametrize("ends", [("0.5", "4"), ("1", "2"), ("3", "6"), ("5", "9"), ("0.1", "9")])
@pytest.mark.parametrize("counts", [[1, 0], [0, 2], [2, 1]])
def test_wider_terms_never_lower_the_most_excess(counts, ends, monkeypatch):
    sided = one_sided(counts=counts)
    listed = sided.listed(fractions(*ends), 8)
    sharp = sided._most_excess(listed, Fraction(ends[0]))
    of = Counts.of

    def sharp_sum(self, *arguments):
        with monkeypatch.context() as patch:
            patch.setattr(Counts, "around", around)
            return of(self, *arguments)

    around = Counts.around
    monkeypatch.setattr(Counts, "of", sharp_sum)
    monkeypatch.setattr(Counts, "around", lambda _, term: Range(Decimal(0), 2 * term))
    assert sided._most_excess(listed, Fraction(ends[0])) >= sharp
