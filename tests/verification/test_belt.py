"""The verifier's Feldman–Cousins construction, against the definition in SciPy and Arb."""

from decimal import Decimal
from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest
from flint import arb, ctx
from scipy.optimize import brentq

from exactul.verification.belt import Belt
from exactul.verification.cells import ABOVE, IN_DOUBT, NOT_ABOVE, Cell, cut, stays_positive
from exactul.verification.logarithm import LN_ERROR, scaled_ln
from exactul.verification.poisson import Poisson
from exactul.verification.ranges import use_digits
from tests import oracle
from tests.feldman_cousins.oracle import Construction
from tests.feldman_cousins.test_bounds import CELLS, CONSTRUCTION, COUNTS, INPUTS, leads
from tests.truths import poisson_run
from tests.verification.test_records import assert_proved_to_the_last_digit, record_of, verdict


def belt(confidence="0.9", counts=COUNTS, inputs=INPUTS):
    lists = ([Fraction(x) for x in values] for values in (counts, *inputs))
    return Belt(*lists, Fraction(confidence))


def as_given(found, outcome):
    """The verifier puts the busiest channel last."""
    return tuple(outcome[found.members.index([channel])] for channel in range(len(outcome)))


@pytest.mark.parametrize("bits", [3, 64, 1000])
def test_logarithms(bits):
    random = Random(bits)
    with ctx.workprec(2000):
        for _ in range(100):
            top, bottom = (1 + random.getrandbits(random.choice([2, 9, 70, 3000])) for _ in "ab")
            assert (
                abs(scaled_ln(top, bottom, bits) - (arb(top) / bottom).log() * 2**bits) < LN_ERROR
            )


@pytest.mark.parametrize("digits", [2, 5, 20])
@pytest.mark.parametrize("mean", ["0", "1/3", "22/7", "1000/7"])
def test_poisson_tables_are_lower_bounds(mean, digits):
    use_digits(digits)
    table = Poisson(Fraction(mean), 8)
    for start, stop in [(0, 1), (0, 3), (2, 9), (100, 150), (141, 144), (0, 400)]:
        truth = poisson_run(start, stop - 1, mean)
        assert not oracle.ball(table.between(start, stop)) > truth
        assert digits < 20 or abs(oracle.ball(table.between(start, stop)) - truth) < 1e-7
        assert not oracle.ball(table.at(start)) > poisson_run(start, start, mean)


def test_a_function_may_dip_between_its_ends():
    assert stays_positive([10, 10], 30) and not stays_positive([10, 10], 40)
    assert stays_positive([0, 10], 9) and not stays_positive([0, 10], 11)
    assert not stays_positive([-1, 10], 0)


def test_cuts_land_on_a_rational_in_the_end():
    low, high, tie = Fraction(0), Fraction(1000, 7), Fraction(355, 113)
    for _ in range(40):
        middle = cut(low, high)
        assert low < middle < high
        if middle == tie:
            return
        low, high = (middle, high) if middle < tie else (low, middle)
    pytest.fail("no cut was at the tie")


@pytest.mark.parametrize("counts", [COUNTS, (1, 7), (12, 1)])
@pytest.mark.parametrize(("low", "high"), [*CELLS, (0.3, 9), (0, 2), (3, 3)])
def test_the_runs_of_a_row_hold_throughout_their_cell(counts, low, high):
    found = belt(counts=counts)
    cell = Cell(found, sorted({Fraction(low), Fraction(high)}), 64)
    inside = np.array([leads(signal, counts) for signal in np.linspace(low, high, 40)])
    doubts = 0
    for (first,), runs in cell.sorted_rows([(n,) for n in range(20)], range(25), None).items():
        for last in range(25):
            lead = inside[(slice(None), *as_given(found, (first, last)))]
            assert (cell.side((first, last)) * lead >= -1e-9).all()
            if runs.first_above <= last < runs.stop_above:
                assert (lead >= -1e-9).all()
            elif not runs.start <= last < runs.stop:
                assert (lead <= 1e-9).all()
        doubts += runs.doubts
    assert low < high or not doubts


def test_few_bits_leave_doubts_and_no_mistakes():
    found = belt()
    sides = set()
    for bits, outcome in product((3, 6, 9), product(range(12), repeat=2)):
        side = Cell(found, [Fraction(7, 3)], bits).side(outcome)
        assert side * leads(7 / 3)[as_given(found, outcome)] >= 0
        sides.add(side)
    assert sides == {ABOVE, IN_DOUBT, NOT_ABOVE}


