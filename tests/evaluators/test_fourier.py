from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from flint import acb, arb
from hypothesis import given, settings
from hypothesis import strategies as st

from exactul.arithmetic import float_functions
from exactul.arithmetic.bounds import Bounds
from exactul.arithmetic.precision import decimals, working_at
from exactul.evaluators.fourier.choice import choose_window
from exactul.evaluators.fourier.floats import FloatSums
from exactul.evaluators.fourier.sieve import Sieve, _threshold
from exactul.evaluators.fourier.sum import Fourier, enclose_below
from exactul.evaluators.fourier.tilt import tilted
from exactul.evaluators.fourier.window import ROW, Window
from exactul.evaluators.interface import Tolerance
from exactul.regions.sources import Source
from exactul.runtime.budget import OverBudget
from tests import oracle
from tests.support import cases
from tests.truths import Problem, holds, is_near

INPUTS = [3, 4], ["0.6", "0.3"], [2, 3], [5, 2]
KNOWN = Problem(*INPUTS)
UNCERTAIN = Problem(*INPUTS, background_uncertainties=[1, 0], signal_uncertainty="0.2")


def up_to(problem, level):
    return [
        o
        for o in oracle.region(problem.weights, [level // problem.weights[0] + 1, 0])
        if np.dot(o, problem.weights) <= level
    ]


@pytest.mark.parametrize("problem", [KNOWN, UNCERTAIN], ids=["known", "uncertain"])
@pytest.mark.parametrize("tilt", [0, 2, -1, 0.5, -0.5])
@pytest.mark.parametrize(
    ("period", "terms", "depth", "reach"),
    [(25, 12, 60, 1), (301, 20, 60, 10), (301, 150, 2, 10), (301, 100, 2, 10), (801, 400, 70, 40)],
    ids=["narrow", "few terms", "shallow", "shallow and smoothed", "beyond doubles"],
)
def test_a_crude_window_still_holds_the_truth(problem, tilt, period, terms, depth, reach):
    sides = (0 if tilt > 0 else tilt - reach, 0 if tilt < 0 else tilt + 3 * reach)
    fourier = Fourier(problem.plane, lambda *_: Window(period, terms, tilt, sides, depth, 2))
    levels = [2, 9, 16, 23]
    for level, bounds in zip(levels, fourier.bounds_at(levels, Decimal(1), 40), strict=True):
        assert holds(bounds, problem.series(1, up_to(problem, level)))


@pytest.mark.parametrize("depth", [3, 6, 25, 45])
def test_only_the_terms_that_are_left_out_limit_a_wide_window(depth):
    problem = Problem([14, 9], ["0.6", "0.3"], [12, 13], [2, 1])
    for terms in (400, 399, 150):
        window = Window(801, terms, 0, (-300, 200), depth, 4)
        levels = list(range(20, 60, 3))
        found = Fourier(problem.plane, lambda *_, w=window: w).bounds_at(levels, Decimal(1), 40)
        for level, bounds in zip(levels, found, strict=True):
            assert holds(bounds, problem.series(1, up_to(problem, level)))


@settings(max_examples=40)
@given(
    cases(most_channels=3).filter(
        lambda c: all(c.weights) and any(c.counts) and any(c.efficiencies)
    ),
    st.sampled_from(["0.5", "4", "40"]),
    st.sampled_from([1, 2, 4]),
)
def test_planned_windows_against_arb(case, signal, digits):
    problem = Problem(case.counts, case.efficiencies, case.backgrounds, case.weights)
    if problem.plane.channels:
        fourier = Fourier(problem.plane, partial(choose_window, Tolerance(digits)))
        with working_at(19):
            found = fourier.evaluate(Decimal(signal), decimals(19))
        assert is_near(found.value, problem.series(signal), found.error)
    else:
        assert oracle.ball(1).overlaps(problem.series(signal))


@pytest.mark.parametrize("counts", [[1, 0], [1, 1], [0, 2]])
@pytest.mark.parametrize("lowered", [0, 1])
def test_the_observed_outcome_is_placed_by_hand(counts, lowered):
    problem = Problem(counts, ["0.6", "0.3"], [0, 0], [100_003, 37_001])
    plane = problem.plane.__class__(
        **{**vars(problem.plane), "level": problem.plane.level - lowered}
    )
    window = Window(10**7 + 1, 40_000, 0, (-100, 100), 20, 0)
    (bounds,) = Fourier(plane, lambda *_: window).bounds_at([plane.level], Decimal(1), 19)
    outcomes = oracle.strictly_below(problem.weights, counts) if lowered else None
    assert holds(bounds, problem.series(1, outcomes))
    if counts[0]:  # Otherwise the heavy channel is dropped, and the window is for other units.
        assert bounds.high - bounds.low < Decimal("0.001")  # Its own term is 0.05 or more.


def characteristic(source, order, period):
    turns = ((acb(2 * order * k) / period).exp_pi_i() - 1 for k in source.means)
    x = sum(mean * turn for mean, turn in zip(source.means.values(), turns, strict=True))
    return (1 - x / int(source.shape)) ** -int(source.shape) if source.shape else x.exp()


@pytest.mark.parametrize("shape", [None, Fraction(3)])
@pytest.mark.parametrize("stride", [0, 8, 256, 512])
def test_the_sieve_lets_every_large_term_through(shape, stride):
    source, window = (
        Source(shape, {1009: 9, 2027: 8}, 17, 1),
        Window(300_007, 12_000, 0, (-1, 1), 5, stride),
    )
    with working_at(20):
        sieve = Sieve(tilted([source], Fraction(0)).sources, window)
    starts = ROW * np.concatenate(list(sieve.rows()))
    passed = set((starts[:, None] + np.arange(ROW))[sieve.terms(sieve.turns(starts))].tolist())
    angles = 2j * np.pi * np.arange(window.terms + 1) / window.period
    x = sum(mean * (np.exp(angles * k) - 1) for k, mean in source.means.items())
    large = np.flatnonzero(np.abs((1 - x / 3) ** -3 if shape else np.exp(x)) > np.exp(-5))
    assert set(large.tolist()) <= passed
    assert 100 < len(large) <= len(passed) < window.terms


@pytest.mark.parametrize(("shape", "events"), [(None, 10**7), (Fraction(10**9), 40)])
def test_doubles_keep_only_the_terms_that_they_get_right(shape, events):
    """Many events or a narrow gamma cost doubles their digits, so discs must take over."""
    period = 10 * events**2 // 1000 * 2 + 1001
    source, window = Source(shape, {1: events}, events, 1), Window(period, 5, 0, (-1, 1), 24, 0)
    with working_at(30):
        sums = FloatSums(tilted([source], Fraction(0)).sources, window, [1])
    kept = [h for h in range(1, 6) if h not in sums.left]
    parts = (
        characteristic(source, h, period) * (acb(-h) / period).exp_pi_i() * (6 - h) / 6
        for h in kept
    )
    assert is_near(sums.fejer[0], sum(parts, acb(0)).real, 5 * np.exp(-24))


def test_the_sieve_allows_for_its_own_rounding():
    """With so many events, a sum of cosines is uncertain by much of the depth."""
    events, window = 3 * 10**15, Window(10**12 + 1, 20_000, 0, (-1, 1), 5, 0)
    with working_at(20):
        sieve = Sieve(tilted([Source(None, {1: events}, events, 1)], Fraction(0)).sources, window)
    is_alive = sieve.terms(sieve.turns(ROW * np.arange(70))).ravel()
    decays = 2 * events * np.sin(np.pi * np.arange(len(is_alive)) / window.period) ** 2
    assert is_alive[decays < 5].all()


def test_a_sum_is_judged_by_its_result_and_not_by_the_flags(monkeypatch):
    fourier = Fourier(KNOWN.plane, lambda *_: Window(301, 100, 0, (-10, 30), 10, 2))
    tile = FloatSums._tile

    def with_a_spurious_flag(*arguments):
        np.ones(1) / np.zeros(1)
        return tile(*arguments)

    monkeypatch.setattr(FloatSums, "_tile", with_a_spurious_flag)
    assert holds(fourier.bounds_at([9], Decimal(1), 40)[0], KNOWN.series(1, up_to(KNOWN, 9)))
    monkeypatch.setattr(FloatSums, "_tile", lambda *arguments: tile(*arguments) * np.nan)
    with pytest.raises(OverBudget):
        fourier.bounds_at([9], Decimal(1), 40)


@pytest.mark.parametrize("depth", [60, 3])
@pytest.mark.parametrize("tilt", [0, 2])
def test_the_bounds_are_as_wide_as_vaalers_inequality(tilt, depth):
    """It is seldom tight, so a true value would not notice if a part of it were lost."""
    period, terms, mean, cut = 1001, 3, 2, Fraction(9, 2)
    window = Window(period, terms, tilt, (0 if tilt else -300, 300), depth, 2)
    with working_at(30):
        ((low, high),) = enclose_below([Source(None, {1: mean}, mean, 1)], window, [9], 120)
    moved = mean * oracle.ball(Fraction(-tilt, period)).exp()
    total = acb(2 if tilt else 1)
    for h in range(1, terms + 1):
        turn = acb(0, 2 * h) * acb.pi()
        term = (moved * ((turn / period).exp() - 1) - turn * oracle.ball(cut / period)).exp()
        total += 2 * term * (1 + tilt / (tilt - turn)) * (terms + 1 - h) / (terms + 1)
    left_out = 3.5 * np.exp(-depth)  # Twice Σ 1/4h is at most 3/2 here, and Vaaler's terms add 2.
    radius = (moved + oracle.ball(tilt * cut / period)).exp() * (
        total.real / (2 * terms + 2) + left_out
    )
    beyond_the_window = np.exp(mean) / np.expm1(tilt) if tilt else 0
    assert float(high - low) == pytest.approx(2 * (float(radius) + beyond_the_window), rel=1e-9)


def test_doubles_allow_for_the_rounding_of_their_sums():
    """A dot product over a row of terms can err by a unit for each, however good the terms are."""
    window = Window(1001, 5, 0, (-1, 1), 24, 0)
    with working_at(30):
        sums = FloatSums(tilted([Source(None, {1: 1}, 1, 10**9)], Fraction(0)).sources, window, [1])
    assert sums._largest * 1000 * 2.0**-53 < np.exp(-24)


def test_the_observed_outcome_with_an_uncertain_signal():
    problem = Problem([1, 1], ["0.6", "0.3"], [0, 0], [100_003, 37_001], signal_uncertainty="0.7")
    window = Window(10**7 + 1, 4000, 0, (-60, 100), 20, 0)
    (bounds,) = Fourier(problem.plane, lambda *_: window).bounds_at([137_004], Decimal(1), 19)
    assert holds(bounds, problem.series(1))


@pytest.mark.parametrize("shape", [None, Fraction(10**6)])
def test_doubles_allow_for_their_exponential_and_their_logarithm(shape):
    """Those functions' own bounds are tested against Arb. An error of one unit in ln(1 + x) is
    multiplied by the shape."""
    source, window = Source(shape, {1: 10**4}, 10**4, 1), Window(1001, 5, 0, (-1, 1), 24, 0)
    with working_at(30):
        sums = FloatSums(tilted([source], Fraction(0)).sources, window, [1])
    own = sums._characteristic._error
    least = 52 * 10**4 * float_functions.UNIT + float_functions.exp_error(2 * 10**4)
    assert own >= least + float(shape or 0) * float_functions.LN_ERROR
    assert sums._largest * own / (1 - 0.1) < np.exp(-24)


def test_the_sieve_reaches_the_last_term():
    """The last stride is cut short, begins a row of strides, and holds a peak."""
    peak = 256 * ROW + 8
    window = Window(100 * peak + 1, peak + 4, 0, (-1, 1), 5, 256)
    with working_at(20):
        sieve = Sieve(tilted([Source(None, {100: 900}, 900, 1)], Fraction(0)).sources, window)
    assert peak // ROW in np.concatenate(list(sieve.rows()))


def untilted(*sources):
    with working_at(30):
        return tilted(sources, Fraction(0)).sources


@pytest.mark.parametrize("tilt", [0, 2])
def test_doubles_have_vaalers_weights(tilt):
    source, period, terms = Source(None, {1: 2}, 2, 1), 101, 5
    sums = FloatSums(untilted(source), Window(period, terms, tilt, (-1, 9), 9, 0), [9])
    main = fejer = acb(0)
    for h in range(1, terms + 1):
        share, coefficient = acb(h) / (terms + 1), 1 / (tilt - acb(0, 2 * h) * acb.pi())
        term = characteristic(source, h, period) * (acb(-9 * h) / period).exp_pi_i()
        main += term * coefficient * (acb.pi() * share * (1 - share) * share.cot_pi() + share)
        fejer += term * (1 - share) * (1 + tilt * coefficient)
    assert is_near(sums.main[0], main.real, 1e-12) and is_near(sums.fejer[0], fejer.real, 1e-12)


def test_a_large_term_is_left_to_discs_whatever_its_phase():
    source = Source(None, {1: 20}, 20, 1)
    with working_at(30):
        sums = FloatSums(untilted(source), Window(5001, 200, 0, (-1, 1), 28, 0), [1])
    large = {h for h in range(1, 201) if abs(characteristic(source, h, 5001)) > sums._largest}
    assert large and large <= {*sums.left}


def test_doubles_allow_for_the_sum_over_many_sources():
    window, count = Window(1001, 5, 0, (-1, 1), 24, 0), 1500
    with working_at(30):
        own = FloatSums(untilted(Source(None, {1: 1}, 1, 1)) * count, window, [1])._characteristic
        assert own._size >= 2 * count and own._error >= count * count * 2.0**-53
        with pytest.raises(OverBudget):  # Then no bound of the first order holds.
            FloatSums(untilted(Source(None, {1: 10**14}, 10**14, 1)), window, [1])


@pytest.mark.parametrize("shape", [10**6, 10**4, 3])
def test_an_uncertain_source_decays_no_faster_than_it_does(shape):
    source, window = Source(Fraction(shape), {1: 4}, 4, 1), Window(2, 1, 0, (-1, 1), 5, 0)
    (rate,) = Sieve(untilted(source), window)._rates
    assert 2 * rate < -characteristic(source, 1, 2).real.log()  # Half a turn is the worst.


def test_the_sieve_allows_for_its_two_tables_of_turns():
    sieve = Sieve(untilted(Source(None, {1: 2**50}, 2**50, 1)), Window(101, 5, 0, (-1, 1), 5, 0))
    assert sieve._threshold <= sieve._rates[0] * (1 - 2 * float_functions.TURN_ERROR) - 5


def test_the_sieve_gives_no_row_twice():
    window = Window(10**9 + 1, 2**20, 0, (-1, 1), 5, 1)
    rows = np.concatenate(list(Sieve(untilted(Source(None, {1: 1}, 1, 1)), window).rows()))
    assert rows.tolist() == list(range(2**20 // ROW + 1))


@pytest.mark.parametrize(
    "change", [{"terms": 2**52}, {"stride": -1}, {"stride": 3}, {"stride": 2**60}, {"period": 8}]
)
def test_a_window_that_the_bounds_do_not_cover_is_invalid(change):
    window = Window(301, 100, 0, (-10, 30), 10, 2)
    assert window.is_valid and not window._replace(**change).is_valid


def test_a_cut_through_the_observed_outcome_that_many_terms_resolve():
    window = Window(301, 3000, 0, (-30, 40), 15, 0)
    (bounds,) = Fourier(KNOWN.plane, lambda *_: window).bounds_at([23], Decimal(1), 19)
    assert holds(bounds, KNOWN.series(1))


def test_no_source_leaves_only_the_outcome_0():
    plane = Problem([1], [1], [0], [1]).plane
    assert [*Fourier(plane, None).bounds_at([1], Decimal(0), 19)[0]] == [1, 1]


def test_the_middle_of_its_bounds_is_rounded(monkeypatch):
    ends = Bounds(Decimal("1.00001"), Decimal("9.87654"))
    monkeypatch.setattr(Fourier, "bounds_at", lambda *_: [ends])
    with working_at(3):
        value, error = Fourier(KNOWN.plane, None).evaluate(Decimal(1), decimals(3))
    assert value - error <= ends.low and ends.high <= value + error


def test_far_peaks_stay_in_doubles_and_widen_the_bounds():
    """Each errs by more than exp(−depth), but has the weight 1/h."""
    source, period = Source(None, {1000: 50}, 50, 1), 300_001
    window = Window(period, period // 2, 0, (-500, 500), 30, 0)
    with working_at(40):
        sums = FloatSums(tilted([source], Fraction(0)).sources, window, [100_001])
        (bounds,) = enclose_below([source], window, [100_001], 150)
    orders = np.arange(1, window.terms + 1)
    sizes = np.exp(50 * (np.cos(2 * np.pi * orders * 1000 / period) - 1)) / sums._largest
    is_far = (sizes > 1) & ~np.isin(orders, sums.left)
    assert is_far.sum() > len(sums.left) > 0
    excess = (sizes / orders)[is_far].sum()
    assert float(bounds.high - bounds.low) / 2 > np.exp(50 - 30) * (19 / 2 + 2.5 * excess)
    assert holds(bounds, sum(arb(50) ** n / arb.fac_ui(n) for n in range(51)))


def test_the_sieves_rates_are_below_means_that_doubles_round_up():
    assert Fraction(0.1) > Fraction(1, 10)
    (rate,) = Sieve(untilted(Source(None, {1: 1}, 1, 10)), Window(101, 5, 0, (-1, 1), 5, 0))._rates
    assert Fraction(rate) <= Fraction(1, 10)


def test_the_error_of_an_exponent_holds_that_of_its_logarithm():
    size = 10**6
    source = Source(Fraction(size), {1: size}, size, 1)
    sums = FloatSums(untilted(source), Window(101, 5, 0, (-1, 1), 5, 0), [1])
    of_logarithm = 2 * float_functions.LN_ERROR * size * (1 + np.log(3))
    of_turns = 2 * float_functions.TURN_ERROR * size
    assert sums._characteristic._error_of_exponents(size) >= of_logarithm + of_turns


@pytest.mark.parametrize(("shape", "events"), [(None, 10**13), (Fraction(1, 10**14), 1)])
def test_doubles_are_refused_where_their_error_is_no_longer_small(shape, events):
    source = Source(shape, {1: events}, events, 1)
    with working_at(40), pytest.raises(OverBudget):
        FloatSums(untilted(source), Window(101, 5, 0, (-1, 1), 5, 0), [1])


def test_no_double_is_trusted_where_it_could_underflow():
    sums = FloatSums(untilted(Source(None, {1: 1}, 1, 1)), Window(101, 5, 0, (-1, 1), 700, 0), [1])
    assert sums._largest < 0


@pytest.mark.parametrize(("period", "stride"), [(100_003, 512), (1001, 2)])
def test_the_sieve_keeps_the_flanks_of_every_far_peak(period, stride):
    events, depth = 10**4, 5
    window = Window(period, 40 * period, 0, (-1, 1), depth, stride)
    sieve = Sieve(untilted(Source(None, {1: events}, events, 1)), window)
    orders = np.arange(1, window.terms + 1, dtype=np.int64)
    needed = orders[events * (1 - np.cos(2 * np.pi * orders / period)) < depth] // ROW
    assert set(needed) <= set(np.concatenate(list(sieve.rows())))


def test_the_threshold_allows_for_half_a_stride():
    rate, period, depth, stride = 1e4, 100_003, 5, 512
    at_the_edge = rate * (1 - np.cos(np.pi * stride / period))
    needed = (np.sqrt(depth) + np.sqrt(at_the_edge)) ** 2
    assert _threshold({1: rate}, period, depth, stride) <= rate - needed


def test_a_window_that_misses_the_likely_levels_says_so():
    problem = Problem([20], [1], [0], [1])
    fourier = Fourier(problem.plane, lambda *_: Window(15, 7, 0, (-20, 20), 30, 0))
    (bounds,) = fourier.bounds_at([20], Decimal(3), 19)
    assert holds(bounds, problem.series(3))