@pytest.mark.parametrize(("bits", "steps"), [(4, 100), (64, 0), (64, 1)])
def test_a_rank_at_few_bits_or_from_a_poor_guess(bits, steps, monkeypatch):
    monkeypatch.setattr("exactul.verification.outcomes.NEWTON_STEPS", steps)
    own = CONSTRUCTION.log_likelihood(CONSTRUCTION.eps * 3 + CONSTRUCTION.b) - CONSTRUCTION.best
    found = belt()
    for outcome in product(range(12), repeat=2):
        value, error = found.rank(outcome, found.place(Fraction(3), bits))
        truth = own.reshape(30, 30)[as_given(found, outcome)]
        assert abs(value / 2**bits - truth) <= error / 2**bits + 1e-9


@pytest.mark.parametrize("depth", [0, 1, 8])
def test_a_sum_allows_for_the_outcomes_that_it_does_not_list(depth):
    for signal in (1, 5, 11):
        (chances,) = belt().sorted([Fraction(signal)], depth).ends
        ahead = CONSTRUCTION.chances(signal)[leads(signal).ravel() > 1e-11].sum()
        assert float(chances.above) - 1e-9 <= ahead <= 1 - float(chances.not_above) + 1e-9
        assert depth < 8 or chances.above + chances.not_above > Decimal("0.999999")


@pytest.mark.parametrize("confidence", ["0.3", "0.9", "0.99"])
def test_what_is_hopeless_is_rejected(confidence):
    hopeless = [u for u in range(1, 50) if belt(confidence)._is_hopeless(Fraction(u, 2))]
    assert hopeless and not any(CONSTRUCTION.accepts(COUNTS, u / 2, confidence) for u in hopeless)


@pytest.mark.parametrize("channels", [1, 2, 5])
@pytest.mark.parametrize("confidence", ["0.01", "0.9", "0.999999"])
def test_the_hopeless_rank_meets_its_bound(channels, confidence):
    found = belt(confidence, [0] * channels, ([1] * channels, range(channels)))
    excess = -float(found._hopeless_rank) - channels * np.log(2)
    assert arb(excess).gamma_upper(channels, regularized=1) < 1 - float(confidence)


def test_a_cell_bounds_how_far_a_probability_leaves_its_chord():
    for low in (0, 1, 9):
        curvature = belt().sorted([Fraction(low), Fraction(low + 1)], 2).curvature
        start, middle, end = (CONSTRUCTION.chances(low + step) for step in (0, 0.5, 1))
        assert 0 < (middle - (start + end) / 2).clip(0).sum() <= curvature / 4


@pytest.mark.parametrize("digits", [1, 17, 19, 36, 38, 80])
def test_a_root_and_a_crossing_to_any_digits(digits):
    case = {"counts": [6], "efficiencies": [1], "backgrounds": [2], "digits": digits}
    assert_proved_to_the_last_digit(record_of({**case, "method": "fc"}))
    assert_proved_to_the_last_digit(record_of({**case, "counts": [0], "method": "fc-monotone"}))


def test_an_onset_is_not_missed():
    """A grid of backgrounds gives 2.403. Without that one onset the end would be 2.212."""
    case = {"counts": [0], "efficiencies": [1], "backgrounds": ["1.4"], "confidence": "0.9611"}
    record = record_of({**case, "method": "fc-monotone", "digits": 4})
    assert verdict({**record, "upper": "2.403"}) == (0, "")
    assert verdict({**record, "upper": "2.212"})[0] == 1


def test_a_single_rate_where_ties_cross_can_be_the_end():
    """At u = 14/3, the outcome (0, 4) passes the observed (1, 2) just as (2, 0) falls behind it."""
    inputs, counts = (["0.5", "0.5"], [3, 7]), (1, 2)
    construction = Construction(*inputs, 30)
    ahead = construction.chances(14 / 3)[leads(14 / 3, counts, construction).ravel() > 1e-9].sum()
    found = belt(f"{ahead + 2e-7:.7f}", counts, inputs)
    tie = Fraction(14, 3)
    assert found.accepts_above(tie - Fraction(1, 10**4))
    assert found.accepts(tie) and not found.accepts_above(tie)


def test_a_cell_is_not_rejected_from_its_ends_alone():
    """All but one outcome are taken to outrank n, and that one is likeliest inside the cell."""
    low, peak, high = (float(oracle.probability([COUNTS], *INPUTS, u)) for u in ("3", "3.7", "4.4"))
    found = belt(1 - (peak + max(low, high)) / 2)
    cell = found.sorted([Fraction(3), Fraction(22, 5)], 3)
    ends = [cell.ends[0]._replace(above=Decimal(1 - chance)) for chance in (low, high)]
    assert not found._rejects_all(cell._replace(ends=ends))


def test_a_high_confidence():
    case = {"counts": [5, 1], "signals": [2, 40], "backgrounds": ["0.5", 3], "method": "fc"}
    assert_proved_to_the_last_digit(record_of({**case, "confidence": "0.9999", "digits": 4}))


def test_only_outcomes_with_one_denominator_and_one_direction_tie_together():
    """At u = 14/3, (0, 4) passes the observed (1, 2) just as (2, 0) falls behind it."""
    found = belt(counts=(1, 2), inputs=(["0.5", "0.5"], [3, 7]))
    tie = Fraction(14, 3)
    around, beside, from_it = (
        Cell(found, [Fraction(low), Fraction(high)], 128)
        for low, high in ((4, 5), (5, 6), (tie, Fraction(5)))
    )
    assert around.directions([(0, 4), (2, 0)]) == [1, -1] and around.holds_a_tie([(0, 4)])
    assert not beside.holds_a_tie([(0, 4)]) and not from_it.holds_a_tie([(0, 4)])
    assert around.directions([(0, 4), (2, 1)]) is None
    assert around.directions([(0, 4), (1, 2)]) is None
    assert around.directions([(2, 4), (9, 18)]) is None  # The second is not best at no signal.
    assert found.ties((2, 0), tie) and not found.ties((2, 0), Fraction(5))


def test_ties_at_a_common_best_signal_above_0():
    """With β = 1 and 3, the outcomes (2, 0), (1, 2) and (0, 4) are all best at u = 1."""
    found = belt(counts=(1, 2), inputs=(["0.5", "0.5"], ["0.5", "1.5"]))
    assert found.common_denominator((0, 4)) == found.common_denominator((2, 0)) == 1
    assert found.common_denominator((1, 1)) is None and found.common_denominator((1, 3)) is None


def test_a_lead_can_dip_by_as_much_as_its_counts():
    """With 12 events fewer the lead is convex, and its middle is 12·(Δ/u)²/8 below its chord."""
    found = belt(counts=(12,), inputs=([1], [10]))
    cell = Cell(found, [Fraction(1), Fraction(2)], 64)
    dip = 12 * (np.log(11.5) - np.log(11 * 12) / 2)
    found.rank = lambda *_: cell._own[0]._replace(value=int(0.9 * dip * 2**64))
    cell._own = [cell._own[0]._replace(value=0)] * 2
    assert cell.side((0,)) == IN_DOUBT


def test_an_irrational_rate_where_ties_cross_can_be_the_end():
    """Where (1 + u/12)² = (1 + u/19)³, (0, 6) passes the observed (2, 3) as (4, 0) falls behind."""
    inputs, counts = (["0.5", "0.5"], [6, "9.5"]), (2, 3)
    construction = Construction(*inputs, 45)
    tie = brentq(lambda u: 2 * np.log1p(u / 12) - 3 * np.log1p(u / 19), 0.1, 20)
    ranks = construction.log_likelihood(construction.eps * tie + construction.b) - construction.best
    ahead = construction.chances(tie)[ranks > ranks[45 * 2 + 3] + 1e-9].sum()
    for margin, is_accepted in ((1e-8, True), (-1e-8, False)):
        found = belt(Fraction(ahead + margin), counts, inputs)
        ends = (Fraction(tie) + Fraction(side, 10**9) for side in (-1, 1))
        assert found._accepts_within(*ends) == is_accepted


def test_channels_of_one_ratio_add_their_counts():
    found = belt(counts=(3, 4), inputs=(["0.2", "0.6"], [1, 3]))
    assert (found.counts, found.shares, found.offsets) == ((7,), [1], [4])


@pytest.mark.parametrize("background", ["24.1", "24.4", "24.7", "24.9"])
@pytest.mark.parametrize("count", [0, 9])
def test_the_rule_of_the_tables_goes_right_up_to_25(count, background):
    case = {"counts": [count], "efficiencies": [1], "backgrounds": [background], "digits": 6}
    assert_proved_to_the_last_digit(record_of({**case, "method": "fc-monotone"}))


def test_the_search_for_a_lower_end_goes_down_to_what_is_hopeless():
    found = belt(counts=(3,), inputs=([1], [0]))
    assert found._lowest(Fraction(3)) < Fraction("1.10")  # The printed tables' lower end.
